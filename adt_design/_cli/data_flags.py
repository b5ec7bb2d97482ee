"""The flags that say how to read a data file."""

from typing import Annotated, Any

import typer

from .._errors import InputError


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the data", show_default=False)


Columns = Annotated[
    list[str] | None,
    _option("--column", "ROLE=HEADER", "The column for a role, such as value=Microns. ROLE= says that none has it."),
]
Units = Annotated[
    list[str] | None,
    _option("--unit", "NAME=UNIT", "The file's unit of time or of a stress: time=weeks, time=date, temperature=F."),
]
Stresses = Annotated[
    list[str] | None,
    _option("--stress", "NAME=VALUE", "The value of a stress that the file lacks, in the scenario's unit."),
]
Baseline = Annotated[
    float | None, _option("--baseline", "VALUE", "The reading of a new unit, for units not read at time 0.")
]
Direction = Annotated[
    str | None, _option("--direction", "WAY", "rising or falling; by default, the way that the data go.")
]
Layout = Annotated[str | None, _option("--layout", "LAYOUT", "long, unit-columns or time-columns.")]
Sheet = Annotated[str | None, _option("--sheet", "SHEET", "The workbook's sheet, by name or by number from 1.")]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: . or ,")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "The text's encoding, such as cp1251 or shift_jis.")]


def reading_options(
    *,
    columns: list[str] | None = None,
    units: list[str] | None = None,
    stresses: list[str] | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """The keyword arguments of `read_data` for the flags that were given."""
    from .._inputs.keys import parse_value

    values = _pairs(stresses, "--stress", "temperature=80")
    options = {
        "columns": _pairs(columns, "--column", "value=Microns"),
        "units": _pairs(units, "--unit", "time=weeks"),
        "stresses": {name: parse_value(value) for name, value in values.items()},
        "layout": layout,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    return {name: value for name, value in options.items() if value}


def _pairs(assignments: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in assignments or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} {text}: write a name, = and a value, such as {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
    return pairs
