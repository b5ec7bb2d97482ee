"""Step tests whose last step may as well run to the limit.

A longer last step sees all that a shorter one does. So where it takes no money that could buy anything else, only the
longest need be tabulated, which removes one variable from a table of whole step tests.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..._kernels.jit import Floats, Integers
from ..ranking import TIE
from ..rules import INTERVAL, LEAST_VARIANCE, TOTAL, UNITS
from ..tables import Block
from .tables import EvenTables

if TYPE_CHECKING:
    from ..design_problem import DesignProblem

_LEAST_SECONDS = 0.3
_MOST_ROWS = 1e6


def longest_endings(problem: "DesignProblem") -> list[Block] | None:
    """Blocks that leave out the last steps which a longer one matches or beats. None if that saves little."""
    tables = problem.tables
    space = problem.space
    rules = problem.rules
    if not (isinstance(tables, EvenTables) and tables.whole and space.first_stress > space.first_schedule + 1):
        return None
    if rules["limits_wear"] or rules["share"].any() or not tables.fits:
        return None
    if tables.seconds() < _LEAST_SECONDS or tables.rows.sum() > _MOST_ROWS:
        return None
    blocks = []
    offered = 0
    for interval, count in enumerate(tables.space.lengths.counts.tolist()):
        choices = np.tile(problem.lower, (count**space.count, 1))
        choices[:, INTERVAL] = interval
        choices[:, space.first_schedule : space.first_stress] = (
            np.indices([count] * space.count).reshape(space.count, -1).T
        )
        least, most = (_costs(problem, choices, corner[TOTAL]).reshape(-1, count) for corner in (space.low, space.high))
        kept = least <= rules["budget"]
        offered += int(kept.sum())
        no_dearer = (least[:, 1:] == least[:, :-1]) & (most[:, 1:] == most[:, :-1]) & np.isfinite(most[:, 1:])
        buys_all_units = (most[:, 1:] <= rules["budget"]) & (problem.aim == LEAST_VARIANCE)
        kept[:, :-1] &= ~(no_dearer | buys_all_units)
        for beginning in np.flatnonzero(kept.any(axis=1)).tolist():
            rows = beginning * count + np.flatnonzero(kept[beginning])
            blocks.append(Block(range(interval, interval + 1), range(rows[0], rows[-1] + 1)))
    if 0 < 4 * sum(len(block.rows or ()) for block in blocks) <= offered:
        return blocks
    return None


def _costs(problem: "DesignProblem", choices: Integers, units: int) -> Floats:
    """Infinite for a test that is too long."""
    choices[:, TOTAL] = choices[:, UNITS] = units
    parts = np.array_split(choices, 1 + len(choices) // 50_000)
    return np.concatenate([problem.assess(part, np.ones(len(part)))[0].cost for part in parts])


def shortest_tie(problem: "DesignProblem", choice: Integers) -> Integers:
    """The plan without the end of its last step, if that adds nothing, as when every unit has failed by then."""
    last = problem.space.first_stress - 1
    choices = np.tile(choice, (choice[last] + 1, 1))
    choices[:, last] = np.arange(len(choices))
    scores = problem.evaluate(choices)
    ties = (scores.violation <= scores.violation[-1]) & (scores.variance <= scores.variance[-1] * (1 + TIE))
    return np.asarray(choices[ties.argmax()])
