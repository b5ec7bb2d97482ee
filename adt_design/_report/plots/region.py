"""The near-optimal region, as a contour."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._planning.region import Region
from ..._scenario import setup_of
from .canvas import LEVELS, PLAN_MARK, axes_for, finish, plain_ticks, short, with_unit

_RATIOS = (1.05, 1.1, 1.25, 1.5, 2, 3, 5, 10)
_SHADES = ("#123f69", "#1f5f99", "#3d7fb8", "#679fcc", "#93bddc", "#b9d3e8", "#d6e5f2", "#eaf1f8", "#f7f8fa")
_FEWEST_FOR_CONTOUR = 5
_TOP = 5


def plot_region(region: Region, *, ax: Axes | None = None) -> Figure:
    """Plot the variance over the plan's, as the lowest level moves and its share changes.

    Parameters
    ----------
    region
        What `near_optimal_region` returns.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> figure = adt.plot_region(adt.near_optimal_region(adt.Scenario.example("adhesive_life")))
    """
    ax = axes_for(region, Region, "near_optimal_region", ax)
    stress = next(stress for stress in setup_of(region.result.scenario).stresses if stress.name == region.stress)
    setting_label = with_unit(f"Lowest level: {stress.name}", stress.unit)
    share_label = f"Lowest level's share of the {region.share_of}"
    ratio_label = "Variance over this plan's"
    if min(region.ratios.shape) >= _FEWEST_FOR_CONTOUR:
        # A plan that was given may lie far from the best, and the ground below it then needs contours too.
        lower = [ratio for ratio in (0.1, 0.25, 0.5, 0.75, 0.9) if ratio > region.ratios.min()][-4:]
        ratios = [*lower, *(_RATIOS if not lower else (1.1, 1.5, 2, 3, 5, 10, 20))][: len(_SHADES) - 1]
        height = np.log(np.nan_to_num(region.ratios, nan=1e3).clip(1e-3, 1e3)).T
        contour = ax.contourf(region.settings, region.shares, height, np.log(ratios), colors=_SHADES, extend="both")
        bar = ax.figure.colorbar(contour, ax=ax, label=ratio_label, pad=0.02)
        bar.set_ticks(np.log(ratios).tolist(), labels=[f"×{ratio:g}" for ratio in ratios])
        ax.plot(region.setting, region.share, label="this plan", **PLAN_MARK)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", borderaxespad=0.1)
        plain_ticks(ax.xaxis)
        plain_ticks(ax.yaxis, percent=True)
        return finish(ax, setting_label, share_label, grid=False)

    # With so few settings or shares, a contour would invent the ground between them.
    by_share = len(region.shares) >= len(region.settings)
    names = map(stress.label, region.settings) if by_share else (f"{share:.0%}" for share in region.shares)
    curves = region.ratios if by_share else region.ratios.T
    for name, curve, colour in zip(names, curves, LEVELS(np.linspace(0, 1, len(curves))), strict=True):
        note = "" if curve.min() <= _TOP else ": off the chart" if np.isfinite(curve).any() else ": no estimate"
        along = region.shares if by_share else region.settings
        ax.plot(along, curve, color=colour, marker=".", markersize=4, label=f"at {short(name, 30)}{note}")
    ax.plot(region.share if by_share else region.setting, 1, label="this plan", **PLAN_MARK)
    ax.set_ylim(0, _TOP)
    ax.legend(title="Lowest level", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    plain_ticks(ax.xaxis, percent=by_share)
    return finish(ax, share_label if by_share else setting_label, ratio_label)
