"""What to expect at each level of a plan, under the planning values."""

import math

from .._inputs.plan import Batch, Plan, stresses_of
from .._models.variance import failure_probabilities
from .._setup import Setup
from .result import LevelOutcome


def level_outcomes(setup: Setup, plan: Plan, batches: list[Batch]) -> tuple[LevelOutcome, ...]:
    """`batches` has the new groups."""
    model = setup.model
    earlier = setup.earlier
    factors = model.acceleration(stresses_of(batches, len(setup.stresses))).tolist()
    probabilities = failure_probabilities(model, batches).tolist()
    if earlier:
        for group in plan.kept_groups:
            assert earlier
            batch = Batch.of([earlier.history(group)], setup.stresses)
            survival = earlier.survival(model, earlier.running_for(group).groups[0])
            factors.append(float(model.acceleration(batch.x[0, -1])))
            probabilities.append(min(float(failure_probabilities(model, [batch])[-1]) / survival, 1.0))
    steps = [(number, group.units, step) for number, group in enumerate(plan.groups, 1) for step in group.steps]
    return tuple(
        LevelOutcome(
            number,
            dict(step.stress),
            units,
            step.duration,
            step.readings,
            factor,
            failing,
            units * failing,
            math.exp(units * math.log1p(-failing)) if failing < 1 else 0.0,
            step.times,
        )
        for (number, units, step), factor, failing in zip(steps, factors, probabilities, strict=True)
    )
