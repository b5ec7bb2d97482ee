"""What an optimizer sees: vectors of whole numbers between two bounds, a repair step and a batch evaluator."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from .._inputs.plan import Plan
from .._kernels.jit import Floats, Integers


class Scores(NamedTuple):
    """What `Problem.evaluate` returns: arrays with an entry for each choice.

    Attributes
    ----------
    objective
        What the goal minimizes.
    violation
        0 for a plan that keeps every rule and meets the goal. Otherwise it grows with the distance from one.
    variance
        Infinite for a plan that cannot estimate the model. Under a least-cost goal it is a ratio to the largest
        variance allowed.
    cost
        The whole cost.
    """

    objective: Floats
    violation: Floats
    variance: Floats
    cost: Floats


class Solution(NamedTuple):
    """What an optimizer returns.

    Attributes
    ----------
    choice
        The vector that stands for its best plan. One that breaks a rule is refused.
    gap
        A proven limit on objective / best possible objective − 1, or None.
    """

    choice: ArrayLike
    gap: float | None = None


class Optimizer(Protocol):
    """Anything with a method `solve`, which can be passed to `optimize`.

    Results name it by its attribute `name`, or else by its class.

    Examples
    --------
    >>> import adt_design as adt
    >>> import numpy as np
    >>> class RandomSearch:
    ...     def solve(self, problem, seed):
    ...         shape = (1000, len(problem.lower))
    ...         choices = problem.repair(np.random.default_rng(seed).uniform(problem.lower, problem.upper, shape))
    ...         scores = problem.evaluate(choices)
    ...         best = np.lexsort((scores.objective, scores.violation))[0]
    ...         return adt.Solution(choices[best]) if scores.violation[best] == 0 else None
    >>> adt.optimize(adt.Scenario.example("adhesive_life"), RandomSearch()).optimizer
    'RandomSearch'
    """

    def solve(self, problem: "Problem", seed: int) -> Solution | None:
        """Search for the best plan.

        Parameters
        ----------
        problem
            The plans on offer.
        seed
            The seed of anything random.

        Returns
        -------
        Solution or None
            The best choice that was found, or None if none keeps the rules.
        """


class Problem(ABC):
    """The plans on offer, as an `Optimizer` sees them.

    A *choice* is a vector of whole numbers that stands for a plan.

    Attributes
    ----------
    lower : numpy.ndarray
        The least value of each entry of a choice.
    upper : numpy.ndarray
        The greatest value of each.
    """

    lower: Integers
    upper: Integers

    @abstractmethod
    def repair(self, choices: ArrayLike) -> Integers:
        """Find a plan near each vector.

        Each buys as many units as the budget allows, or as few as the precision needs. Most then keep the rules.

        Parameters
        ----------
        choices
            A row for each vector. They need not be whole, or within the bounds.

        Returns
        -------
        numpy.ndarray
            A choice for each row.
        """

    @abstractmethod
    def evaluate(self, choices: ArrayLike) -> Scores:
        """Score many choices at once.

        A time limit or Ctrl-C ends the optimizer here, and the best plan that it has scored is then the answer.

        Parameters
        ----------
        choices
            A row of whole numbers for each choice.

        Returns
        -------
        Scores
            The objective, violation, variance and cost of each.
        """

    @abstractmethod
    def plan(self, choice: ArrayLike) -> Plan:
        """Spell out a choice.

        Parameters
        ----------
        choice
            One vector of whole numbers.

        Returns
        -------
        Plan
            The plan that it stands for.
        """
