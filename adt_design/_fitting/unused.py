"""The columns of a data file that the reader did not use, and that look like labels."""

import numpy as np

from .._inputs.factor import MOST_LABELS
from .._models.observations import Failures
from .labels import Label
from .observe import Observed
from .reading.labels import read_labels
from .reading.table import Table
from .refit import unit_of_row

_MOST_COLUMNS = 12


def unused_labels(unused: Table, observed: Observed) -> list[Label]:
    data = observed.data
    layout = observed.data.layout
    order = np.argsort(unused.rows, kind="stable")
    place = order[np.searchsorted(unused.rows[order], observed.rows).clip(max=len(order) - 1)]
    weight = data.weight[0] if isinstance(data, Failures) else np.ones(len(layout.first) - 1)
    unit = unit_of_row(layout)
    labels = []
    for column in unused.columns:
        numbers = column.numbers[np.isfinite(column.numbers)]
        if not 1 < len(column.present) <= MOST_LABELS or (numbers != np.rint(numbers)).any():
            continue
        # Among lives, a blank is more likely a survivor's failure mode than a label written once for a block.
        read = read_labels(column if isinstance(data, Failures) else column.filled_down())
        by_row = np.asarray(read.codes, dtype=np.int64)[place]
        codes = np.maximum.reduceat(by_row, layout.first[:-1])
        shared = 1 < len(np.unique(codes[codes >= 0])) <= weight[codes >= 0].sum() / 2
        # A label stays with its unit, and is shared: a serial number or a date of reading is none.
        if shared and ((by_row == codes[unit]) | (by_row < 0)).all():
            labels.append(Label(column.header, list(map(str, read.categories)), codes))
    return labels[:_MOST_COLUMNS]
