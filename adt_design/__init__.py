"""Plan accelerated life and degradation tests.

The names in `__all__` are the whole public interface. Each loads on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import InputError as InputError
    from ._errors import NoPlanError as NoPlanError
    from ._inputs.plan import Plan as Plan
    from ._scenario import Scenario as Scenario

__version__ = "0.1.0"

_HOMES = {
    "InputError": "_errors",
    "NoPlanError": "_errors",
    "Plan": "_inputs.plan",
    "Scenario": "_scenario",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
