"""The page's study of wrong guesses: this plan, and the best one, as each planning value moves."""

from typing import Any

from ..._planning.result import Result
from ..._scenario import setup_of
from ..plots.sensitivity import plot_sensitivity
from ..words import number, percent
from .perturbations import list_perturbations
from .section import Section, Table, measure_name, precision_text
from .short_search import proof_note, short_sweep


def sensitivity_section(result: Result, seed: int) -> Section:
    perturbations = {perturbation.key: perturbation for perturbation in list_perturbations(setup_of(result.scenario))}
    setup = setup_of(result.scenario)
    swept = short_sweep(setup, {key: [each.low, each.high] for key, each in perturbations.items()}, result.plan, seed)
    rows, measure, least_cost = list(swept.rows()), measure_name(result), setup.goal.least_cost

    source = "over its range in [uncertainty]" if setup.uncertainty else "as the table says"
    sentences = [f"Each planning value was moved in turn, {source}."]
    if kept := [row for row in rows if row["base_variance"]]:
        worst = max(kept, key=lambda row: row["base_cv"] or row["base_variance"])
        sentences.append(
            f"This plan's {measure} is at its worst, {_kept(worst)}, at {_place(worst)}; "
            f"as planned it is {precision_text(result.cv, result.variance)}."
        )
    if least_cost and (chances := [row["base_probability"] for row in kept if "base_probability" in row]):
        sentences.append(f"Its chance of meeting the goal is, at worst, {percent(min(chances))}.")
    elif ratios := [row["ratio"] for row in rows if row["ratio"]]:
        loss = f"Its variance is up to {number(max(ratios), 3)} times that of a plan made knowing the true value."
        sentences.append(loss if max(ratios) >= 1.005 else "Knowing the true value led to no better plan.")

    table = []
    for key, perturbation in perturbations.items():
        ends = [row for row in rows if row["varied"] == key]
        best = (number(row["cost"], 4) if least_cost else precision_text(row["cv"], row["variance"]) for row in ends)
        table.append(
            (
                key.removeprefix("model."),
                perturbation.meaning,
                "\u00a0/\u00a0".join(map(_kept, ends)),
                "\u00a0/\u00a0".join(best),
            )
        )
    header = (
        "Value",
        "Change",
        f"{measure.capitalize()} of this plan",
        "Cost to meet the goal" if least_cost else "Of the best plan",
    )
    caption = "Bars show this plan, kept as it is. Diamonds show the plans made for the goal, knowing each value."
    caption += proof_note(rows)
    return Section(sentences, plot_sensitivity(swept), caption, Table(header, table, left=2), _gaps(rows))


def _gaps(rows: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Why figures are missing, with each reason given once."""
    places: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if row["message"]:
            code = "plan_fails" if row["status"] == "ok" else row["status"]
            places.setdefault((code, row["message"]), []).append(_place(row))
    return [
        (code, f"At {'every value' if len(where) == len(rows) else ', '.join(where)}: {message}")
        for (code, message), where in places.items()
    ]


def _kept(row: dict[str, Any]) -> str:
    return precision_text(row["base_cv"], row["base_variance"])


def _place(row: dict[str, Any]) -> str:
    return f"{row['varied']} = {number(row[row['varied']])}"
