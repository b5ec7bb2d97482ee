"""The near-optimal region: how much precision is lost by moving the lowest level or changing its share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, spaced, strict
from .._errors import InputError, suggest
from .._inputs.plan import Batch
from .._inputs.section import refuse
from .._kernels.criterion import precisions
from .._kernels.jit import Floats
from .._scenario import Scenario, require_scenario
from .evaluation import evaluate
from .optimization import best_plan
from .problem import Objective
from .result import Result

if TYPE_CHECKING:
    import pandas as pd

_MOST_SETTINGS = 101
_SHARES = np.arange(1, 50) / 50


@dataclass(frozen=True)
class Region(Tabular):
    result: Result
    """The plan at the centre, whose ratio is 1."""
    stress: str
    share_of: str
    """ "units", or "time" in a step test."""
    settings: Floats
    shares: Floats
    ratios: Floats
    """The variance over the plan's: [setting, share]. Infinite where the model cannot be estimated."""
    setting: float
    share: float
    """With `setting`, where the plan itself lies."""

    def to_dict(self) -> dict[str, Any]:
        names = ("stress", "share_of", "setting", "share", "settings", "shares", "ratios")
        return dict(
            strict(
                {"format": FORMAT, "plan": self.result.plan.to_dict(), **{name: getattr(self, name) for name in names}}
            )
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each pair of a setting and a share."""
        import pandas as pd

        settings, shares = np.meshgrid(self.settings, self.shares, indexing="ij")
        return pd.DataFrame(
            {"low_stress": settings.ravel(), "share": shares.ravel(), "variance_ratio": self.ratios.ravel()}
        )


def near_optimal_region(scenario: Scenario, plan: Any = None, *, stress: str | None = None) -> Region:
    """The variance ratio over the lowest level's stress and its share of the units, about `plan` or else the best plan.

    The other levels keep their stresses, and their proportions to each other. In a step test the share is of the time.
    With several stresses, `stress` names the one that moves; by default the first.
    """
    require_scenario(scenario)
    names = [each.name for each in scenario._stresses]
    if stress is not None and stress not in names:
        refuse("stress", stress, f"the scenario has no such stress. {suggest(stress, names)}")
    result = best_plan(scenario) if plan is None else evaluate(scenario, plan)
    model, groups, moving = scenario._model, result.plan.groups, names.index(stress or names[0])
    stepped = len(groups) == 1
    if len(result.levels) < 2:
        raise InputError(
            "A plan with one level has no low stress to trade against another. Set test.levels = 2 or more."
        )
    # New units that are read at time 0 meet no stress, so the level after them is the lowest.
    lowest = next(index for index, group in enumerate(groups) if group.duration > 0)
    x, durations, readings = groups[lowest].arrays(model.stresses)
    own_setting = groups[lowest].steps[0].stress[names[moving]]
    settings = model.stresses[moving].settings()
    settings = settings[spaced(len(settings), _MOST_SETTINGS)]
    moved = np.repeat(x[None], len(settings), axis=0)
    moved[:, 0, moving] = model.stresses[moving].standardize(settings)
    if stepped:
        intervals = np.where(readings > 0, durations / np.maximum(readings, 1), 0.0)
        if not np.allclose(intervals, intervals[0]):
            raise InputError(
                "The region moves readings between steps, which needs one interval for all of them. Use `evaluate`."
            )
        own_share = durations[0] / durations.sum()
        shares, schedules = _step_schedules(durations, readings)
        by_share = [
            model.information(moved, *(np.tile(array, (len(settings), 1)) for array in schedule))
            for schedule in schedules
        ]
        information = result.plan.units * np.stack(by_share, axis=1)
    else:
        shares, own_share = _SHARES, groups[lowest].units / result.plan.units
        others = [group for index, group in enumerate(groups) if index != lowest]
        batches = [Batch.of([group], model.stresses) for group in others]
        rest = np.sum(
            [batch.units * model.information(batch.x, batch.durations, batch.readings)[0] for batch in batches], axis=0
        )
        low = model.information(moved, np.tile(durations, (len(settings), 1)), np.tile(readings, (len(settings), 1)))
        information = (
            shares[:, None] * result.plan.units * low[:, None] + (1 - shares[:, None]) / (1 - own_share) * rest
        )
    precision = np.empty(len(settings) * len(shares))
    objective = Objective.of([scenario.replace({"goal": None})])
    precisions(objective.criterion(), information.reshape(len(precision), -1), precision)
    with np.errstate(divide="ignore"):
        ratios = 1 / (precision * result.variance).reshape(len(settings), len(shares))
    return Region(
        result, names[moving], "time" if stepped else "units", settings, shares, ratios, own_setting, float(own_share)
    )


def _step_schedules(durations: Floats, readings: Any) -> tuple[Floats, list[tuple[Floats, Any]]]:
    """Shares of the time for the first step, and the (durations, readings) of each. Readings keep their spacing."""
    total, later = durations.sum(), durations[1:] / durations[1:].sum()
    if not readings.all():
        return _SHARES, [(total * np.append(share, (1 - share) * later), readings) for share in _SHARES]
    count = int(readings.sum())
    firsts = np.unique(
        np.clip(np.append(np.rint(_SHARES * count), readings[0]), 1, count - len(later)).astype(np.int64)
    )
    schedules = []
    for first in firsts:
        extra = (readings[1:] - 1) if readings[1:].max() > 1 else np.ones(len(later))
        ends = np.rint(np.cumsum(extra) / extra.sum() * (count - first - len(later)))
        taken = np.append(first, 1 + np.diff(ends, prepend=0)).astype(np.int64)
        schedules.append((taken * total / count, taken))
    return firsts / count, schedules
