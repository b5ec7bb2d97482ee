"""Special functions, life distributions and variances against SciPy and closed forms, out to extreme values."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_cases import CASES, TESTS, plan_for, scenario_for
from scipy import integrate, optimize, special, stats
from support import bundled, plan_of

import adt_design as adt
from adt_design._kernels import special as ours
from adt_design._kernels.information import Histories, unpack
from adt_design._kernels.intervals import Intervals


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@given(powers_of_ten(-12, 12))
def test_digamma_and_trigamma(x):
    assert ours.digamma(x) == pytest.approx(special.digamma(x), rel=1e-13, abs=1e-14)
    assert ours.trigamma(x) == pytest.approx(special.polygamma(1, x), rel=1e-13, abs=0)


@given(st.floats(-37, 37) | powers_of_ten(1, 6).map(lambda z: -z))
def test_normal_tails(z):
    assert ours.normal_cdf(z) == pytest.approx(special.ndtr(z), rel=1e-12, abs=1e-300)
    assert ours.log_normal_cdf(z) == pytest.approx(special.log_ndtr(z), rel=1e-12, abs=0)
    assert ours.mills_ratio(-z) == pytest.approx(special.erfcx(-z / math.sqrt(2)) * math.sqrt(math.pi / 2), rel=1e-12)


@given(powers_of_ten(-8, 6), st.floats(-30, 30))
def test_incomplete_gamma(shape, distance):
    limit = shape * math.exp(distance / math.sqrt(shape)) if shape > 30 else 10 ** (distance / 7 - 1.7)
    upper, log_probability, *_ = ours.gamma_tail(shape, limit)
    expected = (special.gammaincc if upper else special.gammainc)(shape, limit)
    assert math.exp(log_probability) == pytest.approx(expected, rel=1e-8, abs=1e-300)


def with_model(model, target=None, **tables):
    stress = {"x": {"law": "linear", "use": 0, "max": 1}}
    return adt.Scenario.from_dict({"stress": stress, "model": model, "target": target or {"kind": "mean"}, **tables})


TWO_LEVELS = plan_of("x", (5, (0.4, 100, 4)), (5, (1, 100, 4)))
DRIFT = {"intercept": -3, "x": 1}


def _random_wiener_cdf(t):
    def given_drift(drift):
        mirror = 2 * drift * 2 / 0.09 + special.log_ndtr(-(drift * t + 2) / (0.3 * math.sqrt(t)))
        return (special.ndtr((drift * t - 2) / (0.3 * math.sqrt(t))) + math.exp(mirror)) * stats.norm.pdf(
            drift, 0.05, 0.015
        )

    return integrate.quad(given_drift, -0.1, 0.2, epsabs=1e-14)[0]


def _inverse_gaussian_cdf(t, inverse_drift=math.e**3):
    return stats.invgauss.sf(2, t / inverse_drift / (0.01 * t * t), scale=0.01 * t * t)


def _random_inverse_gaussian_cdf(t):
    law = stats.truncnorm(-(math.e**3) / 12, np.inf, math.e**3, 12)
    return integrate.quad(lambda inverse: _inverse_gaussian_cdf(t, inverse) * law.pdf(inverse), 0, 130, epsabs=1e-14)[0]


PROCESS = {"threshold": 2, "log_drift": DRIFT}
LAWS = {
    "gamma": (
        {"kind": "gamma", "threshold": 2, "log_shape": DRIFT, "log_scale": -1, "time_power": 0.8},
        lambda t: stats.gamma.sf(2, math.exp(-3) * t**0.8, scale=math.exp(-1)),
    ),
    "wiener": (
        {"kind": "wiener", **PROCESS, "sigma": 0.3, "time_power": 1.3},
        lambda t: stats.invgauss.cdf(t**1.3, 2 * math.e**3 / (4 / 0.09), scale=4 / 0.09),
    ),
    "drift_cv": (
        {"kind": "wiener", "threshold": 2, "drift": {"intercept": 0.05, "x": 0.1}, "sigma": 0.3, "drift_cv": 0.3},
        _random_wiener_cdf,
    ),
    "inverse_gaussian": ({"kind": "inverse_gaussian", **PROCESS, "lambda": 0.01}, _inverse_gaussian_cdf),
    "random_drift": (
        {"kind": "inverse_gaussian", **PROCESS, "lambda": 0.01, "inverse_drift_sd": 12},
        _random_inverse_gaussian_cdf,
    ),
    "weibull": (
        {"kind": "weibull", "location": {"intercept": 5, "x": -1}, "sigma": 0.5},
        stats.weibull_min(2, scale=math.e**5).cdf,
    ),
    "lognormal": (
        {"kind": "lognormal", "location": {"intercept": 5, "x": -1}, "sigma": 0.5},
        stats.lognorm(0.5, scale=math.e**5).cdf,
    ),
}


@pytest.mark.parametrize("name", LAWS)
def test_targets_follow_the_exact_life_distribution(name):
    model, cdf = LAWS[name]

    def estimate(**target):
        return adt.evaluate(with_model(model, target), TWO_LEVELS).estimate

    for p in (1e-6, 0.1, 0.9):
        assert cdf(estimate(kind="quantile", p=p)) == pytest.approx(p, rel=1e-7)
    assert estimate(kind="reliability", time=30) == pytest.approx(1 - cdf(30), rel=1e-9)
    if name not in ("drift_cv", "random_drift"):
        mean = integrate.quad(lambda t: 1 - cdf(t), 1e-9, 5000, points=[50, 200, 800], limit=200)[0]
        assert estimate(kind="mean") == pytest.approx(mean, rel=1e-7)


def test_the_path_models_mean_life():
    model = {
        "kind": "path",
        "initial": 10,
        "threshold": 7,
        "log_drift": DRIFT,
        "sigma": 1.5,
        "time_power": 0.5,
        "known": ["time_power"],
    }
    plan = plan_of("x", (5, (0, 0, 1)), (5, (0.4, 100, 1)), (5, (1, 100, 1)))
    mean = integrate.quad(lambda t: stats.norm.cdf((3 - math.exp(-3) * math.sqrt(t)) / 1.5), 0, 2e5, limit=200)[0]
    assert adt.evaluate(with_model(model, test={"kind": "destructive"}), plan).estimate == pytest.approx(mean, rel=1e-7)


def line_variance(low, high, x_low):
    """Of a straight line's value at 0, from means at x_low and 1 that have these variances."""
    return (low + x_low**2 * high) / (1 - x_low) ** 2


@pytest.mark.parametrize("kind", ["weibull", "lognormal", "exponential"])
def test_an_uncensored_life_test_has_the_closed_form(kind):
    sigma = 1 if kind == "exponential" else 0.7
    model = {"kind": kind, "location": {"intercept": 5, "x": -1}, **({} if kind == "exponential" else {"sigma": sigma})}
    plan = plan_of("x", (30, (0.4, 1e9, 0)), (10, (1, 1e9, 0)))
    result = adt.evaluate(with_model(model, {"kind": "quantile", "p": 0.1}), plan)
    scale_term = {
        "weibull": (math.log(-math.log(0.9)) - 1 + np.euler_gamma) ** 2 * 6 / math.pi**2,
        "lognormal": stats.norm.ppf(0.1) ** 2 / 2,
        "exponential": 0,
    }[kind]
    assert result.cv**2 == pytest.approx(sigma**2 * (line_variance(1 / 30, 1 / 10, 0.4) + scale_term / 40), rel=1e-8)
    assert [level.failure_probability for level in result.levels] == [1, 1]


@pytest.mark.parametrize("kind", ["weibull", "lognormal"])
@pytest.mark.parametrize("stepped", [False, True])
def test_inspection_rises_to_continuous_watching(kind, stepped):
    def variance(readings):
        steps = (0.7, 300, readings), (1, 300, readings)
        plan = plan_of("x", (100, *steps)) if stepped else plan_of("x", *((100, step) for step in steps))
        return adt.evaluate(bundled("weibull_life", {"model.kind": kind, "model.sigma": 0.5}), plan).variance

    variances = [variance(readings) for readings in (2, 4, 16, 256, 8192, 0)]
    assert variances == sorted(variances, reverse=True)
    assert len(set(variances)) == len(variances)
    assert variances[-2] == pytest.approx(variances[-1], rel=1e-5)


def test_a_failure_probability_of_1e_12():
    changes = {"model.kind": "exponential", "model.sigma": None, "model.failure_probability.use": 1e-12}
    result = adt.evaluate(bundled("weibull_life", changes), plan_of("x", (200, (0, 300, 0)), (100, (1, 300, 0))))
    assert result.cv**2 == pytest.approx(1 / 200e-12, rel=1e-6)
    result = adt.evaluate(bundled("weibull_life", changes), plan_of("x", (200, (0.05, 300, 0)), (100, (1, 300, 0))))
    low, high = (1 / level.expected_failures for level in result.levels)
    assert result.cv**2 == pytest.approx(line_variance(low, high, 0.05), rel=1e-6)
    assert adt.optimize(bundled("weibull_life", {"model.failure_probability.use": 1e-12})).gap == 0


@pytest.mark.parametrize("shape", [1e-8, 1e-3, 1e3, 1e6])
@pytest.mark.parametrize("p", [1e-6, 0.5])
def test_extreme_gamma_shapes(shape, p):
    log_rate, limit = math.log(shape / 25), max(20 * shape, 5)
    model = {
        "kind": "gamma",
        "threshold": limit,
        "log_shape": {"intercept": log_rate, "x": 1},
        "log_scale": 0,
        "known": ["log_scale"],
    }
    result = adt.evaluate(with_model(model, {"kind": "quantile", "p": p}), TWO_LEVELS)
    at_failure = optimize.brentq(lambda a: special.gammaincc(a, limit) - p, 1e-12, 2 * limit + 10, xtol=1e-300)
    assert result.estimate == pytest.approx(at_failure / math.exp(log_rate), rel=1e-9)
    low, high = (1 / (20 * a * a * special.polygamma(1, a)) for a in shape * np.exp([0.4, 1]))
    assert result.cv**2 == pytest.approx(line_variance(low, high, 0.4), rel=1e-7)
    free = with_model(
        {**model, "known": []}, {"kind": "quantile", "p": p}, test={"units": 10, "interval": 25, "readings": 4}
    )
    assert 0 < adt.optimize(free).cv <= adt.evaluate(free, TWO_LEVELS).cv


def test_a_drift_of_1e_12():
    model = {"kind": "wiener", "threshold": 0.5, "drift": {"intercept": 1e-12, "x": 1e-5}, "sigma": 1e-3}
    result = adt.evaluate(with_model(model), TWO_LEVELS)
    assert result.estimate == pytest.approx(5e11)
    assert result.cv**2 == pytest.approx(line_variance(1e-6 / 500, 1e-6 / 500, 0.4) / 1e-24, rel=1e-8)
    # So slow a drift leaves early failures to diffusion alone.
    early = adt.evaluate(with_model(model, {"kind": "quantile", "p": 1e-6}), TWO_LEVELS)
    assert early.estimate == pytest.approx((0.5 / 1e-3 / stats.norm.isf(0.5e-6)) ** 2, rel=1e-6)
    mirror = 2 * stats.norm.isf(0.5e-6)
    slope = 0.5 / 1e-6 * 1e-6 / (stats.norm.pdf(mirror / 2) * mirror / 2)
    assert early.cv**2 == pytest.approx(slope**2 * line_variance(1e-6 / 500, 1e-6 / 500, 0.4) + 4 / 80, rel=1e-5)


def in_days_and_kelvin(tables):
    model, power = dict(tables["model"]), tables["model"].get("time_power", 1)
    factor = 24**power
    for key, shift in (("log_shape", math.log(factor)), ("log_drift", math.log(factor)), ("location", -math.log(24))):
        if key in model:
            model[key] = {**model[key], "intercept": model[key]["intercept"] + shift}
    if "drift" in model:
        model["drift"] = {term: value * factor for term, value in model["drift"].items()}
    scaled = {
        "sigma": factor**0.5 if model["kind"] == "wiener" else 1,
        "lambda": factor**2,
        "inverse_drift_sd": 1 / factor,
    }
    return {**tables, "model": model | {key: model[key] * by for key, by in scaled.items() if key in model}}


@pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)
def test_cv_does_not_depend_on_the_units(name, kind, inspected):
    def cv(tables, unit, zero, hours):
        heat = {"law": "arrhenius", "unit": unit, "use": zero + 20, "max": zero + 120}
        plan = plan_for(name, kind, inspected, units=10)
        for step in (step for group in plan["groups"] for step in group["steps"]):
            step["stress"]["heat"] = zero + 20 + 100 * step["stress"]["heat"]
            step["duration"] /= hours
        return adt.evaluate(
            adt.Scenario.from_dict({**tables, "stress": {**CASES[name]["stress"], "heat": heat}}), plan
        ).cv

    tables = scenario_for(name, kind)
    assert cv(in_days_and_kelvin(tables), "K", 273.15, 24) == pytest.approx(cv(tables, "°C", 0, 1), rel=1e-6)


def test_fahrenheit():
    stress = {"law": "arrhenius", "unit": "°F", "use": 122, "max": 248, "step": 1.8}
    assert adt.optimize(bundled("adhesive_life", {"stress.temperature": stress})).levels[0].stress == {
        "temperature": 203
    }


def test_the_parameters_target_is_the_generalized_variance():
    model = {"kind": "wiener", "threshold": 1, "drift": {"intercept": 0.01, "x": 0.02}, "sigma": 0.1}
    result = adt.evaluate(with_model(model, {"kind": "parameters"}), TWO_LEVELS)
    determinant = (500 / 0.01) ** 2 * 0.6**2 * (2 * 40 / 0.01)
    assert result.variance == pytest.approx(determinant ** (-1 / 3))
    assert result.to_dict()["estimate"] is result.to_dict()["cv"] is None


def test_the_reliability_target_by_the_delta_method():
    model = {"kind": "exponential", "location": {"intercept": 5, "x": -1}}
    result = adt.evaluate(
        with_model(model, {"kind": "reliability", "time": 20}), plan_of("x", (30, (0.4, 1e9, 0)), (10, (1, 1e9, 0)))
    )
    hazard = 20 / math.e**5
    assert result.variance == pytest.approx(
        (hazard * math.exp(-hazard)) ** 2 * line_variance(1 / 30, 1 / 10, 0.4), rel=1e-7
    )
    assert 0 < result.interval[0] < result.estimate < result.interval[1] < 1


@pytest.mark.parametrize(("shape", "spread"), [(0.02, 0.45), (3, 4.5), (30, 2.2), (30, 13)])
def test_random_drift_information_where_the_truncation_matters(shape, spread):
    model = {
        "kind": "inverse_gaussian",
        "threshold": 20,
        "log_drift": {"intercept": -3, "x": 1.5},
        "lambda": shape,
        "inverse_drift_sd": spread,
    }
    groups, theta, information = [(0.3, 100), (1, 50), (1, 100)], np.array([-3, 1.5, shape, spread]), 0

    def log_density(y, x, time, intercept, slope, shape, sd):
        centre, widening = np.exp(-intercept - slope * x), 1 + shape * sd**2 * y
        kept = special.log_ndtr((centre + shape * sd**2 * time) / (sd * np.sqrt(widening))) - special.log_ndtr(
            centre / sd
        )
        return (
            0.5 * np.log(shape * time**2 / (2 * np.pi * y**3 * widening))
            - shape * (centre * y - time) ** 2 / (2 * y * widening)
            + kept
        )

    for x, time in groups:
        w, width = np.linspace(-13.5, 13.5, 40_001, retstep=True)
        y = time * np.exp(-3 + 1.5 * x + 1e-4 * np.sinh(w))
        weights = np.exp(log_density(y, x, time, *theta)) * y * 1e-4 * np.cosh(w) * width
        steps = np.diag(1e-4 * np.abs(theta))
        scores = np.array(
            [(log_density(y, x, time, *theta + h) - log_density(y, x, time, *theta - h)) / (2 * h.sum()) for h in steps]
        )
        information += 20 * (scores * weights) @ scores.T
    plan = plan_of("x", *((20, (x, time, 1)) for x, time in groups))
    result = adt.evaluate(with_model(model, {"kind": "parameters"}), plan)
    assert result.variance == pytest.approx(np.linalg.det(information) ** -0.25, rel=1e-3)


@pytest.mark.parametrize("by_schedule", [True, False])
def test_a_table_of_gamma_information_has_the_closed_form(by_schedule):
    model = bundled("led_gamma")._setup.model
    x, intervals = np.linspace(0, 1, 7), np.geomspace(1, 1e4, 20)
    schedule, stress = (each.ravel(order="C" if by_schedule else "F") for each in np.indices((20, 7)))
    schedules = Intervals.even(3 * intervals[:, None], np.full((20, 1), 3))
    table = unpack(model.information_on(Histories(*model.linearize(x[:, None, None]), schedules, stress, schedule)))
    for information, at, interval in zip(table, x[stress], intervals[schedule], strict=True):
        shape, slopes = interval * math.exp(-9.32 + 6.58 * at), np.array([[1, at, 0], [0, 0, 1]])
        inner = np.array([[shape**2 * special.polygamma(1, shape), shape], [shape, shape]])
        assert information == pytest.approx(3 * slopes.T @ inner @ slopes, rel=1e-12)
