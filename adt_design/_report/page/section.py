"""The parts of which the page is made."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from ..._planning.result import Result
from ..plots.narrow import make_narrow
from ..rendering import picture_address
from ..words import Table, number, percent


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

    def pictures(self) -> list[str]:
        """The addresses of the figure as a wide screen and as a phone show it; none if there is no figure."""
        if not self.figure:
            return []
        narrow = copy.deepcopy(self.figure)
        make_narrow(narrow)
        return [picture_address(self.figure), picture_address(narrow)]


def measure_name(result: Result) -> str:
    return "generalized variance" if result.cv is None else "standard error"


def precision_figure(cv: float | None, variance: float | None) -> str:
    """The standard error; for the target `parameters`, which has none, the generalized variance."""
    return number(variance, 3) if cv is None else percent(cv)
