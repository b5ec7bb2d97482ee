"""The run sheet with a row for each unit. It is spelt out as the long form's rows, which the reader then takes.

`form` has its cells, and `clock` its times. `lives` and `readings` make the rows, and `long_rows` the table. `either`
chooses between the two forms in one workbook.
"""

from .either import read_either_form
from .long_rows import as_long_form

__all__ = ["as_long_form", "read_either_form"]
