"""`recommend`: the plan to run."""

from collections.abc import Callable
from dataclasses import replace

from ..._planning.after import EarlierTest, setup_after
from ..._planning.limits import checked
from ..._planning.odds import with_odds
from ..._planning.optimization import best_plan, check_seed
from ..._planning.result import Recommendation, Result
from ..._scenario import Scenario
from ..._setup import Setup
from ..._wording import recommendations as say
from ..progress import progress_bar
from .pass_or_fail import recommend_pass_or_fail
from .reasons import list_reasons, list_shortcomings
from .remedies import list_remedies, lower_odds
from .shortlist import MOST_COST_AFTER_DATA, Shortlist


def recommend(
    scenario: Scenario, seed: int = 0, *, progress: bool | None = None, after: EarlierTest | None = None
) -> Result:
    """Find the plan to run, within all that the scenario fixes or limits.

    The plan gives an estimate even if the guesses are wrong, and has no token group. Given that, it is as cheap as it
    can be, or has the least error if the law of acceleration bends. Simulation backs it, and no proof.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    seed
        The seed of the search and the simulations.
    progress
        Whether to show progress on standard error. By default it shows only on a terminal.
    after
        A test so far, as in `optimize`.

    Returns
    -------
    Result
        Its `recommendation` says whether the plan is sound, how it differs from the optimum, and what would help if
        it is not sound.

    Raises
    ------
    NoPlanError
        If no plan on offer meets the goal.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario.example("adhesive_life").replace({"test.levels": None})
    >>> result = adt.recommend(scenario)
    >>> result.recommendation.sound
    True
    >>> len(result.plan.groups), len(result.recommendation.optimum.plan.groups)
    (3, 2)
    """
    setup = setup_after(scenario, after)
    check_seed(seed)
    optimum = best_plan(setup, seed=seed, progress=progress)
    if setup.counts_failures:
        result, recommendation = recommend_pass_or_fail(setup, optimum, seed)
    elif optimum.goal_met and setup.earlier and setup.earlier.fitted:
        reasons: list[str] = [say.can_stop()]
        result = optimum
        recommendation = Recommendation(optimum, True, 0.0, 0.0, "", 0, None, None, [], reasons, [])
    else:
        with progress_bar("Plans simulated", None, show=progress) as count:
            result, recommendation = _recommend_for_an_estimate(setup, optimum, seed, count)
    checked(setup, result)
    # Its own simulation has answered the warnings that point here.
    warnings = tuple(warning for warning in result.warnings if warning.code not in ("fragile", "rough_probability"))
    if setup.earlier and setup.earlier.fitted and result.probability is not None:
        result = replace(result, probability=recommendation.probability)
    return replace(result, optimizer="recommend", gap=None, warnings=warnings, recommendation=recommendation)


def _recommend_for_an_estimate(
    setup: Setup, optimum: Result, seed: int, count: Callable[[], None]
) -> tuple[Result, Recommendation]:
    shortlist = Shortlist(setup, optimum, seed, count)
    result, trial = shortlist.choose() or (optimum, shortlist.try_out(optimum))
    if result.plan == optimum.plan:
        rival = trial
    else:
        rival = shortlist.try_out(optimum, screening=True)

    def is_sound(changed: Setup) -> bool:
        chosen = Shortlist(changed, best_plan(changed, seed=seed), seed, count).choose()
        return chosen is not None and chosen[1].sound

    shortcomings = list_shortcomings(trial)
    if trial.sound:
        remedies = []
    elif shortlist.after_data and not trial.fragile:
        shortcomings.append(say.odds_are_limited(MOST_COST_AFTER_DATA, trial.falls_short))
        remedies = lower_odds(setup, trial.probability or 0.0, is_sound)
    else:
        remedies = list_remedies(setup, is_sound)
    return result, Recommendation(
        optimum=with_odds(optimum, seed),
        sound=trial.sound,
        no_estimate=trial.no_estimate,
        no_estimate_if_wrong=trial.no_estimate_if_wrong,
        surprise=trial.surprise,
        runs=trial.runs,
        sd_log=trial.spread,
        probability=trial.probability,
        shortcomings=shortcomings,
        reasons=list_reasons(setup, shortlist.gauged, result, trial, optimum, rival),
        remedies=remedies,
    )
