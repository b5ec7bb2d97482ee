"""`read_data`: how a data file is read, and the plain table that `fit` would use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display import FORMAT, Tabular, printable, short_repr, strict
from .._errors import Caution
from .._files import PathLike
from .._inputs.section import plain
from .._outputs import data_files
from .._scenario import Scenario, setup_of

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_ROWS = 20


@dataclass(frozen=True, eq=False)
class DataReading(Tabular):
    """A data file as `read_data` has read it.

    Attributes
    ----------
    spec
        How it was read, as the keys of `[data]`. They give the same data in a scenario, or as arguments of `read_data`.
    notes
        The same in sentences, with what was mended or left out.
    warnings
        What was assumed or left out, and could change the answer.
    """

    spec: dict[str, Any]
    notes: list[str]
    warnings: list[Caution]
    _frame: "pd.DataFrame"
    _data_files: tuple[str, ...]

    def _own_data(self) -> tuple[str, ...]:
        return self._data_files

    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""
        warnings = [warning._asdict() for warning in self.warnings]
        read = {"spec": self.spec, "notes": self.notes, "warnings": warnings, "data": self._frame.to_dict("records")}
        return dict(strict({"format": FORMAT, **read}))

    def to_frame(self) -> "pd.DataFrame":
        """The data in plain columns and the scenario's units. A survivor has no `time_high`."""
        return self._frame.copy()

    def __str__(self) -> str:
        import tomlkit

        table = tomlkit.table()
        for key, value in self.spec.items():
            if isinstance(value, dict):
                for name, entry in value.items():
                    table.add(tomlkit.key([key, name]), entry)
            else:
                table.add(key, value)
        rows = self._frame.to_string(index=False, max_rows=_SHOWN_ROWS, na_rep="", show_dimensions=True)
        remarks = [*self.notes, *(f"Warning: {warning.message}" for warning in self.warnings)]
        return printable("\n\n".join((f"[data]\n{table.as_string().strip()}", rows, "\n".join(remarks))))

    def __repr__(self) -> str:
        return short_repr(self, rows=len(self._frame), warnings=len(self.warnings))


def read_data(
    scenario: Scenario,
    data: "PathLike | pd.DataFrame",
    *,
    baseline: float | None = None,
    direction: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    stresses: Mapping[str, float] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    header_row: int | None = None,
    skip_rows: Sequence[int] | None = None,
    skip_columns: Sequence[str] | None = None,
) -> DataReading:
    """Read a data file as `fit` would, and show how.

    Each argument after `data` overrules the key of that name in the scenario's `[data]`.

    Parameters
    ----------
    scenario
        The model, which says what the data must hold, and its `[data]`.
    data
        A CSV or text file, a workbook, or a DataFrame.
    baseline, direction
        As in `fit`. They are only kept in the spec, since they do not change the table.
    columns, units, stresses, layout, sheet, decimal, encoding
        How the file is written, as in `fit`.
    where
        The values that a row must have, by header, such as `{"Lot": ["A", "B"]}`.
    header_row
        The row of headers, counting from 1.
    skip_rows, skip_columns
        The rows to leave out, by number, and the columns, by header. An empty list says that none is a summary.

    Returns
    -------
    DataReading
        The spec, and the plain table.

    Raises
    ------
    InputError
        If the data cannot be read without doubt.

    Examples
    --------
    >>> import adt_design as adt
    >>> import pandas as pd
    >>> data = pd.DataFrame({"Hours": [310, 640], "Status": ["F", "S"], "Temp (°F)": [176, 212]})
    >>> reading = adt.read_data(adt.Scenario.example("adhesive_life"), data)
    >>> reading.spec["columns"]
    {'temperature': 'Temp (°F)', 'time': 'Hours', 'failed': 'Status'}
    >>> reading.to_frame()["temperature"].tolist()
    [80.0, 100.0]
    """
    from . import reading

    read = reading.read_data(
        setup_of(scenario),
        data,
        baseline=baseline,
        direction=direction,
        columns=columns,
        units=units,
        stresses=stresses,
        layout=layout,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        where=where,
        header_row=header_row,
        skip_rows=skip_rows,
        skip_columns=skip_columns,
    )
    frame = read.frame.drop(columns="row").replace(np.inf, np.nan)
    if "censored" in frame:
        frame["censored"] = frame["censored"].astype(int)
    return DataReading(plain(read.spec.to_dict()), read.notes, read.warnings, frame, data_files(data))
