"""The chance that a pass-or-fail test passes, against the true life."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._planning.demonstration.assessment import PassOrFail
from ..._planning.result import Result
from ..._scenario import setup_of
from ..demonstration_text import measure_label
from .canvas import BLUE, GREY, PLAN_MARK, axes_for, finish, plain_ticks, with_unit

_POINTS = 200
_FAR = 5


def plot_passing(result: Result, *, ax: Axes | None = None) -> Figure:
    ax = axes_for(result, Result, "optimize or evaluate", ax)
    setup = setup_of(result.scenario)
    test = PassOrFail(setup, result.plan)
    goal = test.goal
    margin = test.requirement.margin
    ends = [1.0, *filter(None, map(test.multiple_for, (0.02, 0.98)))]
    # Planning values far out on the flat would squeeze the part that matters.
    ends += [margin] * (shown := min(ends) / _FAR < margin < max(ends) * _FAR)
    multiples = np.geomspace(min(ends) / 1.1, max(ends) * 1.1, _POINTS)

    def place(multiple: float) -> float:
        # Reliabilities crowd against 1, so the axis has the share that fails.
        return test.share_failed(multiple) if goal.reliability else test.target_at(multiple)

    ax.plot(list(map(place, multiples)), list(map(test.chance_at, multiples)), color=BLUE, linewidth=2)
    ax.axvline(place(1.0), color=GREY, linestyle="--", linewidth=1, label="the requirement")
    if shown:
        ax.plot(place(margin), test.probability, label="the planning values", **PLAN_MARK)
    ax.set_xscale("log")
    ax.set_ylim(0, 1.02)
    plain_ticks(ax.xaxis, percent=bool(goal.reliability))
    plain_ticks(ax.yaxis, percent=True)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small", borderaxespad=0.1)
    label = measure_label(setup)
    unit = "FIT" if goal.fit else setup.time_unit
    if goal.reliability:
        label = label.replace("reliability at", "share failed by", 1)
        unit = ""
    return finish(ax, with_unit(f"True {label}", unit), "Chance of passing")
