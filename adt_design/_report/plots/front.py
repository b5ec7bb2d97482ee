"""What precision costs: in money, or where there are no prices, in units."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._errors import InputError
from ..._inputs.plan import PlanLike
from ..._kernels.jit import Floats
from ..._models.variance import group_information
from ..._planning.evaluation import evaluate, target_of
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._search.objective import Objective
from ..._setup import Setup
from ..._studies.fronts.result import Front
from ..._wording import commands as say
from .canvas import BLUE, GREY, PLAN_MARK, axes_for, finish, plain_ticks, precision_label, with_unit

_MOST_MARKERS = 60
_HEADROOM = 5
"""The cheapest plans are so poor that they would flatten the rest, so the axis ends this many times above the best."""


def plot_front(front: Front, plan: PlanLike | None = None, *, ax: Axes | None = None) -> Figure:
    """Plot the standard error of the best plan at each cost.

    Parameters
    ----------
    front
        What `pareto` returns.
    plan
        A plan to mark.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("led_gamma")
    >>> figure = adt.plot_front(adt.pareto(scenario, max_points=5), adt.optimize(scenario))
    >>> figure.savefig("front.svg")
    """
    ax = axes_for(front, Front, "pareto", ax)
    setup = setup_of(front.scenario)
    frame = front.to_frame()
    errors = frame["variance" if setup.target.kind == "parameters" else "cv"]
    if front._timed:
        dots = ax.scatter(frame["cost"], errors, c=frame["duration"], s=14, label="plans on the front")
        bar = ax.figure.colorbar(dots, ax=ax, pad=0.02)
        finish(bar.ax, "", with_unit("Duration", setup.time_unit), grid=False)
    else:
        marker = "o" if len(frame) <= _MOST_MARKERS else ""
        found = "" if front.proven else " found"
        ax.plot(
            frame["cost"], errors, color=BLUE, marker=marker, markersize=3.5, label=f"best plan{found} at each cost"
        )
    top = min(errors.max(), _HEADROOM * errors.min())
    if plan is not None:
        result = evaluate(front.scenario, plan)
        ax.plot(result.cost, _error(result), label="this plan", **PLAN_MARK)
        top = max(top, _error(result))
    return _finish(ax, setup, "Cost", top)


def plot_budgets(result: Result, costs: list[float], errors: list[float]) -> Figure:
    """A few points of the front, about one plan."""
    ax = axes_for(result, Result, "optimize or evaluate", None)
    ax.plot(costs, errors, color=BLUE, marker="o", markersize=3.5, label="plans for other budgets")
    ax.plot(result.cost, _error(result), label="this plan", **PLAN_MARK)
    return _finish(
        ax, setup_of(result.scenario), "Cost", max(min(max(errors), _HEADROOM * min(errors)), _error(result))
    )


def errors_at_scale(result: Result, scale: Floats) -> Floats:
    """The cv, or the generalized variance, with the units multiplied by each scale. A prior does not grow with them."""
    setup = setup_of(result.scenario)
    information = group_information(setup.model, result.plan.batches(setup.stresses)).sum(axis=0)
    precision = Objective.of([setup.replace({"goal": None})]).precision_with(
        np.append(1.0, scale)[:, None] * information
    )
    ratio = precision[0] / precision[1:]
    return np.asarray(_error(result) * (ratio if result.cv is None else np.sqrt(ratio)))


def plot_units(result: Result) -> Figure:
    """The same plan with more or fewer units, in the same shares."""
    ax = axes_for(result, Result, "optimize or evaluate", None)
    scale = np.geomspace(0.25, 3, 80)
    errors = errors_at_scale(result, scale)
    ax.plot(scale * result.plan.units, errors, color=BLUE, label="the same shares and times")
    ax.plot(result.plan.units, _error(result), label="this plan", **PLAN_MARK)
    return _finish(ax, setup_of(result.scenario), "Units", errors.max())


def _error(result: Result) -> float:
    if result.variance is None:
        raise InputError(say.pass_or_fail_on_a_front())
    return result.cv or result.variance


def _finish(ax: Axes, setup: Setup, xlabel: str, top: float) -> Figure:
    if setup.goal.least_cost:
        needed = setup.goal.largest_cv(target_of(setup)[0] or 0.0)
        ax.axhline(needed, color=GREY, linestyle="--", linewidth=1, label="what the goal asks")
        top = max(top, needed)
    ax.set_xlim(left=0)
    ax.set_ylim(0, 1.08 * top)
    ax.legend(loc="upper right", frameon=False, fontsize="small")
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis, percent=setup.target.kind != "parameters")
    return finish(ax, xlabel, precision_label(setup))
