"""The page's study of what more money, or more units, would buy."""

import math
from typing import Any

from ..._planning.result import Result
from ..._scenario import setup_of
from ..plots.front import plot_budgets, plot_units
from ..words import number, percent
from .section import Section, measure_name, precision_figure
from .short_search import proof_note, short_sweep

_MORE = 1.2
_BUDGETS = (2, 1.7, 1.45, _MORE, 1, 0.8, 0.65, 0.5, 0.4, 0.3, 0.2)
"""As multiples of the plan's cost."""


def price_section(result: Result, seed: int) -> Section:
    assert result.variance is not None, "A pass-or-fail test has studies of its own."
    if not result.cost:
        return _by_units(result, "The scenario gives this plan no cost")
    setup = setup_of(result.scenario).replace({"goal": {"budget": result.cost}})
    rows = {}
    front = list[dict[str, Any]]()
    for multiple in _BUDGETS:
        (rows[multiple],) = short_sweep(setup, {"goal.budget": [result.cost * multiple]}, result.plan, seed).rows()
        # Showing that a budget buys nothing can be slow, and then no smaller one does.
        if multiple < 1 and not rows[multiple]["plan"]:
            break
    for row in sorted((row for row in rows.values() if row["plan"]), key=lambda row: (row["cost"], row["variance"])):
        if not front or row["variance"] < front[-1]["variance"] * (1 - 1e-9):
            front.append(row)
    same = rows[1]
    more = rows[_MORE]
    if same["status"] == "invalid":
        return _by_units(result, f"No other plan can be searched for ({same['message'].rstrip('.')})")
    if len(front) < 3:
        return _by_units(result, "The scenario offers few plans of other costs")

    measure = measure_name(result)
    own = precision_figure(result.cv, result.variance)
    sentences = [f"This plan costs {number(result.cost, 4)}, for a {measure} of {own}."]
    if same["plan"] and same["variance"] < 0.99 * result.variance:
        sentences.append(
            f"At the planning values, the same money can buy {precision_figure(same['cv'], same['variance'])}"
            f"{' on paper, with a plan that is not the one to run' * bool(result.recommendation)}."
        )
    if more["plan"]:
        better = more["variance"] < result.variance * (1 - 1e-9)
        gain = (
            f"buys {precision_figure(more['cv'], more['variance'])}" if better else "buys no better plan that was found"
        )
        sentences.append(f"A budget {_MORE - 1:.0%} larger, {number(more['goal.budget'], 4)}, {gain}.")
    caption = f"Each dot is a whole plan, made afresh for its budget at the planning values.{proof_note(result, front)}"
    costs = [row["cost"] for row in front]
    errors = [row["cv"] or row["variance"] for row in front]
    gaps = [
        (row["status"], f"At a budget of {number(row['goal.budget'])}: {row['message']}")
        for row in rows.values()
        if not row["plan"] and row["goal.budget"] > front[0]["goal.budget"]
    ]
    return Section(sentences, plot_budgets(result, costs, errors), caption, warnings=gaps)


def _by_units(result: Result, reason: str) -> Section:
    effect = "halve the generalized variance"
    if result.cv:
        effect = f"cut the standard error from {percent(result.cv)} to {percent(result.cv / math.sqrt(2))}"
    sentences = [f"{reason}, so precision is shown against the number of units.", f"Twice as many would {effect}."]
    lab = setup_of(result.scenario).lab
    caption = "The conditions, their shares of the units and the times stay as they are."
    caption += " More units may need more chambers than the lab has." * bool(lab and lab.slots and lab.chambers)
    return Section(sentences, plot_units(result), caption)
