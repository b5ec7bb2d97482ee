"""A seeded local search for the plan of best merit.

It is an evolution strategy that keeps its parents. Each round mutates the best few plans, repairs the children, and
keeps the best of parents and children. Steps are uniform in their logarithm, so that fine and coarse moves are equally
likely. The search ends when several rounds bring no gain. It sees only a `DesignProblem`, so it serves every kind of
test.
"""

import numpy as np
from numpy.typing import NDArray

from ..._kernels.jit import Floats, Integers
from ..._search.design_problem import DesignProblem
from ..._search.rules import COUNT, LEAST_COST, TOTAL, UNITS
from .merit import BREAKS_A_RULE, Merit

_SAMPLE = 400
_PARENTS = 12
_CHILDREN = 240
_MOST_ROUNDS = 60
_PATIENCE = 6


def best_choice(problem: DesignProblem, merit: Merit, seed: int, starts: list[Integers]) -> Integers | None:
    """None if it finds no plan that keeps the rules."""
    random = np.random.default_rng(seed)
    known: set[bytes] = set()
    parents = np.zeros((0, len(problem.lower)), np.int64)
    merits = np.zeros(0)
    idle = 0
    vectors = np.vstack((problem.decode(random.random((_SAMPLE, len(problem.lower)))), *starts))
    for _ in range(_MOST_ROUNDS):
        fresh = [choice for choice in np.unique(_repaired(problem, vectors), axis=0) if choice.tobytes() not in known]
        known.update(choice.tobytes() for choice in fresh)
        best = merits.min(initial=np.inf)
        if fresh:
            parents = np.vstack((parents, fresh))
            merits = np.append(merits, merit(np.array(fresh)))
            kept = _varied(problem, parents, merits)
            parents = parents[kept]
            merits = merits[kept]
        idle = 0 if merits[0] < best - 1e-4 else idle + 1
        if idle == _PATIENCE:
            break
        # The better a parent, the more children it has.
        vectors = _mutated(problem, parents[(len(parents) * random.random(_CHILDREN) ** 2).astype(int)], random)
    return parents[0] if merits[0] < BREAKS_A_RULE else None


def _varied(problem: DesignProblem, choices: Integers, merits: Floats) -> Integers:
    """The best few, no two of which differ in their units alone."""
    order = np.argsort(merits, kind="stable")
    layouts = choices[order][:, problem.meanings != COUNT]
    firsts = np.sort(np.unique(layouts, axis=0, return_index=True)[1])
    return np.asarray(order[firsts[:_PARENTS]])


def _repaired(problem: DesignProblem, vectors: Floats) -> Integers:
    if problem.aim != LEAST_COST:
        return problem.repair(vectors)
    # The fewest units that meet the goal may be too few for a sound test.
    return np.vstack((problem.repair(vectors[::3]), problem.repair_without_spending(vectors)))


def _mutated(problem: DesignProblem, choices: Integers, random: np.random.Generator) -> Floats:
    """A child of each choice, with a few of its settings or times moved, and some units moved between its groups."""
    space = problem.space
    count = len(choices)
    vectors = choices.astype(float)
    rows = np.arange(count)
    span = problem.upper - problem.lower
    is_count = problem.meanings == COUNT
    layout = np.flatnonzero(~is_count & (span > 0))
    groups = np.arange(UNITS, space.first_schedule)
    pulls = np.flatnonzero(is_count & (np.arange(len(span)) >= space.first_schedule))
    holders = pulls if len(pulls) else groups

    def steps(reach: Floats) -> Floats:
        """Whole steps up to `reach`, as many small as large."""
        return np.floor(np.exp(random.random(count) * np.log1p(reach)))

    def happens(chance: float) -> NDArray[np.bool_]:
        return random.random(count) < chance

    if len(layout):
        for chance in (0.6, 0.4, 0.2):
            variable = random.choice(layout, count)
            move = steps(span[variable]) * random.choice((-1, 1), count)
            vectors[rows, variable] += move * happens(chance)
    for chance in (0.6, 0.3):
        held = vectors[:, holders]
        giver = holders[(random.random(held.shape) * (held > 0)).argmax(axis=1)]
        available = vectors[rows, giver]
        # A pull can be given up altogether, which a level cannot.
        empties = happens(0.2 if len(pulls) else 0.0)
        moved = np.minimum(np.where(empties, available, steps(available)), available) * happens(chance)
        vectors[rows, giver] -= moved
        vectors[rows, random.choice(holders, count)] += moved
    if problem.aim == LEAST_COST:
        taker = random.choice(holders, count)
        added = steps(vectors[:, TOTAL] / 2) * random.integers(-1, 2, count)
        vectors[rows, taker] = np.maximum(vectors[rows, taker] + added, 0)
    if len(pulls):
        belongs = problem.rules["group_of"][pulls, None] == np.arange(len(groups))
        vectors[:, groups] = vectors[:, pulls] @ belongs
    vectors[:, TOTAL] = vectors[:, groups].sum(axis=1)
    return vectors
