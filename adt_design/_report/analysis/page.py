"""The analysis of test data as one HTML page."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..._fitting.refit import unit_of_row
from ..._fitting.result import Fit
from ..._models.observations import Failures
from ..bounds_text import assumptions, bound_tables, settlements, target_lines, target_text, trust_sentences, verdict
from ..fit_text import NOT_CONVERGED, comparison_tables, likelihood_line, opening, parameter_table
from ..label_text import label_sentences, label_tables
from ..names import warning_title
from ..rendering import note_failure, picture_address, render
from ..words import Table, capitalized, exact_percent, number
from .acceleration import plot_acceleration
from .degradation import plot_degradation
from .diagnostics import MOST_POINTS, Diagnostics, diagnostics_of
from .labels import plot_labels
from .probability import plot_probability, pools_levels
from .residuals import plot_residuals

_WIDE = (7.6, 4.2)
_NARROW = (3.9, 3.5)
_TABULATED = (0.001, 0.01, 0.1, 0.5, 0.9)
_MOST_LEVELS = 50


class _Plot(NamedTuple):
    heading: str
    caption: str
    draw: Callable[..., Figure]


def analysis_page(fit: Fit) -> tuple[str, dict[str, str]]:
    """The page, and by heading why each missing plot could not be made."""
    diagnostics = diagnostics_of(fit)
    failures = dict[str, str]()
    plots = []
    has_life = fit.converged or fit._none_failed
    for heading, caption, draw in _list_plots(fit, diagnostics) if has_life else ():
        pictures = None
        try:
            pictures = [_picture(partial(draw, fit), size) for size in (_WIDE, _NARROW)]
        except Exception as error:  # The figures are worth having, whatever stops one plot.
            note_failure(failures, heading, error)
        plots.append((heading, caption, pictures))
    usual = [row for row in diagnostics.percentiles if row["p"] in _TABULATED] if has_life else []
    page = render(
        "analysis.html.j2",
        title=fit._source.title or "Analysis of test data",
        opening=[opening(fit), *assumptions(fit)],
        figures=_figures(fit),
        lines=target_lines(fit) if has_life else [NOT_CONVERGED],
        verdict=verdict(fit),
        shown=fit.shown,
        to_settle=settlements(fit),
        extrapolation=trust_sentences(fit),
        warnings=fit.warnings,
        warning_title=warning_title,
        plots=plots,
        failures=failures,
        bounds=[*label_tables(fit), *bound_tables(fit, fit.percentiles or usual)],
        labels=label_sentences(fit),
        parameters=parameter_table(fit) if not fit._none_failed else None,
        likelihood=likelihood_line(fit),
        comparisons=comparison_tables(fit),
        levels=_level_table(diagnostics),
        notes=fit.notes,
    )
    return page, failures


def _picture(draw: Callable[..., Figure], size: tuple[float, float]) -> str:
    figure = Figure(figsize=size, layout="constrained")
    ax = figure.add_subplot()
    draw(ax=ax)
    legend = ax.get_legend()
    if size == _NARROW and legend:
        # The legend is below, and must not take the plot's room.
        lines = sum(text.get_text().count("\n") + 1 for text in legend.texts)
        figure.set_figheight(size[1] + 0.1 * lines)
    return picture_address(figure)


def _list_plots(fit: Fit, diagnostics: Diagnostics) -> Iterator[_Plot]:
    model = diagnostics.model
    life = diagnostics.model.observes_failures
    band = f"The band holds the {exact_percent(fit.confidence)} interval of each percentile in use."
    sample = f" About {MOST_POINTS:,} points are shown." * (len(diagnostics.layout.cell) > MOST_POINTS)
    if not fit.converged:
        yield _Plot("Life in use", "No unit failed. The life lies to the right of this line.", plot_probability)
        return
    if fit._labelled and fit._labelled.whole.factor:
        caption = "Labels share some terms, so their errors are linked. To compare two, use their ratio under Bounds."
        yield _Plot(f"Each {fit._labelled.factor.name}", caption, plot_labels)
    if life:
        how = (
            "Each life is shown as the age in use that the fit makes equivalent. The points should follow the line."
            if pools_levels(diagnostics)
            else "A bend among a level's points suggests a second failure mode, another slope another scatter, and "
            "points beside their line a level that breaks the law."
        )
        points = "The points are Kaplan–Meier estimates, or Turnbull's for inspected units."
        yield _Plot("Probability plot", f"{points} {how} {band}", plot_probability)
    else:
        late = (
            model.observes_changes
            and (diagnostics.layout.start[diagnostics.layout.cell[diagnostics.layout.first[:-1]]] > 0).any()
        )
        start = " A unit that was not read at time 0 starts from the fitted path." * bool(late)
        caption = f"Thick lines are the fitted {'means' if model.observes_changes else 'medians'}.{start}{sample}"
        yield _Plot("Paths", caption, plot_degradation)
    for index in model.acting_stresses:
        name = model.stresses[index].name
        several = len(model.stresses) > 1
        caption = (
            "Diamonds are what each level shows by itself. One that is far from the solid grey line breaks the law."
        )
        if model.factor:
            caption = "Diamonds are what each label shows at each level by itself. The lines are the labels' laws."
        caption += " The data are carried by the fit to the use condition of the other stresses." * several
        if diagnostics.without_harshest is not None:
            caption += " The blue line leaves out the harshest level, to show how much that sways the life in use."
        heading = f"{'Life' if life else 'Rate'} against {name}"
        yield _Plot(heading, caption, partial(plot_acceleration, stress=name))
    what = "life" if life else "change between two readings" if model.observes_changes else "reading"
    caption = f"A residual for each {what}. If the model is right they scatter evenly about 0, alike at every level."
    yield _Plot(
        "Residuals", caption + " That of a survivor lies somewhere above its triangle." * life + sample, plot_residuals
    )
    if not life:
        yield _Plot("Life in use", band, plot_probability)


def _figures(fit: Fit) -> list[tuple[str, str, str]]:
    text = target_text(fit)
    setup = fit._source
    interval = "likelihood interval" if text.likelihood_interval else "interval"
    figures = [
        (capitalized(setup.target_name), text.estimate, setup.target.place),
        (f"{exact_percent(fit.confidence)} {interval}", text.likelihood_interval or text.interval, "two-sided"),
        ("Lower bound", text.lower_bound, f"one-sided, {exact_percent(fit.bound_confidence)} confidence"),
    ]
    return [figure for figure in figures if figure[1]]


def _level_table(diagnostics: Diagnostics) -> Table:
    data = diagnostics.data
    layout = diagnostics.layout
    model = diagnostics.model
    size = len(layout.x)
    unit = unit_of_row(layout)
    met = np.unique(unit * size + layout.row_level)
    columns: dict[str, Any]
    if isinstance(data, Failures):
        last = layout.row_level[layout.first[1:] - 1]
        columns = {
            "units": np.bincount(met % size, data.weight[0, met // size]),
            "failures": np.bincount(last, (data.weight * np.isfinite(data.high))[0], size),
        }
    else:
        starts = np.bincount(layout.row_level[layout.first[:-1]], data.start_read, size)
        columns = {"units": np.bincount(met % size), "readings": np.bincount(layout.row_level) + starts}
    if diagnostics.converged or model.estimates_only_scale:
        columns["acceleration"] = model.acceleration(layout.x, diagnostics.theta if diagnostics.converged else None)
    rows = [
        (diagnostics.level_name(index), *(number(float(column[index]), 3) for column in columns.values()))
        for index in diagnostics.order[:_MOST_LEVELS]
    ]
    heading = "Levels" if size <= _MOST_LEVELS else f"The {_MOST_LEVELS} mildest of {size:,} levels"
    return Table(("level", *columns), rows, heading=heading)
