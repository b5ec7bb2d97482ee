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

_CURVE = np.concatenate(([0.001], np.arange(1, 100) / 100, [0.999]))


@dataclass(frozen=True, eq=False)
class RemainingLife(Tabular):
    """The life that units in service have left. All lives count from the reading that the forecast is made at."""

    forecasts: list[dict[str, Any]]
    """For each unit: `unit`, `time`, `level`, `failed`, what was learnt of it, `mean`, and quantiles such as `B10`."""
    notes: list[str]
    """How the data were read, and what the forecasts assume."""
    warnings: list[Caution]
    _outlooks: list[Outlook]
    _scenario: Scenario

    def to_dict(self) -> dict[str, Any]:
        warnings = [warning._asdict() for warning in self.warnings]
        return dict(strict({"format": FORMAT, "forecasts": self.forecasts, "notes": self.notes, "warnings": warnings}))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.forecasts)

    def curve(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """For each forecast, the `reliability`: the chance of working for a further time `remaining`.

        Without `times`, these are the forecast's own percentiles.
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
        refuse("times", listed, "give times from now, each a number of 0 or more.")
    return np.array(listed, dtype=float)
