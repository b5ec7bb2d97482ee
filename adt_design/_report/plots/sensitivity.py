"""How the precision moves with the scenario's keys, for the original plan and for the best plan at each point."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._kernels.jit import Floats
from ..._planning.evaluation import evaluate
from ..._scenario import setup_of
from ..._setup import Setup
from ..._studies.sweeps.points import planning_value
from ..._studies.sweeps.result import Sweep
from ..._wording import commands as say
from ..names import key_name, multiple_of_guess, value_name
from ..words import capitalized
from .canvas import BLUE, GREY, INK, ORANGE, axes_for, finish, name_rows, plain_ticks, precision_label, short
from .heat_map import draw_heat_map

MOST_KEYS = 12
_FEWEST_FOR_CURVE = 4
_BEST = "best plan for that value"


def plot_sensitivity(sweep: Sweep, *, ax: Axes | None = None) -> Figure:
    """Plot how the precision moves with each key of a sweep.

    Each key has a bar for its first and its last value, and the key that matters most is on top. With three or more
    crossed keys, the others stay at the values nearest to the planning ones. Two crossed keys give a heat map, and one
    key with four or more numbers gives curves. Every figure is that of a row of the sweep.

    Parameters
    ----------
    sweep
        What `sweep` returns.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life")
    >>> study = adt.sweep(scenario, {"model.sigma": "+-20%", "test.units": "+-20%"}, one_at_a_time=True, workers=1)
    >>> figure = adt.plot_sensitivity(study)
    """
    keys = sweep.keys if isinstance(sweep, Sweep) else ()
    ax = axes_for(
        sweep, Sweep, "sweep", ax, height=max(3.8 if len(keys) == 2 else 2.8, 1.2 + 0.5 * min(len(keys), MOST_KEYS))
    )
    setup = setup_of(sweep.scenario)
    setup.refuse_pass_or_fail("precision to plot", "Plot the sweep's columns `cost` and `base_confidence` instead.")
    measure = "variance" if setup.target.kind == "parameters" else "cv"
    rows = list(sweep.rows())
    if not any(row[measure] or row[f"base_{measure}"] for row in rows):
        raise InputError(say.sweep_without_plans())
    offered = sweep._points.values
    is_crossed = not sweep.one_at_a_time and len(keys) > 1
    if is_crossed and len(keys) == 2 and min(map(len, offered.values())) > 1:
        return draw_heat_map(ax, setup, offered, rows, measure)
    centre = {key: _nearest(offered[key], planning_value(setup, key)) for key in keys if is_crossed}
    lines = {key: _line(rows, key, centre, measure) for key in keys}
    values, figures = lines[keys[0]]
    if len(keys) == 1 and len(values) >= _FEWEST_FOR_CURVE and all(type(value) in (int, float) for value in values):
        along = np.sort(values)
        order = np.argsort(values)
        ax.plot(along, figures[order, 0], color=ORANGE, marker=".", label="original plan")
        ax.plot(along, figures[order, 1], color=BLUE, marker=".", label=_BEST)
        ax.set_ylim(bottom=0)
        ax.legend(frameon=False, fontsize="small")
        plain_ticks(ax.xaxis)
        plain_ticks(ax.yaxis, percent=measure == "cv")
        coefficient = ", as a coefficient" * bool(multiple_of_guess(setup, keys[0], values[0]))
        return finish(ax, capitalized(short(key_name(setup, keys[0]), 60)) + coefficient, precision_label(setup))

    planned = getattr(evaluate(sweep.scenario, sweep.base_plan), measure) if sweep.base_plan else np.nan
    middle = "as planned"
    if any(value != planning_value(setup, key) for key, value in centre.items()):
        at_centre = (row for row in rows if all(row[key] == value for key, value in centre.items()))
        planned = next((row[f"base_{measure}"] for row in at_centre), None) or np.nan
        middle = "nearest to the planning values"
    _draw_bars(ax, setup, lines, planned, middle)
    plain_ticks(ax.xaxis, percent=measure == "cv")
    figure = finish(ax, precision_label(setup), "")
    ax.yaxis.grid(False)
    return figure


def _nearest(values: list[Any], planned: Any) -> Any:
    if planned in values:
        return planned
    if all(type(value) in (int, float) for value in (*values, planned)):
        return min(values, key=lambda value: abs(value - planned))
    return values[len(values) // 2]


def _line(rows: list[dict[str, Any]], key: str, centre: dict[str, Any], measure: str) -> tuple[list[Any], Floats]:
    """The key's values, and at each the measure of [the original plan, the best plan]. NaN where there is none."""
    others = {other: value for other, value in centre.items() if other != key}
    own = [
        row for row in rows if row.get("varied", key) == key and all(row[other] == others[other] for other in others)
    ]
    figures = np.array([(row[f"base_{measure}"], row[measure]) for row in own], dtype=float)
    return [row[key] for row in own], figures.reshape(-1, 2)


def _draw_bars(ax: Axes, setup: Setup, lines: dict[str, tuple[list[Any], Floats]], planned: float, middle: str) -> None:
    def swing(key: str) -> tuple[float, ...]:
        ends = np.vstack((lines[key][1][[0, -1]], [planned, planned]))
        return tuple(np.nan_to_num(np.fmax.reduce(ends) / np.fmin.reduce(ends)).round(6))

    ranked = sorted((key for key in lines if lines[key][0]), key=swing, reverse=True)
    keys = ranked[:MOST_KEYS]
    rows = np.arange(min(len(ranked), MOST_KEYS))
    for end, shift, colour, name in ((0, -0.19, "#679fcc", "first"), (-1, 0.19, "#eb9a6e", "second")):
        kept, best = np.array([lines[key][1][end] for key in keys]).T
        ax.barh(rows + shift, kept - planned, 0.36, planned, color=colour, label=f"original plan, {name} value")
        ax.plot(best, rows + shift, "D", color=INK, markersize=3.5, label=_BEST if end else None)
    if np.isfinite(planned):
        ax.axvline(planned, color=GREY, linewidth=1, label=middle)
    ax.use_sticky_edges = False
    if ax.dataLim.x1 > 8 * ax.dataLim.x0:
        ax.set_xscale("log")
    ax.autoscale_view()
    ax.tick_params(axis="y", length=0, labelsize="small")
    name_rows(ax, [_row_name(setup, key, lines[key][0]) for key in keys])
    title = f"{MOST_KEYS} of {len(ranked)} keys" if len(ranked) > MOST_KEYS else None
    ax.legend(title=title, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small")


def _row_name(setup: Setup, key: str, values: list[Any]) -> str:
    first, last = (short(value_name(setup, key, values[end]), 20) for end in (0, -1))
    return f"{capitalized(short(key_name(setup, key), 48))}\n{first} or {last}"
