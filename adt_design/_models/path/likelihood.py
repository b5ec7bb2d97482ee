"""The log-likelihood of readings on a path, with its gradient. moments.py has the notation."""

import math

import numpy as np

from ..._kernels.jit import Floats, Integers, allocating_kernel, kernel
from ..._kernels.likelihood import clock_between, normal_term
from ..._kernels.special import LOG_ROOT_TWO_PI
from ..observations import Readings
from .moments import (
    CORRELATION,
    DRIFT,
    DRIFT_CV,
    INITIAL,
    INITIAL_SD,
    PLATEAU,
    POWER,
    SIGMA,
    Square,
    dot,
    levelled,
    product,
    rounding_variance,
    shrinkage,
    times,
    unit_covariance,
)

# Columns of the table of one unit's readings. The last three are derivatives of the log-likelihood; that in the change
# leaves out what it does through the mean.
_CHANGE, _BY_WEAR, _BY_PLATEAU, _GAUGE, _WEIGHT, _RESIDUAL, _IN_MEAN, _IN_NOISE, _IN_CHANGE = range(9)


@allocating_kernel
def add_likelihood(
    data: Readings,
    values: Floats,
    runs: Integers,
    log_transform: bool,
    sign: float,
    rounding: float,
    linear: bool,
    out: Floats,
    gradient: Floats,
) -> None:
    """`linear` says that there is no time_power, which spares most of the work."""
    layout = data.layout
    most = 0
    drifts = np.empty(values.shape[1])
    origins = np.empty(values.shape[1])
    for unit in range(len(data.start_read)):
        most = max(most, layout.first[unit + 1] - layout.first[unit])
    wears = np.empty(len(layout.level))
    slopes = np.empty(len(layout.level))
    rows = np.empty((most, 9))
    for n in range(len(runs)):
        plain = values[n, 0]
        in_plain = gradient[n, 0]
        covariance = unit_covariance(plain)
        noise = plain[SIGMA] ** 2
        for level in range(len(drifts)):
            initial = values[n, level, INITIAL]
            origins[level] = math.log(initial) if log_transform else initial
            drifts[level] = math.exp(values[n, level, DRIFT])
        for cell in range(len(wears)):
            start = layout.start[cell]
            end = layout.end[cell]
            if linear:
                growth = end - start
                slopes[cell] = 0.0
            else:
                growth, slopes[cell] = clock_between(start, end, plain[POWER])
            wears[cell] = drifts[layout.level[cell]] * growth
        total = in_noise = in_plateau = in_power = in_start = in_both = in_rate = 0.0
        plateau = plain[PLATEAU]
        for unit in range(len(data.start_read)):
            first = layout.first[unit]
            count = layout.first[unit + 1] - layout.first[unit]
            # The start may depend on the unit's label, which is part of its level.
            opening = layout.level[layout.cell[first]]
            origin = origins[opening]
            wear = 0.0
            for row in range(count):
                wear += wears[layout.cell[first + row]]
                change, rows[row, _BY_WEAR], rows[row, _BY_PLATEAU] = levelled(wear, plateau)
                reading = data.value[runs[n], first + row]
                if log_transform:
                    reading = math.log(reading)
                    # The density is that of the reading itself, so that the two transforms can be compared.
                    total -= reading if data.bound[first + row] == 0 else 0.0
                rows[row, _CHANGE] = sign * change
                rows[row, _RESIDUAL] = reading - origin - sign * change
                rows[row, _GAUGE] = rounding_variance(rounding, log_transform, origin + sign * change)
            if count == 1 or covariance[0] == covariance[3] == 0:
                term, in_covariance = _independent_terms(rows, count, data.bound, first, noise, covariance)
            else:
                term, in_covariance = _joint_term(rows, count, noise, covariance)
            total += term
            in_start += in_covariance[0]
            in_both = in_both + in_covariance[1] + in_covariance[2]
            in_rate += in_covariance[3]
            in_wear = in_origin = 0.0
            for row in range(count - 1, -1, -1):
                cell = layout.cell[first + row]
                in_mean = rows[row, _IN_MEAN]
                if log_transform:
                    in_mean -= 2 * rows[row, _GAUGE] * rows[row, _IN_NOISE]
                in_change = sign * (in_mean + rows[row, _IN_CHANGE])
                # What an interval wears stays in all the later readings.
                in_wear += in_change * rows[row, _BY_WEAR]
                in_origin += in_mean
                in_noise += rows[row, _IN_NOISE]
                in_plateau += in_change * rows[row, _BY_PLATEAU]
                in_power += in_wear * wears[cell] * slopes[cell]
                gradient[n, layout.level[cell], DRIFT] += in_wear * wears[cell]
            gradient[n, opening, INITIAL] += in_origin / values[n, opening, INITIAL] if log_transform else in_origin
        out[n] += total
        in_plain[SIGMA] += 2 * plain[SIGMA] * in_noise
        in_plain[PLATEAU] += in_plateau
        in_plain[POWER] += in_power
        start = plain[INITIAL_SD]
        rate = plain[DRIFT_CV]
        correlation = plain[CORRELATION]
        in_plain[INITIAL_SD] += 2 * start * in_start + correlation * rate * in_both
        in_plain[DRIFT_CV] += 2 * rate * in_rate + correlation * start * in_both
        in_plain[CORRELATION] += start * rate * in_both


@kernel
def _independent_terms(
    rows: Floats, count: int, bound: Integers, first: int, noise: float, covariance: Square
) -> tuple[float, Square]:
    """The log-likelihood of readings that share nothing, and its derivative in G. The others go to `rows`."""
    total = in_start = in_both = in_rate = 0.0
    for row in range(count):
        z = (1.0, rows[row, _CHANGE])
        spread = times(covariance, z)
        variance = noise + rows[row, _GAUGE] + dot(z, spread)
        term, rows[row, _IN_MEAN], in_variance = normal_term(rows[row, _RESIDUAL], variance, bound[first + row])
        rows[row, _IN_NOISE] = in_variance
        rows[row, _IN_CHANGE] = 2 * spread[1] * in_variance
        total += term
        in_start += in_variance
        in_both += in_variance * z[1]
        in_rate += in_variance * z[1] ** 2
    return total, (in_start, in_both, in_both, in_rate)


@kernel
def _joint_term(rows: Floats, count: int, noise: float, covariance: Square) -> tuple[float, Square]:
    """The same for readings that share the unit's a and b."""
    ones = changes = squares = residuals = products = total = log_weight = 0.0
    gauge = weight = math.nan
    for row in range(count):
        if rows[row, _GAUGE] != gauge:
            gauge = rows[row, _GAUGE]
            weight = 1 / (noise + rows[row, _GAUGE])
            log_weight = math.log(weight)
        change = rows[row, _CHANGE]
        rows[row, _WEIGHT] = weight
        total += 0.5 * log_weight - LOG_ROOT_TWO_PI
        ones += weight
        changes += weight * change
        squares += weight * change * change
        residuals += weight * rows[row, _RESIDUAL]
        products += weight * rows[row, _RESIDUAL] * change
    sums = (ones, changes, changes, squares)
    f, determinant = shrinkage(sums, covariance)
    k = product(covariance, f)
    p = product(f, sums)
    pull = times(f, (residuals, products))
    # The unit's a and b, as its readings suggest them.
    effects = times(covariance, pull)
    total -= 0.5 * (math.log(determinant) + dot(effects, pull))
    for row in range(count):
        weight = rows[row, _WEIGHT]
        z = (1.0, rows[row, _CHANGE])
        left = rows[row, _RESIDUAL] - dot(z, effects)
        kz = times(k, z)
        total -= 0.5 * weight * left * left
        rows[row, _IN_MEAN] = weight * left
        rows[row, _IN_CHANGE] = weight * (left * effects[1] - kz[1])
        rows[row, _IN_NOISE] = 0.5 * weight * (weight * (left * left + dot(z, kz)) - 1)
    both = 0.5 * (pull[0] * pull[1] - p[1])
    return total, (0.5 * (pull[0] ** 2 - p[0]), both, both, 0.5 * (pull[1] ** 2 - p[3]))
