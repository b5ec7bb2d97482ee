"""The simulated estimates, beside the spread that large-sample theory predicts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._inputs.keys import join_key
from ..._kernels.jit import Floats
from ..._models.target import Z_95
from ..._studies.simulation import Simulation
from ..._wording import commands as say
from ..names import key_name
from ..words import number
from .canvas import BLUE, GREY, ORANGE, PALE, axes_for, finish, name_rows, plain_ticks, short, with_unit

_BINS = 40


def plot_simulation(simulation: Simulation, *, ax: Axes | None = None) -> Figure:
    """Plot a histogram of the simulated estimates, beside the spread that was predicted.

    For the target `parameters` it shows the range of each parameter's estimates.

    Parameters
    ----------
    simulation
        What `simulate` returns.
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
    >>> figure = adt.plot_simulation(adt.simulate(scenario, adt.optimize(scenario), runs=200))
    """
    ax = axes_for(simulation, Simulation, "simulate", ax)
    if simulation.allowed_failures is not None:
        raise InputError(say.pass_or_fail_has_no_estimates())
    if simulation.failed_fits == simulation.runs:
        raise InputError(say.no_run_was_fitted())
    notes = [f"{simulation.failed_fits:,} of {simulation.runs:,} runs\ncould not be fitted"] * bool(
        simulation.failed_fits
    )
    if simulation.true_value is None:
        labels = _draw_parameters(ax, simulation)
    else:
        labels = _draw_estimates(ax, simulation, simulation.true_value, notes)
    for note in notes:
        ax.plot([], [], linestyle="none", label=note)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return finish(ax, *labels)


def _draw_estimates(ax: Axes, simulation: Simulation, truth: float, notes: list[str]) -> tuple[str, str]:
    from scipy.special import expit, logit, ndtr

    setup = simulation._setup
    estimates = simulation.estimates
    reliability = setup.target.kind == "reliability"
    # The scales on which the intervals are symmetric.
    forward, back = (logit, expit) if reliability else (np.log, np.exp)
    limit = 30.0 if reliability else 300.0
    values = forward(estimates[np.isfinite(estimates)])
    centre = float(np.clip(forward(truth), 1 - limit, limit - 1))
    sd = (simulation.true_cv or 0.0) / (max(1 - truth, 1e-15) if reliability else 1.0)
    # A few wild runs must not squeeze the rest into one bar, so they are counted in a note.
    first, third = np.quantile(values.clip(-limit, limit), [0.25, 0.75])
    low = max(min(centre - 3.5 * sd, max(values.min(), first - 3 * (third - first))), -limit)
    high = min(max(centre + 3.5 * sd, min(values.max(), third + 3 * (third - first))), limit)
    counts, edges = np.histogram(values, _BINS, (low, high))
    if beyond := len(values) - counts.sum():
        notes.append(f"{beyond:,} off the chart")
    ax.set_xscale("logit" if reliability else "log")
    ax.stairs(counts, back(edges), fill=True, color=PALE, label="simulated")
    fine = np.linspace(low, high, 200)
    half = (edges[1] - edges[0]) / 2
    expected = len(values) * (ndtr((fine + half - centre) / sd) - ndtr((fine - half - centre) / sd))
    ax.plot(back(fine), expected, color=BLUE, linewidth=2, label="predicted")
    ax.axvline(truth, color=ORANGE, linewidth=1.5, label="true value")
    ax.set_xlim(back(low), back(high))
    ax.set_ylim(bottom=0)
    plain_ticks(ax.xaxis)
    if reliability:
        ax.set_xticks(*_reliability_ticks(back(np.linspace(low, high, 11)[1::2])))
        ax.set_xticks([], minor=True)
        ax.set_xlim(back(low), back(high))
    name = f"Estimated {setup.target_name}"
    return with_unit(name, setup.target_unit), "Runs"


def _reliability_ticks(places: Floats) -> tuple[list[float], list[str]]:
    """Round values near `places`: what is rounded is the distance from 0 or from 1."""
    tails = np.minimum(places, 1 - places)
    digits = max(1, int(np.ceil(1 - np.log10(np.abs(np.diff(places) / tails[1:]).min() * 3))))
    rounded = np.array([float(f"{tail:.{digits}g}") for tail in tails])
    ticks = np.unique(np.where(places > 0.5, 1 - rounded, rounded)).tolist()
    return ticks, [f"1 − {1 - tick:.2g}" if tick > 1 - 1e-6 else number(tick, 8) for tick in ticks]


def _draw_parameters(ax: Axes, simulation: Simulation) -> tuple[str, str]:
    setup = simulation._setup
    frame = simulation.to_frame()
    names = list(simulation.parameters)
    predicted: Floats = np.linalg.norm(setup.invert(simulation.plan).root, axis=1)
    truths = [each["true_value"] for each in simulation.parameters.values()]
    centres = np.array([own if true is None else true for own, true in zip(setup.model.theta, truths, strict=True)])
    errors = (frame[names].to_numpy() - centres) / predicted
    (low, middle, high) = np.nanpercentile(errors, [2.5, 50, 97.5], axis=0)
    rows = np.arange(len(names))
    ax.axvspan(-Z_95, Z_95, color=PALE, alpha=0.5, linewidth=0, label="predicted 95% range")
    ax.axvline(0, color=GREY, linewidth=1)
    ax.hlines(rows, low, high, color=BLUE, linewidth=2, label="simulated 95% range")
    ax.plot(middle, rows, "o", color=BLUE, label="median")
    name_rows(ax, [short(key_name(setup, join_key(["model", *name.split(".")])), 48) for name in names])
    return "Error, in predicted standard errors", ""
