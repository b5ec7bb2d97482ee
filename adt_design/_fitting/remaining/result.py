"""The result of `remaining_life`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._display import FORMAT, Tabular, short_repr, strict
from ..._errors import Caution
from ..._inputs.section import plain, refuse
from ..._models.remaining.outlook import Outlook
from ..._scenario import Scenario
from ..._wording import remaining_life as say

_CURVE = np.concatenate(([0.001], np.arange(1, 100) / 100, [0.999]))


@dataclass(frozen=True, eq=False)
class RemainingLife(Tabular):
    """The life that units in service have left, as `remaining_life` returns it.

    Every life counts from the reading at which the forecast is made.

    Attributes
    ----------
    forecasts
        For each forecast: `unit`, `time`, `level`, `failed`, what was learnt of the unit, `mean`, and quantiles such
        as `B10`.
    notes
        How the data were read, and what the forecasts assume.
    warnings
        What puts the data or the forecasts in doubt.
    """

    forecasts: list[dict[str, Any]]
    notes: list[str]
    warnings: list[Caution]
    _outlooks: list[Outlook]
    _scenario: Scenario
    _data_files: tuple[str, ...]

    def _own_data(self) -> tuple[str, ...]:
        return self._data_files

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        warnings = [warning._asdict() for warning in self.warnings]
        return dict(strict({"format": FORMAT, "forecasts": self.forecasts, "notes": self.notes, "warnings": warnings}))

    def to_frame(self) -> pd.DataFrame:
        """A row for each forecast."""
        return pd.DataFrame(self.forecasts)

    def curve(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Give each forecast's chance of working for a further time.

        Parameters
        ----------
        times
            The further times. By default they are each forecast's own percentiles.

        Returns
        -------
        pandas.DataFrame
            The columns `unit`, `time` (of the reading), `remaining` and `reliability`.
        """
        given = None if times is None else _read_times(times)
        pieces = []
        for forecast, outlook in zip(self.forecasts, self._outlooks, strict=True):
            remaining = np.unique(np.nan_to_num(outlook.quantiles(_CURVE))) if given is None else given
            columns = {"remaining": remaining, "reliability": outlook.reliability(remaining)}
            pieces.append(pd.DataFrame({"unit": forecast["unit"], "time": forecast["time"], **columns}))
        return pd.concat(pieces, ignore_index=True)

    def __repr__(self) -> str:
        return short_repr(self, forecasts=len(self.forecasts), warnings=len(self.warnings))


def _read_times(times: ArrayLike) -> np.ndarray:
    listed = plain(times)
    listed = listed if isinstance(listed, list) else [listed]
    if not all(type(time) in (int, float) and 0 <= time < 1e100 for time in listed):
        refuse("times", listed, say.bad_times_from_now())
    return np.array(listed, dtype=float)
