"""The labels of a fit, in the tables and sentences that the terminal and the page share."""

from typing import TYPE_CHECKING, Any

from .._wording.phrases import listed
from .bounds_text import amount, span
from .words import Table, exact_percent, number

if TYPE_CHECKING:
    from .._fitting.result import Fit

_TERMS = {"stress terms": "effect of stress", "life": "life", "initial": "reading when new"}


def _terms_name(fit: "Fit", terms: str) -> str:
    if terms == "life" and not fit._source.model.observes_failures:
        return "rate of wear"
    return _TERMS[terms]


def label_sentences(fit: "Fit") -> list[str]:
    """What the labels share, and which of them the verdict is on."""
    if fit._labelled is None:
        return []
    name = fit._labelled.factor.name
    target = fit._source.target
    sentences = []
    if fit.pooling:
        shared, own = ([_terms_name(fit, each) for each in fit.pooling[key]] for key in ("pooled", "own"))
        if not own:
            return [f"The labels of {name} are pooled, since no test tells them apart. That does not show them equal."]
        sentences.append(f"Each label of {name} has its own {listed(own)}.")
        sentences.append(f"They share their {listed([*shared, 'scatter'])}.")
    if not (target.label or target.ratio or target.kind == "parameters"):
        sentences.append("The figures above are those of the label with the lowest bound.")
    return sentences


def label_tables(fit: "Fit") -> list[Table]:
    if not (fit._labelled and fit.labels and fit.ratios):
        return []
    setup = fit._source
    factor = fit._labelled.factor
    is_reliability = setup.target.kind == "reliability"
    target = "median life" if setup.target.kind == "parameters" else setup.target.name(setup.time_unit)
    limits = (
        "estimate",
        f"{exact_percent(fit.confidence)} likelihood interval",
        f"{exact_percent(fit.bound_confidence)} lower bound",
    )
    unit = f", {setup.time_unit}" if setup.time_unit and not is_reliability else ""
    tables = []
    if fit._labelled.whole.factor:
        show = _reliability if is_reliability else amount
        rows = [(label, *_cells(row, show)) for label, row in fit.labels.items()]
        tables.append(Table((factor.name, *limits), rows, heading=f"The {target} of each label{unit}"))
        rows = [(label, *_cells(row, amount)) for label, row in fit.ratios.items()]
        heading = f"Each {'median life' if is_reliability else target} over that of {factor.labels[0]}"
        tables.append(Table((factor.name, *limits), rows, heading=heading))
    if fit.pooling:
        rows = [_test_cells(fit, test) for test in fit.pooling["tests"]]
        heading = f"Tests of pooling, at p > {fit.pooling['pool_at']:g}"
        tables.append(Table(("the same for all", "F", "df", "p", "pooled"), rows, heading=heading))
    return [table for table in tables if table.rows]


def _reliability(value: float | None) -> str:
    return "over 0.999999" if value is not None and value > 0.999999 else number(value, 6)


def _cells(row: dict[str, Any], show: Any) -> tuple[str, ...]:
    return show(row["estimate"]), span(row["likelihood_interval"], show), show(row["lower_bound"])


def _test_cells(fit: "Fit", test: dict[str, Any]) -> tuple[str, ...]:
    p_value = "no test" if test["p_value"] is None else f"{test['p_value']:.2g}"
    pooled = "yes" if test["pooled"] else "no"
    return _terms_name(fit, test["terms"]), number(test["statistic"], 3), str(test["df"]), p_value, pooled
