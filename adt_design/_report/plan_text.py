"""A plan in words, for the terminal and the report."""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from .._display import listed
from .._inputs.time_units import every
from .._scenario import setup_of
from .._setup import Setup
from .condition_table import condition_table
from .conditions import Condition, list_conditions, place_text
from .conditions import setting_text as setting_text
from .conditions import time_text as time_text
from .earlier_text import basis_sentence, earlier_sentences
from .precision_text import precision_sentences
from .words import columns, counted, number, percent

if TYPE_CHECKING:
    from .._inputs.plan import Plan, Step
    from .._planning.result import Recommendation, Result

_WIDTH = 100
_MOST_TIMES_SHOWN = 24


def times_text(setup: "Setup", times: Sequence[float]) -> str:
    """Such as "at 24, 168 and 500 h"."""
    shown = [number(time, 6) for time in times[:-1]]
    if len(times) > _MOST_TIMES_SHOWN:
        return f"{len(times):,} times, at {', '.join(shown[:3])} and so on to {time_text(setup, times[-1])}"
    return f"at {listed([*shown, time_text(setup, times[-1])])}"


def schedule_text(setup: "Setup", step: "Step") -> str:
    verb = "inspected" if setup.model.observes_failures else "read"
    if step.readings == 0:
        return f"watched for {time_text(setup, step.duration)}"
    if step.readings == 1:
        return f"{verb} once {f'after {time_text(setup, step.duration)}' if step.duration else 'at the start'}"
    if step.times:
        return f"{verb} {times_text(setup, step.times)}"
    return f"{verb} {step.readings:,} times {every(number(step.duration / step.readings, 6), setup.time_unit)}"


def _visits_text(setup: "Setup", condition: Condition, brief: bool) -> str:
    """When a condition's units are read or pulled."""
    pulls = condition.pulls
    if len(pulls) == 1:
        return schedule_text(setup, pulls[0].step)
    if len({pull.units for pull in pulls}) == 1:
        return f"pulled {pulls[0].units:,} at a time {times_text(setup, [pull.step.duration for pull in pulls])}"
    if brief or len(pulls) > _MOST_TIMES_SHOWN:
        return f"pulled {times_text(setup, [pull.step.duration for pull in pulls])}"
    return "with pulls of " + listed([f"{pull.units:,} at {time_text(setup, pull.step.duration)}" for pull in pulls])


def plan_sentence(setup: "Setup", plan: "Plan", brief: bool = False) -> str:
    """Such as "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h".

    `brief` leaves the sizes of unequal pulls to a table that follows.
    """
    if not plan.groups:
        return "stop the test"
    if kept := plan.kept_groups:
        held = listed([f"{counted(group.units, 'unit')} {place_text(setup, group.steps[0])}" for group in kept])
        schedules = listed(list(dict.fromkeys(schedule_text(setup, group.steps[0]) for group in kept)))
        new = plan.model_copy(update={"groups": plan.new_groups})
        added = f"; add {plan_sentence(setup, new, brief)}" if new.groups else ""
        return f"keep on the {held}, from today {schedules}{added}"
    if any(len(group.steps) > 1 for group in plan.groups):

        def stay(step: "Step") -> str:
            return f"{place_text(setup, step)}, {schedule_text(setup, step)}"

        return "; ".join(
            f"{counted(group.units, 'unit')} {', then '.join(map(stay, group.steps))}" for group in plan.groups
        )
    clauses = []
    for visits, alike in groupby(list_conditions(setup, plan), lambda condition: _visits_text(setup, condition, brief)):
        places = [
            f"{f'{each.units:,}' if index else counted(each.units, 'unit')} {place_text(setup, each.step)}"
            for index, each in enumerate(alike)
        ]
        clauses.append(f"{listed(places)}, {'each ' * (len(places) > 1 and 'pull' in visits[:9])}{visits}")
    return "; ".join(clauses)


def lab_sentences(setup: "Setup", plan: "Plan") -> list[str]:
    """The chambers and the dates; nothing without [lab]."""
    sentences = []
    if (lab := setup.lab) and (lab.chambers or lab.slots) and plan.new_groups:
        taken = len(lab.load(plan))
        chambers = counted(taken, "chamber")
        if lab.chambers and lab.chambers > 1 and taken <= lab.chambers:
            chambers = f"{taken:,} of the lab's {lab.chambers:,} chambers"
        slots = f", with up to {counted(lab.slots, 'unit')} in {'it' if taken == 1 else 'each'}" if lab.slots else ""
        sentences.append(f"{'The new units take' if plan.kept_groups else 'It takes'} {chambers}{slots}.")
    if setup.calendar and plan.groups:
        sentences.append(f"It runs from {setup.calendar.label(0)} to {setup.calendar.label(plan.duration)}.")
    return sentences


def cost_rows(result: "Result") -> list[tuple[str, float]]:
    """What the money goes on, leaving out what is free."""
    from .._planning.costs import chamber_times

    setup, plan = setup_of(result.scenario), result.plan
    names = {
        "unit": counted(plan.units, "unit"),
        "measurement": counted(sum(group.units * step.readings for group, step in plan.levels()), "reading"),
        "operation": f"{time_text(setup, plan.duration)} of operation",
        "chamber": f"{time_text(setup, sum(chamber_times(setup, plan)))} of chamber time",
    }
    return [(names[key], amount) for key, amount in result.cost_breakdown.items() if amount]


def proof_sentences(result: "Result") -> list[str]:
    sentences = []
    better = "cheaper for this precision" if setup_of(result.scenario).goal.least_cost else "better"
    if result.allowed_failures is not None:
        better = "cheaper for this requirement"
    if result.variance_ratio is not None:
        better = "more widely spread within that ratio"
        sentences.append(f"Its variance is {result.variance_ratio:.4f} times that of the best two-level plan.")
    if robustness := result.robustness:
        sentences.append(
            f"Over {robustness.points} points of [uncertainty], the {robustness.measure} is "
            f"{number(robustness.value, 5)}. The plan made at the planning values has "
            f"{number(robustness.nominal_value, 5)}: a gain of {percent(robustness.gain)}."
        )
    if not result.levels:
        return []
    if result.recommendation:
        sentences += _simulated_sentences(result.recommendation, result.allowed_failures is not None)
    elif result.gap == 0:
        sentences.append(f"Proven optimal ({result.optimizer}): no plan that the scenario offers is {better}.")
    elif result.gap is not None:
        sentences.append(
            f"Not proven the best ({result.optimizer}), but proven to be within {percent(result.gap)} of it."
        )
    elif result.optimizer is not None:
        sentences.append(f"Not proven ({result.optimizer}): this is the best plan found, and a better one may exist.")
    return sentences


def _simulated_sentences(advice: "Recommendation", pass_or_fail: bool) -> list[str]:
    if not advice.runs:
        return []
    verdict = ["By simulation, the plan is sound."] * advice.sound
    if pass_or_fail:
        return [*verdict, f"Of {advice.runs:,} simulated tests, {percent(advice.probability)} passed."]
    spread = f", and the rest spread by {percent(advice.sd_log)}" if advice.sd_log else ""
    sentences = [
        *verdict,
        f"Of {advice.runs:,} simulated tests, {percent(advice.no_estimate)} gave no estimate{spread}.",
    ]
    if advice.probability is not None:
        sentences.append(f"{percent(advice.probability)} of them met the goal.")
    if advice.no_estimate_if_wrong:
        sentences.append(
            f"If {advice.surprise}, the worst surprise tried, {percent(advice.no_estimate_if_wrong)} give none."
        )
    elif advice.surprise:
        sentences.append("Every one gave an estimate under each surprise that was tried.")
    return sentences


def unsound_sentences(result: "Result") -> list[str]:
    """Nothing for a plan that is sound, or is no recommendation."""
    advice = result.recommendation
    if advice is None or advice.sound:
        return []
    remedies = [remedy.message for remedy in advice.remedies]
    nothing_helps = "More units or time do not mend that either. Check [model], and the range of the stresses."
    opening = "No sound plan was found within the scenario's limits. The one below is the best that was found."
    return [opening, *advice.shortcomings, *(remedies or [nothing_helps])]


def wrap(text: str, indent: str = "", hanging: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging or indent, break_on_hyphens=False
    )


def describe_result(result: "Result") -> str:
    setup, budget = setup_of(result.scenario), setup_of(result.scenario).goal.budget
    blocks = [
        setup.title,
        "\n".join(
            wrap(sentence, "  " if index else "", "  ") for index, sentence in enumerate(unsound_sentences(result))
        ),
        wrap(" ".join(earlier_sentences(result))),
        wrap(
            " ".join([f"Plan: {plan_sentence(setup, result.plan, brief=True)}.", *lab_sentences(setup, result.plan)]),
            "",
            "  ",
        ),
        columns(*condition_table(result)) if result.levels else "",
    ]
    if result.cost or budget:
        total = f"Cost: {number(result.cost, 7)}{f' of a budget of {number(budget, 7)}' if budget else ''}"
        blocks.append(
            f"{total}\n{columns([], [(name, f'{amount:,.2f}') for name, amount in cost_rows(result)])}".rstrip()
        )
    guess = [basis_sentence(result)] * bool(result.interval)
    blocks.append("\n".join(map(wrap, [*precision_sentences(result), *guess, *proof_sentences(result)])))
    if result.recommendation and (result.levels or result.recommendation.optimum.levels):
        optimum = f"The optimum: {plan_sentence(setup, result.recommendation.optimum.plan)}."
        reasons = (wrap(sentence, "  ", "    ") for sentence in (optimum, *result.recommendation.reasons))
        blocks.append("\n".join(["Against the optimum", *reasons]))
    if result.warnings:
        blocks.append(
            "\n".join(["Warnings", *(wrap(f"{each.code}: {each.message}", "  ", "    ") for each in result.warnings)])
        )
    return "\n\n".join(filter(None, blocks))
