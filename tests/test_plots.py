import io
import subprocess
import sys
from itertools import pairwise

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from support import SCENARIOS, bundled, plan_of, refused

import adt_design as adt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def thick_lines(figure):
    return [line.get_xydata() for line in figure.axes[0].lines if line.get_linewidth() == 2 and len(line.get_xdata())]


def labelled(figure, label):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == label)
    return line.get_xydata()


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().texts]


def all_plots(scenario):
    result = adt.optimize(scenario)
    key = "model." + next(name for name in ("threshold", "sigma") if name in scenario.get("model"))
    figures = [
        adt.plot_paths(result),
        adt.plot_region(adt.near_optimal_region(scenario, result)),
        adt.plot_sensitivity(adt.sweep(scenario, {key: "+-10%"}, workers=1)),
        adt.plot_simulation(adt.simulate(scenario, result, runs=50)),
    ]
    return [*figures, adt.plot_front(adt.pareto(scenario, max_points=5), result)] if result.cost else figures


def assert_unclipped(figure):
    FigureCanvasAgg(figure).draw()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) >= 0
    ax = figure.axes[0]
    assert ax.get_position().width > 0.4
    low, high = ax.get_xlim()
    ticks = [label.get_window_extent() for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high]
    assert len(ticks) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(ticks))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("display_wiener_step", {}),
        ("adhesive_destructive", {"test.levels": [{}, {"temperature": 70}, {"temperature": 70}]}),
        ("weibull_life", {"target": {"kind": "reliability", "time": 3000}}),
        ("led_gamma", {"target": {"kind": "parameters"}}),
    ],
)
def test_no_label_is_clipped(name, changes):
    for figure in all_plots(bundled(name, changes)):
        assert_unclipped(figure)


def test_estimates_over_many_decades_keep_their_ticks_apart():
    plan = plan_of("temperature", (5, (114, 183, 0)), (3, (120, 183, 0)))
    assert_unclipped(adt.plot_simulation(adt.simulate(bundled("adhesive_life"), plan, runs=100)))


def test_users_text_is_no_mathtext_and_needs_no_glyph(caplog):
    name = "_$\\bad{$ 電流" + " long" * 40
    changes = {
        "stress": {name: bundled("led_gamma").get("stress.current") | {"unit": "$^$ 毫安\x07"}},
        "model.log_shape": {"intercept": -9.32, name: 6.58},
        "time_unit": "$\\frac$ 🕑",
    }
    scenario = bundled("led_gamma", changes)
    swept = adt.sweep(scenario, {f"model.log_shape.{name}": [6, 7]}, workers=1)
    figures = [*all_plots(scenario), adt.plot_sensitivity(swept)]
    for figure in figures:
        assert_unclipped(figure)
    assert figures[0].axes[0].get_xlabel().startswith("Time ($\\frac$ ")
    assert not caplog.records


@pytest.mark.slow
def test_plots_leave_matplotlib_as_it_was():
    program = f"""
import sys, matplotlib, adt_design as adt
matplotlib.rcParams["lines.color"] = "pink"
before = repr(dict.items(matplotlib.rcParams))
adt.report(adt.Scenario.load({str(SCENARIOS / "adhesive_life.toml")!r}), runs=20)
print(before == repr(dict.items(matplotlib.rcParams)), "matplotlib.pyplot" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "True False\n"


def test_a_plot_draws_on_the_axes_given_and_shows_in_a_notebook():
    result, figure = adt.optimize(bundled("adhesive_life")), Figure()
    left, right = figure.subfigures(1, 2)[0].subplots(1, 2)
    with matplotlib.rc_context({"font.family": "serif"}):
        assert adt.plot_paths(result, ax=right) is figure
    assert (len(left.lines), right.get_xlabel()) == (0, "Time (days)")
    figure.savefig(io.BytesIO())
    assert adt.plot_paths(result)._repr_png_().startswith(b"\x89PNG")


def test_the_wrong_argument_is_named():
    result = adt.optimize(bundled("adhesive_life"))
    with refused("wrong_thing_to_plot", maker="pareto", type_name="Result"):
        adt.plot_front(result)
    with refused("bad_axes"):
        adt.plot_paths(result, ax=Figure().subplots(1, 2))


def test_the_mean_path_of_a_step_test_bends_at_the_step():
    result = adt.evaluate(bundled("display_wiener_step"), plan_of("x", (5, (0.3, 4000, 4), (1, 1000, 2))))
    low, high = thick_lines(adt.plot_paths(result))
    assert low[-1] == pytest.approx([4000, 4000 * 3.7e-5], rel=0.03)
    assert high[0] == pytest.approx(low[-1])
    assert high[-1] == pytest.approx([5000, 4000 * 3.7e-5 + 1000 * 1e-4], rel=0.03)


def test_an_inspection_drops_the_path():
    model = {"kind": "wiener", "threshold": 60, "drift": {"intercept": 1, "x": 2}, "sigma": 0.1}
    scenario = bundled("display_wiener", {"model": model | {"inspection": {"reduction": [2, 3], "rate_increase": 1}}})
    result = adt.evaluate(scenario, plan_of("x", (5, (0, 2, 2)), (5, (1, 2, 2))))
    # The drifts are 1 + 1 and 1 + 2, and 60% of the level is kept.
    expected = np.array([[0, 0], [1, 2], [1, 1.2], [2, 4.2]])
    assert thick_lines(adt.plot_paths(result))[0] == pytest.approx(expected, rel=0.02)


def test_failures_follow_the_weibull_distribution():
    result = adt.evaluate(bundled("adhesive_life"), plan_of("temperature", (9, (50, 183, 0)), (9, (120, 183, 3))))
    for curve, share in zip(thick_lines(adt.plot_paths(result)), (0.001, 0.9), strict=True):
        assert curve[:, 1] == pytest.approx(1 - (1 - share) ** ((curve[:, 0] / 183) ** (1 / 0.6)))


def test_many_levels_keep_a_short_legend():
    groups = ((2, (10 + 0.3 * index, 50, 5)) for index in range(100))
    figure = adt.plot_paths(adt.evaluate(bundled("led_gamma"), plan_of("current", *groups)))
    assert figure.axes[0].get_legend().get_title().get_text() == "8 of 100 conditions"
    assert_unclipped(figure)


def test_the_front_passes_through_the_published_plan():
    scenario = bundled("led_gamma")
    figure = adt.plot_front(adt.pareto(scenario, max_points=6), adt.optimize(scenario))
    for label in ("best plan at each cost", "this plan"):
        assert labelled(figure, label)[-1] == pytest.approx([2000, 0.1506], abs=1e-4)


def test_a_front_with_durations_has_a_colour_bar():
    figure = adt.plot_front(adt.pareto(bundled("led_gamma", {"time_unit": "$^$"}), duration=True, max_points=12))
    assert figure.axes[1].get_ylabel() == "Duration ($^$)"
    assert_unclipped(figure)


def test_a_region_with_few_settings_is_drawn_as_curves():
    region = adt.near_optimal_region(bundled("adhesive_life", {"stress.temperature.step": 35}))
    assert legend_of(adt.plot_region(region))[1:] == ["at 85 C", "at 120 C: no estimate", "this plan"]


@pytest.mark.parametrize("one_at_a_time", [True, False])
def test_sensitivity_ranks_the_keys_and_measures_the_bars(one_at_a_time):
    scenario = bundled("display_wiener")
    vary = {"model.drift.x": [8e-5, 1e-4], "model.sigma": [5e-4, 2e-3]}
    if not one_at_a_time:
        # Two crossed keys would get a heat map.
        vary |= {"model.drift.x": [scenario.get("model.drift.x")], "model.sigma": [5e-4, 1e-3, 2e-3]}
    ax = adt.plot_sensitivity(adt.sweep(scenario, vary, one_at_a_time=one_at_a_time, workers=1)).axes[0]
    assert ax.get_yticklabels()[0].get_text() == "Scatter of the wear\n0.0005 or 0.002"
    # The standard error of a Wiener mean life is proportional to sigma.
    ends = [bars[0].get_x() + bars[0].get_width() for bars in ax.containers]
    assert ends == pytest.approx(adt.optimize(scenario).cv * np.array([0.5, 2]))


def test_one_key_with_many_values_is_a_curve_with_gaps():
    figure = adt.plot_sensitivity(adt.sweep(bundled("led_gamma"), {"goal.budget": [2000, 1, 500, 1000]}, workers=1))
    budgets, errors = labelled(figure, "best plan for that value").T
    assert budgets.tolist() == [1, 500, 1000, 2000]
    assert np.isnan(errors[0])
    assert errors[-1] == pytest.approx(0.1506, abs=1e-4)


def test_the_histogram_accounts_for_every_run():
    scenario = bundled("display_wiener")
    simulation = adt.simulate(scenario, adt.optimize(scenario), runs=400)
    figure = adt.plot_simulation(simulation)
    unfitted, beyond = (int(note.split()[0]) for note in legend_of(figure)[3:])
    assert unfitted == simulation.failed_fits > 0
    assert figure.axes[0].patches[0].get_data().values.sum() + unfitted + beyond == 400
