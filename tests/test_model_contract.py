"""What every model must satisfy, under every kind of test: its information, likelihood and sampling agree."""

import numpy as np
import pytest
from model_cases import CASES, LIVES, MIXED, PATHS, PROCESSES, TESTS, plan_for, scenario_for
from scipy import integrate, special, stats

import adt_design as adt
from adt_design._fitting.maximize import Likelihood
from adt_design._fitting.simulated_test import SimulatedTest, one_run
from adt_design._kernels.information import unpack
from adt_design._models.variance import group_information

every_test = pytest.mark.parametrize(("name", "kind", "inspected"), TESTS)


def simulated(name, kind, inspected=False, units=1, runs=1):
    scenario = adt.Scenario(scenario_for(name, kind))
    plan = scenario._setup.check_plan(plan_for(name, kind, inspected, units))
    test = SimulatedTest(scenario._setup.model, plan, seed=1)
    test.batch_size = runs
    return scenario._setup.model, plan, test


def log_likelihood(model, data):
    return Likelihood(model, data)(model.theta[None], np.zeros(1, dtype=np.int64))[0][0]


@every_test
def test_information_is_the_covariance_of_the_scores(name, kind, inspected):
    runs = 40_000
    model, plan, test = simulated(name, kind, inspected, runs=runs)
    if model.monotone and model.gauge.resolution:
        # The information is that of hiding small increments and not rounding the rest, so draw them unrounded.
        test.model = adt.Scenario(scenario_for(name, kind)).replace({"test.resolution": None})._setup.model
    scores = Likelihood(model, test.batch(0))(np.tile(model.theta, (runs, 1)), np.arange(runs))[1]
    information = unpack(group_information(model, plan.batches(model.stresses)).sum(axis=0))
    products = scores[:, :, None] * scores[:, None, :]
    assert np.abs(scores.mean(axis=0) / scores.std(axis=0)).max() < 4.5 / runs**0.5
    allowed = 4.5 * products.std(axis=0) / runs**0.5
    if name == "path_resolution":
        # The information ignores that the rounding variance of a logarithm moves with its mean: no plan may gain by it.
        allowed += 0.02 * np.sqrt(np.outer(np.diag(information), np.diag(information)))
    assert (np.abs(products.mean(axis=0) - information) < allowed).all()


@every_test
def test_the_gradient_is_that_of_the_likelihood(name, kind, inspected):
    model, _, test = simulated(name, kind, inspected, units=20)
    data = test.batch(0)
    if kind == "destructive" and name not in LIVES and "random_drift" not in name:
        data = data._replace(bound=np.arange(len(data.bound)) % 3 - 1)
    check_gradient(model, data)


def check_gradient(model, data):
    likelihood, theta = Likelihood(model, data), model.theta * 1.05
    steps, runs = 1e-6 * np.diag(theta), np.zeros(len(theta), dtype=np.int64)
    differences = (likelihood(theta + steps, runs)[0] - likelihood(theta - steps, runs)[0]) / 2e-6
    assert likelihood(theta[None], runs[:1])[1][0] * theta == pytest.approx(differences, rel=1e-6, abs=1e-5)


def units_of(model, data):
    """For each unit: its quantities by name, the growth of its clock, and its rows."""
    layout = data.layout
    for first, end in zip(layout.first[:-1], layout.first[1:], strict=True):
        cells = layout.cell[first:end]
        values = model.values(layout.x[layout.level[cells]])
        named = {quantity.name: values[:, index] for index, quantity in enumerate(model.quantities)}
        power = named.get("time_power", 1.0)
        growth = layout.end[cells] ** power - layout.start[cells] ** power
        if "as a whole" in model.description:
            # Time is accelerated: the unit is one in use, on a faster clock.
            name, in_use = model.quantities[0].name, np.full(len(cells), model.theta[0])
            growth = growth * (named[name] / in_use if name == "drift" else np.exp(named[name] - in_use))
            named[name] = in_use
        yield named, growth, slice(first, end)


def bounded(law, value, bound):
    return np.select([bound > 0, bound < 0], [law.logsf(value), law.logcdf(value)], law.logpdf(value))


def monotone_term(law, change, bound, resolution, rounded):
    term = bounded(law, np.maximum(change, resolution), bound)
    if not resolution:
        return term.sum()
    if not rounded:
        return np.where((change < resolution) & (bound == 0), law.logcdf(resolution), term).sum()
    # Average over where the unit lay between two marks; a known start lies on one.
    nodes, weights = special.roots_legendre(400) if rounded == 2 else (np.zeros(1), np.full(1, 2.0))
    top = change + resolution * (nodes[:, None] + 1) / 2
    probability = weights / 2 @ (law.cdf(top) - law.cdf(top - resolution))
    with np.errstate(divide="ignore"):
        small = np.log(probability / np.where(change > 0, resolution, 1))
    return np.where((change < 7.5 * resolution) & (bound == 0), small, term).sum()


def inverse_gaussian(mean, shape):
    return stats.invgauss(mean / shape, scale=shape)


def random_drift_term(named, growth, change):
    centre, spread = np.exp(-named["log_drift"]), named["inverse_drift_sd"][0]
    prior = stats.truncnorm(-centre.min() / spread, np.inf, scale=spread)
    draws = np.linspace(-centre.min() + 1e-9, 10 * spread, 4001)[:, None]
    given = inverse_gaussian(growth / (centre + draws), named["lambda"] * growth**2).pdf(change).prod(axis=1)
    return np.log(integrate.simpson(given * prior.pdf(draws[:, 0]), x=draws[:, 0]))


def wiener_term(model, named, growth, level, bound):
    mean = np.cumsum(growth * (named["drift"] if "drift" in named else np.exp(named["log_drift"])))
    clock, error = np.cumsum(growth), named["measurement_sd"][0] ** 2 + model.gauge.resolution**2 / 12
    covariance = named["sigma"][0] ** 2 * np.minimum.outer(clock, clock) + named["drift_cv"][0] ** 2 * np.outer(
        mean, mean
    )
    covariance += error * (np.eye(len(mean)) + model.gauge.reads_start)
    if len(mean) == 1:
        return bounded(stats.norm(mean, covariance[0] ** 0.5), level, bound).sum()
    return stats.multivariate_normal(mean, covariance).logpdf(level)


COARSE = [(name, 0.7, rounds) for name in ("gamma", "inverse_gaussian") for rounds in (True, False)]


def with_gauge(name, kind, resolution, rounds, units):
    """A model with this resolution, and data that are or are not rounded to it."""
    model, _, test = simulated(name, kind, units=units)
    if resolution:
        model = adt.Scenario(scenario_for(name, kind)).replace({"test.resolution": resolution})._setup.model
        test.model = model if rounds else test.model
    return model, test


@pytest.mark.parametrize("kind", ["constant", "destructive"])
@pytest.mark.parametrize(("name", "resolution", "rounds"), COARSE)
def test_the_gradient_holds_under_a_coarse_gauge(name, resolution, rounds, kind):
    model, test = with_gauge(name, kind, resolution, rounds, units=20)
    check_gradient(model, test.batch(0))


@pytest.mark.parametrize("kind", ["constant", "step", "destructive"])
@pytest.mark.parametrize(("name", "resolution", "rounds"), [*((name, None, True) for name in PROCESSES), *COARSE])
def test_process_likelihoods_agree_with_scipy(name, resolution, rounds, kind):
    model, test = with_gauge(name, kind, resolution, rounds, units=3)
    data, expected = test.batch(0), 0.0
    if kind == "destructive" and "random_drift" not in name:
        data = data._replace(bound=np.arange(len(data.bound)) % 3 - 1)
    for named, growth, rows in units_of(model, data):
        change, bound = (data.value - data.previous)[0, rows], data.bound[rows]
        if model.kind == "wiener":
            expected += wiener_term(model, named, growth, data.value[0, rows], bound)
        elif "random_drift" in name:
            expected += random_drift_term(named, growth, change)
        elif model.kind == "gamma":
            law = stats.gamma(np.exp(named["log_shape"]) * growth, scale=np.exp(named["log_scale"]))
            expected += monotone_term(law, change, bound, model.gauge.resolution, data.rounded)
        else:
            law = inverse_gaussian(np.exp(named["log_drift"]) * growth, named["lambda"] * growth**2)
            expected += monotone_term(law, change, bound, model.gauge.resolution, data.rounded)
    assert log_likelihood(model, data) == pytest.approx(expected, rel=1e-7)


def path_change(named, growth):
    wear, plateau = np.cumsum(np.exp(named["log_drift"]) * growth), named["plateau"][0]
    return plateau * (1 - np.exp(-wear / plateau)) if plateau else wear


@pytest.mark.parametrize("kind", ["constant", "step"])
@pytest.mark.parametrize("name", MIXED)
def test_mixed_likelihoods_agree_with_scipy(name, kind):
    model, _, test = simulated(name, kind, units=3)
    data, expected, logarithm = test.batch(0), 0.0, "transform" in CASES[name]["model"]
    for named, growth, rows in units_of(model, data):
        assert growth[0] == 0
        change, readings = path_change(named, growth) * (-1 if logarithm else 1), data.value[0, rows]
        mean = (np.log if logarithm else np.positive)(named["initial"]) + change
        sds = np.column_stack((named["initial_sd"], named["drift_cv"] * change))
        gauge = model.gauge.resolution / (np.exp(mean) if logarithm else 1)
        correlation = np.where(np.eye(2), 1, named["correlation"][0])
        law = stats.multivariate_normal(mean, sds @ correlation @ sds.T + np.diag(named["sigma"] ** 2 + gauge**2 / 12))
        expected += law.logpdf(np.log(readings)) - np.log(readings).sum() if logarithm else law.logpdf(readings)
    assert log_likelihood(model, data) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", PATHS)
def test_path_likelihoods_agree_with_scipy(name):
    model, _, test = simulated(name, "destructive", units=3)
    data, expected = test.batch(0), 0.0
    data = data._replace(bound=np.arange(len(data.bound)) % 2)
    for named, growth, rows in units_of(model, data):
        change = path_change(named, growth)
        if CASES[name]["model"].get("transform") == "log":
            median = named["initial"] * np.exp(-change)
            law = stats.lognorm(np.hypot(named["sigma"], model.gauge.resolution / median / 12**0.5), scale=median)
        else:
            law = stats.norm(named["initial"] + change, named["sigma"])
        expected += bounded(law, data.value[0, rows], data.bound[rows]).sum()
    assert log_likelihood(model, data) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("name", "kind", "inspected"), [test for test in TESTS if test[0] in LIVES])
def test_life_likelihoods_agree_with_scipy(name, kind, inspected):
    model, _, test = simulated(name, kind, inspected, units=30, runs=2)
    data, expected = one_run(test.batch(0), 1), 0.0
    for unit, (named, durations, _) in enumerate(units_of(model, data)):
        sigma, pace = named["sigma"][0], np.exp(-named["location"])
        law = stats.lognorm(sigma) if name == "lognormal" else stats.weibull_min(1 / sigma)
        times, exposures = (np.concatenate(([0], np.cumsum(each))) for each in (durations, durations * pace))
        low, high = data.low[0, unit], data.high[0, unit]
        early, late = np.interp([low, high], times, exposures, right=np.inf)
        term = law.pdf(early) * pace[np.searchsorted(times, low) - 1] if low == high else law.sf(early) - law.sf(late)
        expected += data.weight[0, unit] * np.log(term)
    assert data.weight.sum() == 30 * len(test.schedules)
    assert log_likelihood(model, data) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["gamma_time_power", *(name for name in PROCESSES if "inverse" in name), *LIVES])
def test_sampled_units_fail_as_the_life_distribution_says(name):
    model, units = adt.Scenario(CASES[name])._setup.model, 40_000
    values = model.values(np.full((1, 1), 0.4))
    life = float(model.quantile(values[0], 0.3))
    sample = model.sample(values, np.array([0.0, life]), units, np.random.default_rng(0)).value
    failed = sample <= life if name in LIVES else sample[:, 1] > model.threshold
    assert failed.mean() == pytest.approx(0.3, abs=4 * (0.21 / units) ** 0.5)
