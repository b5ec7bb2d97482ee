"""Dates, times of day and durations, as spreadsheets store them and as people write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from ..._kernels.jit import Floats
from .table import Column

DAY = 86_400.0
ORDERS = ("dmy", "mdy")

_MONTHS = "jan|feb|mar mär mrz|apr|may mai|jun|jul|aug|sep|oct okt|nov|dec dez"
_MONTH = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_PART = r"(\d{1,4}|[^\W\d_]{3,9})"
_DATE = re.compile(
    rf"(?i)(?:[^\W\d_]{{2,10}}\.?,? )??{_PART}([-/. ]) ?{_PART}[-/., ] ?(\d{{1,4}})"
    r"(?:(?:T|,? +)(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?) ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?)?"
)
_RUN_TOGETHER = re.compile(r"(\d\d?)([A-Za-z]{3})(\d{4})(?:[: ](?=\d)|$)")
"""As JMP and SAS write a date: 02Mar2026:09:00:00."""
_DURATION = re.compile(r"(?i)(?:(\d+) ?d(?:ays?)?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)?")
_MAY_BE_DATE = re.compile(r"\d\D+\d+\D+\d|\d[^\d.]+\d|[^\W\d]{3}")
"""A quick look, which spares plain numbers the patterns above."""
_EPOCH = datetime(1970, 1, 1)
# The numbers that stand for the years from about 1990 to 2050, and what one of them is in seconds since 1970.
_SERIALS = {
    "a spreadsheet's dates": (32_800, 55_000, lambda number: np.round((number - 25_569) * DAY, 1)),
    "dates written as year, month and day": (19_900_101, 20_501_231, lambda number: _compact(int(number))),
    "Unix seconds": (6.3e8, 2.6e9, lambda number: number),
    "JMP's dates": (2.7e9, 4.6e9, lambda number: number - 24_107 * DAY),
    "Unix milliseconds": (6.3e11, 2.6e12, lambda number: number / 1000),
    "Unix nanoseconds": (6.3e17, 2.6e18, lambda number: number / 1e9),
    "MATLAB's dates": (726_800, 749_000, lambda number: np.round((number - 719_529) * DAY, 1)),
}


def seconds_in(cell: Any) -> float | None:
    """The seconds of a duration or a time of day, such as "168:00", "7 days 00:00:00" or "9:30 AM"."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if not isinstance(cell, str) or not (match := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:4])
    if match[5]:
        hours = hours % 12 + 12 * (match[5].upper() == "PM")
    return DAY * days + 3600 * hours + 60 * minutes + seconds


def is_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return _MAY_BE_DATE.search(cell) is not None and any(_written(cell, order) is not None for order in ORDERS)


def holds_dates(column: Column) -> bool:
    sample = column.present[:20]
    return not column.is_plain and 2 * sum(map(is_date, sample)) > len(sample)


def holds_times_of_day(column: Column) -> bool:
    return len(column.present) > 0 and all(
        not isinstance(cell, timedelta) and (seconds := seconds_in(cell)) is not None and seconds < DAY
        for cell in column.present
    )


def serial_kind(numbers: Floats) -> str | None:
    """What kind of dates the numbers could all be."""
    low, high = (np.min(numbers), np.max(numbers)) if len(numbers) else (0, 0)
    for kind, (first, last, seconds) in _SERIALS.items():
        if first <= low and high <= last and np.isfinite([seconds(number) for number in numbers[:50]]).all():
            return kind
    return None


def instants(column: Column, order: str, numbers: Floats | None = None) -> Floats:
    """For each distinct cell, its seconds since 1970, or NaN. `numbers` are those of cells that may be serial dates."""
    found = np.array([_instant(cell, order) for cell in column.cells], dtype=float)
    if numbers is None:
        return found
    for first, last, seconds in _SERIALS.values():
        inside = np.isnan(found) & (numbers >= first) & (numbers <= last)
        found[inside] = [seconds(number) for number in numbers[inside]]
    return found


def _instant(cell: Any, order: str) -> float | None:
    if isinstance(cell, datetime):
        return ((cell.astimezone(UTC).replace(tzinfo=None) if cell.tzinfo else cell) - _EPOCH).total_seconds()
    if isinstance(cell, date):
        return (cell - _EPOCH.date()).total_seconds()
    return _written(cell, order) if isinstance(cell, str) else None


def _compact(number: int) -> float:
    seconds = _written(f"{number // 10_000}-{number // 100 % 100}-{number % 100}", "dmy")
    return np.nan if seconds is None else seconds


def _written(text: str, order: str) -> float | None:
    """`order` serves only where the text leaves it open: the year first, a month's name or points settle it."""
    match = _DATE.fullmatch(text)
    if not match and (joined := _RUN_TOGETHER.match(text)):
        match = _DATE.fullmatch(f"{'-'.join(joined.groups())} {text[joined.end() :]}".strip())
    if not match:
        return None
    first, mark, second, third, clock, sign, hours, minutes = match.groups()
    if first.isdigit() and len(first) == 4:
        order = "ymd"
    elif not first.isdigit():
        order = "mdy"
    elif mark == "." or not second.isdigit():
        order = "dmy"
    year, month, day = ((first, second, third)[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or (mark == " " and month.isdigit()):
        return None
    with suppress(ValueError, KeyError):
        number = int(month) if month.isdigit() else _MONTH[month[:3].lower()]
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        midnight = (datetime(century + int(year), number, int(day)) - _EPOCH).total_seconds()
        zone = (3600 * int(hours) + 60 * int(minutes or 0)) * (1 if sign == "+" else -1) if sign else 0
        seconds = seconds_in(clock or "0:00")
        return None if seconds is None else midnight + seconds - zone
    return None
