"""How much each key of a sweep matters.

A *line* is the rows that differ in one key only. A key's effect is the range of a figure along its lines, which counts
an effect that shows only together with another key, and one that rises on both sides of the planning value.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._kernels.jit import Floats
from .points import Points

_FIGURES = ("ratio", "cv", "variance", "cost")


def rank_inputs(points: Points, rows: Iterable[dict[str, Any]], planned: dict[str, Any] | None) -> list[dict[str, Any]]:
    """`planned` has the figures at the planning values, through which every line of a one-at-a-time sweep passes."""
    figures = np.full((points.count, len(_FIGURES)), np.nan)
    failed = np.zeros(points.count, bool)
    for row in rows:
        figures[row["index"]] = _logarithms(row)
        failed[row["index"]] = row["status"] != "ok"
    sizes = [len(values) for values in points.values.values()]
    entries = []
    for axis, key in enumerate(points.values):
        if points.one_at_a_time:
            lines = sum(sizes[:axis]) + np.arange(sizes[axis])[:, None]
        else:
            lines = np.moveaxis(np.arange(points.count).reshape(sizes), axis, 0).reshape(sizes[axis], -1)
        along = figures[lines] if planned is None else np.vstack((figures[lines], [[_logarithms(planned)]]))
        entry: dict[str, Any] = {"key": key}
        for name, lows, highs in zip(_FIGURES, np.fmin.reduce(along).T, np.fmax.reduce(along).T, strict=True):
            known = np.isfinite(lows)
            low, high = (float(np.exp(ends[known].mean())) if known.any() else None for ends in (lows, highs))
            entry |= {f"{name}_swing": low and high and high / low, f"{name}_low": low, f"{name}_high": high}
        entries.append({**entry, "values_without_plan": int(failed[lines].all(axis=1).sum())})
    return sorted(entries, key=lambda entry: [-round(entry[f"{name}_swing"] or 0, 9) for name in _FIGURES])


def _logarithms(row: dict[str, Any]) -> Floats:
    return np.log([row[name] or np.nan for name in _FIGURES])
