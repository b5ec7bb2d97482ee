"""The pass-or-fail search against a plain enumeration, which shares no code with it."""

import math
from itertools import pairwise, product

import numpy as np
import pytest
from scipy import stats

import adt_design as adt

SETTINGS, MOST_UNITS = (0.0, 0.5, 0.75, 1.0), 14


def random_case(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    kind, stresses = pick("weibull", "lognormal", "exponential"), pick(("a",), ("a",), ("a", "b"))
    location = {"intercept": random.uniform(3.0, 4.5), **{name: -random.uniform(0.5, 2.5) for name in stresses}}
    if len(stresses) > 1:
        location["a*b"] = random.uniform(-1, 2.5)
    model = {"kind": kind, "location": location, "known": [f"location.{name}" for name in list(location)[1:]]}
    if kind != "exponential":
        model |= {"sigma": random.uniform(0.4, 1.3), "known": [*model["known"], "sigma"]}
    count = pick(1, 2, 2, 3) if len(stresses) == 1 else pick(1, 2)
    levels = [{name: list(SETTINGS[len(stresses) - 1 :]) for name in stresses} for _ in range(count)]
    if count > 1:
        levels[pick(0, 1)] |= pick({}, {}, {"units": 3}, {"share": 0.3})
    schedule = pick(
        {"duration": [2, 5, 9]}, {"interval": 3, "readings": [1, 2, 4]}, {"times": [1, 4, 10], "duration": [4, 10]}
    )
    test = {"levels": levels, "max_units": MOST_UNITS, "min_units_per_level": pick(1, 1, 2), **schedule}
    test |= pick({}, {}, {"units": [6, 9, 13]}, {"units": {"min": 2, "step": 2}})
    test |= pick({}, {}, {"same_duration": False}) if count == 2 else {}
    test |= pick({}, {}, {"forbidden": [{name: {"min": 0.9} for name in stresses}]})
    goal = {"life": math.exp(location["intercept"]) * random.uniform(0.05, 0.4), "confidence": pick(0.6, 0.8, 0.9)}
    goal |= pick(
        {"failures": 0},
        {"failures": 2},
        {"probability": 0.8},
        {"probability": 0.9},
        {"failures": 1, "probability": 0.7},
    )
    prices = {"measurement": [pick(0, 0.1, 0.7) for _ in levels], "chamber": [pick(0, 0.2, 1) for _ in levels]}
    return {
        "stress": {name: {"law": "linear", "use": 0, "max": 1} for name in stresses},
        "model": model,
        "target": {"kind": "quantile", "p": 0.3},
        "test": test,
        "cost": {"unit": pick(0, 1, 1, 3), "operation": pick(0, 0.4, 2), **prices},
        "goal": {"demonstrate": goal},
        **pick({}, {}, {"lab": {"chambers": 3, "slots": 4}}),
    }


def schedules_of(test):
    """Pairs of a duration and its readings."""
    if "times" in test:
        return [(end, test["times"].index(end) + 1) for end in test["duration"]]
    if "interval" in test:
        return [(count * test["interval"], count) for count in test["readings"]]
    return [(duration, 0) for duration in test["duration"]]


def allocations_of(case):
    test, lab = case["test"], case.get("lab")
    offer, least = test.get("units"), test["min_units_per_level"]
    for units in product(range(1, MOST_UNITS + 1), repeat=len(test["levels"])):
        total = sum(units)
        if total > MOST_UNITS or (offer and (total not in offer if isinstance(offer, list) else total % 2)):
            continue
        if lab and sum(math.ceil(count / lab["slots"]) for count in units) > lab["chambers"]:
            continue
        asked = (
            level.get("units") or max(least, int(level["share"] * total + 0.5 + 1e-9) if "share" in level else count)
            for level, count in zip(test["levels"], units, strict=True)
        )
        if units == tuple(asked):
            yield units


def least_cost(case):
    """Infinite if no plan meets the goal."""
    model, test, cost, goal = case["model"], case["test"], case["cost"], case["goal"]["demonstrate"]
    sigma, location, count = model.get("sigma", 1.0), model["location"], len(test["levels"])
    law = stats.norm if model["kind"] == "lognormal" else stats.gumbel_l
    just_met = math.log(goal["life"]) - sigma * law.ppf(0.3)
    units = np.array(list(allocations_of(case))).reshape(-1, count)
    settings = [
        x
        for x in product(*(test["levels"][0][name] for name in case["stress"]))
        if "forbidden" not in test or min(x) < 0.9
    ]
    schedules = schedules_of(test)
    timings = (
        list(product(schedules, repeat=count)) if "same_duration" in test else [[each] * count for each in schedules]
    )
    chambers = np.ceil(units / case["lab"]["slots"]) if "lab" in case else np.ones(units.shape)

    def at_most(intercept, ages):
        """[allocation, failures]"""
        failing, chances = law.cdf((np.log(ages) - intercept) / sigma), np.eye(1, MOST_UNITS + 1)
        counts = np.arange(MOST_UNITS + 1)
        for level in range(count):
            own = stats.binom.pmf(counts, counts[:, None], failing[level])[units[:, level]]
            chances = sum(np.roll(chances, shift, axis=1) * own[:, shift, None] for shift in range(MOST_UNITS + 1))
        return chances.cumsum(axis=1)

    best = math.inf
    for places, timing in product(product(settings, repeat=count), timings):
        if len(set(places)) < count or (len(places[0]) == 1 and any(a > b for a, b in pairwise(places))):
            continue
        durations, readings = np.array(timing).T
        terms = [dict(zip(("a", "b", "a*b"), (*x, math.prod(x))[: len(location) - 1], strict=False)) for x in places]
        ages = durations * np.exp([-sum(location[name] * x for name, x in each.items()) for each in terms])
        meets = at_most(just_met, ages) <= 1 - goal["confidence"]
        if "probability" in goal:
            meets &= at_most(location["intercept"], ages) >= goal["probability"]
        meets = meets[:, goal["failures"]] if "failures" in goal else meets.any(axis=1)
        costs = units @ (cost["unit"] + readings * cost["measurement"]) + chambers @ (durations * cost["chamber"])
        best = min(best, costs[meets].min(initial=math.inf) + cost["operation"] * durations.max())
    return best


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_what_enumeration_does(seed):
    case = random_case(seed)
    expected, scenario = least_cost(case), adt.Scenario.from_dict(case)
    if expected == math.inf:
        with pytest.raises(adt.NoPlanError):
            adt.optimize(scenario)
        return
    result = adt.optimize(scenario)
    assert (result.cost, result.gap) == (pytest.approx(expected, rel=1e-12), 0)
    assert result.demonstration.confidence >= case["goal"]["demonstrate"]["confidence"]
    assert result.probability >= case["goal"]["demonstrate"].get("probability", 0)
    assert {warning.code for warning in result.warnings} <= {"unlikely_to_pass", "doubtful_input"}


@pytest.mark.parametrize("law", [stats.gumbel_l, stats.norm], ids=["weibull", "lognormal"])
@pytest.mark.parametrize(("confidence", "probability"), [(0.6, 0.5), (0.9, 0.9), (0.999, 0.3), (0.3, 0.99)])
def test_more_units_never_need_a_wider_margin(law, confidence, probability):
    """The search rules out small tests by this."""
    for failures in (0, 1, 2, 5, 20, 300):
        spare = np.unique(np.geomspace(1, 1e6, 300).round())
        late, early = (law.ppf(stats.beta.ppf(each, failures + 1, spare)) for each in (confidence, 1 - probability))
        assert (np.diff(late - early) <= 1e-9).all()
