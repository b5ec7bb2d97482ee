"""The flags that say how to read a data file."""

import csv
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from .._errors import InputError
from .._wording import commands as say


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the data", show_default=False)


_FLAGS = {
    "baseline": Annotated[
        float | None, _option("--baseline", "VALUE", "The reading of a new unit, for units not read at time 0.")
    ],
    "direction": Annotated[
        str | None, _option("--direction", "WAY", "rising or falling; by default, the way that the data go.")
    ],
    "columns": Annotated[
        list[str] | None,
        _option(
            "--column", "ROLE=HEADER", "The column for a role, such as value=Microns. ROLE= says that none has it."
        ),
    ],
    "units": Annotated[
        list[str] | None,
        _option("--unit", "NAME=UNIT", "The file's unit of time or of a stress: time=weeks, time=date, temperature=F."),
    ],
    "stresses": Annotated[
        list[str] | None,
        _option("--stress", "NAME=VALUE", "The value of a stress that the file lacks, in the scenario's unit."),
    ],
    "where": Annotated[
        list[str] | None, _option("--where", "COLUMN=A,B", "Use only the rows with one of these values in that column.")
    ],
    "layout": Annotated[
        str | None, _option("--layout", "LAYOUT", "long, unit-columns, time-columns, level-columns or side-by-side.")
    ],
    "sheet": Annotated[str | None, _option("--sheet", "SHEET", "The workbook's sheet, by name or by number from 1.")],
    "decimal": Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: . or ,")],
    "encoding": Annotated[
        str | None, _option("--encoding", "NAME", "The text's encoding, such as cp1251 or shift_jis.")
    ],
}


def with_data_flags(
    command: Callable[..., None], parameter: str, convert: Callable[..., Any], **more_flags: Any
) -> Callable[..., None]:
    """Give a command these flags in place of one parameter, which gets `convert(reading options, **more_flags)`."""
    # The prefix keeps them apart from a command's own names, such as the `sheet` of --run-sheet.
    flags = more_flags | {f"data_{name}": flag for name, flag in _FLAGS.items()}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = reading_options(**{name: given.pop(f"data_{name}") for name in _FLAGS})
        given[parameter] = convert(options, **{name: given.pop(name) for name in more_flags})
        command(**given)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != parameter]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in flags.items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """The flags in place of the parameter `reading`, which gets them as keyword arguments of `fit`."""
    return with_data_flags(command, "reading", dict)


def reading_options(
    *,
    columns: list[str] | None = None,
    units: list[str] | None = None,
    stresses: list[str] | None = None,
    where: list[str] | None = None,
    baseline: float | None = None,
    direction: str | None = None,
    **texts: str | None,
) -> dict[str, Any]:
    """The keyword arguments of `fit` for the flags that were given."""
    from .._inputs.keys import parse_value

    values = _pairs(stresses, "--stress", "temperature=80")
    options = {
        "columns": _pairs(columns, "--column", "value=Microns"),
        "units": _pairs(units, "--unit", "time=weeks"),
        "stresses": {name: parse_value(value) for name, value in values.items()},
        "where": {name: _values(text) for name, text in _pairs(where, "--where", "Lot=A,B").items()},
        **texts,
    }
    start = {name: value for name, value in (("baseline", baseline), ("direction", direction)) if value is not None}
    return {name: value for name, value in options.items() if value} | start


def _values(text: str) -> list[str]:
    """A value that holds a comma stands in double quotes, as in a CSV file."""
    return [value.strip() for value in next(csv.reader(text.splitlines(), skipinitialspace=True), [""])]


def _pairs(assignments: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in assignments or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(say.pair_without_value(flag, text, example))
        if pairs.setdefault(name, value) != value:
            raise InputError(say.name_given_twice(flag, name))
    return pairs
