"""A fit, as the terminal shows it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .words import columns, counted, number, percent
from .wrapping import listing

if TYPE_CHECKING:
    from .._fitting.result import Fit

_METHODS = {"ml": "maximum likelihood", "least_squares": "least squares"}
_DETAILS = {"yang_mean": "Yang's mean life", "yang_shape": "Yang's shape of life"}


def describe_fit(fit: "Fit") -> str:
    setup, counts = fit._source, fit._counts
    seen = " and ".join(counted(counts[name], name[:-1]) for name in ("readings", "failures") if name in counts)
    opening = (
        f"The {setup.model.kind} model, by {_METHODS.get(fit.method, fit.method)}, from {seen} of "
        f"{counted(counts['units'], 'unit')} at {counted(counts['levels'], 'stress level')}."
    )
    blocks = [
        f"{setup.title}\n{opening}".strip(),
        _target(fit),
        _parameters(fit),
        _models(fit),
        _tests(fit),
        listing("Notes", fit.notes),
        listing("Warnings", [f"{code}: {message}" for code, message in fit.warnings]),
    ]
    return "\n\n".join(filter(None, blocks))


def _span(limits: Sequence[float | None]) -> str:
    return "-" if all(limit is None for limit in limits) else " to ".join(map(number, limits))


def _target(fit: "Fit") -> str:
    setup = fit._source
    if not fit.converged:
        return "NOT CONVERGED: the values below are only where the search stopped."
    if fit.interval is None:
        return ""
    label = setup.target.label(setup.time_unit)
    unit = "" if setup.target.kind == "reliability" else f" {setup.time_unit}".rstrip()
    digits = 6 if setup.target.kind == "reliability" else 4
    low, high = (number(limit, digits) for limit in fit.interval)
    return (
        f"{label[0].upper()}{label[1:]} at the use condition: {number(fit.estimate, digits)}{unit}\n"
        f"95% interval {low} to {high}{unit}; standard error {percent(fit.cv)} of the estimate"
    )


def _parameters(fit: "Fit") -> str:
    entries: dict[str, dict[str, Any]] = dict(fit.parameters)
    for stress in fit._source.stresses:
        if entry := fit.acceleration.get(stress.name):
            names = {"activation_energy": "activation energy, eV", "slope": f"slope per {stress.unit or 'unit'}"}
            entries[f"{stress.name}: {names.get(entry['constant'], entry['constant'])}"] = entry
    for name, entry in fit._found.details.items():
        if isinstance(entry, dict) and "interval" in entry:
            entries[_DETAILS.get(name, name)] = entry
    rows = [
        (name, number(entry["estimate"], 5), number(entry.get("se"), 3), _span(entry["interval"]))
        for name, entry in entries.items()
    ]
    table = columns(("parameter", "estimate", "std. error", "95% interval"), rows)
    return f"{table}\n  log-likelihood {fit.log_likelihood:,.3f}, AIC {fit.aic:,.2f}"


def _models(fit: "Fit") -> str:
    if len(fit.models) < 2:
        return ""
    rows = [
        (
            row["model"],
            str(row["parameters"]),
            "no fit" if row["aic"] is None else f"{row['aic'] - fit.models[0]['aic']:,.1f}",
            number(row["estimate"]),
        )
        for row in fit.models
    ]
    return f"Models on the same data\n{columns(('model', 'parameters', 'AIC above best', 'estimate'), rows)}"


def _tests(fit: "Fit") -> str:
    rows = [
        (
            f"{test['kind']} {test['term']}",
            "yes" if test["in_model"] else "no",
            f"{test['statistic']:,.2f}",
            str(test["df"]),
            f"{test['p_value']:.2g}",
        )
        for test in fit.tests
    ]
    return f"Likelihood-ratio tests\n{columns(('term', 'in model', 'χ²', 'df', 'p'), rows)}" if rows else ""
