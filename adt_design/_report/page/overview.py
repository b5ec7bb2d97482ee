"""All that the page says of the plan itself, which needs no study."""

from dataclasses import replace
from typing import Any

from ..._planning.result import Result
from ..._scenario import setup_of
from ..plan_text import (
    cost_rows,
    level_table,
    plan_sentence,
    proof_sentences,
    time_text,
    unsound_sentences,
)
from ..precision_text import precision_sentences
from ..run_sheet import MOST_ROWS, count_rows, list_stays, run_sheet
from ..words import counted, number
from .assumptions import list_assumptions, scenario_values
from .instructions import list_cards
from .section import Table, data_address, measure_name, precision_text

MOST_LEVELS = 40
MOST_EMBEDDED_ROWS = 10_000
_MOST_LEVELS_IN_A_SENTENCE = 6


def describe_plan(result: Result) -> dict[str, Any]:
    """The template's variables."""
    setup, plan, count = setup_of(result.scenario), result.plan, len(result.levels)
    stays = list_stays(setup, plan)
    rows = count_rows(stays)
    given = [] if result.optimizer else ["This plan was given to the report, which did not search for a better one."]
    reasons = result.recommendation.reasons if result.recommendation else []
    return {
        "title": setup.title.strip() or "Test plan",
        "kind": _kind(result),
        "sentence": plan_sentence(setup, plan)
        if count <= _MOST_LEVELS_IN_A_SENTENCE
        else f"{counted(plan.units, 'unit')} at {count:,} levels, for {time_text(setup, plan.duration)}",
        "figures": _key_figures(result),
        "summary": [
            *unsound_sentences(result),
            *precision_sentences(result),
            *proof_sentences(result),
            *given,
            *reasons,
        ],
        "warnings": [(warning.code, warning.message) for warning in result.warnings],
        "levels": Table(*level_table(replace(result, levels=result.levels[:MOST_LEVELS]))),
        "levels_left_out": f"Only the first {MOST_LEVELS} of {count:,} levels are shown." * (count > MOST_LEVELS),
        "costs": [(name, f"{amount:,.2f}", f"{amount / result.cost:.0%}") for name, amount in cost_rows(result)],
        "total": f"{result.cost:,.2f}",
        "assumptions": list_assumptions(result),
        "scenario": scenario_values(setup),
        "unit_count": f"{plan.units:,}",
        "time_unit": setup.time_unit,
        "cards": list_cards(setup, stays[:MOST_LEVELS]),
        "csv": data_address("text/csv", run_sheet(result.scenario, plan).to_csv())
        if rows <= MOST_EMBEDDED_ROWS
        else None,
        "csv_note": f"The option --run-sheet writes each unit's times as a CSV file of {counted(rows, 'row')}."
        if rows <= MOST_ROWS
        else f"As CSV this sheet would have {rows:,} rows, and the limit is {MOST_ROWS:,}.",
    }


def _kind(result: Result) -> str:
    model = setup_of(result.scenario).model
    stress = "step-stress" if any(len(group.steps) > 1 for group in result.plan.groups) else "constant-stress"
    if model.observes_failures:
        return f"Plan for a {stress} life test"
    return f"Plan for a {stress if model.gauge.reads_start else 'destructive'} degradation test"


def _key_figures(result: Result) -> list[tuple[str, str, str]]:
    """The name, the value and a note."""
    setup, plan, budget = setup_of(result.scenario), result.plan, setup_of(result.scenario).goal.budget
    figures = [
        ("Units", f"{plan.units:,}", f"in {counted(len(plan.groups), 'group')}"),
        ("Duration", time_text(setup, plan.duration), "from start to end"),
    ]
    if result.cost:
        figures.append(("Cost", number(result.cost, 4), f"of a budget of {number(budget, 7)}" if budget else "in all"))
    name, target = measure_name(result).capitalize(), setup.target.label(setup.time_unit)
    return [*figures, (name, precision_text(result.cv, result.variance), f"of the {target}")]
