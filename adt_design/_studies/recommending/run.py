"""`recommend`: the plan to run."""

from collections.abc import Callable
from dataclasses import replace

from ..._planning.optimization import best_plan, check_seed
from ..._planning.result import Recommendation, Result
from ..._scenario import Scenario, setup_of
from ..._setup import Setup
from ..progress import progress_bar
from .reasons import list_reasons, list_shortcomings
from .remedies import list_remedies
from .shortlist import Shortlist
from .trial import Trial


def recommend(scenario: Scenario, seed: int = 0, *, progress: bool | None = None) -> Result:
    """The plan to run, within all that the scenario fixes or limits.

    It gives an estimate even if the guesses are wrong, has no token group, and can show that the model is wrong. Then
    it is as precise, or as cheap, as it can be. Simulation backs it, and no proof. The result's `recommendation` says
    whether it is sound, how it differs from the optimum, and what would help if it is not sound.

    `progress` shows a bar; by default, only on a terminal.
    """
    setup = setup_of(scenario)
    check_seed(seed)
    with progress_bar("Plans simulated", None, show=progress) as count:
        optimum = best_plan(setup, seed=seed)
        shortlist, result, trial = _choose(setup, optimum, seed, count)
        rival = trial if result.plan == optimum.plan else shortlist.try_out(optimum, screening=True)

        def is_sound(changed: Setup) -> bool:
            # Only a least-cost goal needs the optimum, whose cost bounds its search.
            return _choose(changed, best_plan(changed, seed=seed) if setup.goal.least_cost else None, seed, count)[
                2
            ].sound

        recommendation = Recommendation(
            optimum=optimum,
            sound=trial.sound,
            no_estimate=trial.no_estimate,
            no_estimate_if_wrong=trial.no_estimate_if_wrong,
            surprise=trial.surprise,
            runs=trial.runs,
            sd_log=trial.spread,
            probability=trial.probability,
            shortcomings=list_shortcomings(trial),
            reasons=list_reasons(setup, shortlist.gauged, result, trial, optimum, rival),
            remedies=[] if trial.sound else list_remedies(setup, is_sound),
        )
    # Its own simulation has answered the warning that points here.
    warnings = tuple(warning for warning in result.warnings if warning.code != "fragile")
    return replace(result, optimizer="recommend", gap=None, warnings=warnings, recommendation=recommendation)


def _choose(
    setup: Setup, optimum: Result | None, seed: int, count: Callable[[], None]
) -> tuple[Shortlist, Result, Trial]:
    shortlist = Shortlist(setup, optimum.cost if optimum and setup.goal.least_cost else 0.0, seed, count)
    if best := shortlist.choose():
        return shortlist, best.result, best.trial
    optimum = optimum or best_plan(setup, seed=seed)
    return shortlist, optimum, shortlist.try_out(optimum)
