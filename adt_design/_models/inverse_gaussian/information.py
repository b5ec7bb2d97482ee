"""The Fisher information of an inverse Gaussian unit.

An increment with the mean m and the shape l has the information diag(l / m, 1 / 2) on (ln m, ln l). If values below the
gauge's resolution cannot be told apart, they count as one outcome of probability P, which adds ∇P ∇Pᵀ / P. The score's
square is then integrated over the values above.

Under a random drift the increments are dependent, but only through each step's total. The information is that of the
totals, plus that of the increments given the totals.
"""

import math

import numpy as np

from ..._kernels.information import Histories, add_outer, add_pair, clock, gauss_legendre, speed_of
from ..._kernels.intervals import Intervals, runs_of, width_of
from ..._kernels.jit import Floats, allocating_kernel, kernel
from ..._kernels.special import mills_ratio, normal_cdf, normal_density

DRIFT, LAMBDA, POWER, SPREAD, SPEED = range(5)

_NODES, _WEIGHTS = gauss_legendre(12)
DRAW_NODES, _DRAW_WEIGHTS = gauss_legendre(28)
_CUT_NODES, _CUT_WEIGHTS = gauss_legendre(48)


@kernel
def below(mean: float, shape: float, limit: float) -> tuple[float, float, float]:
    """P(Y ≤ limit) for Y ~ IG(mean, shape), and its derivatives in ln mean and ln shape."""
    root = math.sqrt(shape / limit)
    density = normal_density(root * (limit / mean - 1))
    reflected = density * mills_ratio(root * (limit / mean + 1))
    in_mean = -2 * shape / mean * reflected
    return normal_cdf(root * (limit / mean - 1)) + reflected, in_mean, -in_mean - density * root


@kernel
def censored_information(mean: float, shape: float, limit: float) -> tuple[float, float, float]:
    """The information on (ln mean, ln shape) when values below `limit` cannot be told apart.

    In u = ln(Y / mean), w = 2√(shape/mean) · sinh(u/2) is close to standard normal, which sets the range to integrate.
    """
    ratio = shape / mean
    probability, in_mean, in_shape = below(mean, shape, limit)
    if probability < 1e-15:
        return ratio, 0.0, 0.5
    k11 = in_mean * in_mean / probability
    k12 = in_mean * in_shape / probability
    k22 = in_shape * in_shape / probability
    root = math.sqrt(ratio)
    low = math.log(limit / mean)
    first = 2 * root * math.sinh(low / 2)
    last = math.sqrt(max(first, 0.0) ** 2 + 72)
    high = 2 * math.asinh(last / (2 * root))
    panels = 2 + int(max((high - low) / 2.5, (last - first) / 4))
    width = (high - low) / panels
    for panel in range(panels):
        for node in range(len(_NODES)):
            half = math.exp((low + (panel + _NODES[node]) * width) / 2)
            w = root * (half - 1 / half)
            weight = width * _WEIGHTS[node] * root / half * normal_density(w)
            in_mean = ratio * (half * half - 1)
            in_shape = (1 - w * w) / 2
            k11 += weight * in_mean * in_mean
            k12 += weight * in_mean * in_shape
            k22 += weight * in_shape * in_shape
    return k11, k12, k22


@kernel
def plain_information(histories: Histories, stationary: bool, resolution: float, work: Floats, out: Floats) -> None:
    size = work.shape[1]
    log_mean = work[0]
    log_shape = work[1]
    for row in range(len(out)):
        stress = histories.stress[row]
        intervals = histories.intervals
        for run in range(*runs_of(intervals, histories.schedule[row])):
            step = intervals.step[run]
            width = width_of(intervals, run)
            readings = intervals.readings[run]
            if width == 0:
                continue
            values = histories.values[stress, step]
            jacobian = histories.jacobian[stress, step]
            repeats = readings if stationary else 1
            drift = math.exp(values[DRIFT])
            for reading in range(1 if stationary else readings):
                start = intervals.start[run] + reading * width
                if stationary:
                    growth = width
                    slope = 0.0
                else:
                    growth, slope = clock(start, width, values[POWER])
                growth *= speed_of(values[SPEED])
                mean = drift * growth
                shape = values[LAMBDA] * growth**2
                if resolution > 0:
                    k11, k12, k22 = censored_information(mean, shape, resolution)
                else:
                    k11 = shape / mean
                    k12 = 0.0
                    k22 = 0.5
                for i in range(size):
                    log_clock = slope * jacobian[POWER, i] + jacobian[SPEED, i]
                    log_mean[i] = jacobian[DRIFT, i] + log_clock
                    log_shape[i] = jacobian[LAMBDA, i] / values[LAMBDA] + 2 * log_clock
                add_pair(out, row, log_mean, log_shape, repeats * k11, repeats * k12, repeats * k22)


# Columns of the table that describes a unit's steps under random drift.
_CENTRE, _GROWTH, _SLOPE, _TOTAL, _NODE, _COUNT, _REACH = range(7)


@allocating_kernel
def random_drift_information(histories: Histories, out: Floats) -> None:
    """A step's total is sufficient for the unit's drift. So the information is that of the totals, by quadrature, plus
    that of the increments given the totals, in closed form.
    """
    size = histories.jacobian.shape[3]
    steps = histories.values.shape[1]
    table = np.empty((steps, 7))
    score = np.empty(size)
    intervals = histories.intervals
    for row in range(len(out)):
        values = histories.values[histories.stress[row]]
        jacobian = histories.jacobian[histories.stress[row]]
        first, stop = runs_of(intervals, histories.schedule[row])
        spread = values[0, SPREAD]
        fastest = 0
        for step in range(steps):
            table[step, _CENTRE] = math.exp(-values[step, DRIFT])
            if table[step, _CENTRE] < table[fastest, _CENTRE]:
                fastest = step
        cut = table[fastest, _CENTRE] / spread
        if intervals.end[stop - 1] == 0:
            continue
        for step in range(steps):
            after = first
            while after < stop and intervals.step[after] == step:
                after += 1
            start = intervals.start[first]
            duration = intervals.end[after - 1] - intervals.start[first]
            table[step, _GROWTH] = table[step, _SLOPE] = 0.0
            if duration > 0:
                table[step, _GROWTH], table[step, _SLOPE] = clock(start, duration, values[0, POWER])
                table[step, _GROWTH] *= speed_of(values[step, SPEED])
                inverse_drift = table[step, _CENTRE] + spread * normal_density(cut) / normal_cdf(cut)
                _add_given_total(out, row, intervals, first, after, values[step], jacobian[step], inverse_drift, score)
            first = after
        low = -min(cut, 6.0)
        for node in range(len(_CUT_NODES) if cut < 6 else len(DRAW_NODES)):
            if cut < 6:
                # Much of the information on lambda lies in a thin layer at the truncation, so the nodes crowd there.
                place = _CUT_NODES[node] ** 3
                width = 3 * _CUT_NODES[node] ** 2 * _CUT_WEIGHTS[node]
            else:
                place = DRAW_NODES[node]
                width = _DRAW_WEIGHTS[node]
            draw = low + (6.0 - low) * place
            weight = (6.0 - low) * width * normal_density(draw) / normal_cdf(cut)
            _add_totals(out, row, table, values, jacobian, fastest, draw * spread, weight, score)


@kernel
def _add_given_total(
    out: Floats,
    row: int,
    intervals: Intervals,
    first: int,
    stop: int,
    values: Floats,
    jacobian: Floats,
    inverse_drift: float,
    score: Floats,
) -> None:
    """Add the information of one step's increments, the runs from `first` up to `stop`, less that of their total."""
    if stop - first == 1 and intervals.readings[first] == 1:
        return
    for run in range(first, stop):
        width = width_of(intervals, run)
        for reading in range(intervals.readings[run]):
            start = intervals.start[run] + reading * width
            _add_increment(out, row, start, width, values, jacobian, inverse_drift, 1.0, score)
    start = intervals.start[first]
    _add_increment(out, row, start, intervals.end[stop - 1] - start, values, jacobian, inverse_drift, -1.0, score)


@kernel
def _add_increment(
    out: Floats,
    row: int,
    start: float,
    width: float,
    values: Floats,
    jacobian: Floats,
    inverse_drift: float,
    sign: float,
    score: Floats,
) -> None:
    growth, slope = clock(start, width, values[POWER])
    for i in range(len(score)):
        score[i] = jacobian[LAMBDA, i] / values[LAMBDA] + 2 * (slope * jacobian[POWER, i] + jacobian[SPEED, i])
    # The speed's own share in this term is the same for the increments as for their total.
    on_power = values[LAMBDA] * growth * speed_of(values[SPEED]) * inverse_drift * slope**2
    add_pair(out, row, jacobian[POWER], score, sign * on_power, 0.0, sign / 2)


@kernel
def _add_totals(
    out: Floats,
    row: int,
    table: Floats,
    values: Floats,
    jacobian: Floats,
    fastest: int,
    draw: float,
    weight: float,
    score: Floats,
) -> None:
    """Add E[score scoreᵀ] over the steps' totals, given this draw, by the trapezoid rule in their logarithms."""
    shape = values[0, LAMBDA]
    steps = len(table)
    for step in range(steps):
        table[step, _NODE] = 0
        table[step, _COUNT] = 1
        if table[step, _GROWTH] > 0:
            ratio = shape * table[step, _GROWTH] * (table[step, _CENTRE] + draw)
            table[step, _REACH] = 2 * math.asinh(3.25 / math.sqrt(ratio))
            table[step, _COUNT] = max(15, int(3 * table[step, _REACH]))
    while True:
        product = weight
        for step in range(steps):
            if table[step, _GROWTH] > 0:
                inverse_drift = table[step, _CENTRE] + draw
                width = 2 * table[step, _REACH] / table[step, _COUNT]
                half = math.exp(((table[step, _NODE] + 0.5) * width - table[step, _REACH]) / 2)
                root = math.sqrt(shape * table[step, _GROWTH] * inverse_drift)
                product *= width * root / half * normal_density(root * (half - 1 / half))
                table[step, _TOTAL] = table[step, _GROWTH] / inverse_drift * half * half
        if product > 1e-14:
            _totals_score(table, values, jacobian, fastest, score)
            add_outer(out, row, score, product)
        step = 0
        while step < steps and table[step, _NODE] + 1 == table[step, _COUNT]:
            table[step, _NODE] = 0
            step += 1
        if step == steps:
            return
        table[step, _NODE] += 1


@kernel
def _totals_score(table: Floats, values: Floats, jacobian: Floats, fastest: int, score: Floats) -> None:
    """The score of the steps' totals: the complete score, averaged over the draw's posterior, a truncated normal."""
    shape = values[0, LAMBDA]
    spread = values[0, SPREAD]
    floor = table[fastest, _CENTRE]
    precision = 1 / spread**2
    pull = 0.0
    for step in range(len(table)):
        if table[step, _GROWTH] > 0:
            precision += shape * table[step, _TOTAL]
            pull -= shape * (table[step, _CENTRE] * table[step, _TOTAL] - table[step, _GROWTH])
    sd = 1 / math.sqrt(precision)
    cut = (pull / precision + floor) / sd
    lift = 1 / mills_ratio(-cut) if cut < 8 else 0.0
    mean = pull / precision + sd * lift
    variance = sd * sd * (1 - lift * (cut + lift))
    prior_lift = normal_density(floor / spread) / normal_cdf(floor / spread)
    in_floor = (mean / spread - prior_lift) / spread
    in_spread = ((mean * mean + variance) / spread**2 - 1 + prior_lift * floor / spread) / spread
    in_shape = in_power = 0.0
    for i in range(len(score)):
        score[i] = 0.0
    for step in range(len(table)):
        growth = table[step, _GROWTH]
        total = table[step, _TOTAL]
        centre = table[step, _CENTRE]
        if growth > 0:
            residual = (centre + mean) * total - growth
            in_shape += 0.5 / shape - 0.5 * (residual * residual / total + variance * total)
            in_clock = 1 + shape * growth * residual / total
            in_power += table[step, _SLOPE] * in_clock
            # The hidden variable is the fastest step's 1/drift, whose support does not move with the parameters.
            for i in range(len(score)):
                score[i] += shape * residual * (centre * jacobian[step, DRIFT, i] - floor * jacobian[fastest, DRIFT, i])
                score[i] += in_clock * jacobian[step, SPEED, i]
    for i in range(len(score)):
        score[i] += in_shape * jacobian[0, LAMBDA, i] + in_power * jacobian[0, POWER, i]
        score[i] += in_spread * jacobian[0, SPREAD, i] - in_floor * floor * jacobian[fastest, DRIFT, i]
