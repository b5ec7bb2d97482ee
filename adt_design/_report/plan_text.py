"""A plan in words, for the terminal and the report."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._display import listed
from .._scenario import setup_of
from .._setup import Setup
from .precision_text import precision_sentences
from .words import columns, counted, number, percent

if TYPE_CHECKING:
    from .._inputs.plan import Plan, Step
    from .._planning.result import Recommendation, Result

_WIDTH = 100
_MOST_TIMES_SHOWN = 24


def time_text(setup: "Setup", time: float | None, digits: int = 6) -> str:
    return f"{number(time, digits)} {setup.time_unit}".strip()


def setting_text(setup: "Setup", stress: dict[str, float]) -> str:
    return " / ".join(each.label(stress[each.name]) for each in setup.stresses) or "the use condition"


def times_text(setup: "Setup", times: Sequence[float]) -> str:
    """Such as "at 24, 168 and 500 h"."""
    shown = [number(time, 6) for time in times]
    if len(shown) > _MOST_TIMES_SHOWN:
        return f"{len(shown):,} times, at {', '.join(shown[:3])} and so on to {time_text(setup, times[-1])}"
    return f"at {listed(shown)} {setup.time_unit}".strip()


def schedule_text(setup: "Setup", step: "Step") -> str:
    verb = "inspected" if setup.model.observes_failures else "read"
    if step.readings == 0:
        return f"watched for {time_text(setup, step.duration)}"
    if step.readings == 1:
        return f"{verb} once {f'after {time_text(setup, step.duration)}' if step.duration else 'at the start'}"
    if step.times:
        return f"{verb} {times_text(setup, step.times)}"
    return f"{verb} {step.readings:,} times every {time_text(setup, step.duration / step.readings)}"


def plan_sentence(setup: "Setup", plan: "Plan") -> str:
    """Such as "6 units at 10 mA and 13 at 40 mA, read 26 times every 7 h"."""
    schedules = {schedule_text(setup, step) for _, step in plan.levels()}
    if len(schedules) == 1 and all(len(group.steps) == 1 for group in plan.groups):
        places = [
            f"{f'{group.units:,}' if index else counted(group.units, 'unit')} at {setting_text(setup, step.stress)}"
            for index, (group, step) in enumerate(plan.levels())
        ]
        return f"{listed(places)}, {schedules.pop()}"

    def stay(step: "Step") -> str:
        place = f"at {setting_text(setup, step.stress)}" if step.duration else "with no ageing"
        return f"{place}, {schedule_text(setup, step)}"

    return "; ".join(
        f"{counted(group.units, 'unit')} {', then '.join(map(stay, group.steps))}" for group in plan.groups
    )


def _chance(probability: float) -> str:
    return "<0.01%" if probability < 1e-4 else ">99.9%" if probability > 0.999 else percent(probability)


def level_table(result: "Result") -> tuple[list[str], list[list[str]]]:
    """The header and the rows."""
    setup, life = setup_of(result.scenario), setup_of(result.scenario).model.observes_failures
    header = [
        "Level",
        "Units",
        "Time",
        "Inspections" if life else "Readings",
        "Acceleration",
        "P(fail)",
        "Failures",
        "P(none)",
    ]
    rows = [
        [
            setting_text(setup, level.stress) if level.duration else "no ageing",
            f"{level.units:,}",
            time_text(setup, level.duration),
            f"{level.readings:,}" if level.readings else "watched",
            f"x{number(level.acceleration_factor, 3)}" if level.duration else "-",
            _chance(level.failure_probability),
            number(level.expected_failures, 3) if level.expected_failures >= 0.001 else "<0.001",
            _chance(level.no_failure_probability),
        ]
        for level in result.levels
    ]
    return header, rows


def cost_rows(result: "Result") -> list[tuple[str, float]]:
    """What the money goes on, leaving out what is free."""
    from .._planning.evaluation import chamber_times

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
    if result.variance_ratio is not None:
        better = "more widely spread within that ratio"
        sentences.append(f"Its variance is {result.variance_ratio:.4f} times that of the best two-level plan.")
    if robustness := result.robustness:
        sentences.append(
            f"Over {robustness.points} points of [uncertainty], the {robustness.measure} is "
            f"{number(robustness.value, 5)}. The plan made at the planning values has "
            f"{number(robustness.nominal_value, 5)}: a gain of {percent(robustness.gain)}."
        )
    if result.recommendation:
        sentences += _simulated_sentences(result.recommendation)
    elif result.gap == 0:
        sentences.append(f"Proven optimal ({result.optimizer}): no plan that the scenario offers is {better}.")
    elif result.gap is not None:
        sentences.append(
            f"Not proven the best ({result.optimizer}), but proven to be within {percent(result.gap)} of it."
        )
    elif result.optimizer is not None:
        sentences.append(f"Not proven ({result.optimizer}): this is the best plan found, and a better one may exist.")
    return sentences


def _simulated_sentences(advice: "Recommendation") -> list[str]:
    if not advice.runs:
        return []
    spread = f", and the rest spread by {percent(advice.sd_log)}" if advice.sd_log else ""
    sentences = [f"Of {advice.runs:,} simulated tests, {percent(advice.no_estimate)} gave no estimate{spread}."]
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
        wrap(f"Plan: {plan_sentence(setup, result.plan)}.", "", "  "),
        columns(*level_table(result)),
    ]
    if result.cost or budget:
        total = f"Cost: {number(result.cost, 7)}{f' of a budget of {number(budget, 7)}' if budget else ''}"
        blocks.append(
            f"{total}\n{columns([], [(name, f'{amount:,.2f}') for name, amount in cost_rows(result)])}".rstrip()
        )
    blocks.append("\n".join(map(wrap, [*precision_sentences(result), *proof_sentences(result)])))
    if result.recommendation:
        optimum = f"The optimum: {plan_sentence(setup, result.recommendation.optimum.plan)}."
        reasons = (wrap(sentence, "  ", "    ") for sentence in (optimum, *result.recommendation.reasons))
        blocks.append("\n".join(["Against the optimum", *reasons]))
    if result.warnings:
        blocks.append(
            "\n".join(["Warnings", *(wrap(f"{each.code}: {each.message}", "  ", "    ") for each in result.warnings)])
        )
    return "\n\n".join(filter(None, blocks))
