"""Small changes of a monotone process, as a gauge shows them. `rounded` is the field of `Readings`.

Where readings are not rounded, a change below the resolution is known only to be below it. That rule is biased for
rounded readings, since a much smaller change can cross a mark and show as a whole step. So there each small change
counts with the probability of showing as its number of steps.
"""

import math

from .._kernels.jit import kernel
from .observations import UNRESOLVED

FEW_STEPS = 8
"""From this many steps of the gauge on, rounding hardly alters the density of a change."""

Term = tuple[float, float, float]
"""A logarithm, and its derivatives in two parameters."""


@kernel
def few_steps(change: float, resolution: float, rounded: int) -> int:
    """The steps of the gauge in a change that is too small to count as exact, or else −1."""
    if rounded:
        steps = max(change / resolution + 0.5, 0.0)
        return int(steps) if steps < FEW_STEPS else -1
    return 0 if resolution > 0 and change < UNRESOLVED * resolution else -1


@kernel
def step_limits(steps: int, rounded: int, above: bool) -> tuple[float, float, float]:
    """Where to take the terms of `step_term`, in steps of the gauge, from the largest term to the least."""
    sign = -1.0 if above else 1.0
    if rounded == 2:
        return steps + sign, float(steps), steps - sign
    if rounded:
        return (steps + sign / 2, steps - sign / 2, math.nan)
    return (1.0, 0.0, math.nan)


@kernel
def step_term(first: Term, second: Term, third: Term, steps: int, resolution: float, rounded: int) -> Term:
    """The log-likelihood of an increment Y that shows as so many steps of the gauge.

    If one reading was rounded, its probability is a difference of Y's tail. If both were, and the unit lay anywhere
    between two marks, it is the second difference of the tail's integral, over the resolution. Like a larger change,
    one of 1 step or more counts as a density.
    """
    middle = -rounded * math.exp(second[0] - first[0])
    last = math.exp(third[0] - first[0]) if rounded == 2 else 0.0
    total = 1 + middle + last
    return (
        first[0] + math.log(total) - ((rounded == 2) + (steps > 0)) * math.log(resolution),
        (first[1] + middle * second[1] + last * third[1]) / total,
        (first[2] + middle * second[2] + last * third[2]) / total,
    )
