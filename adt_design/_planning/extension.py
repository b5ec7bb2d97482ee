"""Going on from an earlier test: stopping, adding new groups, keeping units on test, or both.

The units that are kept share one further schedule. Each *extension*, a schedule with the conditions to keep, fixes a
part of the information and of the cost, and leaves an ordinary search for the new groups. The plan is proven when that
search has run for every extension, each time for no more than a plan that would beat the best so far.
"""

import math
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np
from numpy.typing import NDArray

from .._constraints import Assessed
from .._display import spaced
from .._earlier import Earlier, Running
from .._errors import InputError, NoPlanError, TooLarge, finding_of
from .._inputs.plan import Batch, Group, Plan, Step
from .._inputs.schedule import KEYS
from .._inputs.section import refuse
from .._kernels.jit import Floats, Integers
from .._models.variance import group_information
from .._search.design_problem import DesignProblem
from .._search.objective import Objective
from .._search.optimizers.auto import exact_applies, run
from .._search.optimizers.exact import Exact
from .._search.optimizers.grid import Grid
from .._search.optimizers.stopping import Undecided
from .._search.plans import plan_space
from .._search.problem import Optimizer
from .._search.ranking import TIE
from .._search.rules import INTERVAL, LEAST_COST, LEAST_VARIANCE
from .._search.space import PlanSpace
from .._search.watch import share_of_time, takes_interrupt, wait_is_over
from .._setup import Setup
from .._wording import earlier_tests as say
from .costs import cost_of_keeping
from .solving import Answer, answer_of, make_problem, solve

MOST_PROVEN = 1000
"""Of extensions. Beyond, only the most promising are searched, and there is no proof."""
_MOST_PROMISING = 8
_MOST_LISTED = 300_000
_MOST_SAMPLED = 3000
_MOST_EXTENSIONS = 40_000
_MOST_CONDITIONS = 6


def solve_onward(
    setup: Setup, objective: Objective, optimizer: Optimizer | None, seed: int, furthest_damage: float = math.inf
) -> Answer:
    """Like `solve`, with the ways to go on that an earlier test adds. No unit is kept on past `furthest_damage`."""
    earlier = setup.earlier
    before = objective.precision_in_hand
    if earlier and objective.aim == LEAST_COST and (before >= 1 if earlier.shown is None else earlier.shown):
        return Answer(Plan(groups=()), Exact.name, 0.0, 1 / before if before else math.inf, 0.0)
    if not (earlier and setup.extends):
        if not setup.adds_units:
            refuse("test.units", 0, say.nothing_to_extend())
        return solve(setup, objective, optimizer, seed)
    search = _ExtensionSearch(setup, earlier, objective, optimizer, seed)
    try:
        search.run(furthest_damage)
    except KeyboardInterrupt:
        if not (search.best and takes_interrupt(has_plan=True)):
            raise
        search.bound = None
    return search.answer()


@dataclass(frozen=True)
class _Extensions:
    """An entry for each."""

    space: PlanSpace
    choices: Integers
    kept: NDArray[np.bool_]
    """[extension, running condition]"""
    information: Floats
    cost: Floats
    """But for that of operation, which the new groups share."""
    duration: Floats
    complete: bool
    """Whether these are all that [test] offers."""

    def groups(self, earlier: Earlier, index: int) -> tuple[Group, ...]:
        step = self.space.plan(self.choices[index]).groups[0].steps[0]
        return tuple(
            Group(units=each.units, steps=(step.model_copy(update={"stress": each.stress}),), age=each.age)
            for each in compress(earlier.running, self.kept[index])
        )


class _ExtensionSearch:
    def __init__(self, setup: Setup, earlier: Earlier, objective: Objective, optimizer: Optimizer | None, seed: int):
        if setup.test.rule == "near_optimal":
            refuse("test.rule", "near_optimal", say.near_optimal_with_extend())
        self.setup = setup
        self.earlier = earlier
        self.objective = objective
        self.optimizer = optimizer
        self.seed = seed
        self.cheapest = objective.aim == LEAST_COST
        self.best: Answer | None = None
        self.bound: float | None = math.inf
        """The least objective that a plan which was passed over may have; None where nothing is proven."""
        self.failure: NoPlanError | None = None
        if optimizer:
            self.name = str(getattr(optimizer, "name", type(optimizer).__name__))
        else:
            self.name = Exact.name

    def _rank(self, answer: Answer) -> tuple[float, float]:
        if self.cheapest:
            return (answer.cost, answer.variance)
        return (answer.variance, answer.cost)

    def _offer(self, answer: Answer) -> None:
        aim, other = self._rank(answer)
        best = self._rank(self.best) if self.best else (math.inf, math.inf)
        if aim < best[0] * (1 - TIE) or (aim <= best[0] * (1 + TIE) and other < best[1] * (1 - TIE)):
            self.best = answer
        if self.bound is not None:
            if answer.gap is None:
                self.bound = None
            else:
                self.bound = min(self.bound, aim / (1 + answer.gap))

    def run(self, furthest_damage: float) -> None:
        problem = None
        added = np.zeros(1)
        if self.setup.adds_units:
            try:
                problem = make_problem(self.setup, self.objective)
                with share_of_time(0.3):
                    self._search(problem, ())
            except Undecided:
                self.bound = None
            except NoPlanError as error:
                self.failure = error
        if self.best:
            batches = self.best.plan.batches(self.setup.stresses)
            added = np.concatenate([group_information(model, batches).sum(axis=0) for model in self.objective.models])
        extensions = self._extend_alone(furthest_damage)
        if extensions is None or problem is None:
            return
        promising = _efficient(extensions.cost, self.objective.precision_with(extensions.information + added))
        proves = isinstance(self.optimizer, Exact | Grid) or (self.optimizer is None and exact_applies(problem))
        order = [promising[place] for place in spaced(len(promising), _MOST_PROMISING * (1 + 4 * proves))]
        if proves and len(extensions.cost) <= MOST_PROVEN:
            order += np.setdiff1d(np.arange(len(extensions.cost)), order).tolist()
        else:
            self.bound = None
        for index in order:
            if self.best and wait_is_over():
                self.bound = None
                break
            beside = problem.beside(extensions.information[index], extensions.cost[index], extensions.duration[index])
            if proves and self.best and self.cheapest:
                beside = beside.within_limits(budget=self.best.cost * (1 + 2 * TIE))
            elif proves and self.best:
                beside = beside.within_limits(least_precision=(1 - 2 * TIE) / self.best.variance)
            try:
                self._search(beside, extensions.groups(self.earlier, index))
            except NoPlanError:
                self.bound = None

    def _search(self, problem: DesignProblem, kept: tuple[Group, ...]) -> None:
        name, solution = run(self.optimizer, problem, self.seed)
        if solution is not None:
            answer = answer_of(problem, name, solution)
            self._offer(replace(answer, plan=Plan(groups=(*answer.plan.groups, *kept))))
        elif name not in (Exact.name, Grid.name) or problem.space.coarse:
            self.bound = None

    def _extend_alone(self, furthest_damage: float) -> _Extensions | None:
        """List the extensions, and offer the best of them as a plan with no new group."""
        most = self.setup.goal.budget or math.inf
        found = None
        if not self.cheapest:
            budget = most
        else:
            budget = min(most, self.best.cost if self.best else self._first_budget())
        for _ in range(16):
            try:
                found = _list_extensions(self.setup, self.earlier, self.objective, budget, furthest_damage)
            except TooLarge:
                if found is None:
                    raise
                self.bound = None
                break
            if found:
                precision = self.objective.precision_with(found.information)
                cost = found.cost + self.setup.cost.operation * found.duration
                fit = np.flatnonzero((cost <= budget * (1 + TIE)) & (precision > 0) & (precision >= self.cheapest))
                if self.cheapest:
                    keys = (-precision[fit], cost[fit])
                else:
                    keys = (cost[fit], -precision[fit])
                for index in fit[np.lexsort(keys)[:1]]:
                    plan = Plan(groups=found.groups(self.earlier, index))
                    self._offer(Answer(plan, self.name, 0.0, 1 / precision[index], cost[index]))
            if self.best or not self.cheapest or budget >= most:
                break
            budget = min(4 * budget, most)
        if found and not found.complete:
            self.bound = None
        return found

    def _first_budget(self) -> float:
        prices = self.setup.cost
        if prices.free:
            raise InputError(say.extension_has_no_cost())
        time = max(group.duration for group in self.earlier.plan.groups)
        return self.earlier.plan.units * max(prices.unit, *prices.measurement) + time * max(
            prices.operation, *prices.chamber
        )

    def answer(self) -> Answer:
        if self.best is None:
            try:
                if self.setup.adds_units and self.failure is None:
                    solve(self.setup, self.objective, self.optimizer, self.seed)
            except NoPlanError as error:
                self.failure = error
            raise NoPlanError(say.no_extension(finding_of(self.failure) if self.failure else None))
        aim = self._rank(self.best)[0]
        if self.bound is None:
            gap = None
        else:
            gap = 0.0 if aim <= self.bound * (1 + 10 * TIE) else aim / self.bound - 1
        return replace(self.best, gap=gap)


def _efficient(cost: Floats, precision: Floats) -> list[int]:
    """The places of those that nothing as cheap matches, the dearest first."""
    order = np.lexsort((-precision, cost))
    return list(order[precision[order] > np.maximum.accumulate(np.append(-1.0, precision[order]))[:-1]][::-1])


def _list_extensions(
    setup: Setup, earlier: Earlier, objective: Objective, budget: float, furthest_damage: float
) -> _Extensions | None:
    if not earlier.running:
        return None
    space = plan_space(_one_group(setup, min(each.units for each in earlier.running)), budget)
    if space.empty:
        return None
    choices, complete = _list_schedules(DesignProblem(space, replace(objective, aim=LEAST_VARIANCE, in_hand=None)))
    count = len(earlier.running)
    # Where keeping a condition costs nothing, no plan gains by dropping it.
    is_priced = any(setup.cost.measurement) or any(setup.cost.chamber)
    subsets = np.ones((1, count), dtype=bool)
    if is_priced and count <= _MOST_CONDITIONS:
        subsets = np.array(list(product((True, False), repeat=count))[:-1])
    elif is_priced:
        subsets = np.vstack((subsets, np.eye(count, dtype=bool), np.tri(count - 1, count, dtype=bool)))
        complete = False
    if len(choices) * len(subsets) > _MOST_EXTENSIONS:
        choices = choices[spaced(len(choices), _MOST_EXTENSIONS // len(subsets))]
        complete = False
    if not len(choices):
        return None
    schedules = space.batch(choices)[0].intervals
    durations = schedules.lengths(1)[0][:, 0]
    readings = schedules.lengths(1)[1][:, 0]
    allowed = np.column_stack(
        [
            _can_be_kept(setup, earlier.plan.groups[each.groups[0]], durations, furthest_damage)
            & _may_stay(setup, each)
            for each in earlier.running
        ]
    )
    schedule = np.repeat(np.arange(len(choices)), len(subsets))
    kept = np.tile(subsets, (len(choices), 1))
    if is_priced:
        usable = ~(kept & ~allowed[schedule]).any(axis=1)
    else:
        usable = allowed[schedule].any(axis=1)
    kept = (kept & allowed[schedule])[usable]
    schedule = schedule[usable]
    information = np.zeros(1)
    cost = np.zeros(len(schedule))
    for place, running in enumerate(earlier.running):
        further = np.hstack([earlier.further_information(model, running, schedules) for model in objective.models])
        information = information + kept[:, place, None] * np.nan_to_num(further)[schedule]
        cost += kept[:, place] * np.add(*cost_of_keeping(setup, running.units, readings, durations))[schedule]
    within = cost + setup.cost.operation * durations[schedule] <= budget * (1 + TIE)
    if not within.any():
        return None
    schedule = schedule[within]
    return _Extensions(
        space, choices[schedule], kept[within], information[within], cost[within], durations[schedule], complete
    )


def _one_group(setup: Setup, units: int) -> Setup:
    """A scenario that offers one group the schedules of [test], or those of its lowest level."""
    written = setup.tables.get("test", {})
    if any(key in written for key in KEYS):
        source = written
    else:
        source = setup.lowest_level_table
    test = {key: source[key] for key in KEYS if key in source}
    test |= {key: written[key] for key in ("max_duration", "resolution") if key in written}
    prices = setup.cost
    lab = setup.tables.get("lab")
    return setup.replace(
        {
            "test": {**test, "kind": "constant", "levels": 1, "units": units},
            "cost": {
                "measurement": max(prices.measurement),
                "chamber": max(prices.chamber),
                "operation": prices.operation,
            },
            "lab": lab and {key: value for key, value in lab.items() if key not in ("chambers", "slots")},
            "goal": None,
            "uncertainty": None,
        }
    )


def _list_schedules(problem: DesignProblem) -> tuple[Integers, bool]:
    """A choice for each schedule of a problem of one group, and whether those are all."""
    space = problem.space
    variables = [INTERVAL, *range(space.first_schedule, space.first_stress)]
    sizes = (problem.upper - problem.lower + 1)[variables].tolist()
    if complete := math.prod(sizes) <= _MOST_LISTED:
        choices = np.tile(problem.upper, (math.prod(sizes), 1))
        choices[:, variables] = problem.lower[variables] + np.indices(sizes).reshape(len(sizes), -1).T
    else:
        choices = problem.sample(_MOST_SAMPLED)
        choices[:, space.first_stress :] = problem.upper[space.first_stress :]
        choices = np.unique(choices, axis=0)
    return choices[problem.assess(choices, np.ones(len(choices)))[0].violation == 0], complete


def _can_be_kept(setup: Setup, group: Group, durations: Floats, furthest_damage: float) -> NDArray[np.bool_]:
    """For each further duration, whether the group then stays within the limits on wear."""
    model = setup.model
    x, intervals, _ = Batch.of([group], setup.stresses)
    if model.observes_failures:
        return np.full(len(durations), True)
    steps = intervals.lengths(x.shape[1])[0].repeat(len(durations), axis=0)
    steps[:, -1] += durations
    within = model.most_damage(x, steps)[:, -1] <= furthest_damage
    return np.asarray(within & setup.constraints.max_degradation.allows(x, steps))


def _may_stay(setup: Setup, running: Running) -> bool:
    """Whether the limits on a group's stress and size let these units stay on test at all."""
    step = Step(stress=running.stress, duration=running.age)
    plan = Plan(groups=(Group(units=running.units, steps=(step,), age=running.age),))
    limits = setup.constraints
    assessed = Assessed(plan, 0.0, (), plan)
    return not any(limit.breach(assessed) for limit in (limits.max_stress, limits.allowed_settings, limits.min_units))
