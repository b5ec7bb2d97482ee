"""The columns of a data file that the reader did not use, and that look like labels."""

from typing import Any

import numpy as np
import pandas as pd

from .._files import PathLike, read_bytes
from .._models.observations import Failures
from .._setup import Setup
from .labels import MOST_LABELS, Label
from .observe import Observed
from .reading.headers import data_rows, with_headers
from .reading.labels import read_labels
from .reading.layout import choose_layout
from .reading.roles import Roles
from .reading.sources import from_file, from_frame
from .reading.table import MOST_BYTES, Column, Table
from .refit import unit_of_row

_MOST_COLUMNS = 12


def unused_labels(
    setup: Setup, source: PathLike | pd.DataFrame, options: dict[str, Any], observed: Observed
) -> list[Label]:
    """`options` are those with which `read_data` has read the source."""
    table, unused = _unused_columns(setup, source, options)
    place, layout = np.searchsorted(table.rows, observed.rows), observed.data.layout
    unit, labels = unit_of_row(layout), []
    for column in unused:
        numbers = column.numbers[np.isfinite(column.numbers)]
        if not 1 < len(column.present) <= MOST_LABELS or (numbers != np.rint(numbers)).any():
            continue
        read = read_labels(column if setup.model.observes_failures else column.filled_down())
        by_row = np.asarray(read.codes, dtype=np.int64)[place]
        codes = np.maximum.reduceat(by_row, layout.first[:-1])
        groups = len(np.unique(codes[codes >= 0]))
        labelled = (
            observed.data.weight[0, codes >= 0].sum() if isinstance(observed.data, Failures) else (codes >= 0).sum()
        )
        # A label stays with its unit, and is shared: a serial number or a date of reading is none.
        if ((by_row == codes[unit]) | (by_row < 0)).all() and 1 < groups <= labelled / 2:
            labels.append(Label(column.header, list(map(str, read.categories)), codes))
    return labels[:_MOST_COLUMNS]


def _unused_columns(
    setup: Setup, source: PathLike | pd.DataFrame, options: dict[str, Any]
) -> tuple[Table, list[Column]]:
    chosen = dict.fromkeys(options["stresses"] or (), "") | dict(options["columns"] or {})
    roles = Roles(setup.stresses, setup.model.observes_failures, setup.time_unit, chosen)
    if isinstance(source, pd.DataFrame):
        table = data_rows(from_frame(source), [])
    else:
        cells = from_file(read_bytes(source, MOST_BYTES), options["sheet"], options["encoding"], [])
        table = with_headers(cells, roles.names_a_role, [])
    roles.assign(table.columns)
    readings: list[Column] = []
    if not setup.model.observes_failures:
        readings = choose_layout(roles, options["layout"], read_once=setup.test.kind == "destructive")[1]
    used = {*readings}
    return table, [column for column in roles.free if column not in used]
