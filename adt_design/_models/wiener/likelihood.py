"""The log-likelihood of the Wiener process, with its gradient.

A unit's increments r, less their means m, are normal with the covariance V = T + drift_cv² · m mᵀ. T is tridiagonal: it
has the diffusion and two reading errors on its diagonal, and minus one reading error beside it. By the Sherman–Morrison
formula,

    rᵀV⁻¹r = rᵀT⁻¹r − drift_cv² · (mᵀT⁻¹r)² / s,  det V = s · det T,  s = 1 + drift_cv² · mᵀT⁻¹m.

The kernel calls those three products `square`, `cross` and `mass`. A name that begins with `in_` is the derivative in
that quantity.
"""

import math

import numpy as np

from ..._kernels.information import speed_of
from ..._kernels.jit import Floats, Integers, allocating_kernel, kernel
from ..._kernels.likelihood import clock_between, normal_term
from ..._kernels.special import LOG_ROOT_TWO_PI
from ..observations import Readings
from .information import DRIFT, DRIFT_CV, ERROR_SD, POWER, SIGMA, SPEED

# Columns of the likelihood's tables: one for the cells, and one for the rows.
_GROWTH, _SLOPE, _MEAN, _VARIANCE, _IN_MEAN, _IN_VARIANCE = range(6)
_INVERSE_PIVOT, _SOLVED_RESIDUAL, _SOLVED_MEAN = range(3)


@allocating_kernel
def add_likelihood(
    data: Readings, values: Floats, runs: Integers, log_link: bool, rounding: float, out: Floats, gradient: Floats
) -> None:
    layout = data.layout
    cells = np.empty((len(layout.level), 6))
    rows = np.empty((len(layout.cell), 3))
    for n in range(len(runs)):
        sigma = values[n, 0, SIGMA]
        cv = values[n, 0, DRIFT_CV]
        error_sd = values[n, 0, ERROR_SD]
        for cell in range(len(cells)):
            growth, cells[cell, _SLOPE] = clock_between(layout.start[cell], layout.end[cell], values[n, 0, POWER])
            drift = values[n, layout.level[cell], DRIFT]
            growth *= speed_of(values[n, layout.level[cell], SPEED])
            cells[cell, _GROWTH] = growth
            cells[cell, _MEAN] = growth * (math.exp(drift) if log_link else drift)
            cells[cell, _VARIANCE] = sigma * sigma * growth
            cells[cell, _IN_MEAN] = 0.0
            cells[cell, _IN_VARIANCE] = 0.0
        term, in_scatter, in_error = _run_term(data, runs[n], cv * cv, error_sd**2 + rounding, cells, rows)
        out[n] += term
        gradient[n, 0, DRIFT_CV] += 2 * cv * in_scatter
        gradient[n, 0, ERROR_SD] += 2 * error_sd * in_error
        for cell in range(len(cells)):
            growth = cells[cell, _GROWTH]
            mean = cells[cell, _MEAN]
            in_mean = cells[cell, _IN_MEAN]
            in_variance = cells[cell, _IN_VARIANCE]
            gradient[n, layout.level[cell], DRIFT] += in_mean * (mean if log_link else growth)
            gradient[n, 0, SIGMA] += in_variance * 2 * sigma * growth
            in_clock = in_mean * mean + in_variance * cells[cell, _VARIANCE]
            gradient[n, 0, POWER] += cells[cell, _SLOPE] * in_clock
            gradient[n, layout.level[cell], SPEED] += in_clock


@kernel
def _run_term(
    data: Readings, run: int, scatter: float, error: float, cells: Floats, rows: Floats
) -> tuple[float, float, float]:
    """A run's log-likelihood and its derivatives in `scatter` and `error`; the others are added to `cells`.

    A unit's increments, with means m, have the covariance T + scatter · m mᵀ. T is tridiagonal, since neighbours share
    a reading's error, so a pass forward factorizes it and a pass back gives the band of its inverse.
    """
    cell_of = data.layout.cell
    value = data.value
    previous = data.previous
    total = in_scatter = in_error = inverse = constant = 0.0
    last_pivot = math.nan
    for unit in range(len(data.start_read)):
        first = data.layout.first[unit]
        last = data.layout.first[unit + 1] - 1
        first_errors = 2.0 if data.start_read[unit] else 1.0
        cell = cell_of[first]
        if cells[cell, _GROWTH] == 0 and error == 0:
            continue
        if first == last:
            mean = cells[cell, _MEAN]
            variance = cells[cell, _VARIANCE] + scatter * mean * mean + first_errors * error
            term, in_mean, in_variance = normal_term(value[run, first] - mean, variance, data.bound[first])
            total += term
            cells[cell, _IN_MEAN] += in_mean + 2 * scatter * mean * in_variance
            cells[cell, _IN_VARIANCE] += in_variance
            in_scatter += in_variance * mean * mean
            in_error += in_variance * first_errors
            continue
        square = cross = mass = residual = mean = carry = 0.0
        for row in range(first, last + 1):
            cell = cell_of[row]
            pivot = cells[cell, _VARIANCE] + error * (first_errors if row == first else 2 - carry)
            if pivot != last_pivot:
                last_pivot = pivot
                inverse = 1 / pivot
                constant = 0.5 * math.log(pivot) + LOG_ROOT_TWO_PI
            residual = value[run, row] - previous[run, row] - cells[cell, _MEAN] + carry * residual
            mean = cells[cell, _MEAN] + carry * mean
            rows[row, _INVERSE_PIVOT] = inverse
            rows[row, _SOLVED_RESIDUAL] = residual * inverse
            rows[row, _SOLVED_MEAN] = mean * inverse
            total -= constant
            square += residual * residual * inverse
            cross += residual * mean * inverse
            mass += mean * mean * inverse
            carry = error * inverse
        shrink = 1 / (1 + scatter * mass)
        draw = scatter * cross * shrink
        draw_variance = scatter * shrink
        residual = mean = diagonal = weight = 0.0
        for row in range(last, first - 1, -1):
            carry = error * rows[row, _INVERSE_PIVOT]
            next_weight = weight
            next_mean = mean
            beside = carry * diagonal
            diagonal = rows[row, _INVERSE_PIVOT] + carry * beside
            residual = rows[row, _SOLVED_RESIDUAL] + carry * residual
            mean = rows[row, _SOLVED_MEAN] + carry * mean
            weight = residual - draw * mean
            in_variance = 0.5 * (weight * weight - diagonal + draw_variance * mean * mean)
            cells[cell_of[row], _IN_MEAN] += weight * (1 + draw) - draw_variance * mean
            cells[cell_of[row], _IN_VARIANCE] += in_variance
            in_error += in_variance * (first_errors if row == first else 2.0)
            in_error -= weight * next_weight - beside + draw_variance * mean * next_mean
        total -= 0.5 * (square - draw * cross - math.log(shrink))
        in_scatter += 0.5 * shrink * (cross * cross * shrink - mass)
    return total, in_scatter, in_error
