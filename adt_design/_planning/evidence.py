"""A plan with its precision, as the checks that warn of it see it."""

import math
from dataclasses import dataclass
from functools import cached_property

from .._errors import InputError
from .._inputs.plan import Batch, stresses_of
from .._kernels.jit import Floats
from .._models.variance import Inverse
from .._wording.phrases import unit_for
from .gauge import with_resolution
from .plain_warnings import Facts
from .result import LevelOutcome


@dataclass(frozen=True)
class Evidence(Facts):
    batches: list[Batch]
    """The new groups."""
    inverse: Inverse
    estimate: float | None
    gradient: Floats | None
    variance: float
    probability: float | None

    @cached_property
    def x(self) -> Floats:
        """[level, stress]"""
        return stresses_of(self.batches, len(self.setup.stresses))

    def place(self, level: LevelOutcome) -> str:
        return (
            " and ".join(stress.label(level.stress[stress.name]) for stress in self.setup.stresses)
            or "the use condition"
        )

    def pull(self, level: LevelOutcome) -> str:
        """Its place, with its time where other units at that condition leave at another."""
        others = (each for each in self.levels if each.stress == level.stress and each.duration != level.duration)
        if self.setup.test.kind != "destructive" or not (level.duration and any(each.duration for each in others)):
            return self.place(level)
        time = f"{level.duration:,.6g}"
        return f"{self.place(level)} in the pull at {time} {unit_for(time, self.setup.time_unit)}".strip()

    def error_ratio(self, resolution: float) -> float:
        """The standard error with another gauge over that with this one."""
        model = with_resolution(self.setup.model, resolution)
        try:
            inverse = self.setup.invert(self.plan, model, batches=self.batches)
            return math.sqrt(inverse.variance(self.gradient) / self.variance)
        except InputError:
            return math.inf
