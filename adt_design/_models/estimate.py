"""What every method of estimation returns, and what it needs of the stress levels.

The likelihood depends on θ only through the quantities at the levels that were tested, and those are Jθ plus a
constant. So a direction in the null space of J cannot be estimated from any data at those levels.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._errors import Caution, InputError
from .._kernels.jit import Floats
from .._wording import fits as say
from .base import Model
from .observations import Observations


@dataclass(frozen=True)
class Estimate:
    theta: Floats
    """The values of `model.estimated`."""
    covariance: Floats
    log_likelihood: float
    converged: bool = True
    warnings: tuple[Caution, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    """What else the method has to show, as plain values."""


def log_likelihood_at(model: Model, data: Observations, theta: Floats) -> float:
    return float(model.log_likelihood(data, model.values(data.layout.x, theta)[None], np.zeros(1, np.int64))[0][0])


def blind_directions(model: Model, x: Floats) -> Floats:
    """[direction, parameter]: changes of the parameters that alter nothing at the stress levels x [level, stress]."""
    design = model.jacobian(x).reshape(-1, len(model.estimated))
    if model.prior:
        informed = model.prior.linearize(model, model.theta)[1]
        design = np.vstack((design, informed / np.linalg.norm(informed, axis=1, keepdims=True)))
    _, sizes, directions = np.linalg.svd(np.linalg.qr(design, mode="r"))
    return np.asarray(directions[(sizes > 1e-9 * sizes[0]).sum() :])


def count_conditions(model: Model, x: Floats) -> int:
    """Among the distinct levels x [level, stress], which count a condition once for each label."""
    if model.factor is None:
        return len(x)
    return len({level.tobytes() for level in x[:, : len(model.stresses)]})


def check_design(model: Model, x: Floats) -> None:
    blind = blind_directions(model, x)
    if not len(blind):
        return
    involved = np.abs(blind).max(axis=0) > 1e-6
    names = [parameter.name for parameter, hidden in zip(model.estimated, involved, strict=True) if hidden]
    raise InputError(
        say.too_few_levels_to_fit(count_conditions(model, x), bool(len(blind) == 1 and len(x) == 1 and x.any()), names)
    )
