"""Random scenarios small enough to enumerate, over every model, kind of test, schedule, rule, target and goal."""

import math
import random

from model_cases import CASES, LIVES, MIXED, PATHS

import adt_design as adt

_TARGETS = [
    {"kind": "quantile", "p": 0.1},
    {"kind": "quantile", "p": 0.5},
    {"kind": "reliability", "time": 300},
    {"kind": "parameters"},
]


def _even(pick, kind, life):
    durations = pick([[30, 60, 90], {"min": 20, "max": 80, "step": 20}, 70])
    if kind == "destructive":
        return {"duration": pick([[20, 50, 100], [0, 25, 50, 100]])}
    return pick(
        [
            {"interval": {"min": 10, "max": 30, "step": 10}, "readings": {"max": 4}},
            {"interval": [8, 20], "max_duration": 90},
            {"interval": 15, "duration": {"min": 30, "max": 75}},
            {"duration": durations, "readings": [2, 3]},
            {"duration": durations} if life else {"interval": 20, "readings": {"min": 2, "max": 5}},
        ]
    )


def _times(pick, kind):
    if kind == "destructive":
        return {"times": pick([[0, 40, 100], [15, 50, 100]])}
    times, steps = pick([[5, 12, 30, 60, 100], [10, 20, 35, 50, 80, 120]]), int(kind == "step")
    readings = [
        {"readings": 3 + steps},
        {"readings": {"min": 2 + steps, "max": 4}},
        {"readings": [3, 5], "duration": {"min": 55}},
    ]
    return {"times": times, **pick([{}, {"duration": {"min": 30}}, *readings])}


def _own_schedule(pick, kind):
    if kind == "destructive":
        return pick([{"duration": [10, 70]}, {"times": [20, 60]}])
    return pick(
        [
            {"readings": [1, 2]},
            {"interval": 12, "readings": [2, 3]},
            {"times": [3, 9, 28] if kind == "step" else [3, 28, 60], "readings": 2},
        ]
    )


def small_scenario(seed, uneven):
    """With `uneven`, its levels have times or schedules of their own."""
    pick = random.Random(f"{seed} {uneven}").choice
    name = pick(sorted(CASES))
    case, life = CASES[name], name in LIVES
    kind = "destructive" if name in PATHS else pick(["constant", "step", "destructive"][: 3 - (name in MIXED)])
    two = len(case["stress"]) == 2
    schedule = _times(pick, kind) if uneven and (two or pick([True, True, False])) else _even(pick, kind, life)
    fewest = len(
        adt.Scenario.from_dict({**case, "test": {**case["test"], "kind": kind, **schedule}})._setup.test.levels
    )
    rules = ["optimal", "optimal", "near_optimal"] + ["compromise", "equal", "4:2:1"] * (not two)
    rules += ["equal_failures"] * (life and kind != "step") + ["factorial"] * (two and kind != "step") * 3
    # Three steps under random drift take a quadrature that is too slow to repeat hundreds of times.
    slow = "random_drift" in name and kind == "step"
    rule = "optimal" if slow or fewest > 3 or (two and uneven) else pick(rules)
    levels = {"optimal": max(fewest, 2 if slow else pick([2, 3])), "factorial": 2}.get(rule, 3)
    count = 4 if rule == "factorial" else levels
    test = {**case["test"], "kind": kind, "rule": rule, "levels": levels, **schedule}
    if rule == "optimal" and pick([False, True]):
        pins = [{}, {"heat": {"max": 0.5}}, {"share": 0.3}] + [{"units": 2}] * (kind != "step")
        test["levels"] = [pick(pins), *[{}] * (levels - 2), pick([{}, {"heat": 1}])]
    if uneven and not two and ("times" not in test or pick([False, False, True])):
        first, *others = test["levels"] if isinstance(test["levels"], list) else [{}] * levels
        test["levels"] = [first | _own_schedule(pick, kind), *others]
    if kind == "constant" and count < (3 if uneven else 4):
        test["same_duration"] = pick([False, True])
    elif kind == "destructive" and "times" in test:
        test["same_duration"] = pick([False, False, True])
    test["units"] = pick([{"max": 12}, {"min": 4, "max": 14, "step": 2}, [7, 11], 9])
    if uneven and kind == "destructive":
        test["units"] = pick([{"max": 8}, [6, 8]])
    test["min_units_per_level"] = pick([1, 1, 2])
    if life:
        test["min_failures"] = pick([0, 0, 0.2])
    cost = {
        "unit": pick([1, 5, 20]),
        "measurement": pick([0, 1.5, [1 + level for level in range(count)]]),
        "operation": pick([0, 0.7]),
        "chamber": pick([0, 0.2, [0.5 / (1 + level) for level in range(count)]]),
    }
    target = pick(_TARGETS)
    step = 0.5 if two else pick([0.2, 0.25])
    stress = {key: {**table, "step": step * (table["max"] - table["use"])} for key, table in case["stress"].items()}
    tables = {**case, "stress": stress, "target": target, "test": test, "cost": cost}
    tables["goal"] = _goal(pick, tables)
    if rule == "near_optimal":
        test["max_variance_ratio"] = 2
    elif pick(range(6)) == 0 and not (uneven and (two or "random_drift" in name)):
        predictor = next(key for key, value in case["model"].items() if isinstance(value, dict))
        slope = case["model"][predictor]["heat"]
        tables["goal"] |= {"robust": pick(["average", "worst_case"]), "samples": 4}
        tables["uncertainty"] = {f"model.{predictor}.heat": {"sd": abs(slope) / 10}}
    return adt.Scenario.from_dict(tables)


def _goal(pick, tables):
    """One that binds and can mostly be met, judged by the best plan without one."""
    try:
        free = adt.optimize(adt.Scenario.from_dict(tables))
    except (adt.InputError, adt.NoPlanError):
        return {}
    if tables["test"]["rule"] != "near_optimal" and tables["target"]["kind"] == "quantile" and pick([False, True]):
        return {"precision": {"factor": math.exp(min(free.cv * pick([1.6, 2, 3]), 600)), "probability": 0.8}}
    return pick([{}, {"budget": 0.7 * free.cost}, {"budget": 0.8 * free.cost}, {"budget": 0.95 * free.cost}])


def in_a_lab(seed):
    """A small scenario under some of the lab's limits."""
    pick = random.Random(f"{seed} lab").choice
    scenario = small_scenario(seed, pick([False, True]))
    tables, changes = scenario.to_dict(), {}
    if pick([True, False]):
        changes |= {"lab.chambers": pick([3, 4, 5]), "lab.slots": pick([3, 5, 9])}
    if pick([True, False]):
        changes |= {"time_unit": "days", "lab.start": f"2027-03-0{pick('1245')}T09:00:00", "lab.closed": ["2027-03-31"]}
        changes |= {"lab.working_days": ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]}
    if "threshold" in tables["model"] and pick([True, False]):
        start, threshold = tables["model"].get("initial", 0), tables["model"]["threshold"]
        changes["test.max_degradation"] = start + (threshold - start) * pick([0.4, 0.7, 1])
    if "load" in tables["stress"]:
        corners = [{"heat": heat, "load": load} for heat in (0, 0.5, 1) for load in (1, 2.5, 4)]
        changes |= pick(
            [{"test.conditions": corners[1:-1]}, {"test.forbidden": [{"heat": {"min": 0.9}, "load": {"min": 3}}]}]
        )
    else:
        conditions = [{"heat": heat} for heat in (0.1, 0.35, 0.55, 0.7, 1)]
        changes |= pick([{}, {"test.conditions": conditions}, {"test.forbidden": [{"heat": {"min": 0.3, "max": 0.5}}]}])
    return scenario, changes
