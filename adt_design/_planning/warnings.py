"""Ways in which a plan can be best on paper and fail on a bench, each with the setting that mends it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from .._constraints import LEAST_GROUP
from .._errors import Caution
from .._inputs.plan import Batch, Group, Plan
from .._inputs.schedule import MOST_READINGS
from .._inputs.test import MOST_UNITS
from .._kernels.information import unpack
from .._kernels.jit import Floats
from .._models.target import mixing_warnings, target_under
from .._models.variance import Inverse, group_information
from .._setup import Setup
from .._wording import plan_warnings as say
from .._wording.factors import verdict_is_on_the_worst
from . import remedies
from .evidence import Evidence
from .fragility import plan_chances
from .gauge import FINE_GAUGE, hidden_shares
from .plain_warnings import broken_limits, doubtful_input, readings_as_times, rule_warnings, skipped_times
from .result import LevelOutcome
from .surprises import usual_surprises
from .unchecked import model_unchecked, path_unchecked

_FRAGILE = 0.02
_FRAGILE_IF_WRONG = 0.1
FEW_FAILURES = 5
_FEW_UNITS = 30
_LARGE_CV = 0.5
_AT_USE = 0.02
MOST_WIDENING = 1.15
"""Of the estimates' spread over the standard error."""
_BEND_STEP = 0.5


def _unresolvable_increments(evidence: Evidence) -> str | None:
    model = evidence.setup.model
    given = evidence.setup.test.resolution
    if not model.monotone:
        if not given or evidence.error_ratio(0.0) > 1 / 1.5:
            return None
        return say.rounding_dominates(given)
    resolution = given or model.threshold * FINE_GAUGE
    if not evidence.batches:
        return None
    hidden = np.concatenate([hidden_shares(model, batch, resolution).ravel() for batch in evidence.batches])
    share = hidden.max()
    level = evidence.levels[int(hidden.argmax())]
    if given and share <= 0.9:
        return None
    if given:
        warning = say.changes_below_gauge(evidence.place(level), share)
        return warning.about("test.resolution", remedies.harsher_than(evidence.setup, level.stress))
    ratio = evidence.error_ratio(resolution) if share > 0.05 else 1.0
    if share < 0.5 and ratio < 1.25:
        return None
    warning = say.changes_below_any_gauge(evidence.place(level), share, resolution, ratio)
    return warning.about("test.resolution", {"test.resolution": float(f"{resolution:.2g}")})


def _fragile(evidence: Evidence) -> str | None:
    model = evidence.setup.model
    if model.monotone and not model.gauge.resolution:
        return None
    surprises = usual_surprises(evidence.setup, only_slower=True)
    thetas = np.array([model.theta, *(surprise.model.theta for surprise in surprises)])
    planned, *if_wrong = plan_chances(model, evidence.batches, evidence.inverse, thetas)
    if planned > _FRAGILE:
        return say.fragile(planned, None)
    worst = max(if_wrong, default=0.0)
    if worst > _FRAGILE_IF_WRONG:
        return say.fragile(worst, surprises[if_wrong.index(worst)].clause)
    return None


def _no_acceleration(evidence: Evidence) -> str | None:
    at_use = np.abs(evidence.x - (use := evidence.setup.model.use).x[0]).max(axis=1, initial=0.0) <= _AT_USE
    if evidence.gradient is None or not at_use.any() or not evidence.setup.stresses or use.is_mixed:
        return None
    # The variance is Σ zᵀ M z over the groups' information M, and a step test's low steps come first.
    direction = evidence.inverse.root @ (evidence.gradient @ evidence.inverse.root)
    carried = 0.0
    start = 0
    for group, information in zip(evidence.plan.groups, evidence.inverse.groups, strict=True):
        steps = int(np.cumprod(at_use[start : start + len(group.steps)]).sum())
        start += len(group.steps)
        if steps and group.duration > 0:
            if steps < len(group.steps):
                at_start = Batch.of([Group(units=group.units, steps=group.steps[:steps])], evidence.setup.stresses)
                information = unpack(group_information(evidence.setup.model, [at_start]))[0]
            carried += direction @ information @ direction
    share = min(carried / evidence.variance, 1.0)
    if share < 0.8:
        return None
    keys = [f"stress.{stress.name}.min" for stress in evidence.setup.stresses]
    in_use = {stress.name: stress.use for stress in evidence.setup.stresses}
    return say.no_acceleration(keys, share).about(keys[0], remedies.harsher_than(evidence.setup, in_use))


def _by_condition(evidence: Evidence) -> Iterable[LevelOutcome]:
    """With pulls, or after an earlier test, one condition may come up in many groups, whose failures count together."""
    if not (evidence.setup.earlier or evidence.setup.test.has_pulls):
        return evidence.levels
    merged: dict[str, LevelOutcome] = {}
    for level in evidence.levels:
        if before := merged.get(place := evidence.place(level)):
            failures = before.expected_failures + level.expected_failures
            none = before.no_failure_probability * level.no_failure_probability
            level = replace(level, expected_failures=failures, no_failure_probability=none)
        merged[place] = level
    return merged.values()


def _few_failures(evidence: Evidence) -> str | None:
    if not evidence.setup.model.observes_failures:
        return None
    total = sum(level.expected_failures for level in evidence.levels)
    if total < 1:
        return say.almost_no_failures(total).about("test.min_failures", {"test.min_failures": FEW_FAILURES})
    level = min(_by_condition(evidence), key=lambda level: level.expected_failures)
    if level.expected_failures >= FEW_FAILURES * (1 - 1e-9):
        return None
    is_scarce = total < FEW_FAILURES * len(list(_by_condition(evidence)))
    warning = say.few_failures(
        evidence.place(level), level.expected_failures, level.no_failure_probability, FEW_FAILURES, is_scarce
    )
    return warning.about("test.min_failures", {"test.min_failures": FEW_FAILURES})


def _fails_before_inspection(evidence: Evidence) -> str | None:
    model = evidence.setup.model
    if not model.observes_failures:
        return None
    for index, (level, x) in enumerate(zip(evidence.levels, evidence.x, strict=False)):
        if not level.readings or (index and evidence.levels[index - 1].group == level.group):
            continue
        time = level.times[0] if level.times else level.duration / level.readings
        share = model.failed_at(x[None], np.array([time])).item()
        # A single inspection tells most where well over half have failed.
        if share > (0.5 if level.readings > 1 else 0.9):
            return say.fails_before_inspection(evidence.pull(level), share).about(
                "test.times", remedies.sooner_than(evidence.setup, time)
            )
    return None


def _leverages(inverse: Inverse) -> Floats:
    """A group's leverage, tr(M⁻¹ M_group), is the number of parameters that its readings have to carry."""
    return np.asarray(((inverse.groups @ inverse.root) * inverse.root).sum(axis=(1, 2)))


def can_be_fitted(setup: Setup, plan: Plan, inverse: Inverse) -> bool:
    """False where some group has fewer observations than parameters that rest on it alone."""

    def readings(group: Group) -> int:
        return group.units * (1 if setup.model.observes_failures else sum(step.readings for step in group.steps))

    enough = sum(map(readings, setup.whole_test(plan).groups)) >= len(setup.model.without_prior)
    return enough and bool((_leverages(inverse) < [readings(group) + 0.5 for group in plan.new_groups]).all())


def _too_few_readings(evidence: Evidence) -> str | None:
    if evidence.setup.model.observes_failures:
        return None
    for number, (group, leverage) in enumerate(
        zip(evidence.plan.new_groups, _leverages(evidence.inverse), strict=True), 1
    ):
        readings = group.units * sum(step.readings for step in group.steps)
        if leverage > 0.75 * readings:
            place = evidence.pull(next(level for level in evidence.levels if level.group == number))
            return say.too_few_readings(evidence.setup.test.kind, place, readings, leverage).about(
                "test.min_units_per_level",
                {"test.min_units_per_level": math.ceil(group.units * leverage / (0.75 * readings))},
            )
    return None


def _fails_during_test(evidence: Evidence) -> str | None:
    setup = evidence.setup
    # Whoever sets a limit on wear has said how far units can be read.
    if setup.model.observes_failures or setup.constraints.max_degradation.limit is not None:
        return None
    shares = {level.group: 0.0 for level in evidence.levels}
    for level in evidence.levels:
        shares[level.group] += level.failure_probability
    group = max(shares, key=lambda group: shares[group])
    if shares[group] < 0.25:
        return None
    last = [level for level in evidence.levels if level.group == group][-1]
    return say.fails_during_test(shares[group], evidence.pull(last)).about(
        "test.max_degradation", {"test.max_degradation": setup.model.threshold}
    )


def _imprecise(evidence: Evidence) -> str | None:
    if evidence.estimate is None:
        return None
    size = evidence.estimate
    of_failing = evidence.setup.target.kind == "reliability" and size > 0.5
    if of_failing:
        size = max(1 - size, 1e-300)
    cv = math.sqrt(evidence.variance) / size
    if cv <= _LARGE_CV:
        return None
    goal = evidence.setup.goal
    warning = say.imprecise(cv, of_failing, goal.least_cost, bool(goal.budget))
    return warning.about(
        "goal",
        remedies.more_units(evidence.setup, 1.1 * (cv / _LARGE_CV) ** 2) if cv < 100 and not goal.least_cost else None,
    )


def _understated_error(evidence: Evidence) -> str | None:
    """The standard error is of first order, and a plan near a profile's mean condition hides the slope's error from it.

    The life over a profile bends in the slope, so that error comes back at second order: tr((H Σ)²) / 2.
    """
    setup = evidence.setup
    root = evidence.inverse.root
    if not setup.model.use.is_mixed or evidence.gradient is None:
        return None
    model = setup.model
    steps = _BEND_STEP * root.T

    def rate_gradient(theta: Floats) -> Floats:
        return np.asarray(model.jacobian_in_use(theta)[..., model.rate_quantity, :] @ root)

    # In units in which each parameter's error is 1, and for the rate alone, since only that is mixed.
    bend = (rate_gradient(model.theta + steps) - rate_gradient(model.theta - steps)) / (2 * _BEND_STEP)
    if not np.isfinite(bend).all():
        return None
    effect = np.linalg.lstsq(model.jacobian_in_use(model.theta).T, evidence.gradient)[0][model.rate_quantity]
    widening = math.sqrt(1 + effect**2 * np.square(bend).sum() / 2 / evidence.variance)
    if not widening > MOST_WIDENING:
        return None
    return say.understated_error(widening)


def _mean_of_labels(evidence: Evidence) -> str | None:
    setup = evidence.setup
    model = setup.model
    if not (setup.factor and setup.goal.demonstrate) or model.target_labels:
        return None
    own = [target_under(one, setup.target, model.theta) for one in model.each_label()]
    worst = setup.factor.labels[int(np.argmin(own))]
    warning = verdict_is_on_the_worst(setup.factor.name, worst)
    return warning.about("target.label", {"target.label": {setup.factor.name: worst}})


def _search_limit(evidence: Evidence) -> str | None:
    test = evidence.setup.test
    sizes = (
        ("units", evidence.plan.units, MOST_UNITS, min(test.units.highest, evidence.setup.constraints.max_units.limit)),
        (
            "readings",
            max(level.readings for level in evidence.levels),
            int(min(MOST_READINGS, evidence.setup.model.most_readings / len(evidence.plan.groups[0].steps))),
            max(each.readings.highest if each.readings else math.inf for each in test.schedules),
        ),
    )
    for name, size, limit, allowed in sizes:
        if 0.9999 * limit < size <= limit < allowed:
            return say.search_limit(limit, name).about(f"test.{name}", {f"test.{name}": {"max": limit}})
    return None


_CHECKS: dict[str, Callable[[Evidence], str | None]] = {
    "readings_look_like_times": readings_as_times,
    "doubtful_input": doubtful_input,
    "fragile": _fragile,
    "unresolvable_increments": _unresolvable_increments,
    "no_acceleration": _no_acceleration,
    "few_failures": _few_failures,
    "fails_before_inspection": _fails_before_inspection,
    "too_few_readings": _too_few_readings,
    "fails_during_test": _fails_during_test,
    "imprecise": _imprecise,
    "understated_error": _understated_error,
    "mean_of_labels": _mean_of_labels,
    "path_unchecked": path_unchecked,
    "model_unchecked": model_unchecked,
    "skipped_times": skipped_times,
    "search_limit": _search_limit,
}


def _rests_on_few_units(evidence: Evidence) -> bool:
    """No number of readings makes up for few units, where the spread among them has to be estimated."""
    model = evidence.setup.model
    groups = evidence.plan.groups
    if not any(each.name in model.unit_effects for each in model.estimated):
        return False
    is_token = not evidence.setup.earlier and any(group.units < LEAST_GROUP for group in groups)
    return is_token or sum(group.units for group in groups) < _FEW_UNITS


def _rough_probability(evidence: Evidence, found: list[Caution]) -> list[Caution]:
    if evidence.probability is None:
        return []
    codes = [code for code in say.SMALL_SAMPLE if code in dict(found)]
    few_units = _rests_on_few_units(evidence)
    if not (codes or few_units):
        return []
    setup = evidence.setup
    could_count = bool(setup.goal.demonstrate) and setup.model.observes_failures and not setup.earlier
    return [Caution("rough_probability", say.rough_probability(codes, few_units, could_count))]


_OF_THE_WHOLE_TEST = {"fragile", "no_acceleration", "few_failures", "imprecise", "path_unchecked", "model_unchecked"}


def list_warnings(evidence: Evidence, whole: Evidence) -> tuple[Caution, ...]:
    """`whole` has any earlier test too."""
    subjects = {code: whole if code in _OF_THE_WHOLE_TEST else evidence for code in _CHECKS}
    found = [Caution(code, text) for code, each in subjects.items() if each.levels and (text := _CHECKS[code](each))]
    found += [*mixing_warnings(evidence.setup.model), *rule_warnings(evidence), *_rough_probability(whole, found)]
    return (*found, *broken_limits(evidence))
