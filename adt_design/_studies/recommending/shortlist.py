"""From a scenario to the plan to run: search under ever stricter demands, and let simulation choose.

For each variant of the scenario, the plan of best merit is simulated. If it is not sound, the search runs again under
the next `Demands`. Under a least-cost goal the plan may also meet the goal too seldom. The chance of that is 2Φ(a / sd)
− 1 for some a, so the allowed variance is multiplied by (z reached / z asked)², and the search runs again.

The candidates are ranked by how often they give no estimate, then by whether they meet the goal, and last by their
cost, or by their error if the law bends.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from ..._errors import InputError, NoPlanError, TooLarge
from ..._inputs.plan import Group, Plan
from ..._kernels.jit import Integers
from ..._planning.costs import cost_breakdown
from ..._planning.evaluation import evaluate_plan
from ..._planning.extension import solve_onward
from ..._planning.fragility import plan_chances
from ..._planning.result import Result
from ..._planning.robustness import robust_objective
from ..._planning.surprises import list_surprises
from ..._planning.warnings import can_be_fitted
from ..._search.design_problem import DesignProblem
from ..._search.objective import Objective
from ..._search.plans import plan_space
from ..._setup import Setup
from .evolve import best_choice
from .merit import Demands, Merit, bends_to_weigh, furthest_damage
from .trial import MOST_NO_ESTIMATE, MOST_NO_ESTIMATE_IF_WRONG, Simulator, Trial
from .variants import has_spare_level, list_variants, with_gauge

_DEMANDS = (Demands(0.004, 0.05, 3.0), Demands(0.0005, 0.01, 8.0, 0.1), Demands(1e-5, 0.001, 20.0, 0.5))
_AS_IF_STRAIGHT = replace(_DEMANDS[0], weighs_bends=False)
"""A last resort: the milder levels that a bend asks for may be what keeps a plan from being sound."""
MOST_COST_AFTER_DATA = 4
"""Over the optimum's. No test makes up for a product that falls short, so high odds can cost without end."""
_SCREENING_RUNS = (300, 1000)
"""At first, and at most."""
_FINAL_RUNS = (600, 3000)
_MOST_TIGHTENINGS = 6
_SAFE_WIDENING = 1.12
"""Under a least-cost goal a plan grows until its spread is within this, by two simulation errors."""
_PRICE_OF_SOUNDNESS = 1.2
"""A sound plan is preferred to one that is only not fragile, unless that is this many times as precise."""
_PRICE_OF_SPARE_LEVEL = 1.1
"""The same for a plan that has a level to spare."""


@dataclass(frozen=True)
class Candidate:
    result: Result
    """Under the user's own scenario."""
    trial: Trial
    choice: Integers

    @property
    def is_too_wide(self) -> bool:
        trial = self.trial
        return bool(trial.asked) and (trial.widening or 0.0) + 2 * trial.widening_error > _SAFE_WIDENING

    @property
    def rank(self) -> tuple[float, bool, bool, float]:
        """The lower the better."""
        trial = self.trial
        result = self.result
        excess = max(trial.no_estimate / MOST_NO_ESTIMATE / 2, trial.no_estimate_if_wrong / MOST_NO_ESTIMATE_IF_WRONG)
        if result.cv:
            error = max(trial.spread or 0.0, result.cv)
            if not trial.asked and result.extrapolation and result.extrapolation.cv:
                error = math.sqrt(error**2 + result.extrapolation.cv**2 - result.cv**2)
        else:
            error = math.sqrt(result.variance or math.inf)
        size = math.sqrt(result.cost) if trial.asked else error
        if trial.sound:
            size /= _PRICE_OF_SOUNDNESS
        # Plans that are well within both limits on giving no estimate tie in that respect.
        return max(excess, 0.8), not trial.meets_the_goal, self.is_too_wide, size


class Shortlist:
    def __init__(self, setup: Setup, optimum: Result | None, seed: int, count: Callable[[], None]) -> None:
        """A least-cost goal needs the optimum, whose cost bounds its search. `count` marks progress."""
        self.setup = setup
        self.gauged = with_gauge(setup)
        self.optimum = optimum
        self.least_cost = optimum.cost if optimum else 0.0
        self.after_data = bool(setup.earlier and setup.earlier.fitted)
        self._cost_multiples = (MOST_COST_AFTER_DATA,) if self.after_data else (40, 8)
        self.seed = seed
        self.count = count
        surprises = list_surprises(self.gauged, seed)
        self.thetas = np.array([setup.model.theta, *(surprise.model.theta for surprise in surprises)])
        self.simulator = Simulator(setup, self.gauged, surprises)
        self.tried: dict[str, Candidate] = {}
        if setup.goal.robust:
            self.objective = robust_objective(self.gauged, None, seed).objective
        else:
            self.objective = Objective.of([self.gauged])

    def _onward(self, setup: Setup, objective: Objective) -> Plan | None:
        """The best way to go on from an earlier test that keeps no unit on far past failure."""
        with suppress(NoPlanError):
            limit = furthest_damage(self.setup)
            return solve_onward(setup, objective, None, self.seed, furthest_damage=limit).plan
        return None

    def _without_new_units(self) -> list[Candidate]:
        """Stopping, or only keeping units on; under a least-cost goal, for longer until that holds in simulation."""
        found = list[Candidate]()
        objective = self.objective
        if not (self.setup.extends or (self.setup.goal.least_cost and objective.precision_in_hand >= 1)):
            return found
        if self.setup.extends:
            setup = self.gauged.replace({"test.units": 0})
        else:
            setup = self.gauged
        for _ in range(_MOST_TIGHTENINGS):
            plan = self._onward(setup, objective)
            if plan is None or plan.new_groups or not (candidate := self._candidate(plan, np.zeros(0, np.int64))):
                break
            found.append(candidate)
            used = (candidate.result.variance or 0.0) / float(objective.scales[0])
            if candidate.trial.fragile or (share := _tightening(used, candidate)) == 1:
                break
            objective = replace(objective, scales=objective.scales * share)
        return found

    def choose(self) -> tuple[Result, Trial] | None:
        """The plan to run, with its final trial. None if the search finds no plan at all.

        Screening cannot tell plans apart whose spread is near its limit. So if that is all that the best one fails
        by, the runner-up gets a final trial too.
        """
        ranked = sorted({id(each.result): each for each in self._screen()}.values(), key=lambda each: each.rank)
        if not ranked:
            return None
        best, *others = ranked
        trial = self.try_out(best.result)
        if others and not (trial.keeps_its_promise or trial.fragile):
            *safety, size = best.rank
            if (
                others[0].rank < (*safety, size * _PRICE_OF_SOUNDNESS)
                and (second := self.try_out(others[0].result)).sound
            ):
                return others[0].result, second
        return best.result, trial

    def _screen(self) -> list[Candidate]:
        found: list[Candidate] = []
        if self.setup.earlier:
            found += self._without_new_units()
            if found and found[0].trial.sound and not found[0].result.levels:
                return found[:1]
        problems = self._problems() if self.setup.adds_units else iter(())
        for searched, problem in enumerate(problems):
            found += self._candidates(problem)
            # A spare level is given up for an estimate, for much precision, or where an earlier test has one.
            if self.setup.earlier and not searched and has_spare_level(self.setup, 1):
                continue
            if not searched and self._spare_level_is_dear(found):
                found += self._without_spare_level(problems, found)
            if found and (min(each.rank for each in found)[0] <= 1 or (searched and len(found) > 3)):
                break
        return found

    def _spare_level_is_dear(self, found: list[Candidate]) -> bool:
        """Whether the best so far has a much larger error under a bend than the optimum has."""
        if self.setup.goal.least_cost or not (found and self.optimum and self.optimum.extrapolation):
            return False
        own = min(found, key=lambda each: each.rank).result.extrapolation
        return bool(own and (own.cv or 0.0) > _PRICE_OF_SPARE_LEVEL * (self.optimum.extrapolation.cv or math.inf))

    def _without_spare_level(self, problems: Iterator[DesignProblem], found: list[Candidate]) -> list[Candidate]:
        """The next variant's candidates that are clearly more precise, or safer."""
        problem = next(problems, None)
        *safety, size = min(each.rank for each in found)
        rivals = self._candidates(problem) if problem else []
        return [each for each in rivals if each.rank < (*safety, size / _PRICE_OF_SPARE_LEVEL)]

    def try_out(self, result: Result, screening: bool = False) -> Trial:
        """All screenings share their random numbers. A final trial has fresh ones, which choosing cannot flatter."""
        self.count()
        model = self.gauged.model
        batches = self.setup.whole_test(result.plan).batches(self.setup.stresses)
        try:
            inverse = self.gauged.invert(result.plan)
            if not can_be_fitted(self.gauged, result.plan, inverse):
                return Trial(0, no_estimate=1.0)
            chances = plan_chances(model, batches, inverse, self.thetas)
        except InputError:
            chances = np.ones(len(self.thetas))
        if screening:
            return self.simulator.try_out(result.plan, chances, self.seed, *_SCREENING_RUNS)
        return self.simulator.try_out(result.plan, chances, self.seed + 2**32, *_FINAL_RUNS)

    def _problems(self) -> Iterator[DesignProblem]:
        goal = self.gauged.goal
        least = None
        objective = self.objective
        for variant in list_variants(self.gauged):
            if least is not None and self.tried and variant.constraints.min_units.limit != least:
                return
            least = variant.constraints.min_units.limit
            # A least-cost goal needs some budget to bound the plans, and a sound one may cost far more than the least.
            for multiple in (*self._cost_multiples, 2) if goal.least_cost else (math.inf,):
                budget = goal.budget or math.inf
                try:
                    if goal.least_cost:
                        budget = min(budget, multiple * (self.least_cost or plan_space(variant, 0.0).cost_floor or 1.0))
                    space = plan_space(variant, budget)
                except TooLarge:
                    continue
                except (InputError, NoPlanError):
                    break
                if not space.empty:
                    yield DesignProblem(space, objective if goal.robust else replace(objective, models=[variant.model]))
                break

    def _beside_the_kept(self, problem: DesignProblem) -> tuple[DesignProblem, tuple[Group, ...]]:
        """The units of an earlier test that the best plan keeps on, and the problem for the new groups beside them."""
        earlier = self.setup.earlier
        if not (earlier and self.setup.extends):
            return problem, ()
        onward = self._onward(problem.space.setup, problem.objective)
        kept = onward.kept_groups if onward else ()
        if not kept:
            return problem, ()
        plan = Plan(groups=kept)
        models = problem.objective.models
        added = np.hstack([earlier.information(model, kept) - earlier.information(model) for model in models])
        costs = cost_breakdown(self.setup, plan)
        return problem.beside(added, costs["measurement"] + costs["chamber"], plan.duration), kept

    def _candidates(self, problem: DesignProblem) -> list[Candidate]:
        found: list[Candidate] = []
        beside, kept = self._beside_the_kept(problem)
        for demands in (*_DEMANDS, _AS_IF_STRAIGHT) if bends_to_weigh(self.setup) else _DEMANDS:
            for _ in range(_MOST_TIGHTENINGS):
                candidate = self._search(beside, kept, demands, [each.choice for each in found])
                if candidate is None:
                    return found
                found.append(candidate)
                used = float(beside.evaluate(candidate.choice).variance[0])
                if candidate.trial.fragile or (share := _tightening(used, candidate)) == 1:
                    break
                objective = problem.objective
                problem = DesignProblem(problem.space, replace(objective, scales=objective.scales * share))
                beside, kept = self._beside_the_kept(problem)
            # Stricter demands do not raise the odds after data.
            if found[-1].trial.sound or (self.after_data and not found[-1].trial.fragile):
                break
        return found

    def _search(
        self, problem: DesignProblem, kept: tuple[Group, ...], demands: Demands, starts: list[Integers]
    ) -> Candidate | None:
        perfect_gauge = None if self.gauged is self.setup else self.setup.model
        merit = Merit(problem, demands, self.thetas, perfect_gauge, kept, self.setup.test.has_pulls)
        choice = best_choice(problem, merit, self.seed, starts)
        if choice is None:
            return None
        return self._candidate(Plan(groups=problem.plan(problem.plainest(choice)).groups + kept), choice)

    def _candidate(self, plan: Plan, choice: Integers) -> Candidate | None:
        if (key := plan.model_dump_json()) not in self.tried:
            try:
                result = evaluate_plan(self.setup, plan)
            except InputError:
                return None
            trial = self.try_out(result, screening=True)
            if trial.asked and trial.probability is not None:
                # Enough above what is asked for a fresh simulation to bear it out.
                margin = 2.5 * math.sqrt(trial.asked * (1 - trial.asked) / trial.runs)
                trial = replace(trial, asked=min(trial.asked + margin, (1 + trial.asked) / 2))
            self.tried[key] = Candidate(result, trial, choice)
        return replace(self.tried[key], choice=choice)


def _tightening(used: float, candidate: Candidate) -> float:
    """The share of the allowed variance with which goal and spread should hold in simulation; 1 if they do.

    `used` is the share that the candidate has.
    """
    trial = candidate.trial
    used = min(used, 1.0)
    if trial.meets_the_goal or trial.probability is None or trial.asked is None:
        return 0.65 * used if candidate.is_too_wide else 1.0
    reached, asked = (NormalDist().inv_cdf((1 + share) / 2) for share in (trial.probability, trial.asked))
    return used * min(max((reached / asked) ** 2, 0.4), 0.95)
