"""The precision over two crossed keys of a sweep."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..._setup import Setup
from ..names import key_name, value_name
from ..words import capitalized, number, percent
from .canvas import INK, finish, keep_as_text, plain_ticks, precision_label, short

_MOST_COLUMNS = 8
_MOST_ROWS = 10
"""That have room for their figures, and for a label each."""


def draw_heat_map(
    ax: Axes, setup: Setup, offered: dict[str, list[Any]], rows: list[dict[str, Any]], measure: str
) -> Figure:
    """The colour is that of the original plan, or of the best plan if there is no original."""
    (across, columns), (up, lines) = offered.items()
    figures = np.full((2, len(columns) * len(lines)), np.nan)
    for row in rows:
        figures[:, row["index"]] = row[f"base_{measure}"] or np.nan, row[measure] or np.nan
    kept, best = figures.reshape(2, len(columns), len(lines)).transpose(0, 2, 1)
    has_original = bool(np.isfinite(kept).any())
    shown = kept if has_original else best
    norm = LogNorm(np.nanmin(shown) / 1.001, np.nanmax(shown) * 1.001)
    mesh = ax.pcolormesh(range(len(columns)), range(len(lines)), shown, cmap="Blues", norm=norm, edgecolors="none")
    scale = ax.figure.colorbar(mesh, ax=ax, label=precision_label(setup))
    keep_as_text(scale.ax.yaxis.label)
    plain_ticks(scale.ax.yaxis, percent=measure == "cv")

    def figure_text(value: float) -> str:
        if np.isnan(value):
            return "none"
        return percent(value) if measure == "cv" else number(value, 3)

    title = "The original plan" if has_original else "The best plan at each point"
    if len(columns) <= _MOST_COLUMNS and len(lines) <= _MOST_ROWS:
        title += ", and in brackets the best plan there" if has_original else ""
        for (line, column), value in np.ndenumerate(shown):
            text = figure_text(value) + (f"\n({figure_text(best[line, column])})" if has_original else "")
            colour = "white" if np.isfinite(value) and norm(value) > 0.6 else INK
            ax.text(column, line, text, ha="center", va="center", fontsize="small", color=colour)
    ax.set_title(title, fontsize="medium")
    for axis, key, most in ((ax.xaxis, across, _MOST_COLUMNS), (ax.yaxis, up, _MOST_ROWS)):
        places = range(0, len(offered[key]), -(-len(offered[key]) // most))
        axis.set_ticks(places, [short(value_name(setup, key, offered[key][place]), 14) for place in places])
        keep_as_text(*axis.get_ticklabels())
        # Drawing takes a tick's text from the axis again.
        axis.set_ticklabels([label.get_text() for label in axis.get_ticklabels()])
    names = [capitalized(short(key_name(setup, key), 40)) for key in offered]
    return finish(ax, names[0], names[1], grid=False)
