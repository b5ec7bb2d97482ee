"""How a recommended plan differs from the optimum, and why, in sentences."""

import math
from collections.abc import Iterator

from ..._constraints import LEAST_GROUP
from ..._planning.evaluation import evaluate_plan
from ..._planning.result import Result
from ..._planning.warnings import MOST_WIDENING
from ..._setup import Setup
from ..._wording.phrases import share_text
from .merit import furthest_damage
from .trial import MOST_NO_ESTIMATE, MOST_NO_ESTIMATE_IF_WRONG, Trial
from .variants import levels_are_fixed

THE_OPTIMUM = "It is the optimum itself: nothing within the scenario's limits is fitter to run."


def _smallest_group(result: Result) -> int:
    return min((group.units for group in result.plan.new_groups), default=LEAST_GROUP)


def _most_damage(setup: Setup, result: Result) -> float:
    model = setup.model
    batches = setup.histories(result.plan).batches(setup.stresses)
    damages = (model.damage_by(model.values(x), runs.lengths(x.shape[1])[0]).max() for x, runs, _ in batches)
    return 0.0 if model.observes_failures else float(max(damages, default=0.0))


def list_shortcomings(trial: Trial) -> list[str]:
    """Why a plan is not sound."""
    if trial.no_estimate and not trial.runs:
        return ["It has too few readings to fit the model."]
    sentences = []
    if trial.no_estimate > MOST_NO_ESTIMATE:
        sentences.append(
            f"It gives no estimate in {share_text(trial.no_estimate)} of simulated tests, even if the guesses are "
            f"right."
        )
    if trial.fragile and trial.no_estimate_if_wrong > 0.8 * MOST_NO_ESTIMATE_IF_WRONG:
        sentences.append(
            f"If {trial.surprise}, it gives no estimate in {share_text(trial.no_estimate_if_wrong)} of simulated tests."
        )
    # The spread of the few runs that are left says nothing.
    if not trial.keeps_its_promise and trial.no_estimate < 0.5:
        doubt = ", and a few stray so far that it may be more" * (1 < (trial.widening or 0.0) <= MOST_WIDENING)
        sentences.append(
            f"Its simulated estimates spread {trial.widening:.2f} times as widely as its standard error says{doubt}."
        )
    if not trial.meets_the_goal:
        sentences.append(
            f"It meets the goal in {trial.probability:.1%} of simulated tests, and {trial.asked:.1%} is asked."
        )
    return sentences


def list_reasons(setup: Setup, gauged: Setup, result: Result, trial: Trial, optimum: Result, rival: Trial) -> list[str]:
    """`rival` is the optimum's trial."""
    if result.plan == optimum.plan:
        differences = [THE_OPTIMUM]
    else:
        differences = [price_sentence(setup, result, optimum), *_gains(setup, result, trial, optimum, rival)]
    return [*differences, *_limits(setup, gauged, result, trial)]


def price_sentence(setup: Setup, result: Result, optimum: Result) -> str:
    if setup.goal.least_cost:
        if math.isclose(result.cost, optimum.cost):
            return f"This plan costs {result.cost:,.6g}, as the optimum does."
        other = _other_levels(result, optimum) * (result.cost < optimum.cost)
        return f"This plan costs {result.cost:,.6g}, where the optimum{other} costs {optimum.cost:,.6g}."
    if result.cv is None or optimum.cv is None:
        ratio = (result.variance or 0.0) / (optimum.variance or 1.0)
        return f"This plan's generalized variance is {ratio:.3g} times the optimum's."
    other = _other_levels(result, optimum) * (result.cv < optimum.cv)
    return f"This plan's standard error is {result.cv:.1%}, where the optimum{other} has {optimum.cv:.1%} on paper."


def _other_levels(result: Result, optimum: Result) -> str:
    """Why a plan can beat the optimum, which is the best only for its number of levels."""
    own, other = (sum(len(group.steps) for group in each.plan.new_groups) for each in (result, optimum))
    return "" if own == other else " with its fewer levels" if other < own else " with its extra levels"


def _gains(setup: Setup, result: Result, trial: Trial, optimum: Result, rival: Trial) -> Iterator[str]:
    if rival.no_estimate > trial.no_estimate and not rival.runs:
        yield "The optimum has too few readings to fit the model."
    elif rival.no_estimate > max(MOST_NO_ESTIMATE, trial.no_estimate):
        yield (
            f"The optimum gives no estimate in {share_text(rival.no_estimate)} of simulated tests, and this plan in "
            f"{share_text(trial.no_estimate)}."
        )
    elif rival.no_estimate_if_wrong > max(0.02, trial.no_estimate_if_wrong):
        yield (
            f"If {rival.surprise}, the optimum gives no estimate in {share_text(rival.no_estimate_if_wrong)} of "
            f"simulated tests. Under its own worst surprise, that happens to this plan in "
            f"{share_text(trial.no_estimate_if_wrong)}."
        )
    elif rival.spread and trial.spread and rival.spread > 1.1 * trial.spread and not setup.goal.least_cost:
        spreads = f"{share_text(rival.spread)}, and these by {share_text(trial.spread)}"
        yield f"In simulation the optimum's estimates spread by {spreads}."
    # Under a least-cost goal either of these can be what the extra money buys.
    if setup.goal.least_cost and rival.widening and rival.widening > max((trial.widening or 0.0) + 0.05, 1.1):
        yield f"In simulation the optimum's estimates spread {rival.widening:.2f} times as widely as it promises."
    if rival.probability is not None and trial.probability is not None and trial.probability > rival.probability:
        shares = f"{rival.probability:.1%} of simulated tests, and this plan in {trial.probability:.1%}"
        yield f"The optimum meets the goal in {shares}."
    if (smallest := _smallest_group(optimum)) < LEAST_GROUP <= _smallest_group(result):
        yield f"Every group has at least {LEAST_GROUP} units, where the optimum has a group of {smallest}."
    if is_spared := _most_damage(setup, optimum) > furthest_damage(setup) * (1 + 1e-9) >= _most_damage(setup, result):
        yield (
            f"It reads no unit far past failure. The optimum goes to {_most_damage(setup, optimum):.2g} times the "
            "change at failure. If the model holds that far, say so with test.max_degradation."
        )
    mended = {warning.code for warning in optimum.warnings} - {warning.code for warning in result.warnings}
    mended -= {"fails_during_test"} if is_spared else set()
    sentences = {
        "too_few_readings": "Every group has enough readings for the parameters that rest on it.",
        "unresolvable_increments": "It does not rest on changes too small for the gauge, as the optimum does.",
        "fails_during_test": "It does not count on reading units after they have failed, as the optimum does.",
        "model_unchecked": "It has a level to spare, so the data can show that the law of acceleration is wrong.",
        "path_unchecked": "It reads units at several times, so the data can show that the path has another shape.",
    }
    yield from (sentence for code, sentence in sentences.items() if code in mended)
    if setup.test.kind == "destructive" and not setup.test.has_pulls and len(result.levels) > setup.test.level_count:
        yield "Pulls at one condition count as one level."


def _limits(setup: Setup, gauged: Setup, result: Result, trial: Trial) -> Iterator[str]:
    """What it could not have, and what had to be assumed."""
    if gauged is not setup:
        cv = evaluate_plan(gauged, result.plan).cv
        effect = f", with which the standard error is {cv:.1%}" if cv else ""
        yield (
            f"The scenario has no test.resolution, so a gauge that shows changes of {gauged.test.resolution:g} was "
            f"assumed{effect}. Give your own."
        )
    codes = {warning.code for warning in result.warnings}
    if "model_unchecked" in codes:
        yield f"It cannot show that the law of acceleration is wrong. {_why_no_spare_level(setup)}"
    if _smallest_group(result) < LEAST_GROUP:
        yield f"It has a group of under {LEAST_GROUP} units, since the scenario allows no larger one."
    if not (setup.model.observes_changes or setup.model.gauge.reads_start) and all(
        level.duration for level in result.levels
    ):
        yield "It reads no unit new. Offer the time 0 in test.times or test.duration, to check the starting value."
    if not (trial.runs or trial.no_estimate):
        yield "It is too large to simulate. At that size the standard error can be trusted."


def _why_no_spare_level(setup: Setup) -> str:
    lab = setup.lab
    if lab and lab.chambers and lab.chambers <= setup.model.most_terms and setup.test.kind != "step":
        return "The lab has no chamber for another level."
    if "levels" in setup.tables.get("test", {}):
        return "The scenario fixes its levels. Leave test.levels out to allow one more."
    if levels_are_fixed(setup):
        return "The scenario's rule, or its lists by level, fix the levels."
    return "Within the scenario's limits, no plan with a real share at another level was found that is as fit to run."
