"""Life, or the rate of wear, against stress: the fitted law beside what each level shows by itself."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._display import spaced
from ..._fitting.bounds import two_sided_z
from ..._fitting.refit import level_of_unit
from ..._fitting.result import Fit
from ..._kernels.jit import Floats
from ..._models.observations import Failures
from ..plots.canvas import BLUE, GREY, INK, finish, plain_ticks, short, with_unit
from ..words import exact_percent, number
from .axes import stress_axis
from .diagnostics import Diagnostics, add_legend, start_plot, stress_index, thinned

_MOST_USES = 8
_DASHES = ("-", "--", ":", "-.")


def plot_acceleration(fit: Fit, *, stress: str | None = None, ax: Axes | None = None) -> Figure:
    """Plot life against stress, or for degradation the rate of wear, on the scale of the stress's law.

    Each level's own estimate stands beside the fitted law, so a level that breaks it stands out.

    Parameters
    ----------
    fit
        What `fit` returns.
    stress
        The name of the stress to show, if there are several. The fit carries the data to the use condition of the
        others.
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
    >>> figure = adt.plot_acceleration(adt.fit(scenario, data))
    """
    diagnostics, ax = start_plot(fit, ax)
    index = stress_index(diagnostics, stress)
    model = diagnostics.model
    x = diagnostics.layout.x
    own = model.stresses[index]
    grid = stress_axis(ax, own, np.append(x[:, index], model.use.x[:, index]), 0.0)

    def along(places: Floats) -> Floats:
        return np.where(np.arange(len(model.stresses)) == index, places[:, None], 0.0)

    def life_or_rate(values: Floats) -> Floats:
        return model.quantile(values, 0.5) if model.observes_failures else model.damage_rate(values)

    with np.errstate(all="ignore"):
        law = model.values(along(grid), diagnostics.theta)
        # Each level keeps its label.
        moved = np.hstack((along(x[:, index]), x[:, len(model.stresses) :]))
        carried = life_or_rate(model.values(moved, diagnostics.theta)) / life_or_rate(
            model.values(x, diagnostics.theta)
        )
    typical = "median" if model.observes_failures else "rate"
    logarithmic = model.quantities[model.rate_quantity].logarithm
    ax.set_yscale("log" if logarithmic else "linear")
    if model.factor:
        for label, one, dashes in zip(model.factor.labels, model.each_label(), cycle(_DASHES), strict=False):
            name = f"{typical}, {short(label, 16)}" if model.label_count <= len(_DASHES) else "_"
            line = life_or_rate(one.values(along(grid), diagnostics.theta))
            ax.plot(own.value_at(grid), line, linestyle=dashes, color=GREY, label=name)
    elif model.observes_failures:
        for share, dashes in ((0.9, ":"), (0.5, "-"), (0.1, "--")):
            ax.plot(own.value_at(grid), model.quantile(law, share), dashes, color=GREY, label=f"{share:.0%} failed")
    else:
        ax.plot(own.value_at(grid), life_or_rate(law), color=GREY, label="fitted law")
    if isinstance(diagnostics.data, Failures):
        _draw_lives(ax, diagnostics, diagnostics.data, own.value_at(x[:, index]), carried)
    if diagnostics.without_harshest is not None:
        milder = life_or_rate(model.values(along(grid), diagnostics.without_harshest))
        name = f"{typical}, fitted without\n{diagnostics.level_name(diagnostics.order[-1])}"
        ax.plot(own.value_at(grid), milder, color=BLUE, linewidth=1.8, label=name)
    if (levels := diagnostics.levels) and (fixed := np.isfinite(levels.error)).any():
        shift = np.eye(len(model.quantities))[model.rate_quantity] * levels.error[fixed, None]
        shift *= two_sided_z(diagnostics.confidence)
        with np.errstate(all="ignore"):
            middle, *ends = (life_or_rate(levels.values[fixed] + side * shift) * carried[fixed] for side in (0, -1, 1))
        places = own.value_at(x[fixed, index])
        name = f"{typical} of each level,\n{exact_percent(diagnostics.confidence)} limits"
        ax.plot(places, middle, "D", color=INK, markerfacecolor="white", markersize=6, zorder=6, label=name)
        ax.set_ylim(ax.get_ylim())
        ax.vlines(places, *np.clip(ends, 1e-200 if logarithmic else -1e200, 1e200), color=INK, linewidth=1.3, zorder=5)
    uses = np.unique(model.use.x[:, index])
    for place in spaced(len(uses), _MOST_USES):
        name = "_" if place else "mission profile" if model.use.is_mixed else "use condition"
        ax.axvline(float(own.value_at(uses[place])), color=INK, linewidth=1, linestyle="-.", label=name)
    plain_ticks(ax.yaxis)
    add_legend(ax)
    return finish(ax, with_unit(own.name, own.unit), _axis_label(diagnostics))


def _draw_lives(ax: Axes, diagnostics: Diagnostics, data: Failures, places: Floats, carried: Floats) -> None:
    """The units of a step test belong to no one level, and are left out."""
    if (level := level_of_unit(data.layout)) is None:
        return
    low = data.low[0] * carried[level]
    high = data.high[0] * carried[level]
    units = np.arange(len(level))
    diagnostics.mark(ax, places[level], np.where(low == high, low, np.nan), level, units)
    between = thinned(units[(low < high) & np.isfinite(high)], high)
    if len(between):
        bottom = np.where(low[between] > 0, low[between], high[between] / 3)
        ax.vlines(
            places[level[between]],
            bottom,
            high[between],
            colors=diagnostics.colours[level[between]],
            linewidth=6,
            alpha=0.4,
        )
        ax.plot([], [], color=GREY, linewidth=6, alpha=0.4, label="failed within")
    if len(alive := thinned(units[np.isinf(high) & (low > 0)], low)):
        ax.scatter(places[level[alive]], low[alive], s=36, marker="^", c=diagnostics.colours[level[alive]], zorder=4)
        ax.plot([], [], "^", color=GREY, label="still working")
    diagnostics.name_labels(ax, units[low == high])


def _axis_label(diagnostics: Diagnostics) -> str:
    model = diagnostics.model
    unit = diagnostics.setup.time_unit
    if model.observes_failures:
        return with_unit("Life", unit)
    power = float(model.time_power(model.values_in_use(diagnostics.theta)))
    per = short(unit or "time", 12) + ("" if power == 1 else f"^{number(power, 3)}")
    return f"Rate of wear (share of the way\nto failure per {per})"
