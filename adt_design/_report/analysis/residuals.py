"""The residuals of a fit, as normal scores."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._fitting.refit import unit_of_row
from ..._fitting.residuals import life_scores
from ..._fitting.result import Fit
from ..._kernels.jit import Floats
from ..._models.observations import Failures, Readings
from ..._models.target import Z_95
from ..plots.canvas import GREY, PALE, finish, plain_ticks, with_unit
from .diagnostics import Diagnostics, add_legend, start_plot, thinned

_FLOOR = -3.5
"""Where an interval that opens at time 0 is drawn from."""


def plot_residuals(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Plot the residuals of lives against the fitted median, or those of degradation against time.

    They are normal scores: if the model is right, they scatter evenly about 0, with 95% of them within the band.

    Parameters
    ----------
    fit
        What `fit` returns.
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
    >>> data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()  # in place of your own
    >>> figure = adt.plot_residuals(adt.fit(scenario, data))
    """
    diagnostics, ax = start_plot(fit, ax)
    ax.axhspan(-Z_95, Z_95, color=PALE, alpha=0.35, linewidth=0, label="95% expected")
    ax.axhline(0, color=GREY, linewidth=1)
    diagnostics.name_levels(ax, marker="o", markersize=5, linestyle="none")
    if isinstance(diagnostics.data, Failures):
        name = _draw_lives(ax, diagnostics, diagnostics.data)
    else:
        name = _draw_readings(ax, diagnostics, diagnostics.data)
    reach = max(3.0, *np.abs(ax.get_ylim()))
    ax.set_ylim(-reach, reach)
    plain_ticks(ax.xaxis)
    add_legend(ax)
    return finish(ax, with_unit(name, diagnostics.setup.time_unit), "Residual (normal score)")


def _jitter(places: Floats) -> Floats:
    """Small sideways shifts, so that points at one place do not hide each other."""
    return np.random.default_rng(0).uniform(-0.012, 0.012, len(places)) * (np.ptp(places) or 1.0)


def _draw_lives(ax: Axes, diagnostics: Diagnostics, data: Failures) -> str:
    model = diagnostics.model
    layout = data.layout
    low, high = life_scores(model, data, diagnostics.theta)
    level = layout.row_level[layout.first[1:] - 1]
    units = np.arange(len(low))
    logs = np.log(model.quantile(model.values(layout.x, diagnostics.theta), 0.5))[level]
    places = np.exp(logs + _jitter(logs))
    exact = (data.low == data.high)[0]
    alive = np.isinf(data.high[0])
    ax.set_xscale("log")
    diagnostics.mark(ax, places, np.where(exact, low, np.nan), level, units)
    if len(between := thinned(units[~exact & ~alive], high)):
        bottom = np.where(data.low[0, between] > 0, low[between], np.minimum(_FLOOR, high[between] - 1))
        ax.vlines(places[between], bottom, high[between], colors=diagnostics.colours[level[between]], linewidth=3)
        ax.plot([], [], color=GREY, linewidth=3, label="failed within")
    if len(working := thinned(units[alive], low)):
        colours = diagnostics.colours[level[working]]
        ax.scatter(places[working], np.maximum(low[working], _FLOOR), s=36, marker="^", c=colours, zorder=4)
        ax.plot([], [], "^", color=GREY, label="still working")
    diagnostics.name_labels(ax, units[exact])
    margin = 0.08 * np.ptp(logs) or 0.5
    ax.set_xlim(np.exp(logs.min() - margin), np.exp(logs.max() + margin))
    return "Fitted median life"


def _draw_readings(ax: Axes, diagnostics: Diagnostics, data: Readings) -> str:
    layout = data.layout
    scores = diagnostics.scores
    unit = unit_of_row(data.layout)
    time = layout.end[layout.cell]
    time = time + _jitter(time)
    diagnostics.mark(ax, time, np.where(data.bound == 0, scores, np.nan), layout.row_level, unit)
    diagnostics.mark_censored(ax, time, scores, lambda rows: thinned(rows, scores))
    diagnostics.name_labels(ax, unit)
    return "Time"
