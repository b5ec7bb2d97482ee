"""Numbers and tables as people read them."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    """How many columns hold words, and not numbers."""
    heading: str = ""


def number(value: float | None, digits: int = 4) -> str:
    """About `digits` significant digits, with thousands separators; whole-number places are never rounded away."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0 or not 1e-4 <= abs(value) < 1e10:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float | None) -> str:
    return "-" if share is None else f"{number(100 * share, 3)}%"


def roughly(chance: float | None) -> str:
    """A chance from large-sample theory earns no decimals."""
    if chance is None or math.isnan(chance):
        return "-"
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"about {chance:.0%}"


def exact_percent(share: float) -> str:
    """For a share that the user chose, such as a confidence of 99.995%, which must not be rounded."""
    return f"{100 * share:.10g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "B10" and the user's own names as they are."""
    return text[:1].upper() + text[1:]
