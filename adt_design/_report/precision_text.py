"""What a plan promises, in sentences."""

from functools import partial
from typing import TYPE_CHECKING

from .._scenario import setup_of
from .._setup import Setup
from .conditions import time_text
from .demonstration_text import demonstration_sentences
from .words import number, percent, roughly

if TYPE_CHECKING:
    from .._planning.result import Result


def target_value_text(setup: Setup, value: float | None) -> str:
    if setup.target.ratio:
        return number(value, 3)
    return number(value, 5) if setup.target.kind == "reliability" else time_text(setup, value, 4)


def precision_sentences(result: "Result") -> list[str]:
    setup = setup_of(result.scenario)
    if result.demonstration:
        return demonstration_sentences(result)
    if result.interval is None:
        return [f"Generalized variance of the model's parameters, det(M^-1)^(1/k): {number(result.variance, 5)}."]

    amount = partial(target_value_text, setup)
    low, high = map(amount, result.interval)
    return [
        f"Expected {setup.target_name} {setup.target.where}: {amount(result.estimate)}, "
        f"with a standard error of {amount(result.standard_error)} ({percent(result.cv)}).",
        f"95% range of the estimate: {low} to {high}.",
        *goal_sentences(result),
    ]


def goal_sentences(result: "Result") -> list[str]:
    """The chance of meeting a goal of precision, if there is one."""
    setup = setup_of(result.scenario)
    goal = setup.goal
    amount = partial(target_value_text, setup)
    if result.goal_met and not result.levels:
        return []
    if goal.precision:
        aim = f"falls within a factor of {goal.precision.factor:g} of the truth"
        asked = goal.precision.probability
    elif goal.demonstrate and goal.demonstrate.least and goal.demonstrate.probability:
        least = amount(goal.demonstrate.least)
        if goal.demonstrate.ratio:
            least = f"a ratio of at least {least}"
        aim = f"shows {least} with {percent(goal.demonstrate.confidence)} confidence"
        asked = goal.demonstrate.probability
    else:
        return []
    if "no_odds" in dict(result.warnings):
        return []
    if result.probability is None:
        return ["It has too few readings to fit the model, so it has no chance of meeting the goal."]
    rough = any(warning.code == "rough_probability" for warning in result.warnings)
    basis = "by large-sample theory, which is not to be trusted here" if rough else "by large-sample theory"
    if setup.earlier and setup.earlier.fitted:
        basis = "by simulation, allowing for what the data so far leave open"
    return [f"Chance that it {aim}: {roughly(result.probability)} {basis} (asked: {percent(asked)})."]
