"""The text that a command prints for a result, which is also what `str` gives."""

from collections.abc import Callable
from typing import Any

from .._display import Tabular, printable
from .alternatives_text import describe_comparison, describe_region
from .fit_text import describe_fit
from .front_text import describe_front
from .plan_text import describe_result
from .remaining_text import describe_remaining
from .simulation_text import describe_simulation
from .sweep_text import describe_sweep

# By the name of the class, so that printing a plan loads neither the fitting nor the studies.
_DESCRIBE: dict[str, Callable[[Any], str]] = {
    "Result": describe_result,
    "Comparison": describe_comparison,
    "Region": describe_region,
    "Front": describe_front,
    "Sweep": describe_sweep,
    "Simulation": describe_simulation,
    "Fit": describe_fit,
    "RemainingLife": describe_remaining,
}


def summary(result: Tabular) -> str:
    name = next(kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _DESCRIBE)
    return printable(_DESCRIBE[name](result))
