"""What every result shares when it is shown or saved: a table, strict JSON, and users' text kept as text."""

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._files import PathLike
from ._outputs import Content, write_output

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
"""The version of the scenario, result and sweep files that this release writes."""

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def printable(text: str) -> str:
    """`text` with the characters that would steer a terminal spelt out."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def workbook_text(text: str) -> str:
    """`text` without the characters that a workbook cannot hold."""
    return _NOT_IN_XML.sub("?", printable(text))


def spreadsheet_text(cell: Any) -> Any:
    """A cell that no spreadsheet takes for a formula. Numbers pass unchanged."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def spaced_out(numbers: Sequence[float]) -> str:
    """Numbers for one cell of a table, such as "24 168 500"."""
    return " ".join(f"{number:.12g}" for number in numbers)


def spaced(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced indices into `count` things, the first and the last among them."""
    shown = min(count, most)
    return [round(index * (count - 1) / max(shown - 1, 1)) for index in range(shown)]


def strict(value: Any) -> Any:
    """`value` in plain Python types, with null for what JSON cannot hold."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if hasattr(value, "tolist"):
        return strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_text(frame: "pd.DataFrame") -> str:
    safe = frame.astype(object).map(spreadsheet_text).rename(columns=spreadsheet_text)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def csv_file(text: str) -> str:
    """What a CSV file holds for this text. Excel takes a file for UTF-8 only if it has a byte-order mark."""
    return text if text.isascii() else f"\ufeff{text}"


def write_csv(
    path: PathLike, frame: "pd.DataFrame", own_data: Sequence[PathLike] = (), kind: Content = Content.TABLE
) -> str:
    """Write the table, and return its text."""
    text = csv_text(frame)
    write_output(path, csv_file(text), kind, own_data)
    return text


def html_table(frame: "pd.DataFrame") -> str:
    return str(frame.to_html(index=False, escape=True, max_rows=60))


def short_repr(result: object, /, **figures: object) -> str:
    """Such as "<Result units=19, cost=1999.9>". A figure that is None is left out."""
    shown = (
        f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in figures.items()
        if value is not None
    )
    return f"<{type(result).__name__} {', '.join(shown)}>"


class Tabular(ABC):
    """A result that is a dictionary for programs and a table for people."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result in plain values that strict JSON can hold, as `--json` prints it."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a table."""

    def to_json(self, path: PathLike | None = None) -> str:
        """The result as JSON, with null in place of NaN and infinity.

        Parameters
        ----------
        path
            A file to write it to as well.

        Returns
        -------
        str
            The JSON text.
        """
        text = json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
        if path is not None:
            write_output(path, text, Content.JSON, self._own_data())
        return text

    def to_csv(self, path: PathLike | None = None) -> str:
        """The table of `to_frame` as CSV.

        Parameters
        ----------
        path
            A file to write it to as well.

        Returns
        -------
        str
            The CSV text.
        """
        return csv_text(self.to_frame()) if path is None else write_csv(path, self.to_frame(), self._own_data())

    def _own_data(self) -> tuple[str, ...]:
        """The data files that the result comes from, which it is never written over.

        Those of an earlier test come with its scenario. A result that has others, or no scenario, overrides this.
        """
        scenario = getattr(self, "scenario", None)
        return scenario._own_data() if scenario else ()

    def __str__(self) -> str:
        from ._report.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        return html_table(self.to_frame())
