"""Reading a lab's data file, however it is saved and laid out, into plain columns in the scenario's units.

Start at `read.py`, which runs the stages in order:

1. Cells: `sources` and `workbook` give a `Table`. `headers` finds its header, and `stacking` puts blocks that stand
   side by side one below another.
2. Proposals: `detectors`, `layout`, `summaries` and `decimals` say what they see, and change nothing.
3. The spec: `resolver` weighs the proposals against what the user has stated, and asks where there is a tie.
4. The data: `parser` applies the spec. It may stop at a cell or a doubt, and never guesses.
5. Warnings: `checks` has the table of what is looked at afterwards.

`roles.py` has a row for each thing that a column can be for.
"""

from .read import Data, read_data

__all__ = ["Data", "read_data"]
