"""Whether the scatter is the same at every level, as the step to the use condition assumes."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import Caution, InputError
from .._inputs.stress import Stress, setting_of
from .._kernels.jit import Floats
from .._models import variant
from .._models.base import Model
from .._models.observations import Failures, Observations
from .._models.parameters import Role
from .._setup import Setup
from .._wording import fits as say
from .._wording import verdicts
from .checks import SIGNIFICANT
from .maximize import Status
from .refit import Column, LevelFit, Widened, offset_for, split_by_level
from .tables import known_names, plain_table, rounded
from .verdict import Rejection

_FEWEST = 3
"""Failures or readings, for a level to show a scatter."""


def check_scatter(model: Model, data: Observations, levels: LevelFit | None) -> list[dict[str, Any]]:
    """The likelihood-ratio test of a spread for each level against one for all; nothing where it cannot be made.

    Each level has its own rate on both sides, so that a bend in the law does not pass for unequal scatter.
    """
    from scipy.special import chdtrc

    parts = split_by_level(model, data) if levels and len(data.layout.x) > 1 else None
    if levels is None or parts is None or (spread := _main_spread(model, levels.columns)) is None:
        return []
    sizes = np.array([_size(part) for part in parts])
    kept = np.flatnonzero((sizes >= _FEWEST) & np.isfinite(levels.error))
    if len(kept) < 2:
        return []
    rate = model.rate_quantity
    parts = [parts[level] for level in kept]
    others = [
        column
        for column in levels.columns
        if column is not spread and (column.parameter.quantity != rate or column.weights[kept].any())
    ]
    offset = offset_for(levels.values, [*others, spread])
    common = Widened(model, parts, offset, [*others, spread]).climb()
    others = [
        column._replace(parameter=replace(column.parameter, value=float(value)))
        for column, value in zip(others, common.theta[0], strict=False)
    ]
    start = replace(spread.parameter, value=float(common.theta[0, -1]))
    own = [Column(start, spread.weights, part) for part in range(len(kept))]
    separate = Widened(model, parts, offset, [*others, *own]).climb()
    if Status.NOT_CONVERGED in (common.status[0], separate.status[0]):
        return []
    degrees = len(kept) - 1
    statistic = max(2 * float(separate.log_likelihood[0] - common.log_likelihood[0]), 0.0)
    statistic *= degrees / _expected_statistic(sizes[kept])
    quantity = model.quantities[spread.parameter.quantity]
    estimates = separate.theta[0, len(others) :]
    by_level = [
        {"stress": setting_of(model.stresses, data.layout.x[level]), "estimate": float(value)}
        for level, value in zip(kept, estimates, strict=True)
    ]
    row = {"statistic": statistic, "df": degrees, "p_value": float(chdtrc(degrees, statistic)), "levels": by_level}
    return [{"kind": "scatter", "subject": quantity.name, **row}]


def _main_spread(model: Model, columns: list[Column]) -> Column | None:
    """The model's first spread, unless that is known or already depends on stress."""
    first = next((index for index, each in enumerate(model.quantities) if each.role is Role.SPREAD), None)
    own = [column for column in columns if column.parameter.quantity == first]
    return own[0] if len(own) == 1 and sum(each.quantity == first for each in model.parameters) == 1 else None


def _size(part: Observations) -> float:
    if not isinstance(part, Failures):
        return float(np.isfinite(part.changes).sum())
    failed = np.isfinite(part.high[0])
    # Failures that were all found at one inspection show no scatter.
    return float(part.weight[0, failed].sum()) if len(np.unique(part.high[0, failed])) > 1 else 0.0


def _expected_statistic(sizes: Floats) -> float:
    """Its mean for normal samples of these sizes. Scaling by it is Bartlett's correction, which small levels need."""
    from scipy.special import digamma

    total = sizes.sum()
    pooled = digamma((total - len(sizes)) / 2) - np.log(total / 2)
    return float(total * pooled - sizes @ (digamma((sizes - 1) / 2) - np.log(sizes / 2)))


def scatter_rejections(setup: Setup, data: Observations, checks: list[dict[str, Any]]) -> list[Rejection]:
    """Unequal scatter points to the model that has the widest of it everywhere."""
    model = setup.model
    rejections = []
    for check in checks:
        if check["kind"] != "scatter" or check["p_value"] >= SIGNIFICANT:
            continue
        ranked = sorted(check["levels"], key=lambda level: level["estimate"])
        low, high = (
            f"{level['estimate']:.3g} at {', '.join(map(Stress.label, model.stresses, level['stress'].values()))}"
            for level in (ranked[0], ranked[-1])
        )
        warning = Caution("unequal_scatter", say.scatter_differs(check["p_value"], check["subject"], low, high))
        # A spread may be a precision, as the inverse Gaussian's is, so both ends are tried.
        tables = [_with_spread(setup, check["subject"], level["estimate"]) for level in (ranked[0], ranked[-1])]
        try:
            ends = [variant(model, table) for table in tables]
        except InputError:
            rejections.append(Rejection(warning, [], verdicts.settle_by_refitting(None)))
            continue
        widest = int(np.argmax([_scatter_of_life(each) for each in ends]))
        rejections.append(
            Rejection(warning, [(ends[widest], data)], verdicts.settle_by_refitting({"model": tables[widest]}))
        )
    return rejections


def _with_spread(setup: Setup, name: str, value: float) -> dict[str, Any]:
    return rounded(plain_table(setup) | {name: value, "known": [*known_names(setup.model), name]})


@np.errstate(all="ignore")
def _scatter_of_life(model: Model) -> float:
    values = model.values_in_use()
    return float(np.nan_to_num(model.quantile(values, 0.5) / model.quantile(values, 0.1), nan=np.inf))
