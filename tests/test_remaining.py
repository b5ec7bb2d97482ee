"""Remaining life, and the Bayesian updating of a gamma unit."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats
from support import SCENARIOS, Expected, bundled, refused

import adt_design as adt

# Limon (2018), section 5.4.
RESISTOR = adt.Scenario.from_dict(
    {
        "stress": {"heat": {"law": "linear", "use": 0, "max": 1}},
        "model": {
            "kind": "gamma",
            "threshold": 0.2,
            "log_shape": {"intercept": np.log(0.63), "heat": np.log(3)},
            "log_scale": {"intercept": -np.log(183.22), "heat": np.log(2)},
            "time_power": 0.986,
        },
        "target": {"kind": "mean"},
    }
)
TIMES, LEVELS = np.array([0, 15, 25, 35]), np.array([0, 0.0523, 0.0874, 0.125])
SHAPE_PRIOR, RATE_PRIOR = (5.714, 9.2592), (11.19, 0.0645)
BOTH = {"shape_prior": SHAPE_PRIOR, "rate_prior": RATE_PRIOR}
SWITCH = bundled("switch_inspection", {"model.threshold": 20})


def readings(times=TIMES, levels=LEVELS, heat=0.0):
    return pd.DataFrame({"unit": "R1", "time": times, "value": 1 + np.asarray(levels), "heat": heat})


LIMON = readings()
LINKAGE = pd.DataFrame({"unit": "A", "time": [0, 1, 2], "value": [0, 2.1, 4.3], "temperature": 20, "humidity": 50})


def forecast(scenario, data, **options):
    return adt.remaining_life(scenario, data, **options).forecasts[-1]


def test_the_conjugate_update_gives_limons_table_5_1():
    table = adt.remaining_life(RESISTOR, LIMON, rate_prior=RATE_PRIOR, every_reading=True).to_frame()
    assert table["rate"].tolist()[1:] == pytest.approx([173.702, 172.785, 169.759], abs=5e-4)


def test_limons_approximation_gives_his_table_5_3_and_the_exact_law_a_little_more():
    table = adt.remaining_life(RESISTOR, LIMON, every_reading=True).to_frame()
    approximate = (((0.2 - table["level"]) * table["rate"] + 0.5) / table["shape"]) ** (1 / 0.986)
    assert approximate.tolist() == pytest.approx([62.47, 46.16, 35.26, 23.63], abs=0.01)

    def survival(time, now, level):
        return stats.gamma.cdf(0.2 - level, 0.63 * ((now + time) ** 0.986 - now**0.986), scale=1 / 183.22)

    exact = [integrate.quad(survival, 0, 200, args=reading)[0] for reading in zip(TIMES, LEVELS, strict=True)]
    assert table["mean"].tolist() == pytest.approx(exact, rel=1e-7)
    assert survival(table["B10"], TIMES, LEVELS) == pytest.approx(0.9, abs=1e-8)


def brute_force(log_prior, times, levels, resolution=0.0):
    """The posterior on a plain grid of shape and rate."""
    shape, rate = np.meshgrid(np.geomspace(0.005, 8, 260), np.geomspace(3, 3000, 260))
    logarithm = log_prior(shape, rate) + np.log(shape * rate)
    for growth, change in zip(np.diff(np.power(times, 0.986)), np.diff(levels), strict=True):
        law = stats.gamma(shape * growth, scale=1 / rate)
        logarithm += law.logpdf(change) if change >= resolution else law.logcdf(resolution)
    return shape.ravel(), rate.ravel(), special.softmax(logarithm).ravel()


def gamma_priors(shape, rate):
    return stats.gamma.logpdf(shape, 5.714, scale=1 / 9.2592) + stats.gamma.logpdf(rate, 11.19, scale=1 / 0.0645)


def assert_matches(found, posterior, tolerance):
    shape, rate, weight = posterior
    for name, values in (("shape", shape), ("rate", rate)):
        moments = [weight @ values, (weight @ values**2 - (weight @ values) ** 2) ** 0.5]
        assert [found[name], found[f"{name}_sd"]] == pytest.approx(moments, rel=tolerance)
    for name, share in (("B10", 0.1), ("B90", 0.9)):
        growth = (found["time"] + found[name]) ** 0.986 - found["time"] ** 0.986
        failed = weight @ special.gammaincc(shape * growth, rate * (0.2 - found["level"]))
        assert failed == pytest.approx(share, rel=tolerance)


def test_the_joint_update_agrees_with_a_grid_in_two_dimensions():
    assert_matches(forecast(RESISTOR, LIMON, **BOTH), brute_force(gamma_priors, TIMES, LEVELS), 1e-6)


def test_a_change_below_the_resolution_counts_as_censored():
    times, levels = [0, 15, 16, 17, 35], [0, 0.052, 0.052, 0.055, 0.125]
    found = forecast(RESISTOR.replace({"test.resolution": 0.001}), readings(times, levels), **BOTH)
    assert_matches(found, brute_force(gamma_priors, times, levels, 0.001), 1e-3)


def test_uncertainty_serves_as_the_prior_with_its_correlation():
    shape_entry = {"sd": 0.3, "correlation": {"model.log_scale.intercept": -0.9}}
    uncertainty = {"model.log_shape.intercept": shape_entry, "model.log_scale.intercept": {"sd": 0.25}}
    normal = stats.multivariate_normal(np.log([0.63, 183.22]), [[0.09, 0.0675], [0.0675, 0.0625]])
    posterior = brute_force(lambda a, b: normal.logpdf(np.log(np.dstack((a, b)))) - np.log(a * b), TIMES, LEVELS)
    assert_matches(forecast(RESISTOR.replace({"uncertainty": uncertainty}), LIMON), posterior, 0.02)


def test_the_shape_alone_can_be_updated_far_from_failure():
    scenario = RESISTOR.replace({"model.threshold": 20, "model.time_power": None})
    found = forecast(scenario, readings([0, 15], [0, 0.05]), shape_prior=SHAPE_PRIOR)
    shape = np.linspace(0.01, 2, 20_000)
    weight = stats.gamma.pdf(shape, 5.714, scale=1 / 9.2592) * stats.gamma.pdf(0.05, 15 * shape, scale=1 / 183.22)
    room = 183.22 * 19.95
    assert np.average(special.gammaincc(shape * found["B10"], room), weights=weight) == pytest.approx(0.1, rel=1e-6)
    assert found["mean"] == pytest.approx(np.average((room + 0.5) / shape, weights=weight), rel=1e-6)


def test_stress_scales_the_past_and_the_future():
    stationary = RESISTOR.replace({"model.time_power": None})
    hot = forecast(stationary, readings([0, 15, 20], [0, 0.05, 0.11], [0, 0, 1]), **BOTH)
    # Heat triples the shape and doubles the scale: the second change is 0.03 in 15 at use, and 0.045 is left.
    mild = forecast(stationary.replace({"model.threshold": 0.125}), readings([0, 15, 30], [0, 0.05, 0.08]), **BOTH)
    assert [hot["shape"], hot["rate"], 3 * hot["mean"]] == pytest.approx([mild["shape"], mild["rate"], mild["mean"]])


@settings(max_examples=8)
@given(time=st.floats(0.1, 500), share=st.floats(0.001, 0.999), weight=st.floats(2, 1e4))
def test_the_curve_falls_through_the_quantiles_and_encloses_the_mean(time, share, weight):
    data = readings([0, time], [0, 0.2 * share])
    result = adt.remaining_life(RESISTOR, data, shape_prior=(weight, weight / 0.63), rate_prior=RATE_PRIOR)
    found = result.forecasts[0]
    assert result.curve([0, found["B10"], found["B90"]])["reliability"].tolist() == pytest.approx([1, 0.9, 0.1])
    grid = found["B50"] * np.geomspace(1e-6, 1e5, 1500)
    reliability = result.curve(grid)["reliability"].to_numpy()
    assert np.trapezoid(reliability * grid, np.log(grid)) == pytest.approx(found["mean"], rel=2e-3)


def test_an_infinite_mean_is_not_given_as_a_number():
    result = adt.remaining_life(RESISTOR, LIMON, shape_prior=(1, 1.6), every_reading=True)
    assert [row["mean"] is None for row in result.to_dict()["forecasts"]] == [True, False, False, False]
    assert [warning.code for warning in result.warnings] == ["unbounded_life"]


def test_a_vague_prior_leaves_it_to_the_readings():
    found = forecast(RESISTOR, LIMON, rate_prior=(0.001, 1e-6), shape_prior=(0.001, 0.001))
    assert found["shape"] / found["rate"] == pytest.approx(0.125 / 35**0.986, rel=1e-3)


def test_each_unit_has_its_own_forecast_whichever_way_it_runs():
    other = readings(levels=2 * LEVELS).assign(unit="R0")
    new = readings([0], [0]).assign(unit="new")
    frame = pd.concat((LIMON, new, other)).sample(frac=1, random_state=0)
    result = adt.remaining_life(RESISTOR, frame.assign(value=5 - frame["value"]), **BOTH)
    table = result.to_frame().set_index("unit")
    assert table.loc["R1", "mean"] == pytest.approx(forecast(RESISTOR, LIMON, **BOTH)["mean"])
    assert table.loc["R0", ["failed", "mean", "B90"]].tolist() == [True, 0, 0]
    assert "Left out 1 of the 3 units, read only at time 0." in result.notes


def test_a_unit_that_shows_no_change_outlasts_a_new_one():
    scenario = RESISTOR.replace({"test.resolution": 0.001})
    for priors in (BOTH, {"rate_prior": RATE_PRIOR}):
        result = adt.remaining_life(scenario, readings([0, 5], [0, 0]), every_reading=True, **priors)
        assert result.forecasts[1]["B50"] > result.forecasts[0]["B50"]


def test_a_seen_reduction_leaves_an_inverse_gaussian_life():
    found = forecast(SWITCH, LINKAGE.assign(value_after=[0, 1, 3]))
    shape = (17 / 0.54772) ** 2
    life = stats.invgauss(17 / 4 / shape, scale=shape)
    assert [found["drift"], found["mean"], found["B10"]] == pytest.approx([4, life.mean(), life.ppf(0.1)])


def test_a_hidden_reduction_is_averaged_over():
    found = forecast(SWITCH, LINKAGE)

    def failed(removed):
        distance = 20 - 4.3 * (1 - removed)
        shape = (distance / 0.54772) ** 2
        return stats.invgauss.cdf(found["B10"], distance / 4 / shape, scale=shape)

    assert stats.beta(2, 3).expect(failed) == pytest.approx(0.1, rel=1e-5)
    assert found["mean"] == pytest.approx((20 - 4.3 * 0.6) / 4, rel=1e-6)


def test_an_inspection_that_comes_too_late_changes_nothing():
    scenario = SWITCH.replace({"model.time_power": 0.8, "model.sigma": 3})
    alone, inspected = forecast(scenario, LINKAGE), forecast(scenario, LINKAGE, inspect_every=300)
    assert inspected["mean"] == pytest.approx(alone["mean"], abs=4 * inspected["mean_se"])
    assert [inspected[name] for name in ("B10", "B90")] == pytest.approx([alone["B10"], alone["B90"]], rel=0.01)


def test_future_inspections_agree_with_a_walk_in_small_steps():
    random, paths, steps = np.random.default_rng(1), 4000, 200
    level, life = np.full(paths, 4.3), np.full(paths, np.inf)
    for count in range(14):
        walk = random.normal((4 + count) / steps, 0.54772 / steps**0.5, (steps, paths)).cumsum(axis=0)
        path = level * random.beta(3, 2, paths) + walk
        crossing = np.where((path >= 20).any(axis=0), count + ((path >= 20).argmax(axis=0) + 0.5) / steps, np.inf)
        level, life = path[-1], np.minimum(life, crossing)
    result = adt.remaining_life(SWITCH, LINKAGE, inspect_every=1)
    assert result.forecasts[0]["mean"] == pytest.approx(life.mean(), abs=4 * life.std() / paths**0.5)
    times = np.array([4.9, 5.5, 5.9, 7])
    assert result.curve(times)["reliability"].tolist() == pytest.approx((life[:, None] > times).mean(axis=0), abs=0.03)
    assert result.to_json() == adt.remaining_life(SWITCH, LINKAGE, inspect_every=1).to_json()


@pytest.mark.parametrize(("increase", "interval"), [(0, 0.1), (-1, None)])
def test_a_unit_that_may_never_fail_is_flagged(increase, interval):
    scenario = SWITCH.replace({"model.inspection.rate_increase": increase})
    result = adt.remaining_life(scenario, LINKAGE, inspect_every=interval).to_dict()
    assert result["forecasts"][0]["mean"] is None
    assert result["forecasts"][0]["B50"] is None
    assert result["warnings"][0]["code"] == "unbounded_life"


@pytest.mark.parametrize(
    ("scenario", "data", "options", "message"),
    [
        (bundled("weibull_life"), LIMON, {}, Expected("no_remaining_life", key="model.kind")),
        (RESISTOR, LIMON[1:], {}, Expected("no_start_for_forecast", unit="R1")),
        (
            RESISTOR,
            readings(levels=[0, 0.05, 0.04, 0.1]),
            {},
            Expected("readings_do_not_grow", key="test.resolution", kinds=["1 against the trend"], rows=[3]),
        ),
        (
            RESISTOR,
            readings(levels=[0, 0, 0, 0]).assign(value=[0, 0, 1e-15, 0.1]),
            {},
            Expected("no_change_for_forecast", key="test.resolution"),
        ),
        (RESISTOR, LIMON.assign(censored=[0, 0, 0, 1]), {}, Expected("censored_in_forecast")),
        (RESISTOR, LIMON, {"rate_prior": (1, -1)}, Expected("bad_gamma_prior")),
        (RESISTOR, LIMON, {"shape_prior": 3}, Expected("bad_gamma_prior")),
        (RESISTOR, LIMON, {"shape_prior": (0.001, 0.001), "every_reading": True}, Expected("shape_unbounded")),
        (
            RESISTOR.replace({"model.time_power": None}),
            readings(range(4), np.arange(4) / 100),
            {"shape_prior": (0.001, 1e-9), "rate_prior": (0.001, 1e-12)},
            Expected("shape_runs_away"),
        ),
        (RESISTOR, LIMON, {"p": [10, 50]}, Expected("bad_forecast_shares", key="p")),
        (
            RESISTOR,
            LIMON,
            {"inspect_every": 5},
            Expected("gamma_is_not_inspected", key="--inspect-every (Python: inspect_every)"),
        ),
        (
            RESISTOR,
            readings(np.arange(2001), np.arange(2001) * 1e-5),
            {"every_reading": True},
            Expected("too_many_forecasts", most_forecasts=2000),
        ),
        (SWITCH, LINKAGE, {"rate_prior": RATE_PRIOR}, Expected("priors_need_gamma")),
        (
            SWITCH,
            LINKAGE,
            {"inspect_every": 0},
            Expected("bad_inspection_interval", key="--inspect-every (Python: inspect_every)", value=0),
        ),
        (SWITCH, LINKAGE.assign(value_after=[0, 1, 30]), {}, Expected("value_after_past_threshold")),
    ],
)
def test_bad_input_is_explained(scenario, data, options, message):
    with refused(message):
        adt.remaining_life(scenario, data, **options)


def test_the_command_prints_forecasts_and_writes_the_curve(command, tmp_path):
    data, curve = tmp_path / "units.csv", tmp_path / "curve.csv"
    LINKAGE.assign(unit="=A\x1b[2J").to_csv(data, index=False)
    arguments = ("remaining", SCENARIOS / "switch_inspection.toml", data, "--set", "model.threshold=20")
    run = command(*arguments, "--p", "0.05", "--curve", curve)
    assert run.status == 0
    assert "B5" in run.out
    assert "4.355" in run.out
    assert "\x1b" not in run.out
    written = pd.read_csv(curve)
    assert written["unit"][0].startswith("'=A")
    assert written["reliability"].iloc[[0, 50, -1]].tolist() == pytest.approx([0.999, 0.5, 0.001])
    assert json.loads(command(*arguments, "--json").out)["forecasts"][0]["mean"] == pytest.approx(4.355)
    for flags, message in ((("--curve", data), "would replace"), (("--p", "ten"), "numbers with commas")):
        run = command(*arguments, *flags)
        assert (run.status, message in run.err) == (2, True)
