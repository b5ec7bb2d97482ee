"""`--run-sheet`, for every command that ends with one plan."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import InputError
from .._outputs import Content
from .._sheet_files import is_workbook
from .._wording.unit_form import form_without_file
from .output_files import check_outputs
from .streams import tell

if TYPE_CHECKING:
    from .._planning.result import Result

SheetFile = Annotated[
    Path | None,
    typer.Option("--run-sheet", metavar="FILE", help="Also write the run sheet: a workbook for .xlsx, or else CSV."),
]


class Form(StrEnum):
    LONG = "long"
    UNITS = "units"


SheetForm = Annotated[
    Form | None,
    typer.Option("--run-sheet-form", help="Its form: a row for each unit at each time (long), or for each unit."),
]


def check_sheet(sheet: Path | None, form: Form | None, inputs: dict[str, Path | None]) -> None:
    """Refuse the file before the search starts."""
    if form and not sheet:
        raise InputError(form_without_file())
    if sheet:
        kind = Content.WORKBOOK_SHEET if is_workbook(sheet) else Content.CSV_SHEET
        check_outputs(inputs, {"--run-sheet": sheet}, {"--run-sheet": kind})


def write_sheet(sheet: Path | None, form: Form | None, result: "Result", seed: int) -> None:
    if sheet and not result.levels:
        tell(f"The plan is to stop the test, so {sheet} was not written.")
    elif sheet:
        from .._report.run_sheet import run_sheet

        rows = run_sheet(result.scenario, result, seed=seed)
        write = rows.to_excel if is_workbook(sheet) else rows.to_csv
        if form:
            write(sheet, form.value)
        else:
            write(sheet)
        tell(f"Wrote {sheet}.")
