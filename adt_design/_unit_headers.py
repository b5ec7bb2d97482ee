"""The headers and the words of the run sheet with a row for each unit, which its writer and its readers share."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

SHEET = "Units"

UNIT = "unit"
SERIAL = "serial number"
CHAMBER = "chamber"
POSITION = "position"
AGE = "age at start"
START_DATE = "start date"
END = "planned end"
INSPECTIONS = "inspections"
PULL_DATE = "pull date"
OUTCOME = "outcome"
OUTCOME_TIME = "outcome time"
LAST_SEEN = "last seen working"
VALUE = "value"
ACTUAL_TIME = "actual time"
"""A column of a destructive test, and the last row where units are read repeatedly."""
NOTES = "notes"
CRITERION = "criterion"

SCHEDULE = (AGE, START_DATE, END, INSPECTIONS, PULL_DATE)
RESULTS = (OUTCOME, OUTCOME_TIME, LAST_SEEN, VALUE, ACTUAL_TIME)
OWN = (UNIT, SERIAL, CHAMBER, POSITION, *SCHEDULE, *RESULTS, NOTES, CRITERION)

FAILED, SURVIVED, REMOVED = OUTCOMES = ("failed", "survived", "removed")
NOT_DUE = "n/a"
# Words join the numbers in a cell, since a spreadsheet would take "48 168" for one number and "1/2" for a date.
THEN = " then "
WATCHED = "watched"
EVERY = "every "
AT = "at "
AND = " / "

VALUE_AT = re.compile(
    r"(?i)value at (?P<time>\d[\d.,]*(?:e[-+]?\d+)?) ?(?P<unit>.*?)(?: ?\((?P<day>\d{4}-\d\d-\d\d)\))?"
)
_WITH_UNIT = re.compile(r"(?s)(.*?)(?: ?\((.*)\))?")


class Entry(Enum):
    """What the lab writes in a column."""

    SERIAL = auto()
    OUTCOME = auto()
    TIME = auto()
    READING = auto()
    NOTE = auto()


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def value_at(time: float, unit: str, day: str) -> str:
    return with_unit(f"value at {time:.12g} {unit}".strip(), day)


def split(header: Any) -> tuple[str, str]:
    """A header's name in lower case, and its unit."""
    match = _WITH_UNIT.fullmatch(str(header).strip().strip('"'))
    assert match
    return " ".join(match[1].lower().replace("_", " ").split()), match[2] or ""


def own_name(table: str, name: str) -> str:
    """The header of a stress or of the factor, which must not pass for one of the form's own."""
    is_taken = split(name)[0] in OWN or VALUE_AT.fullmatch(name)
    return f"{table}.{name}" if is_taken else name


def is_header(row: Sequence[Any]) -> bool:
    names = {split(cell)[0] for cell in row}
    return {UNIT, END} <= names and bool(names & {SERIAL, POSITION, OUTCOME_TIME})


def is_result(header: Any) -> bool:
    name = split(header)[0]
    return name in RESULTS or VALUE_AT.fullmatch(name) is not None
