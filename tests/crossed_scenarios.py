"""Random scenarios that cross the lab's features, and a check of their limits that shares no code with the package."""

import math
import random
from datetime import datetime, timedelta
from typing import NamedTuple

from model_cases import CASES, LIVES
from support import plan_of

import adt_design as adt

_MODELS = ("weibull", "lognormal", "gamma", "wiener")


class Study(NamedTuple):
    scenario: adt.Scenario
    after: dict | None
    more: list[dict]
    """Changes that each only add to what is on offer."""


def _schedule(pick, kind):
    """The keys of [test], and changes that offer more."""
    if kind == "destructive":
        return {"times": [0, 20, 47, 60]}, [{"test.times": [0, 9, 20, 47, 60, 85]}]
    interval, other = pick([(7, 3), (5, 7), (9, 4), (14, 5)])
    even = {"interval": interval}, [{"test.interval": [interval, other]}]
    return pick(
        [
            (even[0] | {"duration": {"max": 45}}, [*even[1], {"test.duration.max": 60}]),
            (even[0] | {"readings": [2, 3, 5]}, [*even[1], {"test.readings": [2, 3, 4, 5]}]),
            ({"interval": [interval, other], "readings": {"max": 4}}, [{"test.interval": [interval, other, 11]}]),
            ({"duration": 36, "readings": 4}, [{"test.readings": [4, 6]}, {"test.duration": [36, 48]}]),
            ({"times": [5, 12, 26, 30, 47], "readings": 3}, [{"test.times": [5, 12, 19, 26, 30, 47]}]),
        ]
    )


def crossed_study(seed):
    pick = random.Random(f"{seed} crossed").choice
    name = pick([each for each in sorted(CASES) if each in _MODELS])
    case = CASES[name]
    kind = pick(["constant", "constant", "step", "destructive"])
    schedule, more = _schedule(pick, kind)
    budget = pick([300, 500])
    tables = {
        **case,
        "time_unit": "days",
        "stress": {"heat": {**case["stress"]["heat"], "step": 0.25}},
        "target": {"kind": "quantile", "p": 0.1},
        "test": {**case["test"], "kind": kind, "units": {"max": 12}, **schedule},
        "cost": {"unit": pick([5, 20]), "measurement": pick([0, 1.5]), "operation": 0.7, "chamber": pick([0, 0.3])},
        "goal": {"budget": budget},
    }
    more += [{"goal.budget": 1.3 * budget}, {"test.units.max": 15}]
    changes = {}
    if kind == "constant":
        changes["test.same_duration"] = pick([True, False])
    if pick([True, True, False]):
        changes |= {"lab.start": f"2027-03-0{pick('1245')}T09:00:00", "lab.closed": ["2027-03-29"]}
    if pick([True, False]):
        changes |= {"lab.chambers": 3, "lab.slots": pick([3, 5])}
        more.append({"lab.chambers": 4})
    conditions = [{"heat": heat} for heat in (0.25, 0.6, 1)]
    if region := pick([{}, {"test.conditions": conditions}, {"test.forbidden": [{"heat": {"min": 0.4, "max": 0.6}}]}]):
        changes |= region
        more.append(
            {"test.conditions": [*conditions, {"heat": 0.5}]}
            if "test.conditions" in region
            else {"test.forbidden": None}
        )
    if pick([True, False, False]):
        changes["test.max_duration"] = 50
        more.append({"test.max_duration": 70})
    if pick([True, False, False]):
        changes["test.min_units_per_level"] = 3
    after = None
    if kind != "destructive" and pick([True, False]):
        readings = pick([0, 2]) if name in LIVES else 2
        after = plan_of("heat", (pick([2, 5]), (0.5, 20, readings)), (4, (1, 20, readings)))
        changes["test.extend"] = pick([True, True, False])
        more.append({"test.extend": True})
    return Study(adt.Scenario(tables).replace(changes), after, more)


def _reading_times(group):
    start = 0
    for step in group.steps:
        yield from step.times or (start + step.duration * (k + 1) / step.readings for k in range(step.readings))
        start += step.duration


def _cost(tables, plan):
    prices, slots = tables["cost"], tables.get("lab", {}).get("slots", math.inf)
    cost = prices["unit"] * plan.units + prices["operation"] * plan.duration
    stays = {}
    for index, group in enumerate(plan.groups):
        cost += prices["measurement"] * group.units * sum(step.readings for step in group.steps)
        place = (index,) if group.age else tuple(step.stress["heat"] for step in group.steps), bool(group.age)
        stays.setdefault(place, []).extend([group.duration] * group.units * (group.duration > 0))
    loads = {place: sorted(own, reverse=True)[:: min(slots, 10**6)] for place, own in stays.items()}
    chambers = sum(len(own) for (_, is_kept), own in loads.items() if not is_kept)
    return cost + prices["chamber"] * sum(map(sum, loads.values())), chambers


def broken_limits(scenario, plan, budget=None):
    tables = scenario.to_dict()
    test, lab = tables["test"], tables.get("lab", {})
    cost, chambers = _cost(tables, plan)
    heats = {step.stress["heat"] for _, step in plan.levels() if step.duration}
    dates = []
    if "start" in lab:
        times = {round(time, 6) for group in plan.groups for time in _reading_times(group)}
        dates = [datetime.fromisoformat(lab["start"]) + timedelta(time) for time in times]
    kept = {
        "budget": cost <= (budget or tables["goal"]["budget"]) * (1 + 1e-9),
        "units": plan.units <= test["units"]["max"],
        "duration": plan.duration <= test.get("max_duration", math.inf) + 1e-9,
        "group": all(group.units >= test.get("min_units_per_level", 1) for group in plan.groups),
        "chambers": chambers <= lab.get("chambers", math.inf),
        "conditions": "conditions" not in test or heats <= {each["heat"] for each in test["conditions"]},
        "forbidden": "forbidden" not in test or not any(0.4 <= heat <= 0.6 for heat in heats),
        "calendar": all(date.weekday() < 5 and f"{date:%F}" not in lab["closed"] for date in dates),
    }
    return [name for name, holds in kept.items() if not holds]
