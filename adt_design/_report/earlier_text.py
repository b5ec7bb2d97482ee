"""Where an earlier test stands, in sentences."""

from typing import TYPE_CHECKING

from .._scenario import setup_of
from .conditions import time_text
from .words import counted, number, percent

if TYPE_CHECKING:
    from .._planning.result import Result


def earlier_sentences(result: "Result") -> list[str]:
    """Nothing for a plan that follows no other test."""
    setup = setup_of(result.scenario)
    if not (earlier := setup.earlier):
        return []
    sentences = [f"So far: {counted(earlier.plan.units, 'unit')}, for up to {time_text(setup, earlier.plan.duration)}."]
    if result.variance_before is None:
        sentences.append("That alone cannot estimate the model.")
    elif result.cv_before is None:
        sentences.append(f"If the test stops today, the generalized variance is {number(result.variance_before, 5)}.")
    else:
        sentences.append(f"If the test stops today, the standard error is {percent(result.cv_before)}.")
    if result.goal_met is not None:
        sentences.append("That already meets the goal." if result.goal_met else "The goal is not met yet.")
    return sentences


def basis_sentence(result: "Result") -> str:
    earlier = setup_of(result.scenario).earlier
    if earlier and earlier.fitted:
        return "These figures follow from the estimates so far" + (
            ", which further data will move." if result.levels else "."
        )
    return "These figures follow from the planning values. They are guesses, not results."
