"""The scenarios in which to look for a plan: the user's own, with what it leaves open put to good use.

A law with k coefficients fits any results at k levels, so the first variant has k + 1. A destructive test gets pull
times in place of one duration for each group. Later variants give those up one by one, for a lab that cannot have them.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._constraints import LEAST_GROUP
from ..._errors import InputError
from ..._inputs.plan import stresses_of
from ..._planning.gauge import FINE_GAUGE
from ..._planning.unchecked import count_distinct
from ..._setup import Setup
from ..._wording.finding import Changes

_MOST_PULL_TIMES = 8


def with_gauge(setup: Setup) -> Setup:
    """With a resolution assumed, where the model's information rests on one and none is given."""
    if setup.model.monotone and not setup.test.resolution:
        # Not every such model can take one.
        with suppress(InputError):
            return setup.replace({"test.resolution": float(f"{setup.model.threshold * FINE_GAUGE:.2g}")})
    return setup


def levels_are_fixed(setup: Setup) -> bool:
    written = setup.tables.get("test", {})
    by_level = any(len(values) > 1 for values in setup.lists_by_level.values())
    return "levels" in written or by_level or setup.test.rule not in ("optimal", "factorial")


def has_spare_level(setup: Setup, added: int) -> bool:
    """Whether an earlier test and so many new levels can check the law."""
    if setup.earlier:
        batches = setup.earlier.plan.batches(setup.stresses)
    else:
        batches = []
    return count_distinct(stresses_of(batches, len(setup.stresses))) + added > setup.model.most_terms


def list_variants(setup: Setup) -> Iterator[Setup]:
    """From the most that a plan could have to the least."""
    fewest = setup.constraints.min_units.limit
    for least in dict.fromkeys((max(fewest, LEAST_GROUP), fewest)):
        for changes in [*_pull_variants(setup), *_level_variants(setup)]:
            with suppress(InputError):
                yield setup.replace({**changes, "test.min_units_per_level": least})


def _has_law(setup: Setup) -> bool:
    return any(parameter.term for parameter in setup.model.estimated)


def _level_variants(setup: Setup) -> list[Changes]:
    """The numbers of levels to try. No change at all is the scenario's own."""
    test = setup.test
    levels = len(test.levels)
    if not _has_law(setup) or levels_are_fixed(setup):
        return [{}]
    if setup.earlier and test.kind != "destructive" and has_spare_level(setup, levels):
        # The two tests together can check the law, so the new one needs no spare level, and may do with one level.
        if test.kind == "constant" and levels > 1:
            return [{}, {"test.levels": 1}]
        return [{}]
    if test.kind == "destructive" and not test.has_pulls and not setup.model.observes_failures:
        # Here a level is one group with one time, so it takes one more to check the path as well as the law.
        return [{"test.levels": levels + 2}, {"test.levels": levels + 1}, {}]
    free = sum(stress.per_unit for stress in setup.stresses) if test.kind != "step" and test.rule == "optimal" else 0
    if free and len(setup.stresses) > 1:
        # Another value of such a stress costs no chamber, so its law gets a level to spare of its own.
        return [{"test.levels": levels + 1 + free}, {"test.levels": levels + 1}, {}]
    return [{"test.levels": levels + 1}, {}]


def _pull_variants(setup: Setup) -> list[Changes]:
    """A destructive test with pull times, first with a spare condition and then without."""
    pulls = _as_pulls(setup)
    if not pulls:
        return []
    needed = setup.model.most_terms
    conditions = needed + 1 if _has_law(setup) else needed
    if levels_are_fixed(setup):
        conditions = min(conditions, setup.test.level_count)
    return [{**pulls, "test.levels": count} for count in dict.fromkeys((conditions, needed))]


def _as_pulls(setup: Setup) -> Changes:
    """The durations of a destructive test as pull times, where nothing is fixed or charged group by group."""
    test = setup.test
    duration = setup.test.schedule.duration
    by_group = (
        isinstance(setup.tables.get("test", {}).get("levels"), list)
        or any(len(values) > 1 for values in setup.lists_by_level.values())
        or any(setup.cost.chamber)
        or any(setup.constraints.min_failures.limits)
    )
    if test.kind != "destructive" or test.has_pulls or test.rule != "optimal" or test.same_duration or by_group:
        return {}
    if duration is None or (longest := min(duration.highest, setup.constraints.max_duration.limit)) == math.inf:
        return {}
    offered = duration.values(longest)
    wanted = offered[-1] * np.array([0, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1])
    if len(offered) <= _MOST_PULL_TIMES:
        times = offered
    else:
        times = np.unique(offered[np.abs(offered - wanted[:, None]).argmin(axis=1)])
    if len(times) > 1:
        return {"test.duration": None, "test.times": times.tolist()}
    return {}
