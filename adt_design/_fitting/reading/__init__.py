"""Reading a lab's data file, however it is saved and laid out, into plain columns in the scenario's units.

Start at `read.py`, which runs the stages in order:

1. Cells: `sources` and `workbook` give a `Table`, and `headers` and `settings` find its header.
2. Roles: `roles` and `layout` say what each column is for.
3. Numbers: `number_reader` and `times` convert the cells to the scenario's units.
4. Rows: `life` or `degradation` makes the frame, and `ranges` and `unused` warn of what looks wrong.
"""

from .read import Data, read_data

__all__ = ["Data", "read_data"]
