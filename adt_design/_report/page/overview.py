"""All that the page says of the plan itself, which needs no study."""

from functools import partial
from typing import Any

from ..._display import csv_file
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._unit_headers import own_name
from ..._wording.finding import cause_and_advice, for_the_page
from ..._wording.phrases import unit_for
from ..briefing import failure_criterion, filling_in_by_unit, numbering, pass_rule
from ..condition_table import condition_table
from ..conditions import list_conditions, time_text
from ..demonstration_text import promise_sentences
from ..earlier_text import earlier_sentences
from ..extrapolation_text import extrapolation_sentences
from ..names import warning_title
from ..plan_sentences import lab_sentences, plan_sentence
from ..plan_text import cost_rows, proof_sentences, unsound_sentences
from ..precision_text import goal_sentences, target_value_text
from ..rendering import data_address
from ..run_sheet import MOST_ROWS, run_sheet
from ..stays import Stay, count_rows, list_stays
from ..unit_form import is_preferred
from ..words import Table, capitalized, counted, number, percent
from .assumptions import list_assumptions, scenario_values
from .instructions import list_cards, list_visits
from .section import measure_name, precision_figure
from .unit_tables import unit_tables

MOST_CONDITIONS = 40
MOST_EMBEDDED_ROWS = 10_000
_MOST_CONDITIONS_IN_A_SENTENCE = 6
_MOST_VISITS_BESIDE_UNITS = 12
"""Beyond that, the boxes with their dates are much the shorter."""


def plan_variables(result: Result, seed: int) -> dict[str, Any]:
    """The template's variables."""
    setup = setup_of(result.scenario)
    plan = result.plan
    conditions = list_conditions(setup, plan)
    stays = list_stays(setup, plan)
    count = len(conditions)
    rows = count_rows(stays)
    given = [] if result.optimizer else ["This plan was given to the report, which did not search for a better one."]
    return {
        "title": setup.title.strip() or "Test plan",
        "kind": _kind(result),
        "unsound": [for_the_page(sentence) for sentence in unsound_sentences(result)],
        "sentence": capitalized(plan_sentence(setup, plan, brief=True))
        if count <= _MOST_CONDITIONS_IN_A_SENTENCE
        else f"{counted(plan.units, 'unit')} at {count:,} conditions, for {time_text(setup, plan.duration)}",
        "lab": lab_sentences(setup, plan),
        "figures": _key_figures(result),
        "summary": [*earlier_sentences(result), *_promise(result), *proof_sentences(result), *given],
        "extrapolation": extrapolation_sentences(setup, result.extrapolation, result.estimate),
        "guess": _guess(result),
        "against_optimum": _against_optimum(result),
        "warnings": [(warning.code, warning.message) for warning in result.warnings],
        "guess_risks": _largest_risk(result),
        "warning_title": warning_title,
        "for_the_page": for_the_page,
        "cause_and_advice": cause_and_advice,
        "levels": Table(*condition_table(result, MOST_CONDITIONS)),
        "levels_note": _table_note(result),
        "levels_left_out": f"Only the first {MOST_CONDITIONS} of {count:,} conditions are shown."
        * (count > MOST_CONDITIONS),
        "costs": [(name, f"{amount:,.2f}", f"{amount / result.cost:.0%}") for name, amount in cost_rows(result)],
        "total": f"{result.cost:,.2f}",
        "assumptions": list_assumptions(result),
        "scenario": scenario_values(setup),
        "numbering": numbering(setup, plan),
        "time_unit": unit_for("2", setup.time_unit),
        "criterion": f"{failure_criterion(setup)} {pass_rule(result.allowed_failures)}".strip(),
        "asks_for_check": setup.model.observes_failures,
        "cards": list_cards(setup, conditions[:MOST_CONDITIONS], stays),
        **_sheet_variables(result, stays, seed),
        "csv_note": f"The option --run-sheet writes {counted(rows, 'row')} to fill in, as CSV or as an Excel workbook."
        if rows <= MOST_ROWS
        else f"As CSV this sheet would have {rows:,} rows, and the limit is {MOST_ROWS:,}.",
    }


def _sheet_variables(result: Result, stays: list[Stay], seed: int) -> dict[str, Any]:
    """The tables and the files to fill in."""
    setup = setup_of(result.scenario)
    visits = list_visits(setup, stays)
    variables: dict[str, Any] = {"visits": visits, "csv": None, "unit_csv": None, "unit_tables": [], "filling_in": []}
    rows = count_rows(stays)
    by_unit = is_preferred(setup, stays)
    units = sum(group.units for group in result.plan.groups)
    if rows > MOST_ROWS or (units if by_unit else rows) > MOST_EMBEDDED_ROWS:
        return variables
    sheet = run_sheet(result.scenario, result, seed=seed)
    if rows <= MOST_EMBEDDED_ROWS:
        variables["csv"] = data_address("text/csv", csv_file(sheet.to_csv()))
    if not by_unit:
        return variables
    variables["unit_csv"] = data_address("text/csv", csv_file(sheet.to_csv(form="units")))
    label_header = own_name("factor", setup.factor.name) if setup.factor else None
    if tables := unit_tables(sheet._unit_form(), label_header):
        variables["unit_tables"] = tables
        variables["filling_in"] = filling_in_by_unit(setup, stays)
        if len(visits) > _MOST_VISITS_BESIDE_UNITS:
            variables["visits"] = []
    return variables


def _kind(result: Result) -> str:
    model = setup_of(result.scenario).model
    plan = "Recommended plan" if result.recommendation else "Plan"
    stress = "step-stress" if any(len(group.steps) > 1 for group in result.plan.groups) else "constant-stress"
    if model.observes_failures:
        return f"{plan} for a {stress if result.allowed_failures is None else 'pass-or-fail'} life test"
    return f"{plan} for a {stress if model.gauge.reads_start else 'destructive'} degradation test"


def _key_figures(result: Result) -> list[tuple[str, str, str]]:
    """The name, the value and a note."""
    setup = setup_of(result.scenario)
    plan = result.plan
    budget = setup_of(result.scenario).goal.budget
    aged = {tuple(sorted(step.stress.items())) for group, step in plan.levels() if step.duration and not group.age}
    figures = [
        ("New units" if setup.earlier else "Units", f"{plan.units:,}", f"at {counted(len(aged), 'condition')}"),
        ("Duration", time_text(setup, plan.duration), "from start to end"),
    ]
    if result.cost:
        figures.append(("Cost", number(result.cost, 4), f"of a budget of {number(budget, 7)}" if budget else "in all"))
    if result.allowed_failures is not None:
        figures.append(("Failures allowed", f"{result.allowed_failures:,}", "for the test to pass"))
        return [*figures, ("Chance of passing", percent(result.probability), "if the guesses are right")]
    name = measure_name(result).capitalize()
    target = setup.target_name
    return [*figures, (name, precision_figure(result.cv, result.variance), f"of the {target}")]


def _promise(result: Result) -> list[str]:
    """What the test will tell. The life itself is left to `_guess`, so that it is not taken for a result."""
    setup = setup_of(result.scenario)
    target = setup.target_name
    if result.allowed_failures is not None:
        # The rest has sections of its own.
        return promise_sentences(result)
    if result.estimate is None:
        return [f"The test estimates all of the {target}. The smaller their generalized variance, the better."]
    sentences = goal_sentences(result)
    if result.interval is None or not result.estimate:
        return sentences
    opening = f"The test estimates the {target} {setup.target.where}, with a standard error of {percent(result.cv)}."
    if setup.target.kind != "reliability":
        low, high = (number(end / result.estimate, 3) for end in result.interval)
        truth = "ratio" if setup.target.ratio else "life"
        opening += f" Of 100 such tests, 95 would give between {low} and {high} times the true {truth}."
    return [opening, *sentences]


def _guess(result: Result) -> str:
    setup = setup_of(result.scenario)
    if result.estimate is None:
        return ""
    amount = partial(target_value_text, setup)
    target = f"{setup.target_name} {setup.target.where}"
    if setup.earlier and setup.earlier.fitted:
        return f"The plan was made on the estimate so far, that the {target} is {amount(result.estimate)}."
    text = f"The plan was made on the guess that the {target} is {amount(result.estimate)}. No test has shown that yet."
    if result.interval:
        text += f" If the guess is right, expect an estimate from {' to '.join(map(amount, result.interval))}."
    return text


def _largest_risk(result: Result) -> list[tuple[str, str]]:
    """For a pass-or-fail test, the wrong guess that costs the most confidence."""
    if result.allowed_failures is None or not (shown := result.demonstration):
        return []
    worst = min(shown.if_wrong, key=lambda guess: guess.confidence, default=None)
    if worst is None or worst.confidence > shown.confidence - 1e-6:
        return []
    true, assumed = (f"{number(value, 3)} {worst.unit}".strip() for value in (worst.true, worst.assumed))
    effect = f"a pass gives {percent(worst.confidence)} confidence in place of {percent(shown.confidence)}"
    return [("wrong_guess", f"If the {worst.name} is {true} and not {assumed}, {effect}.")]


def _against_optimum(result: Result) -> list[str]:
    if not (advice := result.recommendation):
        return []
    optimum = f"The optimum on paper: {plan_sentence(setup_of(result.scenario), advice.optimum.plan)}."
    return [capitalized(for_the_page(sentence)) for sentence in (optimum, *advice.reasons)]


def _table_note(result: Result) -> str:
    model = setup_of(result.scenario).model
    opening = "All follow from the guesses. Acceleration is how many times sooner a unit wears out than in use."
    if model.observes_failures:
        return (
            f"{opening} Failing is the share of units expected to fail at the condition, and Failures is their number."
        )
    return (
        f"{opening} The change is that of a typical unit's reading since the start, by the time given. "
        "Of the limit is the last of them, as a share of the change at which a unit fails."
    )
