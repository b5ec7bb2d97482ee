"""How a recommended plan differs from the optimum, and why."""

import math
from collections.abc import Iterator

from ..._constraints import LEAST_GROUP
from ..._models.extrapolation import SUPPOSED_BEND
from ..._planning.evaluation import evaluate_plan
from ..._planning.result import Result
from ..._planning.warnings import MOST_WIDENING
from ..._setup import Setup
from ..._wording import recommendations as say
from .merit import furthest_damage
from .trial import MOST_NO_ESTIMATE, MOST_NO_ESTIMATE_IF_WRONG, Trial
from .variants import levels_are_fixed


def _smallest_group(result: Result) -> int:
    return min((group.units for group in result.plan.new_groups), default=LEAST_GROUP)


def _most_damage(setup: Setup, result: Result) -> float:
    model = setup.model
    batches = setup.histories(result.plan).batches(setup.stresses)
    damages = (model.most_damage(x, runs.lengths(x.shape[1])[0]).max() for x, runs, _ in batches)
    if model.observes_failures:
        return 0.0
    return float(max(damages, default=0.0))


def list_shortcomings(trial: Trial) -> list[str]:
    """Why a plan is not sound."""
    if trial.no_estimate and not trial.runs:
        return [say.too_few_readings_to_fit()]
    sentences: list[str] = []
    if trial.no_estimate > MOST_NO_ESTIMATE:
        sentences.append(say.often_no_estimate(trial.no_estimate))
    if trial.fragile and trial.no_estimate_if_wrong > 0.8 * MOST_NO_ESTIMATE_IF_WRONG:
        sentences.append(say.often_no_estimate_if_wrong(trial.surprise, trial.no_estimate_if_wrong))
    # The spread of the few runs that are left says nothing.
    if not trial.keeps_its_promise and trial.no_estimate < 0.5:
        sentences.append(say.wider_than_promised(1 < (trial.widening or 0.0) <= MOST_WIDENING, trial.widening))
    if not trial.meets_the_goal:
        sentences.append(say.misses_the_goal(trial.probability, trial.asked))
    return sentences


def list_reasons(setup: Setup, gauged: Setup, result: Result, trial: Trial, optimum: Result, rival: Trial) -> list[str]:
    """`rival` is the optimum's trial."""
    if result.plan == optimum.plan:
        differences: list[str] = [say.is_the_optimum()]
    else:
        differences = [
            price_sentence(setup, result, optimum),
            *_under_a_bend(setup, result, optimum),
            *_gains(setup, result, trial, optimum, rival),
        ]
    return [*differences, *_limits(setup, gauged, result, trial)]


def price_sentence(setup: Setup, result: Result, optimum: Result) -> str:
    if setup.goal.least_cost:
        if math.isclose(result.cost, optimum.cost):
            return say.costs_as_optimum(result.cost)
        other = _other_levels(result, optimum) if result.cost < optimum.cost else ""
        return say.costs_otherwise(result.cost, other, optimum.cost)
    if result.cv is None or optimum.cv is None:
        ratio = (result.variance or 0.0) / (optimum.variance or 1.0)
        return say.generalized_variance_ratio(ratio)
    other = _other_levels(result, optimum) if result.cv < optimum.cv else ""
    return say.error_beside_optimum(result.cv, other, optimum.cv)


def _under_a_bend(setup: Setup, result: Result, optimum: Result) -> Iterator[str]:
    if not setup.goal.least_cost and result.extrapolation and optimum.extrapolation:
        yield say.error_under_a_bend(SUPPOSED_BEND, result.extrapolation.cv or 0.0, optimum.extrapolation.cv or 0.0)


def _other_levels(result: Result, optimum: Result) -> str:
    """Why a plan can beat the optimum, which is the best only for its number of levels."""
    own, other = (sum(len(group.steps) for group in each.plan.new_groups) for each in (result, optimum))
    return say.other_levels(own == other, other < own)


def _gains(setup: Setup, result: Result, trial: Trial, optimum: Result, rival: Trial) -> Iterator[str]:
    if rival.no_estimate > trial.no_estimate and not rival.runs:
        yield say.optimum_cannot_be_fitted()
    elif rival.no_estimate > max(MOST_NO_ESTIMATE, trial.no_estimate):
        yield say.optimum_gives_no_estimate(rival.no_estimate, trial.no_estimate)
    elif rival.no_estimate_if_wrong > max(0.02, trial.no_estimate_if_wrong):
        yield (
            say.optimum_gives_no_estimate_if_wrong(
                rival.surprise, rival.no_estimate_if_wrong, trial.no_estimate_if_wrong
            )
        )
    elif rival.spread and trial.spread and rival.spread > 1.1 * trial.spread and not setup.goal.least_cost:
        yield say.optimum_spreads_more(rival.spread, trial.spread)
    # Under a least-cost goal either of these can be what the extra money buys.
    if setup.goal.least_cost and rival.widening and rival.widening > max((trial.widening or 0.0) + 0.05, 1.1):
        yield say.optimum_breaks_its_promise(rival.widening)
    if rival.probability is not None and trial.probability is not None and trial.probability > rival.probability:
        yield say.optimum_meets_goal_less(rival.probability, trial.probability)
    if (smallest := _smallest_group(optimum)) < LEAST_GROUP <= _smallest_group(result):
        yield say.optimum_has_token_group(LEAST_GROUP, smallest)
    is_spared = _most_damage(setup, optimum) > furthest_damage(setup) * (1 + 1e-9) >= _most_damage(setup, result)
    if is_spared:
        yield say.optimum_reads_past_failure(_most_damage(setup, optimum))
    mended = {warning.code for warning in optimum.warnings} - {warning.code for warning in result.warnings}
    if is_spared:
        mended.discard("fails_during_test")
    sentences = {
        "too_few_readings": say.has_enough_readings(),
        "unresolvable_increments": say.suits_the_gauge(),
        "fails_during_test": say.reads_no_failed_unit(),
        "model_unchecked": say.has_spare_level(result.extrapolation.chance_seen if result.extrapolation else None),
        "path_unchecked": say.has_several_times(),
    }
    yield from (sentence for code, sentence in sentences.items() if code in mended)
    if setup.test.kind == "destructive" and not setup.test.has_pulls and len(result.levels) > setup.test.level_count:
        yield say.pulls_are_one_level()


def _limits(setup: Setup, gauged: Setup, result: Result, trial: Trial) -> Iterator[str]:
    """What it could not have, and what had to be assumed."""
    if gauged is not setup:
        cv = evaluate_plan(gauged, result.plan).cv
        yield say.gauge_assumed(cv, gauged.test.resolution)
    codes = {warning.code for warning in result.warnings}
    if "model_unchecked" in codes:
        yield say.has_no_spare_level(_why_no_spare_level(setup))
    if _smallest_group(result) < LEAST_GROUP:
        yield say.has_token_group(LEAST_GROUP)
    if not (setup.model.observes_changes or setup.model.gauge.reads_start) and all(
        level.duration for level in result.levels
    ):
        yield say.reads_no_new_unit()
    if not (trial.runs or trial.no_estimate):
        yield say.too_large_to_simulate()


def _why_no_spare_level(setup: Setup) -> str:
    lab = setup.lab
    needs_chamber = lab and not lab.per_unit and setup.test.kind != "step"
    if lab and needs_chamber and lab.chambers and lab.chambers <= setup.model.most_terms:
        return say.no_spare_chamber()
    if "levels" in setup.tables.get("test", {}):
        return say.levels_are_written()
    if levels_are_fixed(setup):
        return say.levels_are_fixed()
    return say.no_spare_level_found()
