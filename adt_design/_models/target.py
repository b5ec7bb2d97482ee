"""The target at the use condition, its gradient in the parameters, and its interval.

By the delta method, the estimate of a target τ(θ) has the variance cᵀM⁻¹c, with c = ∇τ. The target depends on θ only
through the quantities q in use, so c = (∂τ/∂q) · (∂q/∂θ). The second factor is exact. The first is a central difference
of ln τ, or of logit τ for a reliability, since those are nearly linear in q.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, section 3.2, for a quantile's variance.
"""

import math
from statistics import NormalDist

import numpy as np

from .._errors import Caution, InputError
from .._inputs.aims import Target
from .._kernels.jit import Floats, Integers
from .._wording import models as say
from .base import Model

Z_95 = NormalDist().inv_cdf(0.975)
_LARGE_MIXING_ERROR = 0.02
_ROUNDING = 1e-13
# The logit of a reliability bends faster in the parameters than the logarithm of a life does.
_STEPS = {"quantile": 1e-5, "mean": 1e-5, "reliability": 1e-6}


def target_values(model: Model, target: Target, theta: Floats) -> tuple[Floats, Floats]:
    """The estimate [...] and its gradient [..., parameter] for each theta [..., parameter]; NaN where there is none."""
    parts = _parts(model)
    if len(parts) == 1:
        return _linearize(model, target, theta, smooth=False)
    log_estimate = gradient = np.zeros(())
    with np.errstate(all="ignore"):
        for power, one in parts:
            value, slope = _linearize(one, target, theta, smooth=False)
            log_estimate = log_estimate + power * np.log(value)
            gradient = gradient + power * slope / value[..., None]
        estimate = np.exp(log_estimate)
        return estimate, estimate[..., None] * gradient


def target_under(model: Model, target: Target, theta: Floats) -> Floats:
    """The estimate alone."""
    parts = _parts(model)
    with np.errstate(all="ignore"):
        return np.asarray(
            np.prod([target_at(one, target, one.values_in_use(theta)) ** power for power, one in parts], 0)
        )


def _parts(model: Model) -> list[tuple[float, Model]]:
    """The target is a product of powers of the labels' own."""
    labels = model.target_labels
    if len(labels) == 1:
        return [(1.0, model)]
    if labels:
        return [(1.0, model.for_labels(labels[0])), (-1.0, model.for_labels(labels[1]))]
    return [(1 / model.label_count, one) for one in model.each_label()]


def smooth_gradient(model: Model, target: Target, theta: Floats) -> Floats:
    """The gradient of the logarithm of a life, or of the logit of a reliability, which lasts far into the tails."""
    if len(_parts(model)) == 1:
        return _linearize(model, target, theta, smooth=True)[1]
    estimate, gradient = target_values(model, target, theta)
    slope = estimate * (1 - estimate) if target.kind == "reliability" else estimate
    with np.errstate(all="ignore"):
        return gradient / slope[..., None]


def target_at(model: Model, target: Target, values: Floats) -> Floats:
    """The target under values [..., quantity]; NaN where there is none."""
    with np.errstate(all="ignore"):
        if target.kind == "reliability":
            return model.cdf_and_sf(values, np.asarray(target.time, dtype=float))[1]
        if target.kind == "mean":
            return model.mean_life(values)
        return model.quantile(values, target.p or 0.5)


def _linearize(model: Model, target: Target, theta: Floats, smooth: bool) -> tuple[Floats, Floats]:
    values = model.values_in_use(theta)
    jacobian = model.jacobian_in_use(theta)
    moving = np.flatnonzero(jacobian.reshape(-1, *jacobian.shape[-2:]).any(axis=(0, 2)))
    logarithm = np.array([quantity.logarithm for quantity in model.quantities])
    steps = _STEPS[target.kind] * model.sizes(values)
    with np.errstate(all="ignore"):
        estimate, slope, change = _differences(model, target, values, steps, moving)
        # A linear drift can be so near 0 that a step in proportion to it is lost in rounding.
        linear = np.array([isinstance(quantity.written, dict) for quantity in model.quantities]) & ~logarithm
        for _ in range(4):
            faint = linear[moving] & (np.abs(change) < 1e-7)
            if not faint.any():
                break
            steps[..., moving] *= np.where(faint, 1e-5 / np.maximum(np.abs(change), 1e-12), 1.0)
            change = _differences(model, target, values, steps, moving)[2]
        # A spread that is fitted at 0 has no effect, but rounding error over so short a step can pass for one.
        spread = np.array([quantity.name in model.spreads for quantity in model.quantities])
        change = np.where(spread[moving] & (np.abs(change) < _ROUNDING), 0.0, change)
        if not (smooth):
            change = slope[..., None] * change
        return estimate, np.einsum("...q,...qk->...k", change / (2 * steps[..., moving]), jacobian[..., moving, :])


def _differences(
    model: Model, target: Target, values: Floats, steps: Floats, moving: Integers
) -> tuple[Floats, Floats, Floats]:
    """The estimate, its slope in a smooth transform of it, and that transform's central differences."""
    directions = np.eye(values.shape[-1])[moving]
    shifts = np.concatenate((np.zeros((1, values.shape[-1])), directions, -directions))
    shifted = values[..., None, :] + shifts * steps[..., None, :]
    if target.kind == "reliability":
        failed, survived = model.cdf_and_sf(shifted, np.asarray(target.time, dtype=float))
        smooth = np.log(survived) - np.log(failed)
        estimate = survived[..., 0]
        slope = estimate * failed[..., 0]
    else:
        if target.kind == "mean":
            life = model.mean_life(shifted)
        else:
            life = model.nearby_quantiles(shifted, target.p or 0.5)
        smooth = np.log(life)
        estimate = life[..., 0]
        slope = estimate
    return estimate, slope, smooth[..., 1 : 1 + len(moving)] - smooth[..., 1 + len(moving) :]


def planned_target(model: Model, target: Target) -> tuple[float, Floats]:
    """The estimate and its gradient under the planning values, or the reason why there is none."""
    estimate, gradient = target_values(model, target, model.theta)
    size = np.abs(gradient).max()
    if 0 < estimate < 1e140 and 1e-140 < size < 1e140:
        return float(estimate), gradient
    if cause := model.why_no_life(model.values_in_use(), target):
        raise InputError(say.target_never_reached(target.name(""), cause))
    if target.kind == "reliability" and not size > 1e-140:
        raise InputError(say.reliability_at_limit(target.time, float(estimate)))
    if size == 0:
        raise InputError(say.target_is_known())
    raise InputError(say.target_not_finite(target.name("")))


def mixing_warnings(model: Model, theta: Floats | None = None) -> list[Caution]:
    with np.errstate(all="ignore"):
        if model.use.is_mixed:
            error = model.mixing_error(model.values(model.use.x, theta), model.use.shares)
        else:
            error = 0.0
    if error > _LARGE_MIXING_ERROR:
        return [Caution("approximate_profile", say.approximate_profile(model.kind, min(error, 1.0)))]
    return []


def target_interval(target: Target, estimate: float, variance: float, z: float = Z_95) -> tuple[float, float]:
    """The large-sample interval: symmetric in the logarithm of a life, or in the logit of a reliability."""
    error = math.sqrt(variance)
    if target.kind != "reliability":
        factor = math.exp(min(z * error / estimate, 300))
        return estimate / factor, estimate * factor
    if estimate >= 1:
        return 1.0, 1.0
    odds = (1 - estimate) / estimate
    factor = math.exp(min(z * error / (estimate * (1 - estimate)), 300))
    return 1 / (1 + odds * factor), 1 / (1 + odds / factor)
