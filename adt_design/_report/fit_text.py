"""A fit, as the terminal shows it."""

from typing import TYPE_CHECKING, Any

from .._display import printable
from .bounds_text import (
    assumptions,
    bound_tables,
    reliability,
    settlements,
    span,
    target_lines,
    trust_sentences,
    verdict,
)
from .label_text import label_sentences, label_tables
from .terminal import columns, listing, paragraphs, warning_listing, wrap
from .words import Table, counted, exact_percent, number

if TYPE_CHECKING:
    from .._fitting.result import Fit

NOT_CONVERGED = "NOT CONVERGED: the values below are only where the search stopped."
_METHODS = {"ml": "maximum likelihood", "least_squares": "least squares"}
_DETAILS = {"yang_mean": "Yang's mean life", "yang_shape": "Yang's shape of life"}
_CHECKS = {
    "scatter": "{} is the same at every level",
    "label": "{} makes no difference",
    "prior": "{} agrees with the data",
    "mode": "{} is not tied to age or stress",
}


def describe_fit(fit: "Fit") -> str:
    return paragraphs(
        "\n".join([fit._source.title, opening(fit), *(wrap(each) for each in assumptions(fit))]).strip(),
        "\n".join(target_lines(fit)) if fit.converged or fit._none_failed else NOT_CONVERGED,
        # A command stays on one line, so that it can be copied.
        "\n".join([wrap(verdict(fit)), *map(printable, settlements(fit))]),
        wrap(" ".join(label_sentences(fit))),
        *map(_show, label_tables(fit)),
        "\n".join(map(wrap, trust_sentences(fit))),
        *map(_show, bound_tables(fit)),
        "" if fit._none_failed else f"{columns(*parameter_table(fit)[:2])}\n  {likelihood_line(fit)}",
        *map(_show, comparison_tables(fit)),
        listing("Notes", fit.notes),
        warning_listing(fit.warnings),
    )


def _show(table: Table) -> str:
    return f"{table.heading}\n{columns(table.header, table.rows)}"


def opening(fit: "Fit") -> str:
    counts = fit._counts
    seen = " and ".join(counted(counts[name], name[:-1]) for name in ("readings", "failures") if name in counts)
    return (
        f"The {fit._source.model.kind} model, by {_METHODS.get(fit.method, fit.method)}, from {seen} of "
        f"{counted(counts['units'], 'unit')} at {counted(counts['levels'], 'stress level')}."
    )


def likelihood_line(fit: "Fit") -> str:
    return f"log-likelihood {fit.log_likelihood:,.3f}, AIC {fit.aic:,.2f}"


def parameter_table(fit: "Fit") -> Table:
    entries: dict[str, dict[str, Any]] = dict(fit.parameters)
    for quantity in fit._source.model.quantities:
        if quantity.reciprocal and fit.shape:
            entries[f"{quantity.reciprocal} (1 / {quantity.name})"] = fit.shape
    for stress in fit._source.stresses:
        if (entry := fit.acceleration.get(stress.name)) and entry["se"] != 0:
            names = {"activation_energy": "activation energy, eV", "slope": f"slope per {stress.unit or 'unit'}"}
            entries[f"{stress.name}: {names.get(entry['constant'], entry['constant'])}"] = entry
    for name, entry in fit._found.details.items():
        if isinstance(entry, dict) and "interval" in entry:
            entries[_DETAILS.get(name, name) + " (95%)" * (fit.confidence != 0.95)] = entry
    rows = [
        (name, number(entry["estimate"], 5), number(entry.get("se"), 3), span(entry["interval"], number))
        for name, entry in entries.items()
    ]
    return Table(
        ("parameter", "estimate", "std. error", f"{exact_percent(fit.confidence)} interval"), rows, heading="Parameters"
    )


def comparison_tables(fit: "Fit") -> list[Table]:
    models = [
        (
            row["model"],
            str(row["parameters"]),
            "no fit" if row["aic"] is None else f"{row['aic'] - fit.models[0]['aic']:,.1f}",
            _rival_estimate(fit, row["estimate"]),
        )
        for row in fit.models
        if len(fit.models) > 1
    ]
    tests = [
        (
            f"{test['kind']} {test['term']}",
            "yes" if test["in_model"] else "no",
            f"{test['statistic']:,.2f}",
            str(test["df"]),
            f"{test['p_value']:.2g}",
        )
        for test in fit.tests
    ]
    checks = [
        (_CHECKS[check["kind"]].format(check["subject"]), str(check["df"]), f"{check['p_value']:.2g}")
        for check in fit.checks
    ]
    tables = [
        Table(("model", "parameters", "AIC above best", "estimate"), models, heading="Models on the same data"),
        Table(("term", "in model", "χ²", "df", "p"), tests, heading="Likelihood-ratio tests"),
        Table(("assumption", "df", "p"), checks, heading="Checks"),
    ]
    return [table for table in tables if table.rows]


def _rival_estimate(fit: "Fit", estimate: float | None) -> str:
    if estimate is None or fit.unreliability is None:
        return number(estimate)
    return reliability(estimate, 1 - estimate if estimate < 1 - 1e-13 else 0.0)
