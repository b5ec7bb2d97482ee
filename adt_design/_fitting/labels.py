"""Whether a column that the fit did not use, such as a batch or a failure mode, explains the scatter."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import Caution
from .._kernels.jit import Floats, Integers
from .._models.base import Model
from .._models.estimate import Estimate
from .._models.observations import Failures, Observations, Readings
from .._models.parameters import Role
from .._wording import fits as say
from .._wording import verdicts
from .checks import SIGNIFICANT
from .maximize import Status
from .refit import Column, Widened, own_columns, take_units, unit_of_row
from .residuals import life_scores, reading_scores
from .verdict import Rejection


class Label(NamedTuple):
    """An unused column that sorts the units into a few groups."""

    header: str
    names: list[str]
    codes: Integers
    """[unit]: the place of its label in `names`; −1 where it has none."""


class _LabelTest(NamedTuple):
    statistic: float
    """Fisher's F."""
    df: int
    p_value: float


def check_labels(model: Model, data: Observations, found: Estimate, labels: list[Label]) -> list[dict[str, Any]]:
    """A test for each column that the stress levels do not already account for."""
    rows = []
    scores = None
    for label in labels:
        if isinstance(data, Readings):
            scores = reading_scores(model, data, found.theta) if scores is None else scores
            kind = "label"
            test = _test_readings(model, data, found.theta, scores, label.codes)
        elif _is_mode(data, label.codes):
            kind = "mode"
            test = _test_modes(model, data, found.theta, label.codes)
        else:
            kind = "label"
            test = _test_lives(model, data, found.theta, label.codes)
        if test:
            rows.append({"kind": kind, "subject": label.header, **test._asdict()})
    return rows


def _f_test(scores: Floats, weights: Floats, strata: Integers, extra: Floats) -> _LabelTest | None:
    """Whether the columns `extra` [row, column] explain anything of the scores that their strata do not."""
    from scipy.special import fdtrc

    if not len(scores):
        return None
    strata = np.unique(strata, return_inverse=True)[1]
    table = np.column_stack((scores, extra))
    means = np.column_stack([np.bincount(strata, weights * column) for column in table.T])
    table = (table - (means / np.bincount(strata, weights)[:, None])[strata]) * np.sqrt(weights)[:, None]
    vectors, sizes, _ = np.linalg.svd(table[:, 1:], full_matrices=False)
    vectors = vectors[:, sizes > 1e-8]
    degrees = vectors.shape[1]
    left = weights.sum() - len(means) - vectors.shape[1]
    explained = np.square(table[:, 0] @ vectors).sum()
    total = np.square(table[:, 0]).sum()
    if not degrees or left < 1 or total < 1e-12:
        return None
    statistic = float(explained / degrees / (max(total - explained, 1e-12 * total) / left))
    return _LabelTest(statistic, degrees, float(fdtrc(degrees, left, statistic)))


def _indicators(codes: Integers) -> Floats:
    return np.asarray(codes[:, None] == np.unique(codes), dtype=float)


def _test_readings(model: Model, data: Readings, theta: Floats, scores: Floats, codes: Integers) -> _LabelTest | None:
    """On each unit's mean residual, since units may differ without their labels being the cause."""
    layout = data.layout
    unit = unit_of_row(data.layout)
    scored = np.isfinite(scores)
    counts = np.bincount(unit, scored)
    last = layout.cell[layout.first[1:] - 1]
    kept = (counts > 0) & (codes >= 0)
    means = np.bincount(unit, np.where(scored, scores, 0.0))[kept] / counts[kept]
    extra = _indicators(codes[kept])
    strata = layout.level[last[kept]]
    if kept.any() and len(unit) == len(codes):
        # Units that are read once may differ in their start, in their rate or in both.
        damage = model.damage_by(model.values(layout.x, theta)[layout.level[last], None], layout.end[last, None])[kept]
        extra = np.column_stack((extra, extra * damage / max(np.abs(damage).max(), 1e-300)))
        if 2 * len(np.unique(last[kept])) <= kept.sum():
            strata = last[kept]
        elif len(np.unique(strata * len(codes) + codes[kept])) == len(np.unique(strata)):
            return None
    return _f_test(means, np.ones(len(means)), strata, extra)


def _is_mode(data: Failures, codes: Integers) -> bool:
    """Whether the label tells how a unit failed: survivors then have none, or one of their own."""
    failed = np.isfinite(data.high[0])
    others = np.unique(codes[~failed & (codes >= 0)])
    return bool((~failed).any() and len(others) <= 1 and not np.isin(codes[failed], others).any())


def _test_modes(model: Model, data: Failures, theta: Floats, codes: Integers) -> _LabelTest | None:
    """Among the failures, whether some modes come earlier than others, or at other stresses."""
    from scipy.special import ndtr

    kept = np.isfinite(data.high[0]) & (codes >= 0)
    share = np.mean([ndtr(scores[kept]) for scores in life_scores(model, data, theta)], axis=0)
    level = data.layout.row_level[data.layout.first[1:] - 1][kept]
    weights = data.weight[0, kept]
    harshness = model.acceleration(data.layout.x, theta)[level]
    tests = [
        _f_test(_ranks(values, weights), weights, strata, _indicators(codes[kept]))
        for values, strata in ((share, level), (harshness, 0 * level))
    ]
    if not (made := [test for test in tests if test]):
        return None
    best = min(made, key=lambda test: test.p_value)
    return best._replace(p_value=min(len(made) * best.p_value, 1.0))


def _ranks(values: Floats, weights: Floats) -> Floats:
    place = np.unique(values, return_inverse=True)[1]
    counts = np.bincount(place, weights)
    return np.asarray((np.cumsum(counts) - counts / 2)[place])


def _test_lives(model: Model, data: Failures, theta: Floats, codes: Integers) -> _LabelTest | None:
    """The likelihood ratio of a life for each label, on the scale of F, which allows for few failures."""
    from scipy.special import fdtrc

    layout = data.layout
    present = np.unique(codes[codes >= 0])
    pairs = np.unique(np.column_stack((layout.row_level, codes[unit_of_row(layout)])), axis=0)
    pairs = pairs[pairs[:, 1] >= 0]
    # A label for each level would only test the law.
    if len(pairs) == len(np.unique(pairs[:, 0])):
        return None
    columns = own_columns(model, layout.x, theta)
    rate = model.rate_quantity
    shift = replace(next(each for each in model.parameters if each.quantity == rate), value=0.0)
    design = model.jacobian(layout.x)[pairs[:, 0], rate]
    added = []
    for part, code in enumerate(present):
        wider = np.column_stack((design, pairs[:, 1] == code))
        if np.linalg.matrix_rank(wider) > np.linalg.matrix_rank(design):
            design = wider
            added.append(Column(shift, np.ones(len(layout.x)), part))
    left = data.weight[0, np.isfinite(data.high[0]) & (codes >= 0)].sum() - len(columns) - len(added)
    if not added:
        return None
    parts = [take_units(data, codes == code) for code in present]
    offset = model.offset(layout.x)
    common, separate = (Widened(model, parts, offset, each).climb() for each in (columns, columns + added))
    if Status.NOT_CONVERGED in (common.status[0], separate.status[0]):
        return None
    ratio = max(2 * float(separate.log_likelihood[0] - common.log_likelihood[0]), 0.0)
    left = max(left + model.count(Role.SPREAD), 1.0)
    statistic = float(np.expm1(min(ratio / (left + len(columns) + len(added) - model.count(Role.SPREAD)), 600)))
    statistic *= left / len(added)
    return _LabelTest(statistic, len(added), float(fdtrc(len(added), left, statistic)))


def label_rejections(
    model: Model, data: Observations, labels: list[Label], checks: list[dict[str, Any]]
) -> list[Rejection]:
    """A label that matters points to a fit of each of its groups. No model of several modes can be fitted."""
    rejections = []
    for check in checks:
        if check["kind"] not in ("label", "mode") or check["p_value"] >= SIGNIFICANT:
            continue
        label = next(each for each in labels if each.header == check["subject"])
        if check["kind"] == "mode":
            advice = say.pooled_modes()
            alternatives = []
            settlement = verdicts.settle_by_mode(label.header)
        else:
            advice = say.pooled_groups(label.header, model.factor is None)
            alternatives = [(model, take_units(data, label.codes == code)) for code in np.unique(label.codes)]
            settlement = verdicts.settle_by_label(label.header, label.names, model.factor is None)
        warning = Caution("unused_label", say.unused_label(check["subject"], check["p_value"], advice))
        rejections.append(Rejection(warning, alternatives, settlement))
    return rejections
