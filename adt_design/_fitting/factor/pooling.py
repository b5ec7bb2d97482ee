"""Which terms the labels may share, by the procedure of ICH Q1E.

The labels start with their own stress terms, their own life or rate of wear, and their own start. Each of those sets in
turn is tested against one for all, and is pooled if its p-value is above 0.25. So high a level makes up for the little
power of a small study. Testing stops at the first set that is not pooled.

The likelihood ratio W of q restrictions is put on the scale of Fisher's F. With n observations and p coefficients,

    F = (exp(W / n) − 1) · (n − p) / q,

which in a normal regression is exactly the F of the analysis of covariance.

References
----------
ICH Q1E, Evaluation for Stability Data, known at second hand: see docs/credits.md.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._inputs.factor import Factor
from ..._models.base import Model
from ..._models.observations import Observations
from ..._models.parameters import Parameter, Role
from ..._setup import Setup
from ..._wording import factors as say
from ..checks import sample_size
from ..estimate import best_maximum
from ..maximize import Status
from .coverage import count_estimable, showing_levels
from .variants import with_own_terms

STRESS_TERMS, LIFE, START = "stress terms", "life", "initial"


class Pooling(NamedTuple):
    setup: Setup
    """With the terms that stay the labels' own."""
    described: dict[str, Any]
    """As `Fit.pooling` has it."""


def sets_of_terms(model: Model) -> dict[str, list[Parameter]]:
    """The estimated parameters that may differ by label, in the order in which they are tested."""
    free = [each for each in model.written_parameters if each.label is None and not each.known]
    of_rate = [each for each in model.written_parameters if each.label is None and each.quantity == model.rate_quantity]
    sets = {
        STRESS_TERMS: [each for each in of_rate if each.term and each in free],
        LIFE: [each for each in of_rate if not each.term],
        START: [each for each in free if model.quantities[each.quantity].role is Role.START],
    }
    return {name: parameters for name, parameters in sets.items() if parameters}


def all_own(setup: Setup, factor: Factor) -> Setup:
    return with_own_terms(setup, factor, [each for own in sets_of_terms(setup.model).values() for each in own])


def pool(setup: Setup, factor: Factor, data: Observations, pool_at: float) -> Pooling:
    """`data` must have the labels in their levels."""
    own = sets_of_terms(setup.model)
    kept = all_own(setup, factor)
    larger = kept.model
    higher = _highest(larger, data)
    all_show = len(np.unique(data.layout.x[showing_levels(larger, data), -1])) == len(factor.labels)
    tests = []
    pooled = []
    for name in list(own):
        # Pooling the lives would answer a comparison by assumption.
        if name == LIFE and setup.target.ratio:
            break
        fewer = [each for other, parameters in own.items() if other != name for each in parameters]
        candidate = with_own_terms(setup, factor, fewer)
        lower = _highest(candidate.model, data)
        test = _test(name, larger, candidate.model, data, higher - lower)
        if name == LIFE and not all_show:
            # A label that has shown nothing would pass any test, and then be judged by the others' data.
            test["pooled"] = False
        elif name == LIFE and not test["df"]:
            raise InputError(say.labels_confounded(factor.name))
        else:
            # Stress terms that no label's data could tell apart are shared for want of anything better.
            test["pooled"] = not test["df"] or (test["p_value"] or 0.0) > pool_at
        tests.append(test)
        if not test["pooled"]:
            break
        pooled.append(name)
        del own[name]
        kept = candidate
        larger = candidate.model
        higher = lower
    return Pooling(kept, {"pool_at": pool_at, "tests": tests, "pooled": pooled, "own": list(own)})


def _highest(model: Model, data: Observations) -> float:
    """A fit that runs away, as that of a label with no failures does, still ends at the likelihood's upper limit."""
    found = best_maximum(model, data)
    return np.nan if found.status[0] == Status.NOT_CONVERGED else float(found.log_likelihood[0])


def _test(name: str, larger: Model, smaller: Model, data: Observations, gain: float) -> dict[str, Any]:
    from scipy.special import fdtrc

    levels = showing_levels(larger, data) if name == STRESS_TERMS else np.full(len(data.layout.x), True)
    estimable = count_estimable(larger, data, levels)
    degrees = estimable - count_estimable(smaller, data, levels)
    test = {"terms": name, "statistic": None, "df": degrees, "p_value": None}
    if not degrees or np.isnan(gain):
        return test
    count = sample_size(larger, data).number
    coefficients = estimable - larger.count(Role.SPREAD) - larger.count(Role.CORRELATION)
    left = max(count - coefficients, 1)
    statistic = float(np.expm1(min(max(2 * gain, 0.0) / (left + coefficients), 600))) * left / degrees
    return test | {"statistic": statistic, "p_value": float(fdtrc(degrees, left, statistic))}
