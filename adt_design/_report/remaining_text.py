"""Forecasts of remaining life, as the terminal shows them."""

from typing import TYPE_CHECKING, Any

from .._display import printable
from .terminal import columns, listing, paragraphs, warning_listing
from .words import number

if TYPE_CHECKING:
    from .._fitting.remaining.result import RemainingLife

_SPREADS = {"shape": "shape_sd", "rate": "rate_sd", "mean": "mean_se"}


def describe_remaining(result: "RemainingLife") -> str:
    scenario = result._scenario
    unit = f" ({scenario.time_unit})" if scenario.time_unit else ""
    opening = f"Life left after the reading{unit}, until the level reaches {number(scenario.get('model.threshold'))}."
    names = [name for name in result.forecasts[0] if name not in ("failed", *_SPREADS.values())]
    rows = [[_cell(forecast, name) for name in names] for forecast in result.forecasts]
    return paragraphs(
        f"{scenario.title}\n{opening}".strip(),
        columns(names, rows),
        listing("Notes", result.notes),
        warning_listing(result.warnings),
    )


def _cell(forecast: dict[str, Any], name: str) -> str:
    if name == "unit":
        return printable(" ".join(forecast[name].split()))
    if name == "mean" and forecast["failed"]:
        return "failed"
    spread = forecast.get(_SPREADS.get(name, ""), 0)
    return number(forecast[name]) + (f" ± {number(spread, 2)}" if spread > 0 else "")
