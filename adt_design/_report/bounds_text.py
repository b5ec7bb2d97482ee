"""What a fit says of the life, in the sentences and tables that the terminal and the page share."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .._models.stated import as_stated
from .._scenario import setup_of
from .._wording.phrases import listed
from .briefing import failure_criterion
from .extrapolation_text import extrapolation_sentences
from .names import warning_title
from .words import Table, capitalized, exact_percent, number, percent

if TYPE_CHECKING:
    from .._fitting.result import Fit

_SMALLEST_SHARE = 1e-299


def amount(value: float | None) -> str:
    """A life or a stress, which may have no limit."""
    if value is not None and math.isinf(value):
        return "infinity" if value > 0 else "minus infinity"
    return number(value)


def span(limits: Sequence[float | None] | None, show: Callable[..., str] = amount) -> str:
    return "-" if limits is None or all(limit is None for limit in limits) else " to ".join(map(show, limits))


def share(value: float | None) -> str:
    """A probability that may be too small for floating point, and is then not 0."""
    return "under 1e-299" if value is not None and value < _SMALLEST_SHARE else number(value, 3)


def reliability(survived: float | None, failed: float | None) -> str:
    """Never rounded to 1: near it, the digits that count are those of the share that fails."""
    if survived is None or failed is None:
        return "-"
    if failed < 1e-5:
        return f"1 − {failed:.3g}" if failed >= _SMALLEST_SHARE else "nearly 1"
    if survived < _SMALLEST_SHARE:
        return "nearly 0"
    return number(survived, max(4, 2 - math.floor(math.log10(failed))) if survived > 1e-4 else 2)


class TargetText(NamedTuple):
    """The target's figures, with their unit; empty where there are none."""

    estimate: str
    likelihood_interval: str
    interval: str
    lower_bound: str


def target_text(fit: "Fit") -> TargetText:
    if tail := fit.unreliability:
        intervals = (
            " to ".join(map(reliability, ends, tail[key][::-1])) if ends else ""
            for key, ends in (("likelihood_interval", fit.likelihood_interval), ("interval", fit.interval))
        )
        estimate, bound = (
            "" if value is None else reliability(value, tail[key])
            for key, value in (("estimate", fit.estimate), ("upper_bound", fit.lower_bound))
        )
        return TargetText(estimate, next(intervals), next(intervals), bound)
    unit = f" {fit._source.target_unit}".rstrip()
    texts = (amount(fit.estimate), span(fit.likelihood_interval), span(fit.interval), amount(fit.lower_bound))
    return TargetText(*("" if text == "-" else f"{text}{unit}" for text in texts))


def target_lines(fit: "Fit") -> list[str]:
    setup = fit._source
    text = target_text(fit)
    label = capitalized(setup.target_name)
    sure = exact_percent(fit.confidence)
    lines = []
    if text.estimate:
        lines.append(f"{label} {fit._source.target.place}: {text.estimate}")
    elif text.lower_bound:
        cause = "no unit failed, so it has" if fit._none_failed else "these data give"
        lines.append(f"{label} {fit._source.target.place}: {cause} a lower bound and no estimate")
    if text.likelihood_interval:
        lines.append(f"{sure} likelihood interval {text.likelihood_interval}")
    if text.lower_bound:
        kind = ", exact" if fit._bounder.exact else ""
        lines.append(
            f"At least {text.lower_bound} with {exact_percent(fit.bound_confidence)} confidence (one-sided{kind})"
        )
    if fit.unreliability:
        if text.interval and not text.likelihood_interval:
            lines.append(f"{sure} interval {text.interval}")
    elif text.interval:
        error = f"tandard error {percent(fit.cv)} of the estimate"
        lines.append(
            f"S{error}; by that alone the {sure} interval is {text.interval}"
            if text.likelihood_interval
            else f"{sure} interval {text.interval}; s{error}"
        )
    return lines + _other_terms(fit)


def _other_terms(fit: "Fit") -> list[str]:
    lines = []
    tiny = fit.unreliability and min(fit.unreliability[key] or 0.0 for key in ("estimate", "upper_bound")) < 0.01
    for name, entry, show, unit in (
        ("Share that fails", fit.unreliability if tiny else None, share, ""),
        ("Failure rate", fit.failure_rate, _rate, " FIT"),
    ):
        parts = [f"{show(entry['estimate'])}{unit}"] if entry and entry["estimate"] is not None else []
        if entry and entry["upper_bound"] is not None:
            parts.append(
                f"at most {show(entry['upper_bound'])}{unit} with {exact_percent(fit.bound_confidence)} confidence"
            )
        lines += [f"{name}: {'; '.join(parts)}"] * bool(parts)
    return lines


def _rate(value: float) -> str:
    return number(value, 3)


def verdict(fit: "Fit") -> str:
    setup = fit._source
    goal = fit._source.goal.demonstrate
    requirement = fit.requirement
    if goal is None or requirement is None:
        return ""
    required = requirement["value"]
    bound = requirement["lower_bound"]
    label = setup.target_name

    def show(value: float) -> str:
        # Enough digits to tell a near miss from the requirement.
        near = bound is not None and abs(bound - required) < 1e-3 * required
        if setup.target.kind != "reliability":
            return f"{number(value, 8 if near else 4)} {setup.target_unit}".rstrip()
        return reliability(value, max(1 - value, 1e-16))

    aim = f"a {label} of at least {show(required)}" + (f" ({number(goal.fit)} FIT)" if goal.fit else "")
    aim += f" with {exact_percent(goal.confidence)} confidence"
    if bound is None:
        return f"NOT SHOWN: {aim}. This fit gives no lower bound."
    if fit.withheld:
        reasons = listed([warning_title(code).lower() for code in fit.withheld])
        return f"WITHHELD: {aim}. The lower bound, {show(bound)}, would pass, but a check rejects the model: {reasons}."
    sentence = f"{'SHOWN' if fit.shown else 'NOT SHOWN'}: {aim}. The lower bound is {show(bound)}."
    if fit.shown and fit._is_criticized:
        sentence += " A check rejects the model, but the model that it points to passes too."
    if fit.shown and {"rough_bound", "far_projection"} & dict(fit.warnings).keys():
        sentence += " The warnings put that bound in doubt."
    return sentence


def settlements(fit: "Fit") -> list[str]:
    """How to settle a verdict that is withheld."""
    return list((fit.requirement or {}).get("to_settle", ()))


def trust_sentences(fit: "Fit") -> list[str]:
    """The priors, and what a bend would do."""
    return extrapolation_sentences(setup_of(fit._scenario), fit.extrapolation, fit.estimate, is_fit=True)


def assumptions(fit: "Fit") -> list[str]:
    """The failure criterion, and the values that the bounds take as known."""
    model = fit._source.model
    sentences = [] if model.observes_failures else [failure_criterion(fit._source)]
    stated = [as_stated(model, parameter) for parameter in model.written_parameters if parameter.known]
    known = [f"{each.name} {number(each.value)} {each.unit}".rstrip() for each in stated]
    if known:
        sentences.append(f"Taken as known: {', '.join(known)}.")
    return sentences


def label_in_use(fit: "Fit") -> str:
    """Such as " (supplier B)": the label whose percentiles are given."""
    labelled = fit._labelled
    if labelled is None or labelled.whole.factor is None:
        return ""
    fitted = [label for label in labelled.factor.labels if label not in labelled.left_out]
    return f" ({labelled.factor.name} {fitted[(fit._source.model.target_labels or (0,))[0]]})"


def bound_tables(fit: "Fit", percentiles: Sequence[dict] | None = None) -> list[Table]:
    """The percentiles, which are the fit's own unless others are given, and the stresses for a life."""
    setup = fit._source
    tables = []
    key = "interval" if fit.converged and not fit._bounder.profiled else "likelihood_interval"
    limits = (
        f"{exact_percent(fit.confidence)} {key.replace('_', ' ')}",
        f"{exact_percent(fit.bound_confidence)} lower bound",
    )

    def cells(row: dict) -> tuple[str, ...]:
        return amount(row["estimate"]), span(row.get(key)), amount(row["lower_bound"])

    if rows := [(exact_percent(row["p"]), *cells(row)) for row in percentiles or fit.percentiles]:
        heading = f"Percentiles of life {setup.target.place}{label_in_use(fit)}"
        heading += f", {setup.time_unit}" if setup.time_unit else ""
        tables.append(Table(("failed", "life", *limits), rows, heading=heading))
    asked = [(stress, fit.stress_for[stress.name]) for stress in setup.stresses if stress.name in fit.stress_for]
    if asked:
        life = f"{asked[0][1]['life']:,.10g} {setup.time_unit}".rstrip()
        heading = f"Stress at which the {setup.target_name} is {life}"
        rows = [(f"{stress.name}, {stress.unit}".rstrip(", "), *cells(row)) for stress, row in asked]
        others = ", with the others as in use" * (len(setup.stresses) > 1)
        tables.append(Table(("stress", "estimate", *limits), rows, heading=heading + others))
    return tables
