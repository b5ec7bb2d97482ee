"""From the reader's plain columns to each unit's history."""

import numpy as np
import pandas as pd

from ..._errors import Caution, InputError
from ..._models.base import Model
from ..._models.observations import UNRESOLVED, Readings
from ..._models.remaining.outlook import History
from ..._wording import remaining_life as say
from ..checks import check_trend
from ..observe import observe


def read_histories(
    model: Model,
    frame: pd.DataFrame,
    baseline: float | None,
    direction: str | None,
    notes: list[str],
    warnings: list[Caution],
) -> dict[str, History]:
    """The histories by unit label. Adds to `notes` and `warnings`."""
    if frame["censored"].any():
        raise InputError(say.censored_in_forecast(frame["row"][frame["censored"]].to_numpy()))
    times = frame.groupby("unit", observed=True, sort=False)["time"].agg(["min", "max"])
    if baseline is None and (late := times.index[times["min"] > 0]).size:
        raise InputError(say.no_start_for_forecast(late[0]))
    used = times.index[times["max"] > 0]
    if 0 < len(used) < len(times):
        notes.append(say.units_read_only_new(len(times) - len(used), len(times)))
        frame = frame[frame["unit"].isin(used)]
    observed = observe(model, frame, baseline, direction)
    data = observed.data
    assert isinstance(data, Readings)
    if data.bound.any():
        raise InputError(say.no_change_for_forecast(observed.rows[data.bound != 0]))
    # A fit needs some visible change, but a unit in service may well show none.
    if not model.gauge.resolution or (data.changes >= UNRESOLVED * model.gauge.resolution).any():
        warnings += check_trend(model, observed)
    notes += observed.notes
    warnings += observed.warnings
    if model.changed_by_reading:
        beyond = (data.after[0] >= model.threshold) & (data.value[0] < model.threshold)
        if beyond.any():
            raise InputError(say.value_after_past_threshold(observed.rows[beyond]))

    layout = data.layout
    histories = {}
    for unit, first, stop in zip(used, layout.first[:-1], layout.first[1:], strict=True):
        cells = layout.cell[first:stop]
        time, level, after = (
            np.append(0.0, column)
            for column in (layout.end[cells], data.value[0, first:stop], data.after[0, first:stop])
        )
        x = layout.x[layout.level[np.append(cells[0], cells)]]
        histories[str(unit)] = History(time, level, after, x, model.threshold)
    return histories
