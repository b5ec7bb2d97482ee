"""The probability plot: the share that has failed against time, at each level and in use."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._fitting.nonparametric import estimate_steps
from ..._fitting.refit import level_of_unit
from ..._fitting.residuals import ages_in_use
from ..._fitting.result import Fit
from ..._kernels.jit import Floats
from ..._models.observations import Failures
from ..._wording import commands as say
from ..plots.canvas import GREY, INK, ORANGE, finish, plain_ticks, with_unit
from ..words import exact_percent
from .axes import share_ticks
from .diagnostics import MOST_NAMED, Diagnostics, add_legend, start_plot

_SCORES = np.linspace(-8, 5, 521)


def plot_probability(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Plot the life distribution in use, with its confidence limits.

    Lives are drawn on the model's probability paper, with each level's Kaplan–Meier or Turnbull points and its fitted
    line. Those of a step test, or of very many levels, are shown as the equivalent ages in use.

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
    >>> figure = adt.plot_probability(adt.fit(scenario, data))
    """
    diagnostics, ax = start_plot(fit, ax, needs_estimates=False)
    ax.set_xscale("log")
    _use_paper(ax, diagnostics)
    times: list[float] = []
    shares = [0.01]
    if isinstance(diagnostics.data, Failures) and fit.converged:
        times, seen = _draw_levels(ax, diagnostics, diagnostics.data)
        shares += seen
    target = diagnostics.setup.target
    shares += [target.p] if target.kind == "quantile" and target.p else []
    ax.set_ylim(max(min(shares) / 1.5, 1e-12), min(max(0.99, 1 - (1 - max(shares)) / 1.5), 1 - 1e-6))
    times += _draw_use(ax, diagnostics) + _draw_requirement(ax, fit)
    if not times:
        raise InputError(say.no_percentile_to_plot())
    ax.set_xlim(min(times) / 1.3, max(times) * 1.3)
    plain_ticks(ax.xaxis)
    share_ticks(ax)
    add_legend(ax)
    return finish(ax, with_unit("Time", diagnostics.setup.time_unit), "Share failed")


def pools_levels(diagnostics: Diagnostics) -> bool:
    return level_of_unit(diagnostics.layout) is None or len(diagnostics.layout.x) > MOST_NAMED


def _use_paper(ax: Axes, diagnostics: Diagnostics) -> None:
    """The scale on which a life model's lines are straight; for degradation, the normal one."""
    from scipy.special import ndtr, ndtri

    model = diagnostics.model
    heights = _SCORES
    if model.observes_failures:
        values = model.values_in_use(diagnostics.theta if diagnostics.converged else None)
        heights = np.log([model.quantile(values, share) for share in ndtr(_SCORES)])

    def forward(share: Any) -> Floats:
        return np.interp(ndtri(np.clip(share, 0, 1)), _SCORES, heights)

    ax.set_yscale("function", functions=(forward, lambda height: ndtr(np.interp(height, heights, _SCORES))))


def _draw_levels(ax: Axes, diagnostics: Diagnostics, data: Failures) -> tuple[list[float], list[float]]:
    """Returns the times and the shares that must be in view."""
    model = diagnostics.model
    level = diagnostics.layout.row_level[data.layout.first[1:] - 1]
    pooled = pools_levels(diagnostics)
    low, high = ages_in_use(model, data, diagnostics.theta) if pooled else (data.low[0], data.high[0])
    times: list[float] = []
    shares: list[float] = []
    ends = np.array([1e-12, 1 - 1e-6])
    for own in [np.arange(len(low))] if pooled else [np.flatnonzero(level == each) for each in diagnostics.order]:
        time, share = estimate_steps(low[own], high[own], data.weight[0, own]).plotting_positions()
        by_end = own[np.argsort(high[own], kind="stable")]
        unit = by_end[np.searchsorted(high[by_end], time).clip(max=len(own) - 1)]
        diagnostics.mark(ax, time, share, level[unit], unit)
        times += time[[0, -1]].tolist() if len(time) else []
        shares += share[[0, -1]].tolist() if len(time) else []
        if not pooled:
            index = level[own[0]]
            values = model.values(data.layout.x[index], diagnostics.theta)
            name = diagnostics.level_name(index) + ("" if np.isfinite(high[own]).any() else ", no failures")
            line = [model.quantile(values, end) for end in ends]
            ax.plot(line, ends, color=diagnostics.colours[index], linewidth=1.3, label=name)
    if pooled:
        diagnostics.name_levels(ax, marker="o", markersize=5, linestyle="none")
    diagnostics.name_labels(ax, np.flatnonzero(np.isfinite(high)))
    return times, shares


def _draw_use(ax: Axes, diagnostics: Diagnostics) -> list[float]:
    """Returns the times that must be in view."""
    rows = diagnostics.percentiles
    shares = np.array([row["p"] for row in rows])
    (least, most) = ax.get_ylim()
    in_view = (shares >= least) & (shares <= most)
    if not diagnostics.converged:
        bounds = np.array([row["lower_bound"] for row in rows])
        name = f"in use, {exact_percent(diagnostics.bound_confidence)} lower bound"
        ax.plot(bounds, shares, color=INK, linewidth=2, linestyle="--", label=name)
        return list(bounds[in_view])
    life = np.array([row["estimate"] for row in rows], dtype=float)
    key = "likelihood_interval" if diagnostics.bounder.profiled else "interval"
    low, high = np.array([row[key] or (np.nan, np.nan) for row in rows]).clip(1e-200, 1e200).T
    ax.plot(life, shares, color=INK, linewidth=2, label=diagnostics.in_use)
    name = f"{exact_percent(diagnostics.confidence)} limits"
    ax.fill_betweenx(shares, low, high, color=GREY, alpha=0.18, linewidth=0, label=name)
    if not len(life := life[in_view & np.isfinite(life)]):
        return []
    # Limits that lie very far out would squeeze everything else.
    times = np.concatenate((life, low[in_view], high[in_view])).clip(life.min() / 10, life.max() * 10)
    return list(times[np.isfinite(times)])


def _draw_requirement(ax: Axes, fit: Fit) -> list[float]:
    target = fit._source.target
    if fit.requirement is None or target.kind == "mean" or target.ratio:
        return []
    value = fit.requirement["value"]
    time, share = (target.time or 1.0, 1 - value) if target.kind == "reliability" else (value, target.p or 0.5)
    ax.plot([time], [share], "*", color=ORANGE, markersize=12, label="required", zorder=6)
    ax.set_ylim(bottom=max(min(ax.get_ylim()[0], share / 1.5), 1e-12))
    return [time]
