"""The readings of a degradation test, with the fitted paths."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._display import spaced
from ..._errors import InputError
from ..._fitting.refit import unit_of_row
from ..._fitting.result import Fit
from ..._kernels.jit import Floats, Integers
from ..._models.observations import Readings
from ..._wording import commands as say
from ..plots.canvas import draw_threshold, finish, plain_ticks, with_unit
from .diagnostics import Diagnostics, add_legend, start_plot

_MOST_UNITS = 120
_MOST_READINGS = 200
_MOST_HISTORIES = 24
_DRAWS = 2000


def plot_degradation(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Plot the readings of each unit, the fitted path of each level, and the failure threshold.

    Parameters
    ----------
    fit
        What `fit` returns for a degradation test.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("display_wiener")
    >>> data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()  # in place of your own
    >>> figure = adt.plot_degradation(adt.fit(scenario, data))
    """
    diagnostics, ax = start_plot(fit, ax)
    data = diagnostics.data
    model = diagnostics.model
    if not isinstance(data, Readings):
        raise InputError(say.lives_have_no_paths())
    layout = data.layout
    unit = unit_of_row(data.layout)
    time = layout.end[layout.cell]
    value = data.value[0] + _unseen_start(diagnostics)[unit]
    repeated = np.flatnonzero(np.diff(layout.first) > 1)
    for each in repeated[spaced(len(repeated), _MOST_UNITS)]:
        rows = layout.first[each] + np.array(spaced(layout.first[each + 1] - layout.first[each], _MOST_READINGS))
        times = time[rows]
        values = value[rows]
        if model.observes_changes:
            start = layout.start[layout.cell[rows[0]]]
            times = np.append(start, times)
            values = np.append(value[rows[0]] - data.value[0, rows[0]], values)
        _draw_by_level(
            ax, diagnostics, times, values, layout.row_level[rows[-len(times) + 1 :]], linewidth=0.6, alpha=0.5
        )
    dotted = (np.diff(layout.first)[unit] == 1) | bool(diagnostics.label) | (len(unit) < 300)
    diagnostics.mark(ax, time, np.where(dotted & (data.bound == 0), value, np.nan), layout.row_level, unit)
    diagnostics.mark_censored(ax, time, value, lambda rows: rows[:1000])
    for cells in _histories(diagnostics):
        _draw_by_level(ax, diagnostics, *_fitted_path(diagnostics, cells), linewidth=2.2, zorder=5)
    diagnostics.name_levels(ax, linewidth=2.2)
    diagnostics.name_labels(ax, unit)
    draw_threshold(ax, model.threshold)
    plain_ticks(ax.xaxis)
    add_legend(ax)
    shown = "Change from the start" if model.observes_changes else "Reading"
    return finish(ax, with_unit("Time", diagnostics.setup.time_unit), shown)


def _draw_by_level(
    ax: Axes, diagnostics: Diagnostics, times: Floats, values: Floats, level: Integers, **style: float
) -> None:
    """A line whose stretches between two times have the colours of their levels."""
    edges = np.append(np.flatnonzero(np.diff(level, prepend=-1)), len(level))
    for first, last in pairwise(edges):
        ax.plot(times[first : last + 1], values[first : last + 1], color=diagnostics.colours[level[first]])[0].set(
            **style
        )


def _unseen_start(diagnostics: Diagnostics) -> Floats:
    """[unit]: the fitted change before the first reading of a unit that was not read at time 0."""
    model = diagnostics.model
    layout = diagnostics.layout
    opening = layout.cell[layout.first[:-1]]
    values = model.values(layout.x, diagnostics.theta)[layout.level[opening], None]
    return model.damage_by(values, layout.start[opening, None])[:, 0] * model.threshold * model.observes_changes


def _histories(diagnostics: Diagnostics) -> list[Integers]:
    """For each order of levels, the cells of the unit that stayed longest."""
    layout = diagnostics.layout
    by_end = np.argsort(layout.end[layout.cell[layout.first[1:] - 1]], kind="stable")
    # Of very many units, a sample and the longest at each level.
    last_level = layout.row_level[layout.first[1:] - 1][by_end]
    places = {*spaced(len(by_end), 2000), *(len(by_end) - 1 - np.unique(last_level[::-1], return_index=True)[1])}
    longest = {}
    for unit in by_end[sorted(places)]:
        cells = layout.cell[layout.first[unit] : layout.first[unit + 1]]
        longest[layout.level[cells][np.diff(layout.level[cells], prepend=-1) != 0].tobytes()] = cells
    histories = [cells for cells in longest.values() if layout.end[cells[-1]] > 0]
    return [histories[index] for index in spaced(len(histories), _MOST_HISTORIES)]


def _fitted_path(diagnostics: Diagnostics, cells: Integers) -> tuple[Floats, Floats, Integers]:
    """Times, the mean change or the median reading at each, and the levels between them."""
    model = diagnostics.model
    layout = diagnostics.layout
    ends = layout.end[cells]
    times = np.append(0.0, ends)
    if not model.changed_by_reading:
        steps = ends[np.diff(layout.level[cells], append=-1) != 0]
        times = np.union1d(ends[-1] * np.linspace(0, 1, 60) ** 2, steps)
    level = layout.level[cells[np.searchsorted(ends, times[1:])]]
    values = model.values(layout.x, diagnostics.theta)[level]
    if model.changed_by_reading:
        return times, model.sample(values, times, _DRAWS, np.random.default_rng(0)).value.mean(axis=0), level
    return times, model.level_at(values[0], np.append(0.0, model.damage_by(values, np.diff(times)))), level
