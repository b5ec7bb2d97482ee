"""Opening a data file: the flags for reading, sheets, separators and headers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import finding
from .phrases import flag, listed, quoted, rows_named, show, suggest


@finding
def header_row(rows: ArrayLike, titles: Sequence[int]) -> str:
    skipped = f"; skipped {rows_named(titles)} above it" if titles else ""
    return f"The header is {rows_named(rows)}{skipped}."


@finding
def units_row(row: Any) -> str:
    return f"Row {row} gives the columns' units."


@finding
def unknown_role(option: str, role: Any, names: Sequence[str]) -> str:
    argument = "stresses" if option == "stress" else f"{option}s"
    return f"--{option} (Python: {argument}) cannot be given for {show(role)}. {suggest(role, names)}"


@finding
def repeated_headers(rows: ArrayLike) -> str:
    return f"Skipped the header's repeats in {rows_named(rows)}."


@finding
def blank_rows(blank: ArrayLike) -> str:
    return f"Skipped blank {rows_named(blank)}."


@finding
def no_rows_below_header() -> str:
    return "There are no rows of data below the header. Check that it is the right file."


@finding
def no_header() -> str:
    return "No row of headers was found. Add one above the data that names each column."


@finding
def doubled_tab() -> str:
    return "Every row has a doubled tab; the cells after it were moved back under their headers."


@finding
def row_names() -> str:
    return "The first column has no header and holds row names, as R writes them."


@finding
def more_cells_than_headers(rows: ArrayLike, stray: Any) -> str:
    return (
        f"There are more cells than headers in {rows_named(rows)}, such as {show(stray)}. Look for a doubled "
        f"separator, or one inside a cell, which needs quotes; or add the missing header."
    )


@finding
def fewer_cells_than_headers(width: int, rows: ArrayLike) -> str:
    return (
        f"There are fewer cells than the {width} headers in {rows_named(rows)}, and spaces do not show which is "
        f"missing. Write NA for a missing cell, and put headers of several words in quotes."
    )


@finding
def bad_unit() -> str:
    return 'write a unit, such as "h", "1000 h" or "F".'


@finding
def stress_value_and_column() -> str:
    return "a value is in the scenario's unit and takes no column. Drop its --column or --unit."


@finding
def unknown_layout(layouts: Sequence[str]) -> str:
    return f"the layouts of this model's data are {listed(layouts)}."


@finding
def bad_decimal_mark() -> str:
    return 'write "." or ",".'


@finding
def data_of_wrong_type(type_name: str) -> str:
    return f"The data are of type {type_name}. Give a file's path or a pandas DataFrame."


@finding
def layout_taken(layout: str, headers: Sequence[str]) -> str:
    if layout == "long":
        return "The layout is a row for each reading."
    return f"The layout is a column for each {layout.removesuffix('-columns')}: {quoted(headers)}."


@finding
def roles_taken(headers: Mapping[str, str]) -> str:
    return f"Took {', '.join(f'{role} from {show(header)}' for role, header in headers.items())}."


@finding
def columns_not_used(headers: Sequence[str]) -> str:
    return f"Not used: {quoted(headers)}."


@finding
def stress_given_twice(name: str, headers: Sequence[str]) -> str:
    return f"{name} is given a value, but has the column {quoted(headers)} too. Keep one of them."


@finding
def stress_as_given(setting: str) -> str:
    return f"Every row is at {setting}, as given."


@finding
def several_header_levels() -> str:
    return "The DataFrame has several levels of headers. Give it one, with a row for each reading."


@finding
def cells_not_plain() -> str:
    return "The DataFrame holds lists or the like. Keep only columns of numbers and text."


@finding
def text_has_no_sheets() -> str:
    return "This is a text file, which has no sheets. Leave out --sheet (Python: sheet)."


@finding
def read_as_text(found: str, separator: str) -> str:
    return f"Read as {found} text, separated by {separator}."


@finding
def empty_file() -> str:
    return "The file is empty. Check that it is the right file."


@finding
def open_quote(row: int | None) -> str:
    where = "" if row is None else f" in row {row}"
    return f'A quote (") opens{where} and never closes. Close it or remove it.'


@finding
def table_too_large(size: int, noun: str, limit: int) -> str:
    return f"There are {size:,} {noun}, and the limit is {limit:,}. Keep only what the fit needs."


@finding
def workbook_unreadable(error: Exception) -> str:
    return f"The workbook cannot be opened ({error}). Save it again as .xlsx or CSV."


@finding
def sheet_read(sheet: str) -> str:
    return f"Read the sheet {show(sheet)} of the workbook."


@finding
def workbook_too_large(megabytes: float) -> str:
    return f"The workbook unpacks to more than {megabytes:g} MB. Save it as CSV."


@finding
def empty_sheets(names: Iterable[object]) -> str:
    return f"There is nothing in {quoted(names)}. Check that it is the right file and sheet."


@finding
def no_such_sheet(wanted: str | int, names: Iterable[object]) -> str:
    return f"There is no sheet {show(wanted)}. Choose from {quoted(names)}, or count from 1."


@finding
def several_sheets(sheets: Iterable[object], name: str) -> str:
    return (
        f"The sheets {quoted(sheets)} may each hold the data. Choose one, as with {flag('sheet', name)}. If they are "
        f"parts of one test, put them on one sheet."
    )


@finding
def hidden_sheets(name: str, hidden: Iterable[object]) -> str:
    return (
        f"Read {show(name)}, but the workbook hides more data in {quoted(hidden)}. Name the sheet that you mean, as "
        f"with {flag('sheet', name)}."
    )


@finding
def other_sheets(name: str, short: Iterable[object]) -> str:
    return (
        f"Read {show(name)}, but {quoted(short)} may hold data too. If they are parts of one test, put them on one "
        f"sheet; if not, give {flag('sheet', name)}."
    )


@finding
def old_workbook_format() -> str:
    return (
        "In .xls and .xlsb files an error such as #REF! reads as a blank, 97.5% reads as 0.975, and hidden rows go "
        "unnoticed. If the sheet has any of these, save it as .xlsx or CSV."
    )


@finding
def hidden_rows(hidden: ArrayLike) -> str:
    return (
        f"The sheet hides or filters out {rows_named(hidden)}. Hidden rows are read like the others, as a CSV export "
        f"would hold them. To leave them out, delete them."
    )


@finding
def sheet_reaches_far(name: str, letters: str, last_cell: str, cells: int, others: bool) -> str:
    return (
        f"The sheet {show(name)} is almost empty, yet reaches to column {letters} and the cell {last_cell}: "
        f"{cells:,} cells. Delete the stray cells far from the data"
    ) + (f", or read another sheet with {flag('sheet', 'NAME')}." if others else ".")


@finding
def encoding_guessed() -> str:
    return f"The encoding is a guess. If the headers look wrong, give {flag('encoding', 'NAME')}."


@finding
def in_data_file(path: str, inner: str, encoding_is_guessed: bool) -> str:
    if encoding_is_guessed and not inner.isascii():
        return f"{path}: {inner} {encoding_guessed()}"
    return f"{path}: {inner}"


@finding
def header_row_empty(row: int) -> str:
    return f"Row {row} is empty or skipped, so it cannot be the header. Mend header_row under [data], or remove it."


@finding
def no_blocks(layout: str) -> str:
    return f"The columns do not stand in blocks, as the layout {layout} has them. Leave the layout out."


@finding
def rows_skipped(rows: ArrayLike) -> str:
    return f"Skipped {rows_named(rows)}, as given."


@finding
def complete_rows_skipped(rows: ArrayLike) -> str:
    return f"skip_rows leaves out complete data in {rows_named(rows)}. Check that it was written for this file."


@finding
def rows_selected(selected: int, rows: int, headers: Sequence[str]) -> str:
    return f"Used {selected:,} of {rows:,} rows, by their values under {quoted(headers)}."


@finding
def table_not_for_run_sheet(keys: Sequence[str]) -> str:
    return f"This is a run sheet, so it was read without the scenario's {', '.join(f'data.{key}' for key in keys)}."


@finding
def column_without_data(role: str) -> str:
    return f"No row has a {role} that can be used. Check that the right column was taken for it."
