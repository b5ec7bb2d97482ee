"""What the plots of a fit share: the figures that take time to work out, and the look of levels and labels."""

from collections.abc import Callable
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes

from ..._display import spaced
from ..._errors import InputError
from ..._fitting.bounds import Question, percentile_rows
from ..._fitting.checks import SIGNIFICANT
from ..._fitting.maximize import Likelihood, Status, maximize
from ..._fitting.refit import LevelFit, fit_levels, level_of_unit, take_units
from ..._fitting.residuals import reading_scores
from ..._fitting.result import Fit
from ..._inputs.aims import Target
from ..._inputs.stress import setting_of
from ..._kernels.jit import Floats, Integers
from ..._models.estimate import blind_directions
from ..._models.observations import Failures, Readings
from ..._wording import commands as say
from ..bounds_text import label_in_use
from ..conditions import setting_text
from ..plots.canvas import GREY, LEVELS, axes_for, short

MOST_POINTS = 2500
MOST_NAMED = 12
SHARES = (0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.96, 0.99)
_MARKERS = "osDPX*hp"


class Diagnostics:
    def __init__(self, fit: Fit) -> None:
        self.setup = fit._source
        self.bounder = fit._bounder
        self.theta = fit._found.theta
        self.model = self.setup.model.for_labels(*self.setup.model.target_labels[:1])
        self.in_use = short(f"in use{label_in_use(fit)}", 30)
        self.data = self.bounder.data
        self.layout = self.bounder.data.layout
        self.confidence = fit.confidence
        self.bound_confidence = fit.bound_confidence
        self.converged = fit.converged
        self.lacks_fit = "lack_of_fit" in dict(fit.warnings)
        telling = {check["subject"]: check["p_value"] for check in fit.checks if check["kind"] in ("label", "mode")}
        labels = [label for label in fit._labels if telling.get(label.header, 1.0) < SIGNIFICANT]
        self.label = min(labels, key=lambda label: telling[label.header], default=None)
        """The factor, or else the unused column that best explains the scatter, if any does."""
        if fit._labelled:
            self.label = fit._labelled.marks
        with np.errstate(all="ignore"):
            self.order = np.argsort(self.model.acceleration(self.layout.x, self.theta), kind="stable")
        """The levels from mild to harsh."""
        self.colours: Any = LEVELS(np.argsort(self.order) / max(len(self.order) - 1, 1))

    @cached_property
    def percentiles(self) -> list[dict[str, Any]]:
        target = self.setup.target
        own = [target.p] if target.kind == "quantile" and target.p else []
        # The first failure among many units lies below the usual shares.
        first = [0.3 / units] if isinstance(self.data, Failures) and (units := self.data.weight.sum()) > 300 else []
        shares = sorted({*SHARES, *own, *first})
        questions = [Question(Target(kind="quantile", p=share), labels=self.model.target_labels) for share in shares]
        answers = self.bounder.answer(questions, self.confidence, [self.bound_confidence])
        return percentile_rows(self.bounder, shares, answers, self.confidence, self.bound_confidence)

    @cached_property
    def levels(self) -> LevelFit | None:
        return fit_levels(self.model, self.data, self.theta)

    @cached_property
    def without_harshest(self) -> Floats | None:
        """Where the law is in doubt, the estimates from the other levels, from which the harshest then stands out."""
        level = level_of_unit(self.layout)
        if not self.lacks_fit or level is None or len(blind_directions(self.model, self.layout.x[self.order[:-1]])):
            return None
        milder = Likelihood(self.model, take_units(self.data, level != self.order[-1]))
        found = maximize(milder, self.theta[None], np.zeros(1, dtype=np.int64))
        return found.theta[0] if found.status[0] == Status.CONVERGED else None

    @cached_property
    def scores(self) -> Floats:
        return reading_scores(self.model, self.data, self.theta) if isinstance(self.data, Readings) else np.empty(0)

    def level_name(self, level: int) -> str:
        x = self.layout.x[level]
        setting = short(setting_text(self.setup, setting_of(self.model.stresses, x)), 30) or "the test"
        if self.model.factor is None:
            return setting
        label = short(self.model.factor.labels[int(x[-1])], 16)
        return f"{setting}, {label}" if self.model.stresses else label

    def name_levels(self, ax: Axes, **style: Any) -> None:
        for level in self.order[spaced(len(self.order), MOST_NAMED)]:
            ax.plot([], [], color=self.colours[level], label=self.level_name(level), **style)

    def mark(self, ax: Axes, x: Floats, y: Floats, level: Integers, unit: Integers) -> None:
        """Points in the colours of their levels, and the shapes of their units' labels."""
        kept = thinned(np.flatnonzero(np.isfinite(x) & np.isfinite(y)), y)
        codes = self.label.codes[unit[kept]] if self.label else np.zeros(len(kept), dtype=np.int64)
        for code in np.unique(codes):
            own = kept[codes == code]
            marker = _MARKERS[code % len(_MARKERS)] if code >= 0 else "."
            colours = self.colours[level[own]]
            size = 26 if len(kept) < 300 else 9
            hollow = {"facecolors": "none", "edgecolors": colours} if code % 2 else {"c": colours, "linewidths": 0}
            ax.scatter(x[own], y[own], s=size, marker=marker, alpha=0.85, zorder=4, **hollow)

    def mark_censored(self, ax: Axes, x: Floats, y: Floats, pick: Callable[[Integers], Integers]) -> None:
        """Triangles for the readings that are only limits. `pick` chooses among the rows, if there are many."""
        assert isinstance(self.data, Readings)
        for side, marker, name in ((1, "^", "at least"), (-1, "v", "at most")):
            if len(rows := pick(np.flatnonzero(self.data.bound == side))):
                colours = self.colours[self.layout.row_level[rows]]
                ax.scatter(x[rows], y[rows], s=30, marker=marker, facecolors="none", edgecolors=colours, zorder=4)
                ax.plot([], [], marker, color=GREY, fillstyle="none", label=name)

    def name_labels(self, ax: Axes, units: Integers) -> None:
        if self.label:
            codes = np.unique(self.label.codes[units])
            for code in codes[codes >= 0][: len(_MARKERS)]:
                name = f"{short(self.label.header, 14)}: {short(self.label.names[code], 16)}"
                fill: Any = "none" if code % 2 else "full"
                ax.plot([], [], _MARKERS[code % len(_MARKERS)], color=GREY, fillstyle=fill, markersize=5, label=name)


_KEPT: "WeakKeyDictionary[Fit, Diagnostics]" = WeakKeyDictionary()


def diagnostics_of(fit: Fit) -> Diagnostics:
    if fit not in _KEPT:
        _KEPT[fit] = Diagnostics(fit)
    return _KEPT[fit]


def start_plot(fit: Fit, ax: Axes | None, *, needs_estimates: bool = True) -> tuple[Diagnostics, Axes]:
    ax = axes_for(fit, Fit, "fit", ax, height=4.4)
    if not fit.converged and (needs_estimates or not fit._none_failed):
        raise InputError(say.no_estimates_to_plot(fit._none_failed))
    return diagnostics_of(fit), ax


def thinned(indices: Integers, values: Floats) -> Integers:
    """As many as a plot can show: an even sample, and those whose values are extreme."""
    if len(indices) <= MOST_POINTS:
        return indices
    ranked = indices[np.argsort(values[indices], kind="stable")]
    return np.unique(np.concatenate((ranked[:20], ranked[spaced(len(ranked), MOST_POINTS)], ranked[-20:])))


def add_legend(ax: Axes) -> None:
    """Beside the plot, or below it on a narrow figure."""
    style: dict[str, Any] = {"frameon": False, "fontsize": "small"}
    if ax.figure and ax.figure.bbox.width / ax.figure.dpi < 5:
        ax.legend(loc="upper left", bbox_to_anchor=(-0.16, -0.2), ncols=2, columnspacing=1.0, **style)
    else:
        ax.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), **style)


def stress_index(diagnostics: Diagnostics, name: str | None) -> int:
    names = [stress.name for stress in diagnostics.setup.stresses]
    if not names:
        raise InputError(say.no_stress_to_plot())
    if name is not None and name not in names:
        raise InputError(say.no_such_stress_to_plot(name, names))
    return 0 if name is None else names.index(name)
