"""Each label's life in use, side by side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._fitting.result import Fit
from ..._wording.factors import no_labels_to_plot
from ..plots.canvas import GREY, INK, ORANGE, finish, name_rows, plain_ticks, short, with_unit
from ..words import capitalized, exact_percent
from .diagnostics import add_legend, start_plot


def plot_labels(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Plot the target of each lot, supplier or design, with its interval and its lower bound.

    Parameters
    ----------
    fit
        What `fit` returns with `by`, or for a scenario with a factor.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("two_suppliers")
    >>> data = adt.simulate(scenario, adt.optimize(scenario), runs=2).data()  # in place of your own
    >>> figure = adt.plot_labels(adt.fit(scenario, data))
    """
    ax = start_plot(fit, ax)[1]
    if not (fit.labels and fit._labelled):
        raise InputError(no_labels_to_plot())
    setup = fit._source
    rows = fit.labels.values()
    places = np.arange(len(rows))
    estimates, bounds = (np.array([row[key] for row in rows], dtype=float) for key in ("estimate", "lower_bound"))
    ends = np.array([row["likelihood_interval"] or (np.nan, np.nan) for row in rows], dtype=float)
    required = [fit.requirement["value"]] if fit.requirement and not setup.target.ratio else []
    shown = np.concatenate((estimates, bounds, ends.ravel(), required))
    shown = shown[np.isfinite(shown) & (shown > 0)]
    is_reliability = setup.target.kind == "reliability"
    if is_reliability:
        margin = 0.05 * np.ptp(shown) or 0.01
        view = shown.min() - margin, shown.max() + margin
    else:
        ax.set_xscale("log")
        view = shown.min() / 1.15, shown.max() * 1.15
    ax.hlines(places, *ends.clip(*view).T, color=GREY, linewidth=2, label=f"{exact_percent(fit.confidence)} interval")
    ax.plot(estimates, places, "o", color=INK, label="estimate")
    name = f"{exact_percent(fit.bound_confidence)} lower bound"
    ax.plot(bounds.clip(*view), places, ">", color=INK, markerfacecolor="white", label=name, clip_on=False)
    for value in required:
        ax.axvline(value, color=ORANGE, linewidth=1.5, label="required")
    ax.set_xlim(*view)
    names = [short(label, 20) + ("" if row["estimate"] else " (no estimate)") for label, row in fit.labels.items()]
    name_rows(ax, names)
    plain_ticks(ax.xaxis)
    add_legend(ax)
    target = "median life" if setup.target.kind == "parameters" else setup.target.name(setup.time_unit)
    axis = with_unit(f"{capitalized(target)} {setup.target.where}", "" if is_reliability else setup.time_unit)
    return finish(ax, axis, short(fit._labelled.factor.name, 30))
