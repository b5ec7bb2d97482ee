"""The default method of estimation: maximum likelihood from the data's own start."""

import numpy as np

from .._errors import InputError
from .._kernels.jit import Floats
from .._models.base import Model
from .._models.estimate import Estimate, check_design
from .._models.observations import Failures, Observations
from .._models.parameters import Role
from .._models.target import Z_95
from .._wording import fits as say
from .maximize import (
    Likelihood,
    Maxima,
    Status,
    correlation_parameters,
    cosine_of,
    maximize,
    spread_parameters,
)

_FEW_ROWS = 5000
"""Up to here every start is tried. Beyond, the likelihood is sharp enough for the first that converges."""


def maximum_likelihood(model: Model, data: Observations) -> Estimate:
    check_design(model, data.layout.x)
    found = best_maximum(model, data)
    if found.status[0] == Status.UNIDENTIFIED:
        names = [parameter.name for parameter, loose in zip(model.estimated, found.loose[0], strict=True) if loose]
        levels = 0
        if isinstance(data, Failures):
            failed = np.isfinite(data.high[0]) & (data.weight[0] > 0)
            levels = len(np.unique(data.layout.row_level[data.layout.first[1:] - 1][failed]))
        raise InputError(
            say.no_single_maximum(
                isinstance(data, Failures),
                levels,
                len(data.layout.x),
                bool(found.loose[0, correlation_parameters(model)].any()),
                model.observes_changes,
                names,
            )
        )
    converged = found.status[0] == Status.CONVERGED
    return Estimate(found.theta[0], found.covariance[0], float(found.log_likelihood[0]), bool(converged))


def best_maximum(model: Model, data: Observations) -> Maxima:
    """The highest point reached from several starts, as a batch of one. The data hold one run."""
    likelihood = Likelihood(model, data)
    starts = find_starts(likelihood)
    batches = []
    for batch in [starts] if len(data.layout.cell) <= _FEW_ROWS else starts[:, None]:
        batches.append(maximize(likelihood, batch, np.zeros(len(batch), dtype=np.int64)))
        if (batches[-1].status == Status.CONVERGED).any():
            break
    found = Maxima(*map(np.concatenate, zip(*batches, strict=True)))
    # Of ends that are equally high, the one with the best verdict.
    best = np.argmax(found.log_likelihood - 1e-4 * found.status)
    return Maxima._make(array[best, None] for array in found)


@np.errstate(all="ignore")
def find_starts(likelihood: Likelihood) -> Floats:
    """The parameters nearest to the model's rough values, and the planning values; the likeliest first."""
    model = likelihood.model
    data = likelihood.data
    powers = [float(model.time_power(likelihood.values(model.theta[None]))[0, 0])]
    if model.count(Role.TIME_POWER):
        powers = [1.0, 0.5]
    weights = np.sqrt(data.layout.by_level(np.ones(len(data.layout.cell)))).repeat(len(model.quantities))
    starts = []
    # A parameter with a prior starts at its planning value, since the data may say nothing of it.
    is_free = np.array([each in model.without_prior for each in model.estimated])
    for power in powers:
        rough = (model.guess(data, power) - likelihood.offset).ravel() - likelihood.jacobian @ (model.theta * ~is_free)
        start = model.theta.copy()
        for quantity in {parameter.quantity for parameter in model.estimated}:
            own = is_free & np.array([parameter.quantity == quantity for parameter in model.estimated])
            rows = np.flatnonzero(np.isfinite(rough) & likelihood.jacobian[:, own].any(axis=1))
            if len(rows):
                design = likelihood.jacobian[rows][:, own] * weights[rows, None]
                start[own] = np.linalg.lstsq(design, rough[rows] * weights[rows])[0]
        starts.append(start)
    found = np.array([*starts, model.theta])
    return found[np.argsort(-likelihood(found, np.zeros(len(found), dtype=np.int64))[0], kind="stable")]


def parameter_intervals(model: Model, theta: Floats, error: Floats, z: float = Z_95) -> tuple[Floats, Floats]:
    """The limits for theta [..., parameter]: symmetric in the logarithm of a number that must be positive, and in the
    arcsine of a correlation.
    """
    positive = model.positive_parameters
    with np.errstate(all="ignore"):
        factor = np.exp(z * error / theta)
        low = np.where(positive, theta / factor, theta - z * error)
        high = np.where(positive, theta * factor, theta + z * error)
        for end, side in ((low, -z), (high, z)):
            angle = np.clip(np.arcsin(theta) + side * error / cosine_of(theta), -np.pi / 2, np.pi / 2)
            np.copyto(end, np.sin(angle), where=correlation_parameters(model))
    return np.where(spread_parameters(model), np.maximum(low, 0), low), high
