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
from ..._studies.sweeps.result import Sweep
from ..._wording import commands as say
from ..names import key_name, value_name
from ..words import capitalized
from .canvas import BLUE, GREY, INK, ORANGE, axes_for, finish, name_rows, plain_ticks, precision_label, short

MOST_KEYS = 12
_FEWEST_FOR_CURVE = 4
_BEST = "best plan for that value"


def plot_sensitivity(sweep: Sweep, *, ax: Axes | None = None) -> Figure:
    """Plot how the precision moves with each key of a sweep.

    Each key has a bar for its first and its last value, and the key that matters most is on top. In a crossed sweep a
    bar is a geometric mean over the other keys. One key with four or more numbers gives curves.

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
    ax = axes_for(sweep, Sweep, "sweep", ax, height=max(2.8, 1.2 + 0.5 * min(len(keys), MOST_KEYS)))
    setup = setup_of(sweep.scenario)
    setup.refuse_pass_or_fail("precision to plot", "Plot the sweep's columns `cost` and `base_confidence` instead.")
    measure = "variance" if setup.target.kind == "parameters" else "cv"
    lines = {key: _line(sweep, key, measure) for key in keys}
    if not any(np.isfinite(figures).any() for _, figures in lines.values()):
        raise InputError(say.sweep_without_plans())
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
        coefficient = ", as a coefficient" * value_name(setup, keys[0], values[0]).startswith("×")
        return finish(ax, capitalized(short(key_name(setup, keys[0]), 60)) + coefficient, precision_label(setup))

    planned = getattr(evaluate(sweep.scenario, sweep.base_plan), measure) if sweep.base_plan else np.nan
    _draw_bars(ax, setup, lines, planned)
    plain_ticks(ax.xaxis, percent=measure == "cv")
    figure = finish(ax, precision_label(setup), "")
    ax.yaxis.grid(False)
    return figure


def _line(sweep: Sweep, key: str, measure: str) -> tuple[list[Any], Floats]:
    """The key's values, and at each the measure of [the original plan, the best plan]. NaN where there is none."""
    found: dict[str, tuple[Any, list[Any]]] = {}
    for row in sweep.rows():
        if row.get("varied", key) == key:
            found.setdefault(repr(row[key]), (row[key], []))[1].append((row[f"base_{measure}"], row[measure]))
    logarithms = (np.ma.masked_invalid(np.log(np.array(pairs, dtype=float))) for _, pairs in found.values())
    means = [np.exp(each.mean(axis=0).filled(np.nan)) for each in logarithms]
    return [value for value, _ in found.values()], np.reshape(means, (-1, 2))


def _draw_bars(ax: Axes, setup: Setup, lines: dict[str, tuple[list[Any], Floats]], planned: float) -> None:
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
        ax.axvline(planned, color=GREY, linewidth=1, label="as planned")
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
