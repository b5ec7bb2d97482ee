"""Random scenarios small enough to enumerate, over every model, kind of test, rule, target and goal."""

from hypothesis import strategies as st
from model_cases import CASES, LIVES, PATHS

_TARGETS = [
    {"kind": "quantile", "p": 0.1},
    {"kind": "quantile", "p": 0.5},
    {"kind": "reliability", "time": 300},
    {"kind": "parameters"},
]


def _schedule(draw, kind, life):
    durations = draw(st.sampled_from([[30, 60, 90], {"min": 20, "max": 80, "step": 20}, 70]))
    if kind == "destructive":
        return {"duration": draw(st.sampled_from([durations, [0, 25, 50, 100]]))}
    return draw(
        st.sampled_from(
            [
                {"interval": {"min": 10, "max": 30, "step": 10}, "readings": {"max": 4}},
                {"interval": [8, 20], "max_duration": 90},
                {"interval": 15, "duration": {"min": 30, "max": 75}},
                {"duration": durations, "readings": [2, 3]},
                {"duration": durations} if life else {"interval": 20, "readings": 3},
            ]
        )
    )


@st.composite
def small_scenarios(draw):
    name = draw(st.sampled_from(sorted(CASES)))
    case, life = CASES[name], name in LIVES
    kind = "destructive" if name in PATHS else draw(st.sampled_from(["constant", "step", "destructive"]))
    two = len(case["stress"]) == 2
    rules = ["optimal", "optimal", "near_optimal"] + ["compromise", "equal", "4:2:1"] * (not two)
    rules += ["equal_failures"] * (life and kind != "step") + ["factorial"] * (two and kind != "step") * 3
    # Three steps under random drift take a quadrature that is too slow to repeat hundreds of times.
    slow = name == "inverse_gaussian_random_drift" and kind == "step"
    rule = "optimal" if slow else draw(st.sampled_from(rules))
    levels = {"optimal": 3 if two else 2 if slow else draw(st.integers(2, 3)), "factorial": 2}.get(rule, 3)
    count = 4 if rule == "factorial" else levels
    test = {**case["test"], "kind": kind, "rule": rule, "levels": levels, **_schedule(draw, kind, life)}
    if rule == "optimal" and draw(st.booleans()):
        pins = [{}, {"heat": {"max": 0.5}}, {"share": 0.3}] + [{"units": 2}] * (kind != "step")
        test["levels"] = [draw(st.sampled_from(pins)), *[{}] * (levels - 2), draw(st.sampled_from([{}, {"heat": 1}]))]
    if kind != "step" and count < 4:
        test["same_duration"] = draw(st.booleans())
    test["units"] = draw(st.sampled_from([{"max": 12}, {"min": 4, "max": 14, "step": 2}, [7, 11], 9]))
    test["min_units_per_level"] = draw(st.sampled_from([1, 1, 2]))
    if life:
        test["min_failures"] = draw(st.sampled_from([0, 0, 0.6]))

    def price(*choices):
        return draw(st.sampled_from(choices))

    cost = {
        "unit": price(0, 5, 20),
        "measurement": price(0, 1.5, [1 + level for level in range(count)]),
        "operation": price(0, 0.7),
        "chamber": price(0, 0.2, [0.5 / (1 + level) for level in range(count)]),
    }
    target = draw(st.sampled_from(_TARGETS))
    goal = draw(st.sampled_from([{}, {"budget": 130}, {"budget": 200}, {"budget": 320}]))
    if rule != "near_optimal" and target["kind"] == "quantile" and draw(st.booleans()):
        goal = {"precision": {"factor": draw(st.sampled_from([1.5, 2.5, 6, 30])), "probability": 0.8}}
        cost["unit"] += 1
    step = 0.5 if two else draw(st.sampled_from([0.2, 0.25]))
    stress = {key: {**table, "step": step * (table["max"] - table["use"])} for key, table in case["stress"].items()}
    tables = {**case, "stress": stress, "target": target, "test": test, "cost": cost, "goal": goal}
    if rule != "near_optimal" and draw(st.integers(0, 5)) == 0:
        predictor = next(key for key, value in case["model"].items() if isinstance(value, dict))
        slope = case["model"][predictor]["heat"]
        tables["goal"] = {**goal, "robust": draw(st.sampled_from(["average", "worst_case"])), "samples": 4}
        tables["uncertainty"] = {f"model.{predictor}.heat": {"sd": abs(slope) / 5}}
    return tables
