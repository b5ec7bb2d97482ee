"""What a bend in the law of acceleration would do to an estimate that takes the law as straight.

Add γx² to the predictor that sets the life, and split the information of that larger model into A (the scenario's own
parameters), b (between them and γ) and d (γ). With c the gradient of ln target, a fit of the straight law is off by

    γ · (cᵀA⁻¹b − c_γ),

where c_γ is 0 unless the use is a mission profile. The test of curvature has the noncentrality γ · √(d − bᵀA⁻¹b).

The bend that is supposed is a quarter, so γ = 0.125 · |slope|. Real laws bend by more: Celina, Gillen and Assink
(Polymer Degradation and Stability 90, 2005) are reported to have found the activation energy of polypropylene to fall
by over half below 83 C.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from .._inputs.aims import Target
from .._inputs.stress import setting_of
from .._kernels.jit import Floats
from .base import Model
from .prior import square_of
from .target import Z_95, target_values

SUPPOSED_BEND = 0.25
_NO_TEST = 1e-7
"""The share of d that is rounding error."""
_LARGEST_BIAS = 300.0


@dataclass(frozen=True)
class Extrapolation:
    """What a bend of 25% would do, in the laws of the stresses that have no `bend` of their own.

    Attributes
    ----------
    stress
        The stress whose bend would move the target most.
    factor
        By what factor it would move it.
    chance_seen
        The chance that a test of curvature at the 5% level finds that bend; 0 if there can be no such test.
    cv
        The root mean square error of ln target: the standard error and all the bends together. None for a
        pass-or-fail test.
    mildest
        The tested condition at which units wear most slowly.
    acceleration_factor
        How many times as fast as in use they wear there.
    """

    stress: str
    factor: float
    chance_seen: float
    cv: float | None
    mildest: dict[str, float]
    acceleration_factor: float

    def to_dict(self) -> dict[str, Any]:
        """The attributes in plain values, as they stand in the JSON of the whole result."""
        return dict(vars(self))


@dataclass(frozen=True, eq=False)
class SupposedBends:
    model: Model
    """The larger one, whose last parameters are the γ."""
    stresses: list[int]
    sizes: Floats
    """The supposed value of each γ."""
    gradient: Floats
    """Of ln target, in the larger model."""

    @classmethod
    def of(cls, model: Model, target: Target) -> "SupposedBends | None":
        """None if no law is taken as straight on trust."""
        slopes = [
            slope
            for index, stress in enumerate(model.stresses)
            if stress.bend is None and (slope := model.slope_of(index)) and slope.value and not model.has_square(index)
        ]
        if not slopes or target.kind == "parameters":
            return None
        larger = model.with_parameters((*model.parameters, *(square_of(model, slope) for slope in slopes)))
        estimate, gradient = target_values(larger, target, larger.theta)
        if not (estimate > 0 and np.isfinite(gradient).all()):
            return None
        sizes = np.array([SUPPOSED_BEND * abs(slope.value) / 2 for slope in slopes])
        return cls(larger, [slope.term[0] for slope in slopes], sizes, gradient / estimate)

    def effects(self, information: Floats) -> tuple[Floats, Floats]:
        """The biases in ln target and the noncentralities [..., stress], from the larger model's information."""
        own = len(self.gradient) - len(self.sizes)
        with np.errstate(all="ignore"):
            scale = np.sqrt(np.einsum("...kk->...k", information))
            scale = np.where((scale > 0) & np.isfinite(scale), scale, 1.0)
            scaled = np.nan_to_num(information / scale[..., :, None] / scale[..., None, :], posinf=0.0, neginf=0.0)
        between = scaled[..., :own, own:]
        # A ridge keeps one singular plan of a batch from stopping the rest.
        absorbed = np.linalg.solve(scaled[..., :own, :own] + 1e-13 * np.eye(own), between)
        shift = np.einsum("...k,...ks->...s", self.gradient[:own] / scale[..., :own], absorbed) * scale[..., own:]
        left = np.einsum("...kk->...k", scaled)[..., own:] - (between * absorbed).sum(axis=-2)
        noncentrality = self.sizes * scale[..., own:] * np.sqrt(np.where(left > _NO_TEST, left, 0.0))
        return self.sizes * (shift - self.gradient[own:]), noncentrality

    def describe(self, information: Floats, cv: float | None, x: Floats) -> Extrapolation | None:
        """For a test with this information and this standard error, whose units age at x [level, stress]."""
        if not len(x) or not np.isfinite(information).all():
            return None
        if not (self.model.use.is_mixed or np.abs(x - self.model.use.x[0])[:, self.stresses].any()):
            return None
        biases, noncentralities = self.effects(information)
        worst = int(np.abs(biases).argmax())
        shift = float(noncentralities[worst])
        chance = NormalDist().cdf(shift - Z_95) + NormalDist().cdf(-shift - Z_95)
        accelerations = self.model.acceleration(x)
        mildest = int(np.nan_to_num(accelerations, nan=np.inf).argmin())
        return Extrapolation(
            stress=self.model.stresses[self.stresses[worst]].name,
            factor=math.exp(min(abs(biases[worst]), _LARGEST_BIAS)),
            chance_seen=chance if shift else 0.0,
            cv=None if cv is None else math.hypot(cv, *biases),
            mildest=setting_of(self.model.stresses, x[mildest]),
            acceleration_factor=float(accelerations[mildest]),
        )
