"""What `plan`, `recommend` and `evaluate` print, and the sentences of it that the report shares."""

from typing import TYPE_CHECKING

from .._scenario import setup_of
from .condition_table import condition_table
from .conditions import time_text
from .earlier_text import basis_sentence, earlier_sentences
from .extrapolation_text import extrapolation_sentences
from .plan_sentences import lab_sentences, plan_sentence
from .precision_text import precision_sentences
from .terminal import columns, listing, paragraphs, warning_listing, wrap
from .words import counted, number, percent

if TYPE_CHECKING:
    from .._planning.result import Recommendation, Result


def cost_rows(result: "Result") -> list[tuple[str, float]]:
    """What the money goes on, leaving out what is free."""
    from .._planning.costs import chamber_times

    setup = setup_of(result.scenario)
    plan = result.plan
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
    outcome = f"All {advice.runs:,} simulated tests gave an estimate"
    which = "these"
    if advice.no_estimate:
        outcome = f"Of {advice.runs:,} simulated tests, {percent(advice.no_estimate)} gave no estimate"
        which = "the rest"
    spread = f", and {which} spread by {percent(advice.sd_log)}" if advice.sd_log else ""
    sentences = [*verdict, f"{outcome}{spread}."]
    if advice.probability is not None:
        sentences.append(f"{percent(advice.probability)} of them met the goal.")
    if advice.no_estimate_if_wrong:
        sentences.append(
            f"If {advice.surprise}, the worst surprise tried, {percent(advice.no_estimate_if_wrong)} give none."
        )
    elif advice.surprise:
        sentences.append("No test was left without an estimate under any surprise that was tried.")
    return sentences


def unsound_sentences(result: "Result") -> list[str]:
    """Nothing for a plan that is sound, or is no recommendation."""
    advice = result.recommendation
    if advice is None or advice.sound:
        return []
    remedies = [remedy.message for remedy in advice.remedies]
    nothing_helps = (
        "No remedy was found in more units or time. Check [model], the range of the stresses and the reading times."
    )
    if result.demonstration:
        nothing_helps = (
            f"No larger test was found that would do. The guessed life is {number(result.demonstration.life_ratio, 3)} "
            "times the required one. Check [model], or require less."
        )
    opening = "No sound plan was found within the scenario's limits. The one below is the best that was found."
    return [opening, *advice.shortcomings, *(remedies or [nothing_helps])]


def describe_result(result: "Result") -> str:
    setup = setup_of(result.scenario)
    budget = setup_of(result.scenario).goal.budget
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
    blocks.append(
        "\n".join(
            map(
                wrap,
                [
                    *precision_sentences(result),
                    *extrapolation_sentences(setup, result.extrapolation, result.estimate),
                    *guess,
                    *proof_sentences(result),
                ],
            )
        )
    )
    if (advice := result.recommendation) and (result.levels or advice.optimum.levels):
        optimum = f"The optimum: {plan_sentence(setup, advice.optimum.plan)}."
        blocks.append(listing("Against the optimum", [optimum, *advice.reasons]))
    return paragraphs(*blocks, warning_listing(result.warnings))
