"""The near-optimal region: how much precision is lost by moving the lowest level or changing its share."""

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, short_repr, spaced, strict
from .._errors import InputError
from .._inputs.plan import Batch, PlanLike
from .._kernels.intervals import Intervals
from .._kernels.jit import Floats
from .._models.variance import group_information
from .._scenario import Scenario, setup_of
from .._search.objective import Objective
from .._wording import searches as say
from .evaluation import evaluate
from .optimization import best_plan
from .result import Result

if TYPE_CHECKING:
    import pandas as pd

_MOST_SETTINGS = 101
_SHARES = np.arange(1, 50) / 50


@dataclass(frozen=True)
class Region(Tabular):
    """The variance of the plans around a given one, as `near_optimal_region` returns it.

    Attributes
    ----------
    result
        The plan at the centre, whose ratio is 1.
    stress
        The name of the stress that moves.
    share_of
        What the lowest level has a share of: "units", or "time" in a step test.
    settings
        The values of the stress that were tried at the lowest level.
    shares
        The shares that were tried.
    ratios
        The variance over the plan's, with a row for each setting and a column for each share. It is infinite where
        the model cannot be estimated.
    setting
        The plan's own lowest setting.
    share
        The plan's own share at that setting.
    """

    result: Result
    stress: str
    share_of: str
    settings: Floats
    shares: Floats
    ratios: Floats
    setting: float
    share: float

    def _own_data(self) -> tuple[str, ...]:
        return self.result._own_data()

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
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

    def __repr__(self) -> str:
        return short_repr(self, stress=self.stress, settings=len(self.settings), shares=len(self.shares))


def near_optimal_region(scenario: Scenario, plan: PlanLike | None = None, *, stress: str | None = None) -> Region:
    """Find how the variance grows as the lowest level moves, or its share of the units changes.

    The other levels keep their stresses, and their proportions to each other. In a step test the share is of the time.

    Parameters
    ----------
    scenario
        The product, the lab and the goal.
    plan
        The plan to vary. By default it is the best plan.
    stress
        The name of the stress that moves. By default it is the first.

    Returns
    -------
    Region
        The variance ratio at each setting and share.

    Examples
    --------
    >>> import adt_design as adt
    >>> region = adt.near_optimal_region(adt.Scenario.example("adhesive_life"))
    >>> near = region.to_frame().query("variance_ratio < 1.1")
    >>> print(near["low_stress"].min(), near["low_stress"].max())
    89.0 100.0
    """
    setup = setup_of(scenario)
    setup.refuse_pass_or_fail("near-optimal region", say.no_region_for_pass_or_fail())
    if setup.earlier:
        raise InputError(say.region_after_another_test())
    names = [each.name for each in setup.stresses]
    if stress is not None and stress not in names:
        raise InputError(say.no_such_stress_to_move(stress, names))
    if not names:
        raise InputError(say.region_without_stress())
    result = best_plan(setup) if plan is None else evaluate(scenario, plan)
    model = setup.model
    groups = result.plan.groups
    moving = names.index(stress or names[0])
    stepped = len(groups) == 1
    if max(setup.levels_of(result.plan)) < 1:
        raise InputError(say.region_of_one_level())
    # New units that are read at time 0 meet no stress, so the level after them is the lowest.
    lowest = next(index for index, group in enumerate(groups) if group.duration > 0)
    x, intervals, _ = Batch.of([groups[lowest]], model.stresses)
    own_setting = groups[lowest].steps[0].stress[names[moving]]
    settings = model.stresses[moving].settings()
    settings = settings[spaced(len(settings), _MOST_SETTINGS)]
    moved = np.repeat(x, len(settings), axis=0)
    moved[:, 0, moving] = model.stresses[moving].standardize(settings)

    def at_each_setting(schedules: Intervals, index: int) -> Floats:
        return model.information(moved, schedules.take(np.full(len(settings), index)))

    if stepped:
        own_share = groups[0].steps[0].duration / groups[0].duration
        shares, schedules = _step_schedules(intervals, len(groups[0].steps))
        by_share = [at_each_setting(schedules, index) for index in range(len(shares))]
        information = result.plan.units * np.stack(by_share, axis=1)
    else:
        # All the pulls at the lowest condition move together.
        levels = setup.levels_of(result.plan)
        at_lowest = [
            level == levels[lowest] and group.duration > 0 for level, group in zip(levels, groups, strict=False)
        ]
        batches = [Batch.of([group], model.stresses) for group in groups]
        low = sum(batch.units * at_each_setting(batch.intervals, 0) for batch in compress(batches, at_lowest))
        rest = group_information(model, batches)[np.logical_not(at_lowest)].sum(axis=0)
        shares = _SHARES
        own_share = sum(group.units for group in compress(groups, at_lowest)) / result.plan.units
        information = (
            shares[:, None] / own_share * np.asarray(low)[:, None] + (1 - shares[:, None]) / (1 - own_share) * rest
        )
    objective = Objective.of([setup.replace({"goal": None})])
    precision = objective.precision_with(information.reshape(len(settings) * len(shares), -1))
    assert result.variance is not None
    with np.errstate(divide="ignore"):
        ratios = 1 / (precision * result.variance).reshape(len(settings), len(shares))
    return Region(
        result, names[moving], "time" if stepped else "units", settings, shares, ratios, own_setting, float(own_share)
    )


def _step_schedules(intervals: Intervals, steps: int) -> tuple[Floats, Intervals]:
    """Shares of the time for the first step, and the schedule of each. The readings stay where they are."""
    (durations,), (readings,) = intervals.lengths(steps)
    total = durations.sum()
    later = durations[1:] / durations[1:].sum()
    if not readings.all():
        moved = total * np.column_stack((_SHARES, np.outer(1 - _SHARES, later)))
        return _SHARES, Intervals.even(moved, np.tile(readings, (len(_SHARES), 1)))
    count = int(readings.sum())
    times = intervals.spelt_out(0)[0][1:]
    firsts = np.unique(
        np.clip(np.append(np.rint(_SHARES * count), readings[0]), 1, count - len(later)).astype(np.int64)
    )
    if readings[1:].max() > 1:
        extra = readings[1:] - 1
    else:
        extra = np.ones(len(later))
    ends = np.rint(np.outer(count - firsts - len(later), np.cumsum(extra) / extra.sum()))
    taken = np.column_stack((firsts, 1 + np.diff(ends, prepend=0))).astype(np.int64)
    if np.allclose(np.diff(times), times[0]):
        return firsts / count, Intervals.even(taken * total / count, taken)
    return times[firsts - 1] / total, Intervals.at_times(np.tile(times, (len(taken), 1)), taken)
