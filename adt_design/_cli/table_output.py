"""Where the table of a study goes: `--csv`, `--json` and `--output`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from .._display import Tabular, printable
from .._errors import InputError
from .._wording import commands as say
from .streams import show, tell

AsCsv = Annotated[bool, typer.Option("--csv", help="Print the whole table as CSV.")]
Output = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the whole table to a .csv or .json file.")
]


@dataclass(frozen=True)
class TableOutput:
    """Checked when it is made, so that a long study does not end in a bad file name."""

    as_json: bool
    as_csv: bool
    path: Path | None

    def __post_init__(self) -> None:
        if self.as_json and self.as_csv:
            raise InputError(say.json_and_csv())
        if self.path is None:
            return
        if self.path.suffix.lower() not in (".csv", ".json") or self.path.is_dir():
            raise InputError(say.output_not_a_table(self.path))

    def deliver(self, result: Tabular) -> None:
        if self.path:
            (result.to_csv if self.path.suffix.lower() == ".csv" else result.to_json)(self.path)
            tell(f"Wrote {self.path}.")
        if self.as_csv:
            print(printable(result.to_csv()), end="")
        else:
            show(result, self.as_json)
