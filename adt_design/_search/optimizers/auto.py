"""Choosing and running an optimizer."""

from typing import Any

from ..._errors import suggest
from ..._inputs.section import refuse
from ..problem import Optimizer, Problem, Solution
from .exact import Exact, Search, Undecided
from .genetic import Genetic
from .grid import Grid

_MOST_TABLE_SECONDS = 30.0
# In the search's own count of effort, roughly nanoseconds: when any gap must do.
_MOST_EFFORT = 1e10
_NAMED: dict[str, Optimizer | None] = {"auto": None, "exact": Exact(), "grid": Grid(), "ga": Genetic()}


def resolve(optimizer: Any) -> Optimizer | None:
    """The optimizer that the user means; None for `auto`."""
    if isinstance(optimizer, str):
        if optimizer not in _NAMED:
            refuse("optimizer", optimizer, f"unknown optimizer. {suggest(optimizer, _NAMED)}")
        return _NAMED[optimizer]
    if isinstance(optimizer, type) or not callable(getattr(optimizer, "solve", None)):
        refuse(
            "optimizer",
            repr(optimizer),
            f"give one of {', '.join(_NAMED)}, or an object with a method solve(problem, seed).",
        )
    chosen: Optimizer = optimizer
    return chosen


def exact_applies(problem: Problem) -> bool:
    return problem._tables.fits and problem._tables.seconds() <= _MOST_TABLE_SECONDS


def run(optimizer: Optimizer | None, problem: Problem, seed: int) -> tuple[str, Solution | None]:
    """The name of the optimizer that ran, and its solution."""
    if optimizer is None and exact_applies(problem):
        try:
            return Exact.name, Search(problem).run(
                lambda effort, gap: effort > (1e9 * problem._space.patience if gap <= 0.01 else _MOST_EFFORT)
            )
        except Undecided:
            pass
    optimizer = optimizer or Genetic(polish=True)
    return str(getattr(optimizer, "name", type(optimizer).__name__)), optimizer.solve(problem, seed)
