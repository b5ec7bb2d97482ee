"""A seeded local search for the plan of best merit. It sees only a `Problem`, so it serves every kind of test."""

import numpy as np

from ..._kernels.jit import Floats, Integers
from ..._search.design_problem import DesignProblem
from ..._search.rules import COUNT, LEAST_COST, TOTAL, UNITS
from .merit import Merit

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
    return parents[0] if merits[0] < 1e3 else None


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
    space = problem.space
    count = len(choices)
    vectors = choices.astype(float)
    rows = np.arange(count)
    meaning = problem.meanings
    span = problem.upper - problem.lower
    layout = np.flatnonzero((meaning != COUNT) & (span > 0))
    groups = np.arange(UNITS, space.first_schedule)
    pulls = np.flatnonzero((meaning == COUNT) & (np.arange(len(span)) >= space.first_schedule))
    holders = pulls if len(pulls) else groups

    def steps(reach: Floats) -> Floats:
        """Whole steps up to `reach`, as many small as large."""
        return np.floor(np.exp(random.random(count) * np.log1p(reach)))

    for chance in (0.6, 0.4, 0.2) if len(layout) else ():
        variable = random.choice(layout, count)
        vectors[rows, variable] += (
            steps(span[variable]) * random.choice((-1, 1), count) * (random.random(count) < chance)
        )
    for chance in (0.6, 0.3):
        held = vectors[:, holders]
        giver = holders[(random.random(held.shape) * (held > 0)).argmax(axis=1)]
        moved = np.where(
            random.random(count) < 0.2 * bool(len(pulls)), vectors[rows, giver], steps(vectors[rows, giver])
        )
        moved = np.minimum(moved, vectors[rows, giver]) * (random.random(count) < chance)
        vectors[rows, giver] -= moved
        vectors[rows, random.choice(holders, count)] += moved
    if problem.aim == LEAST_COST:
        taker = random.choice(holders, count)
        vectors[rows, taker] = np.maximum(
            vectors[rows, taker] + steps(vectors[:, TOTAL] / 2) * random.integers(-1, 2, count), 0
        )
    if len(pulls):
        vectors[:, groups] = vectors[:, pulls] @ (problem.rules["group_of"][pulls, None] == np.arange(len(groups)))
    vectors[:, TOTAL] = vectors[:, groups].sum(axis=1)
    return vectors
