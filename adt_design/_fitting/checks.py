"""Whether the data suit the model, and whether a fit can be trusted."""

import math
from typing import NamedTuple

import numpy as np

from .._errors import Caution, InputError
from .._inputs.aims import Target
from .._models.base import Model
from .._models.estimate import Estimate, count_conditions
from .._models.observations import UNRESOLVED, Failures, Observations, Readings
from .._models.parameters import Role
from .._models.target import mixing_warnings
from .._wording import fits as say
from .._wording import verdicts
from .maximize import correlation_parameters, spread_parameters
from .observe import Observed

FEW_FAILURES = 10
LARGE_CV = 0.5
SIGNIFICANT = 0.01
_LITTLE_WEAR = 0.2
"""Of the way to failure."""
_SPIKE = 10
"""In multiples of a large ordinary change."""


def check_trend(model: Model, observed: Observed) -> list[Caution]:
    """Refuse or flag the readings that a model whose degradation only grows cannot explain."""
    if not model.monotone or not isinstance(observed.data, Readings):
        return []
    change = observed.data.changes
    resolution = model.gauge.resolution
    total = int(np.isfinite(change).sum())
    if not resolution:
        counts = (((change < 0).sum(), "against the trend"), ((change == 0).sum(), "with no change"))
        found = " and ".join(f"{count:,} {what}" for count, what in counts if count)
        if found:
            raise InputError(
                say.readings_do_not_grow(
                    [f"{count:,} {what}" for count, what in counts if count],
                    model.kind,
                    total,
                    observed.rows[change <= 0],
                )
            )
        return []
    warnings = []
    resolved = change >= UNRESOLVED * resolution
    if total and not resolved.any():
        raise InputError(say.no_change_resolved(resolution))
    if observed.data.rounded:
        observed.notes.append(say.rounded_changes(total - resolved.sum(), total, resolution))
    else:
        observed.notes.append(say.unresolved_changes(total - resolved.sum(), total, resolution))
    if (change < 0).any():
        warnings.append(
            Caution(
                "against_trend",
                say.against_trend(total, (change < 0).sum(), -np.nanmin(change), observed.rows[change < 0]),
            )
        )
    return warnings


def check_spikes(model: Model, observed: Observed) -> list[Caution]:
    """Flag a reading that leaps away from its path and straight back, as one with a misplaced decimal mark does."""
    if not (model.is_process and isinstance(observed.data, Readings)):
        return []
    change = observed.data.changes
    moved = np.abs(change[np.abs(change) > 0])
    if len(moved) < 20:
        return []
    same_unit = observed.data.previous[0, 1:] == observed.data.value[0, :-1]
    leap = np.where(same_unit & (change[:-1] * change[1:] < 0), np.minimum(np.abs(change[:-1]), np.abs(change[1:])), 0)
    spikes = np.flatnonzero(leap > _SPIKE * np.quantile(moved, 0.75))
    if not len(spikes):
        return []
    return [Caution("outlier", say.outlier(observed.rows[spikes]))]


def vanished_spreads(model: Model, estimate: Estimate) -> list[str]:
    """The standard deviations whose estimate is 0."""
    vanished = spread_parameters(model) & (estimate.theta < 1e-3 * np.sqrt(np.diag(estimate.covariance)))
    return [parameter.name for parameter, gone in zip(model.estimated, vanished, strict=True) if gone]


def check_estimate(model: Model, estimate: Estimate, target: Target, error: float) -> list[Caution]:
    """`error` is the standard error of ln life, or of the logit of a reliability."""
    if not estimate.converged:
        return [Caution("not_converged", say.not_converged())]
    warnings = [Caution("no_spread", say.no_spread(name)) for name in vanished_spreads(model, estimate)]
    for correlation in estimate.theta[correlation_parameters(model) & (np.abs(estimate.theta) > 1 - 1e-6)]:
        warnings.append(Caution("correlation_at_limit", say.correlation_at_limit(correlation)))
    warnings += mixing_warnings(model, estimate.theta)
    if target.kind == "reliability" and not error <= 2 * LARGE_CV:
        warnings.append(Caution("imprecise", say.imprecise_reliability(error)))
    elif target.kind != "reliability" and LARGE_CV < error < math.inf:
        warnings.append(Caution("imprecise", say.imprecise_estimate(error)))
    return warnings


class SampleSize(NamedTuple):
    code: str
    """That of the warning, if it is small."""
    noun: str
    number: int


def sample_size(model: Model, data: Observations) -> SampleSize:
    """Of what limits the knowledge of the scatter."""
    if isinstance(data, Failures):
        return SampleSize("few_failures", "failures", int(data.weight[np.isfinite(data.high)].sum()))
    if any(parameter.name in model.unit_effects for parameter in model.estimated):
        return SampleSize("few_readings", "units", len(data.start_read))
    if model.monotone and model.gauge.resolution:
        visible = int((data.changes >= UNRESOLVED * model.gauge.resolution).sum())
        return SampleSize("few_readings", "changes that the gauge shows", visible)
    return SampleSize("few_readings", "changes" if model.observes_changes else "readings", len(data.bound))


def check_sample_size(model: Model, data: Observations, confidence: float) -> list[Caution]:
    """Flag data that are too few for the chi-square rule, by the coverage that it has in a normal regression."""
    from scipy.special import chdtri, fdtr

    code, noun, count = sample_size(model, data)
    spreads = model.count(Role.SPREAD)
    coverage = confidence
    left = count - (model.most_terms if noun == "units" else len(model.without_prior) - spreads)
    if spreads and left > 0:
        coverage = float(fdtr(1, left, left * math.expm1(chdtri(1, 1 - confidence) / count)))
    short = left <= 0 or 1 - coverage > 1.4 * (1 - confidence)
    if not (short or (isinstance(data, Failures) and count < FEW_FAILURES)):
        return []
    return [
        Caution(
            code,
            say.small_sample(
                noun, count, bool(short and left > 0 and (noun in ("changes", "readings"))), confidence, coverage
            ),
        )
    ]


def check_reach(model: Model, data: Observations) -> list[Caution]:
    """Flag a life that lies far past the wear that was seen. The model must hold the estimates."""
    if model.observes_failures:
        return []
    layout = data.layout
    values = model.values(layout.x)[layout.level]
    with np.errstate(all="ignore"):
        power = model.time_power(values)
        worn = (model.damage_rate(values) * (layout.end**power - layout.start**power))[layout.cell]
        seen = float(np.add.reduceat(worn, layout.first[:-1]).max())
    if not 0 < seen < _LITTLE_WEAR:
        return []
    return [Caution("far_projection", verdicts.far_projection(seen, seen ** (-1 / float(power.max()))))]


def law_notes(model: Model, data: Observations) -> list[str]:
    """That the law could not be checked, where it fits any results at these conditions."""
    layout = data.layout
    conditions = count_conditions(model, layout.x[np.unique(layout.level[layout.end > 0])])
    coefficients = sum(quantity == model.rate_quantity for quantity, _ in model.free_terms)
    is_carried = model.use.is_mixed or (layout.x[:, : len(model.stresses)] != model.use.x[0]).any()
    if not (model.acting_stresses and is_carried and conditions <= coefficients):
        return []
    return [verdicts.law_not_checked(conditions)]
