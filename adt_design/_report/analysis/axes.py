"""Scales and ticks for shares and stresses."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..words import number

_SHARE_TICKS = (0.5, 0.1, 0.01, 0.9, 0.99, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 0.999, 0.05, 0.25, 0.75, 0.02)


def _spread_out(candidates: Sequence[float], places: Floats, low: float, high: float, gap: float) -> list[float]:
    """Those that keep a share `gap` of the axis between them; the earlier ones have first choice."""
    kept: dict[float, float] = {}
    for value, place in zip(candidates, places, strict=True):
        if low <= place <= high and all(abs(place - other) > gap * (high - low) for other in kept.values()):
            kept[value] = place
    return sorted(kept)


def share_ticks(ax: Axes) -> None:
    scale = ax.yaxis.get_transform().transform
    low, high = scale(np.array(ax.get_ylim()))
    ticks = _spread_out(_SHARE_TICKS, scale(np.array(_SHARE_TICKS)), low, high, 0.055)
    ax.set_yticks(ticks, [f"{100 * tick:.6g}%" for tick in ticks])
    ax.yaxis.set_minor_locator(NullLocator())


def stress_axis(ax: Axes, stress: Stress, tested: Floats, use: float) -> Floats:
    """Make the horizontal axis straight for the stress's law, and return standardized stresses that span it."""
    low = min(tested.min(), use)
    high = max(tested.max(), use)
    margin = 0.06 * (high - low or 1.0)
    grid = np.linspace(low - margin, high + margin, 60)
    if stress.law != "linear":
        # Matplotlib also asks about values far off the axis.
        least = float(stress.value_at(grid[0] - 1.0))
        ax.set_xscale(
            "function", functions=(lambda value: stress.standardize(np.maximum(value, least)), stress.value_at)
        )
    ax.set_xlim(*stress.value_at(grid[[0, -1]]))
    levels = np.unique(tested)
    rounds = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*stress.value_at([low, high + 1e-9])))
    wanted = stress.value_at(np.array([use, levels[-1], *levels[:-1]]))
    if len(levels) > 8:
        wanted = np.concatenate((wanted[:1], rounds[rounds >= ax.get_xlim()[0]]))
    ticks = _spread_out(wanted.tolist(), stress.standardize(wanted), grid[0], grid[-1], 0.1)
    ax.set_xticks(ticks, [number(tick) for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    return grid
