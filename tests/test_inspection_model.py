"""The Wiener model with inspection effects: its quadrature, likelihood and information."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from support import Expected, bundled, plan_of, refused

import adt_design as adt
from adt_design._kernels.information import Histories, unpack
from adt_design._kernels.intervals import Intervals
from adt_design._models.inspection.mixture import noise_given
from adt_design._models.observations import Layout, Readings, log_of_change


def scenario_of(changes=None, **test):
    model = {
        "kind": "wiener",
        "threshold": 60,
        "log_drift": {"intercept": 0.0, "heat": 2.0},
        "sigma": 0.5,
        "inspection": {"reduction": [2, 3], "rate_increase": 0.5},
    }
    tables = {"stress": {"heat": {"law": "linear", "use": 0, "max": 1}}, "target": {"kind": "quantile", "p": 0.1}}
    return adt.Scenario.from_dict({**tables, "model": model, "test": test}).replace(changes or {})


def simulated(model, heats, times, runs, seed=0):
    """One unit a run, drawn by the model's own sampler and rounded by its gauge."""
    x, times = np.array(heats, dtype=float)[:, None], np.array(times, dtype=float)
    random = np.random.default_rng(seed)
    sample = model.sample(model.values(x), times, runs, random)
    levels = sample.value
    if resolution := model.gauge.resolution:
        levels = resolution * np.round(levels / resolution + random.random((runs, 1)))
        levels -= levels[:, :1].copy()
    value, previous = levels[:, 1:].copy(), levels[:, :-1].copy()
    after = np.full(value.shape, np.nan) if sample.after is None else sample.after
    layout = Layout.of(np.array([0, len(x)]), x, times[:-1], times[1:])
    return Readings(
        layout, value, previous, log_of_change(value - previous), after, np.zeros(len(x), int), np.ones(1, bool)
    )


def likelihood(model, data, theta):
    """The log-likelihood [run] and its score [run, parameter]."""
    runs = np.arange(len(data.value))
    values = np.tile(model.values(data.layout.x, theta), (len(runs), 1, 1))
    logarithm, gradient = model.log_likelihood(data, values, runs)
    return logarithm, np.einsum("nlq,lqk->nk", gradient, model.jacobian(data.layout.x))


def information(model, steps):
    heats, durations, readings = (np.array([column]) for column in zip(*steps, strict=True))
    return unpack(model.information(heats[..., None].astype(float), Intervals.even(durations, readings)))[0]


@settings(max_examples=30)
@given(
    shapes=st.sampled_from([(2, 3), (1, 3), (0.5, 0.5), (0.1, 4), (30, 0.2), (200, 300)]),
    log_level=st.floats(-1, 3),
    sign=st.sampled_from([-1, 1]),
    place=st.floats(0, 1),
    miss=st.floats(-12, 12),
)
def test_the_mixture_agrees_with_brute_force(shapes, log_level, sign, place, miss):
    (u, v), level = shapes, sign * 10**log_level
    reading = place * level + miss
    logit = 3 * np.sinh(np.linspace(-5.5, 5.5, 40_001))
    noise = reading - level * special.expit(logit)
    log_term = v * special.log_expit(logit) + u * special.log_expit(-logit) + stats.norm.logpdf(noise)
    log_term += np.log(np.hypot(3, logit) * 11 / 40_000) - special.betaln(u, v)
    weight = special.softmax(log_term)
    central = [weight @ (noise - weight @ noise) ** order for order in (2, 3, 4)]
    found = noise_given(np.array([reading]), np.array([level]), u, v)[:, 0]
    assert found[:2] == pytest.approx([special.logsumexp(log_term), weight @ noise], abs=1e-5)
    assert found[2:] == pytest.approx(central, abs=1e-3)


def test_a_narrow_normal_leaves_the_beta_density():
    shares, level = np.array([0.02, 0.5, 0.97]), 1e7
    found = noise_given(level * shares, np.full(3, level), 2, 3)[0]
    assert found == pytest.approx(stats.beta.logpdf(shares, 3, 2) - np.log(level), abs=1e-8)


CONSTANT = [(0.5, 4.0, 4)]
STEPPED = [(0.1, 2.0, 2), (1.0, 1.5, 3)]
VARIANTS = {
    "constant": ({}, CONSTANT),
    "stepped": ({}, STEPPED),
    "time_power": ({"model.time_power": 0.7}, STEPPED),
    "narrow_normal": ({"model.sigma": 0.05, "model.inspection.reduction": [1, 1.5]}, CONSTANT),
    "levels_about_zero": ({"model.sigma": 6.0, "model.inspection.reduction": [0.4, 0.4]}, CONSTANT),
    "linear_drift": ({"model.log_drift": None, "model.drift": {"intercept": 1.0, "heat": 3.0}}, STEPPED),
    "observed": ({"model.inspection.observed": True}, STEPPED),
    "resolution": ({"test.resolution": 0.35}, STEPPED),
}


def rows_of(steps):
    heats = [heat for heat, _, readings in steps for _ in range(readings)]
    return heats, np.cumsum([0] + [time / readings for _, time, readings in steps for _ in range(readings)])


@pytest.mark.parametrize("name", VARIANTS)
def test_the_information_is_the_covariance_of_simulated_scores(name):
    changes, steps = VARIANTS[name]
    model, runs = scenario_of(changes)._setup.model, 30_000
    scores = likelihood(model, simulated(model, *rows_of(steps), runs), model.theta)[1]
    products = scores[:, :, None] * scores[:, None, :]
    assert (np.abs(scores.mean(axis=0)) <= 4 * scores.std(axis=0) / runs**0.5).all()
    assert (np.abs(products.mean(axis=0) - information(model, steps)) <= 4 * products.std(axis=0) / runs**0.5).all()


@pytest.mark.parametrize("name", VARIANTS)
def test_the_score_is_the_slope_of_the_likelihood(name):
    changes, steps = VARIANTS[name]
    model = scenario_of(changes)._setup.model
    data = simulated(model, *rows_of(steps), 5)
    data.after[:, 1] = np.nan
    slopes = [
        (likelihood(model, data, model.theta + step)[0] - likelihood(model, data, model.theta - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(len(model.theta))
    ]
    assert likelihood(model, data, model.theta)[1] == pytest.approx(np.transpose(slopes), rel=1e-4, abs=1e-4)


def test_the_likelihood_follows_the_papers_equations():
    model = scenario_of({"model.inspection.observed": True})._setup.model
    data = simulated(model, [0.0] * 3, [0, 1, 3, 4], 1)
    data.value[0], data.previous[0], data.after[0] = [1.7, 5.0, 5.5], [0, 1.7, 5.0], [1.2, np.nan, 2.2]
    hidden = stats.beta(2, 3).expect(lambda z: stats.norm.pdf(5.5, 5.0 * (1 - z) + 2.5, 0.5))
    normal = stats.norm.logpdf([1.7, 5.0], [1.5, 1.2 + 2 * 2.0], [0.5, 0.5 * 2**0.5]).sum()
    shares = stats.beta.logpdf([0.5 / 1.7, 3.3 / 5.5], 2, 3).sum()
    assert likelihood(model, data, model.theta)[0] == pytest.approx([normal + np.log(hidden) + shares], abs=1e-7)


def test_a_reduction_that_hardly_varies_hides_nothing():
    exact = scenario_of({"model.inspection.observed": True})._setup.model
    nearly = scenario_of({"model.inspection.reduction": [4000, 6000], "model.sigma": 0.5})._setup.model
    assert information(nearly, [(0.0, 3.0, 3)]) == pytest.approx(
        information(exact, [(0.0, 3.0, 3)])[:4, :4], rel=2e-3, abs=1e-3
    )


def test_schedules_that_share_a_beginning_get_what_each_gets_alone():
    model, random = scenario_of({"model.time_power": 0.8})._setup.model, np.random.default_rng(1)
    x, readings = np.sort(random.random((3, 2, 1)), axis=1), random.integers(1, 4, (30, 2))
    intervals = Intervals.even(readings * random.choice([0.1, 0.5], (30, 1)), readings)
    stress, schedule = random.integers(0, 3, 150), random.integers(0, 30, 150)
    together = model.information_on(Histories(*model.linearize(x), intervals, stress, schedule))
    alone = [model.information(x[[i]], intervals.take(np.array([j])))[0] for i, j in zip(stress, schedule, strict=True)]
    assert np.array_equal(together, alone)


def test_life_is_that_of_a_unit_never_inspected():
    model = scenario_of()._setup.model
    values, life = model.values(np.zeros(1)), stats.invgauss(60 / 14_400, scale=14_400)
    assert [model.quantile(values, 0.1), model.mean_life(values)] == pytest.approx([life.ppf(0.1), 60])


def test_the_bundled_scenario_has_the_drifts_of_zhaos_table_3():
    scenario = bundled("switch_inspection")
    temperature, humidity = np.repeat([30, 45, 60], 3), np.tile([60, 75, 90], 3)
    x = np.transpose(
        [stress.standardize(at) for stress, at in zip(scenario._setup.stresses, (temperature, humidity), strict=True)]
    )
    printed = [2.104, 4.110, 7.101, 2.751, 5.373, 9.284, 3.511, 6.857, 11.849]
    # The table counts from 293 K, where the text says 293.15 K.
    drifts = scenario._setup.model.drift(scenario._setup.model.values(x)) * np.exp(2e7 / 11605 * (1 / 293 - 1 / 293.15))
    assert drifts == pytest.approx(printed, abs=6e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.inspection": None, "model.inspektion": {}}, Expected("unknown_key", key="model.inspektion")),
        ({"model.inspection.rate_increase": None}, Expected("missing_key", key="model.inspection.rate_increase")),
        ({"model.inspection.reduction": [0, 3]}, Expected("invalid_value")),
        ({"model.inspection.reduction": 0.4}, Expected("invalid_value")),
        ({"model.drift_cv": 0.1}, Expected("inspection_with_random_effect", key="model.drift_cv")),
        ({"model.measurement_sd": 0.1}, Expected("inspection_with_random_effect", key="model.measurement_sd")),
        ({"test.kind": "destructive"}, Expected("inspection_in_destructive_test", key="test.kind")),
        (
            {"test.resolution": 0.3, "test.interval": [0.25, 1]},
            Expected("gauge_too_coarse_for_inspection", key="test.resolution", sd=0.25, interval=0.25),
        ),
        (
            {"test.resolution": 0.01, "model.inspection.observed": True},
            Expected("resolution_with_observed_reductions", key="test.resolution"),
        ),
    ],
)
def test_what_cannot_be_done_right_is_refused(changes, message):
    with refused(message):
        scenario_of(changes)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ((1, 0, 1), Expected("inspections_need_time", key="plan.groups.0.steps.0.duration")),
        ((1, 1, 10), Expected("gauge_too_coarse_for_inspection", key="test.resolution")),
    ],
)
def test_a_plan_that_inspects_too_often_is_refused(step, message):
    with refused(message):
        scenario_of(resolution=0.3)._setup.check_plan(plan_of("heat", (5, step)))


def test_a_plan_has_no_more_inspections_than_evaluate_takes():
    changes = {"goal": None, "test": {"units": 4, "duration": 100, "readings": [4000, 5001]}}
    scenario = bundled("switch_inspection", changes)
    assert adt.evaluate(scenario, adt.optimize(scenario)).levels[0].readings == 4000
    with refused("too_many_inspections_on_offer", key="test.readings", most=5000):
        scenario.replace({"test.readings": 5001})
