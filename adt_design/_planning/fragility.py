"""The chance that a test gives no estimate at all, without simulating it.

A fit needs something to show at enough levels to fix the law of acceleration. A level of a life test shows nothing if
no unit fails, or if all have failed by its first inspection, and a level of a process that only grows if no unit's
change reaches the gauge. Those chances are closed. A drift that is lost in noise is judged by its standard error.
Lives that are seen at only a few inspections may also leave their spread unknown.

With a factor, all the units together must fix the terms that the labels share, and each label's units its own. Those
chances are combined as if they were independent.
"""

import functools
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .._inputs.plan import Batch, stresses_of
from .._kernels.intervals import by_step
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.parameters import Role
from .._models.variance import Inverse
from .gauge import chance_unseen

_MOST_ENUMERATED = 8
_FEW_INSPECTIONS = 8


def chance_of_nothing(model: Model, batch: Batch, thetas: Floats, covariance: Floats) -> Floats:
    """[label, theta, group, step]: that a step shows nothing. `covariance` has that of each group's plan."""
    stresses = len(model.stresses)
    by_label = []
    for label, one in enumerate(model.each_label()):
        if batch.x.shape[-1] > stresses:
            units = batch.units * (batch.x[:, 0, stresses] == label)
        else:
            units = batch.units // model.label_count
        own = Batch(batch.x[..., :stresses], batch.intervals, units)
        by_label.append(np.where(units[:, None] > 0, _nothing_of_one_label(one, own, thetas, covariance), 1.0))
    return np.array(by_label)


def _nothing_of_one_label(model: Model, batch: Batch, thetas: Floats, covariance: Floats) -> Floats:
    values = model.values(batch.x, thetas[:, None, None])
    durations, readings = batch.intervals.lengths(batch.x.shape[1])
    with np.errstate(all="ignore"):
        if model.observes_failures:
            failing = np.maximum(by_step(model.failed_by(values, durations)), 0.0)
            nothing = (1 - failing) ** batch.units[:, None]
            waits = _first_waits(batch)
            for step in np.flatnonzero(readings.any(axis=0)):
                until = np.column_stack((durations[:, :step], waits[:, step]))
                at_once = model.failed_by(values[:, :, : step + 1], until)[..., -1] ** batch.units
                nothing[..., step] += np.where(readings[:, step] > 0, at_once, 0.0)
            return np.asarray(np.minimum(nothing, 1.0))
        if model.monotone:
            if model.gauge.resolution:
                unseen = chance_unseen(model, values, durations)
            else:
                unseen = np.zeros(values.shape[:-1])
            return np.where(durations > 0, unseen ** batch.units[:, None], 1.0)
        from scipy.special import ndtr

        rate = model.rate_quantity
        planned = model.values(batch.x)
        gradient = model.jacobian(batch.x)[..., rate, :]
        if not model.quantities[rate].logarithm:
            # A line through the rates can be fitted whatever they are; see `chance_of_no_wear`.
            return np.zeros(values.shape[:-1])
        information = 1 / np.einsum("...si,...ij,...sj->...s", gradient, covariance, gradient)
        slowing = model.damage_rate(values) / model.damage_rate(planned)
        nothing = ndtr(-np.sqrt(information) * slowing)
    return np.where(durations > 0, np.nan_to_num(nothing, nan=1.0), 1.0)


def _first_waits(batch: Batch) -> Floats:
    """[group, step]: the time from a step's start to its first reading."""
    runs = batch.intervals
    waits = np.zeros(batch.x.shape[:2])
    group = np.repeat(np.arange(len(waits)), np.diff(runs.first))
    opens = np.diff(group * batch.x.shape[1] + runs.step, prepend=-1) != 0
    waits[group[opens], runs.step[opens]] = ((runs.end - runs.start) / np.maximum(runs.readings, 1))[opens]
    return waits


def chance_of_no_estimate(model: Model, x: Floats, nothing: Floats) -> Floats:
    """[theta, plan], from the stresses x [plan, level, stress] and the chances [label, theta, plan, level]."""
    free = [each for each in model.without_prior if each.quantity == model.rate_quantity]
    shared = [each.term for each in free if each.label is None]
    own = list(dict.fromkeys(each.term for each in free if each.label is not None))
    chances = _chance_of_loose_terms(shared, x, nothing.prod(axis=0))
    if not own:
        return chances
    all_are_fixed = np.prod(1 - _chance_of_loose_terms(own, x, nothing), axis=0)
    if set(shared) <= set(own):
        return np.asarray(1 - all_are_fixed)
    return np.asarray(1 - all_are_fixed * (1 - chances))


def _chance_of_loose_terms(of_rate: list[tuple[int, ...]], x: Floats, nothing: Floats) -> Floats:
    """That the levels which show something cannot fix these terms."""
    design = np.empty((*x.shape[:-1], len(of_rate)))
    for index, term in enumerate(of_rate):
        design[..., index] = x[..., list(term)].prod(axis=-1)
    levels = nothing.shape[-1]
    terms = design.shape[-1]
    if terms > levels:
        return np.ones(nothing.shape[:-1])
    if terms == 0 or levels > _MOST_ENUMERATED:
        return fewer_than(max(terms, 1), nothing)
    patterns, bases, holds = _subsets(levels, terms)
    spans = np.abs(np.linalg.det(design[:, bases])) > 1e-6
    chances = np.where(patterns, 1 - nothing[..., None, :], nothing[..., None, :]).prod(axis=-1)
    return np.asarray((chances * ~(spans @ holds)).sum(axis=-1))


def chance_of_no_wear(model: Model, thetas: Floats, covariance: Floats) -> Floats:
    """[theta, plan]: that a rate which is linear in stress comes out below 0 in use, where it gives no life."""
    rate = model.rate_quantity
    if model.quantities[rate].logarithm:
        return np.zeros((len(thetas), len(covariance)))
    from scipy.special import ndtr

    by_label = []
    for one in model.each_label():
        gradient = one.jacobian_in_use(model.theta)[rate]
        with np.errstate(all="ignore"):
            by_label.append(ndtr(-one.values_in_use(thetas)[:, rate, None] / np.sqrt(gradient @ covariance @ gradient)))
    return np.asarray(np.max(by_label, axis=0))


def chance_of_no_spread(model: Model, batch: Batch, thetas: Floats, firsts: Integers) -> Floats:
    """[theta, plan]: that inspected lives could all lie on the law's line, with no scatter. Plans start at `firsts`.

    That happens if each group's lives fall within one interval, or within two that meet at an inspection, and the law
    has terms enough to pass through all such inspections. Groups with many inspections or steps count as safe.
    """
    x, runs, units = batch
    chances = np.zeros((len(thetas), len(firsts)))
    needs_spread = any(model.quantities[each.quantity].role is Role.SPREAD for each in model.without_prior)
    if not (model.observes_failures and x.shape[1] == 1 and runs.readings.any() and needs_spread):
        return chances
    readings = np.add.reduceat(runs.readings, runs.first[:-1])
    few = np.flatnonzero((readings > 0) & (readings <= _FEW_INSPECTIONS))
    if not len(few):
        return chances
    runs = runs.take(few)
    counts = readings[few]
    run = np.arange(len(runs.readings)).repeat(runs.readings)
    to_come = runs.readings.cumsum()[run] - np.arange(len(run)) - 1
    # Each row opens with a time 0, or with several if it has fewer inspections than another.
    times = np.zeros((len(few), counts.max() + 1))
    times[np.arange(times.shape[1]) >= times.shape[1] - counts[:, None]] = (
        runs.end[run] - to_come * (runs.end - runs.start)[run] / runs.readings[run]
    )
    with np.errstate(all="ignore"):
        failed = np.fmax(model.cdf_and_sf(model.values(x[few], thetas[:, None, None]), times)[0], 0.0)
    cells = np.diff(failed, append=1.0).clip(0, 1)
    size = units[few, None]
    within, astride = np.zeros((2, len(thetas), len(x)))
    alone = cells**size
    within[:, few] = alone.sum(axis=2)
    astride[:, few] = ((cells[..., 1:] + cells[..., :-1]) ** size - alone[..., 1:] - alone[..., :-1]).sum(axis=2)
    # By how many groups are astride an inspection.
    by_count = np.zeros((*chances.shape, model.most_terms + 1))
    sizes = np.diff(firsts, append=len(x))
    by_count[..., 0] = 1.0
    for place in range(sizes.max()):
        plans = np.flatnonzero(sizes > place)
        before = by_count[:, plans]
        group = firsts[plans] + place
        by_count[:, plans] = before * within[:, group, None]
        by_count[:, plans, 1:] += before[..., :-1] * astride[:, group, None]
    return np.asarray(by_count.sum(axis=2))


def plan_chances(model: Model, batches: list[Batch], inverse: Inverse, thetas: Floats) -> Floats:
    """The chance that one plan gives no estimate, under each of `thetas`."""
    covariance = (inverse.root @ inverse.root.T)[None]
    x, nothing = nothing_by_level(model, batches, thetas, covariance)
    if (most := nothing.sum(axis=(0, 2))).max() < 1e-4:
        chances = most + chance_of_no_wear(model, thetas, covariance)[:, 0]
    else:
        chances = chance_of_no_estimate(model, x[None], nothing[:, :, None])[:, 0]
    if len(batches) == 1:
        chances = np.maximum(chances, chance_of_no_spread(model, batches[0], thetas, np.zeros(1, np.int64))[:, 0])
    return np.asarray(chances)


def nothing_by_level(model: Model, batches: list[Batch], thetas: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The distinct stresses of one plan [level, stress], and the chances [label, theta, level] of nothing."""
    shape = model.label_count, len(thetas), -1
    chances = [chance_of_nothing(model, batch, thetas, covariance).reshape(shape) for batch in batches]
    places: dict[bytes, list[int]] = {}
    for index, level in enumerate(x := stresses_of(batches, len(model.stresses))):
        places.setdefault(level.tobytes(), []).append(index)
    # Under noise a level's chance counts all that the plan says of its rate, so further pulls are no further chances.
    combine: np.ufunc
    if model.observes_failures or model.monotone:
        combine = np.multiply
    else:
        combine = np.minimum
    nothing = np.concatenate(chances, axis=-1)
    by_level = [combine.reduce(nothing[..., alike], axis=-1) for alike in places.values()]
    return x[[alike[0] for alike in places.values()]], np.stack(by_level, axis=-1)


def fewer_than(count: int, nothing: Floats) -> Floats:
    """The chance that fewer than so many levels show something."""
    shown = np.zeros((*nothing.shape[:-1], count))
    shown[..., 0] = 1.0
    for level in range(nothing.shape[-1]):
        missed = nothing[..., level, None]
        before = shown
        shown = before * missed
        shown[..., 1:] += before[..., :-1] * (1 - missed)
    return np.asarray(shown.sum(axis=-1))


@functools.cache
def _subsets(levels: int, terms: int) -> tuple[NDArray[np.bool_], NDArray[np.intp], NDArray[np.bool_]]:
    """Every set of levels [set, level]; those of `terms` levels; and which of the latter each holds [basis, set]."""
    patterns = (np.arange(2**levels)[:, None] >> np.arange(levels) & 1).astype(bool)
    bases = np.array(list(combinations(range(levels), terms)))
    return patterns, bases, np.asarray(patterns[:, bases].all(axis=-1)).T
