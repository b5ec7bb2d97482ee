"""The page's study of what more money, or more units, would buy."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ..._errors import InputError, NoPlanError
from ..._planning.optimization import best_plan
from ..._planning.result import Result
from ..._scenario import Scenario, setup_of
from ..._studies.recommending.run import recommend
from ..._wording.finding import Changes
from ..plots.front import errors_at_scale, plot_budgets, plot_units
from ..words import number, percent
from .section import Section, measure_name, precision_figure
from .short_search import ShortSearch, proof_note, short_sweep

_MORE = 1.2
_WORTH_SAYING = 0.94
"""In variance."""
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

    sentences = [f"This plan costs {number(result.cost, 4)}, for {_errors(result)}."]
    if same["plan"] and same["variance"] < 0.99 * result.variance:
        sentences.append(
            f"At the planning values, the same money can buy {precision_figure(same['cv'], same['variance'])}"
            f"{' on paper, with a plan that is not the one to run' * bool(result.recommendation)}."
        )
    larger = f"A budget {_MORE - 1:.0%} larger, {number(more['goal.budget'], 4)},"
    if result.recommendation:
        # Like beside like: the optimum at that budget is no more fit to run than it is at this one.
        if other := _planned_alike(result, {"goal": {"budget": more["goal.budget"]}}, seed):
            sentences.append(f"{larger} buys a recommended plan with {_errors(other)}.")
    elif more["plan"]:
        better = more["variance"] < result.variance * (1 - 1e-9)
        gain = (
            f"buys {precision_figure(more['cv'], more['variance'])}" if better else "buys no better plan that was found"
        )
        sentences.append(f"{larger} {gain}.")
    sentences += _unequal_durations(result, seed)
    caption = f"Each dot is a whole plan, made afresh for its budget at the planning values.{proof_note(result, front)}"
    costs = [row["cost"] for row in front]
    errors = [row["cv"] or row["variance"] for row in front]
    gaps = [
        (row["status"], f"At a budget of {number(row['goal.budget'])}: {row['message']}")
        for row in rows.values()
        if not row["plan"] and row["goal.budget"] > front[0]["goal.budget"]
    ]
    return Section(sentences, plot_budgets(result, costs, errors), caption, warnings=gaps)


def _planned_alike(result: Result, changes: Changes, seed: int) -> Result | None:
    """The plan of a changed scenario, found as this one was. A recommendation counts only if it is as sound."""
    with suppress(InputError, NoPlanError):
        setup = setup_of(result.scenario).replace(changes)
        if result.recommendation is None:
            return best_plan(setup, ShortSearch(), seed, progress=False)
        other = recommend(Scenario(setup), seed, progress=False)
        if other.recommendation and (other.recommendation.sound or not result.recommendation.sound):
            return other
    return None


def _errors(result: Result) -> str:
    text = f"a {measure_name(result)} of {precision_figure(result.cv, result.variance)}"
    if result.recommendation and result.extrapolation and result.extrapolation.cv:
        text += f" ({percent(result.extrapolation.cv)} if the law bends)"
    return text


def _squared_error(result: Result) -> float:
    """That by which the plan was chosen."""
    if result.recommendation and result.extrapolation and result.extrapolation.cv and result.estimate:
        return (result.extrapolation.cv * result.estimate) ** 2
    return result.variance or math.inf


def _unequal_durations(result: Result, seed: int) -> list[str]:
    """Where chambers or readings cost money, a harsh level that ends early can pay for more units."""
    setup = setup_of(result.scenario)
    is_default = setup.test.kind == "constant" and "same_duration" not in setup.tables.get("test", {})
    if not (is_default and len(result.levels) > 1 and (any(setup.cost.chamber) or any(setup.cost.measurement))):
        return []
    other = _planned_alike(
        result, {"goal": {"budget": setup.goal.budget or result.cost}, "test.same_duration": False}, seed
    )
    if other is None or len({level.duration for level in other.levels}) < 2:
        return []
    if _squared_error(other) > _WORTH_SAYING * _squared_error(result):
        return []
    return [
        f"If the levels may end at different times (test.same_duration = false), no more money buys {_errors(other)}."
    ]


def _by_units(result: Result, reason: str) -> Section:
    (doubled,) = errors_at_scale(result, np.array([2.0]))
    before = precision_figure(result.cv, result.variance)
    effect = f"cut the {measure_name(result)} from {before} to {precision_figure(result.cv and doubled, doubled)}"
    sentences = [f"{reason}, so precision is shown against the number of units.", f"Twice as many would {effect}."]
    lab = setup_of(result.scenario).lab
    caption = "The conditions, their shares of the units and the times stay as they are."
    caption += " More units may need more chambers than the lab has." * bool(lab and lab.slots and lab.chambers)
    return Section(sentences, plot_units(result), caption)
