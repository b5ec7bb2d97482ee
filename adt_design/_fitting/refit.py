"""Fits of a wider model than the scenario's, in which levels or groups of units have values of their own."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._kernels.jit import Floats, Integers
from .._models.base import Memory, Model
from .._models.observations import Failures, Layout, Observations, Readings
from .._models.parameters import Parameter, Role
from .maximize import Likelihood, Maxima, Status, maximize

MOST_LEVELS = 24
"""Beyond, a level has too few units to say much alone, and the fits grow slow."""


class Column(NamedTuple):
    """A parameter of the wider model."""

    parameter: Parameter
    """The scenario's one that it is like, with its starting value."""
    weights: Floats
    """[level]: what it is multiplied by."""
    part: int | None = None
    """The one part of the data on which it acts; None for all."""


class Widened(Likelihood):
    """The likelihood of the parts of the data, with values = offset [level, quantity] + the columns."""

    def __init__(self, model: Model, parts: Sequence[Observations], offset: Floats, columns: Sequence[Column]) -> None:
        self.model = copy.copy(model)
        self.parts = parts
        self.offset = offset
        self.model.estimated = tuple(column.parameter for column in columns)
        self.original = model
        self.design = np.zeros((len(parts), *offset.shape, len(columns)))
        for index, (parameter, weights, part) in enumerate(columns):
            self.design[slice(None) if part is None else part, :, parameter.quantity, index] = weights

    def values(self, theta: Floats, part: int = 0) -> Floats:
        return np.asarray(self.offset + np.einsum("lqk,nk->nlq", self.design[part], theta))

    def __call__(self, theta: Floats, runs: Integers) -> tuple[Floats, Floats]:
        total = np.zeros(len(runs))
        gradient = np.zeros(theta.shape)
        for part, data in enumerate(self.parts):
            log_likelihood, slopes = self.original.log_likelihood(data, self.values(theta, part), runs)
            total += log_likelihood
            gradient += np.einsum("nlq,lqk->nk", slopes, self.design[part])
        return np.where(np.isfinite(total) & np.isfinite(gradient).all(axis=1), total, -np.inf), gradient

    def climb(self) -> Maxima:
        """The maximum, as a batch of one."""
        start = np.array([[parameter.value for parameter in self.model.estimated]])
        return maximize(self, start, np.zeros(1, dtype=np.int64))


def own_columns(model: Model, x: Floats, theta: Floats) -> list[Column]:
    """The scenario's own parameters, starting from theta."""
    jacobian = model.jacobian(x)
    return [
        Column(replace(parameter, value=float(value)), jacobian[:, parameter.quantity, index])
        for index, (parameter, value) in enumerate(zip(model.estimated, theta, strict=True))
    ]


def offset_for(values: Floats, columns: Sequence[Column]) -> Floats:
    """What is left of values [level, quantity] without the starting values of these columns, which act on all parts."""
    offset = values.copy()
    for parameter, weights, _ in columns:
        offset[:, parameter.quantity] -= parameter.value * weights
    return offset


class LevelFit(NamedTuple):
    """Each level with a rate of its own, free of the law."""

    values: Floats
    """[level, quantity]"""
    error: Floats
    """[level]: the standard error of the model's `rate_quantity`; NaN at a level that does not fix it."""
    columns: list[Column]


def fit_levels(model: Model, data: Observations, theta: Floats) -> LevelFit | None:
    """The shape of the path stays as fitted, so that the rates compare with the law's. None if there is no such fit."""
    x = data.layout.x
    rate = model.rate_quantity
    if len(x) > MOST_LEVELS:
        return None
    values = model.values(x, theta)
    like = next(each for each in model.parameters if each.quantity == rate)
    held = (Role.TIME_POWER, Role.START, Role.LIMIT)
    columns = [
        Column(replace(like, value=float(values[level, rate])), weights) for level, weights in enumerate(np.eye(len(x)))
    ]
    columns += [
        column
        for column in own_columns(model, x, theta)
        if column.parameter.quantity != rate and model.quantities[column.parameter.quantity].role not in held
    ]
    while columns:
        likelihood = Widened(model, [data], offset_for(values, columns), columns)
        found = likelihood.climb()
        values = likelihood.values(found.theta)[0]
        columns = [
            column._replace(parameter=replace(column.parameter, value=float(value)))
            for column, value in zip(columns, found.theta[0], strict=True)
        ]
        if found.status[0] == Status.CONVERGED:
            error = np.full(len(x), np.nan)
            for column, variance in zip(columns, np.diag(found.covariance[0]), strict=True):
                if column.parameter.quantity == rate:
                    error[column.weights > 0] = np.sqrt(variance)
            return LevelFit(values, error, columns)
        if found.status[0] == Status.NOT_CONVERGED:
            break
        # A level at which nothing happened has run off towards infinity, and stays there.
        columns = [column for column, loose in zip(columns, found.loose[0], strict=True) if not loose]
    return None


def unit_of_row(layout: Layout) -> Integers:
    return np.repeat(np.arange(len(layout.first) - 1), np.diff(layout.first))


def take_units(data: Observations, wanted: np.ndarray) -> Observations:
    """The data of the units for which `wanted` is true, with all the levels."""
    return take_rows(data, wanted[unit_of_row(data.layout)])


def take_rows(data: Observations, rows: np.ndarray) -> Observations:
    """The rows for which `rows` is true, which must be the first of their units."""
    layout = data.layout
    counts = np.add.reduceat(rows.astype(np.int64), layout.first[:-1])
    units = counts > 0
    cells, cell = np.unique(layout.cell[rows], return_inverse=True)
    first = np.concatenate(([0], np.cumsum(counts[units])))
    part = Layout(first, cell, layout.level[cells], layout.start[cells], layout.end[cells], layout.x)
    if isinstance(data, Failures):
        return Failures(part, *(np.ascontiguousarray(array[:, units]) for array in data[1:]))
    value, previous, log_change, after = (np.ascontiguousarray(array[:, rows]) for array in data[1:5])
    return Readings(part, value, previous, log_change, after, data.bound[rows], data.start_read[units], data.rounded)


def level_of_unit(layout: Layout) -> Integers | None:
    """None if some unit passes through several."""
    opening = layout.row_level[layout.first[:-1]]
    return opening if (layout.row_level == opening[unit_of_row(layout)]).all() else None


def split_by_level(model: Model, data: Observations) -> list[Observations] | None:
    """Independent data for each level; None where the levels of a step test depend on each other."""
    if level_of_unit(data.layout) is None:
        if not isinstance(data, Readings) or model.memory not in (Memory.NONE, Memory.CLOCK):
            return None
        rows = len(data.bound)
        data = data._replace(
            layout=data.layout._replace(first=np.arange(rows + 1)),
            value=data.value - data.previous,
            previous=np.zeros(data.value.shape),
            start_read=np.zeros(rows, dtype=bool),
        )
    opening = data.layout.row_level[data.layout.first[:-1]]
    return [take_units(data, opening == level) for level in range(len(data.layout.x))]
