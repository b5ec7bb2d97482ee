"""The scenarios in which to look for a plan: the user's own, with what it leaves open put to good use."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ..._constraints import LEAST_GROUP
from ..._errors import InputError
from ..._inputs.plan import stresses_of
from ..._planning.gauge import FINE_GAUGE
from ..._planning.unchecked import count_distinct
from ..._setup import Setup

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
    batches = setup.earlier.plan.batches(setup.stresses) if setup.earlier else []
    return count_distinct(stresses_of(batches, len(setup.stresses))) + added > setup.model.most_terms


def list_variants(setup: Setup) -> Iterator[Setup]:
    """From the most that a plan could have to the least."""
    test = setup.test
    fewest = setup.constraints.min_units.limit
    has_law = any(parameter.term for parameter in setup.model.estimated)
    counts: list[dict[str, Any]] = [{}]
    if has_law and not levels_are_fixed(setup):
        spare = (
            (2, 1) if test.kind == "destructive" and not test.has_pulls and not setup.model.observes_failures else (1,)
        )
        counts = [{"test.levels": len(test.levels) + extra} for extra in spare] + counts
    if setup.earlier and has_law and not levels_are_fixed(setup) and test.kind != "destructive":
        fewer: list[dict[str, Any]] = [{"test.levels": 1}] * (test.kind == "constant" and len(test.levels) > 1)
        counts = [{}, *fewer] if has_spare_level(setup, len(test.levels)) else counts
    if pulls := _as_pulls(setup):
        conditions = setup.model.most_terms + has_law
        conditions = min(conditions, test.level_count) if levels_are_fixed(setup) else conditions
        counts = [
            {**pulls, "test.levels": count} for count in dict.fromkeys((conditions, setup.model.most_terms))
        ] + counts
    for least in dict.fromkeys((max(fewest, LEAST_GROUP), fewest)):
        for changes in counts:
            with suppress(InputError):
                yield setup.replace({**changes, "test.min_units_per_level": least})


def _as_pulls(setup: Setup) -> dict[str, Any]:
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
    times = (
        offered
        if len(offered) <= _MOST_PULL_TIMES
        else np.unique(offered[np.abs(offered - wanted[:, None]).argmin(axis=1)])
    )
    return {"test.duration": None, "test.times": times.tolist()} if len(times) > 1 else {}
