"""The parts of which the page is made."""

import base64
import copy
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.figure import Figure

from ..._planning.result import Result
from ..plots.narrow import make_narrow
from ..words import number, percent


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    """How many columns hold words, and not numbers."""


@dataclass(frozen=True)
class Section:
    """What one study has to show. One that does not apply has only a sentence that says why."""

    sentences: Sequence[str]
    figure: Figure | None = None
    caption: str = ""
    table: Table | None = None
    warnings: Sequence[tuple[str, str]] = ()
    """About the study itself."""
    alarms: Sequence[tuple[str, str]] = ()
    """About the plan. They join its other warnings, at the top of the page."""
    narrow_picture: str = field(init=False, default="", repr=False)
    """The address of the figure as a phone shows it."""

    def __post_init__(self) -> None:
        if self.figure:
            narrow = copy.deepcopy(self.figure)
            make_narrow(narrow)
            object.__setattr__(self, "narrow_picture", picture_address(narrow))


def measure_name(result: Result) -> str:
    return "generalized variance" if result.cv is None else "standard error"


def precision_text(cv: float | None, variance: float | None) -> str:
    """The standard error; for the target `parameters`, which has none, the generalized variance."""
    return number(variance, 3) if cv is None else percent(cv)


def data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def picture_address(figure: Figure) -> str:
    """As an image, an SVG can run no script, load nothing, and share no style or id with the page."""
    picture = io.StringIO()
    figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return data_address("image/svg+xml", picture.getvalue())
