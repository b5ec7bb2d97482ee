"""The plots of a fit, its page, and the flags of `fit` that ask for bounds."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, plan_for, scenario_for
from scipy import stats
from support import ROOT, refused

import adt_design as adt
from adt_design._report.analysis import page

ANALYSIS = ROOT / "tests" / "cases" / "analysis"
LOGNORMAL = adt.Scenario(CASES["lognormal"])
HEATS = np.array([0.3, 0.6, 1])
LOGS = np.random.default_rng(0).normal((5, 4.6, 3), 0.5, (10, 3))


@pytest.fixture(scope="module")
def lives():
    return adt.fit(LOGNORMAL, pd.DataFrame({"time": np.exp(LOGS).ravel(), "heat": np.tile(HEATS, 10)}))


def line(figure, label):
    return next(each.get_data() for each in figure.axes[0].lines if each.get_label().startswith(label))


def points(figure):
    return [each.get_offsets().data for each in figure.axes[0].collections if type(each).__name__ == "PathCollection"]


def simulated(name, kind, inspected=False):
    scenario = adt.Scenario(scenario_for(name, kind))
    run = adt.simulate(scenario, plan_for(name, kind, inspected, 40), runs=2).data()
    return adt.fit(scenario, run, compare=False), run


def test_the_probability_plot_has_each_levels_points_and_line(lives):
    figure = adt.plot_probability(lives)
    (slope, intercept), sigma = np.polyfit(np.tile(HEATS, 10), LOGS.ravel(), 1), lives.parameters["sigma"]["estimate"]
    for level, drawn in enumerate(points(figure)):
        assert drawn == pytest.approx(np.column_stack((np.exp(np.sort(LOGS[:, level])), np.arange(0.05, 1, 0.1))))
    for label, heat in (("heat = 0.6", 0.6), ("in use", 0)):
        times, shares = line(figure, label)
        assert np.log(times) == pytest.approx(intercept + slope * heat + sigma * stats.norm.ppf(shares))
    heights = figure.axes[0].transData.transform(np.column_stack(line(figure, "in use")))
    assert np.corrcoef(heights.T)[0, 1] == pytest.approx(1, abs=1e-9)


def test_life_against_stress_has_each_levels_own_median(lives):
    heats, medians = line(adt.plot_acceleration(lives), "median of each level")
    assert (heats, np.log(medians)) == (pytest.approx(HEATS), pytest.approx(LOGS.mean(axis=0)))
    residuals = LOGS - np.polyval(np.polyfit(np.tile(HEATS, 10), LOGS.ravel(), 1), HEATS)
    drawn = points(adt.plot_residuals(lives))[0][:, 1]
    assert np.sort(drawn) == pytest.approx(np.sort(residuals.ravel() / residuals.std()), abs=1e-6)


def test_paths_and_rates_of_a_process():
    result, run = simulated("wiener", "constant")
    ends = run.groupby("unit").last().groupby("heat").mean()
    assert line(adt.plot_acceleration(result), "rate of each level")[1] == pytest.approx(ends.value / ends.time / 20)
    drift = [result.parameters[f"drift.{term}"]["estimate"] for term in ("heat", "intercept")]
    thick = [each for each in adt.plot_degradation(result).axes[0].lines if each.get_zorder() == 5]
    expected = np.polyval(drift, ends.index) * ends.time
    assert sorted(each.get_ydata()[-1] for each in thick) == pytest.approx(sorted(expected))


def test_inspected_lives_are_drawn_at_the_shares_that_were_found():
    result, run = simulated("weibull", "constant", inspected=True)
    harsh = run.query("heat == 1 and failed == 1").sort_values("time_high")
    expected = np.column_stack((harsh.time_high, harsh["count"].cumsum() / 40))
    assert points(adt.plot_probability(result))[-1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "kind", "headings"),
    [
        ("weibull", "step", ["Probability plot", "Life against heat", "Residuals"]),
        ("gamma_two_stresses", "step", ["Paths", "Rate against heat", "Rate against load", "Residuals", "Life in use"]),
    ],
)
def test_the_page_has_every_plot_and_the_bounds(name, kind, headings, tmp_path):
    result = simulated(name, kind)[0]
    report = adt.report(adt.Scenario(scenario_for(name, kind)), result, output=tmp_path / "fit.html")
    assert (report.failures, (tmp_path / "fit.html").read_text("utf-8")) == ({}, report.html)
    assert re.findall('class="wide" src="[^"]*" alt="Plot: (.*?)"', report.html) == headings
    assert "95% likelihood interval" in report.html
    assert report.to_dict()["fit"]["lower_bound"] == result.lower_bound


def test_users_text_stays_text_and_batches_get_their_own_marks():
    odd = "<i>$\\frac$\x1b"
    scenario = adt.Scenario.load(ANALYSIS / "batches.toml").replace({"title": odd})
    data = pd.read_csv(ANALYSIS / "batches.csv").replace({"L1": odd}).rename(columns={"Batch": "<b>"})
    html = adt.report(scenario, adt.fit(scenario, data, stresses={"temperature": 25})).html
    assert not re.search("<i>|<b>|\x1b|could not be made", html)
    picture = base64.b64decode(re.search('<img class="wide" src="data:image/svg.xml;base64,(.*?)"', html)[1]).decode()
    assert "&lt;b&gt;: &lt;i&gt;$\\frac$" in picture
    assert "&lt;b&gt;: L2" in picture


def test_what_cannot_be_drawn_says_why(lives, monkeypatch):
    with refused("lives_have_no_paths"):
        adt.plot_degradation(lives)
    with refused("no_such_stress_to_plot", names=["heat"]):
        adt.plot_acceleration(lives, stress="heet")
    with refused("wrong_thing_to_plot", maker="fit"):
        adt.plot_residuals(LOGNORMAL)
    with refused("fit_of_another_scenario"):
        adt.report(LOGNORMAL.replace({"target.p": 0.5}), lives)
    with refused("no_estimates_to_plot"):
        adt.plot_residuals(adt.fit(adt.Scenario.load(ANALYSIS / "no_failures.toml"), ANALYSIS / "no_failures.csv"))
    monkeypatch.setattr(page, "_picture", lambda *_: 1 / 0)
    report = adt.report(LOGNORMAL, lives)
    assert report.failures["Residuals"] == "ZeroDivisionError: division by zero"
    assert "This report is incomplete" in report.html


def test_the_command_takes_the_questions_and_writes_the_page(command, tmp_path):
    def run(*flags):
        return command("fit", ANALYSIS / "no_failures.toml", ANALYSIS / "no_failures.csv", *flags)

    flags = ["--confidence", "0.9", "--p", "0.01,0.1", "--p", "0.5", "--stress-for", "1e6", "--json"]
    printed = json.loads(run(*flags, "--report", str(tmp_path / "fit.html")).out)
    assert (printed["estimate"], printed["lower_bound"]) == (None, pytest.approx(2_596_514, abs=1))
    assert [row["p"] for row in printed["percentiles"]] == [0.01, 0.1, 0.5]
    assert printed["stress_for"]["temperature"]["life"] == 1e6
    assert '<p class="verdict">SHOWN' in (tmp_path / "fit.html").read_text("utf-8")
    assert "give shares as fractions" in run("--p", "ten").err
    assert "the report is HTML" in run("--report", str(tmp_path / "fit.pdf")).err
