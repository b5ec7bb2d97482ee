"""The page's study of wrong guesses: this plan, and the best one, as each planning value moves."""

from typing import Any

from ..._planning.result import Result
from ..._scenario import setup_of
from ..._setup import Setup
from ..names import key_name, multiple_of_guess, value_name
from ..plots.sensitivity import plot_sensitivity
from ..words import Table, capitalized, number, roughly
from .perturbations import list_perturbations
from .section import Section, measure_name, precision_figure
from .short_search import proof_note, short_sweep

_MULTIPLES = {"0.5": "half", "2": "twice"}


def sensitivity_section(result: Result, seed: int) -> Section:
    perturbations = {perturbation.key: perturbation for perturbation in list_perturbations(setup_of(result.scenario))}
    setup = setup_of(result.scenario)
    swept = short_sweep(setup, {key: [each.low, each.high] for key, each in perturbations.items()}, result.plan, seed)
    rows = list(swept.rows())
    measure = measure_name(result)
    least_cost = setup.goal.least_cost

    source = "over the range that the scenario gives it" if setup.uncertainty else "as the table says"
    sentences = [f"Each planning value was moved in turn, {source}."]
    if kept := [row for row in rows if row["base_variance"]]:
        worst = max(kept, key=lambda row: row["base_cv"] or row["base_variance"])
        sentences.append(
            f"This plan's {measure} is at its worst, {_kept(worst)}, if {_place(setup, worst)}; "
            f"as planned it is {precision_figure(result.cv, result.variance)}."
        )
    if least_cost and (chances := [row["base_probability"] for row in kept if "base_probability" in row]):
        sentences.append(f"Its chance of meeting the goal is, at worst, {roughly(min(chances))}.")
    elif ratios := [row["ratio"] for row in rows if row["ratio"]]:
        loss = f"Its variance is up to {number(max(ratios), 3)} times that of a plan made knowing the true value."
        sentences.append(loss if max(ratios) >= 1.005 else "Knowing the true value led to no better plan.")

    table = []
    for key, perturbation in perturbations.items():
        ends = [row for row in rows if row["varied"] == key]
        best = (number(row["cost"], 4) if least_cost else precision_figure(row["cv"], row["variance"]) for row in ends)
        table.append(
            (
                capitalized(key_name(setup, key)),
                perturbation.meaning,
                "\u00a0/\u00a0".join(map(_kept, ends)),
                "\u00a0/\u00a0".join(best),
            )
        )
    header = (
        "Guess",
        "Change",
        f"{measure.capitalize()} of this plan",
        "Cost to meet the goal" if least_cost else "Of the best plan",
    )
    caption = "Bars show this plan, kept as it is. Diamonds show the plans made for the goal, knowing each value."
    caption += proof_note(result, rows)
    figure = plot_sensitivity(swept)
    risk = _largest_risk(result, rows)
    return Section(sentences, figure, caption, Table(header, table, left=2), _gaps(setup, rows), risk)


def _largest_risk(result: Result, rows: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """To stand with the warnings."""
    setup = setup_of(result.scenario)
    kept = [row for row in rows if row["base_variance"]]
    if lost := [row for row in rows if row["status"] != "invalid" and not row["base_variance"]]:
        return [("wrong_guess", f"If {_place(setup, lost[0])}, this plan gives no estimate at all.")]
    if not kept:
        return []
    worst = max(kept, key=lambda row: row["base_cv"] or row["base_variance"])
    planned = precision_figure(result.cv, result.variance)
    if (worst["base_cv"] or worst["base_variance"]) < 1.005 * (result.cv or result.variance or 0.0):
        return []
    risk = f"If {_place(setup, worst)}, the {measure_name(result)} is {_kept(worst)} in place of {planned}."
    if chances := [row for row in kept if row.get("base_probability") is not None]:
        least = min(chances, key=lambda row: row["base_probability"])
        when = "Then" if least is worst else f"If {_place(setup, least)},"
        risk += f" {when} the chance of meeting the goal is {roughly(least['base_probability'])}."
    return [("wrong_guess", risk)]


def _gaps(setup: Setup, rows: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Why figures are missing, with each reason given once."""
    places: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if row["message"]:
            code = "plan_fails" if row["status"] == "ok" else row["status"]
            places.setdefault((code, row["message"]), []).append(_place(setup, row))
    return [
        (code, f"{'At every value' if len(where) == len(rows) else 'If ' + ', or '.join(where)}: {message}")
        for (code, message), where in places.items()
    ]


def _kept(row: dict[str, Any]) -> str:
    return precision_figure(row["base_cv"], row["base_variance"])


def _place(setup: Setup, row: dict[str, Any]) -> str:
    """Such as "the activation energy is 0.6 and not 0.7"."""
    key = row["varied"]
    name = key_name(setup, key)
    if multiple := multiple_of_guess(setup, key, row[key]):
        times = number(multiple, 3)
        return f"the {name} is {_MULTIPLES.get(times, f'{times} times')} the guess"
    return f"the {name} is {value_name(setup, key, row[key])} and not {value_name(setup, key, setup.get(key))}"
