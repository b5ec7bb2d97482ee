"""A model's parameters: the coefficients of its predictors and its plain numbers.

A *predictor* is a polynomial in the standardized stresses x, each of which runs from 0 in use to 1 at `max`:

    quantity(x) = intercept + Σ_terms coefficient × Π_(stresses of the term) x.

The parameters θ are those coefficients and the plain numbers, less any that `known` lists.

References
----------
The LED paper, Entropy 17(5), 2015, doi:10.3390/e17052556, section 2.2, for the standardized stress.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from .._errors import InputError
from .._inputs.section import Number, Positive, Section, refuse
from .._inputs.stress import Stress
from .._wording import models as say

_LARGEST_LOGARITHM = 150


def _constant(value: Any) -> Any:
    return {"intercept": value} if type(value) in (int, float) else value


Predictor = Annotated[dict[str, Number], BeforeValidator(_constant)]
PREDICTOR_REMEDY = "Give its coefficients on the standardized stress: { intercept = …, NAME = … }."


class ModelTable(Section):
    kind: str
    known: tuple[str, ...] = Field((), description='List the values that need no estimating: ["sigma"].')


class DegradationTable(ModelTable):
    threshold: Positive = Field(description="Give the size of the change from the start that counts as failure.")
    time_power: Positive | None = Field(None, description="Give the power of time in which degradation is linear.")


class Role(Enum):
    """What a quantity does. Code outside a model goes by this, and never by the quantity's name."""

    LOCATION = "the logarithm of a typical life"
    RATE = "how fast a unit wears"
    SPREAD = "how much units or readings scatter"
    START = "the reading of a new unit"
    TIME_POWER = "the power of time in which wear is linear"
    CORRELATION = "the correlation of a model's two `unit_effects`"
    LIMIT = "the change at which wear ends"
    OTHER = "anything else"


@dataclass(frozen=True)
class Quantity:
    """A number that a model's formulas use, which may depend on stress."""

    name: str
    role: Role
    label: str
    """What it stands for, in an engineer's words."""
    logarithm: bool = False
    """Whether it is the logarithm of that. Any other quantity is perturbed in proportion to its size."""
    default: float | None = None
    """Its value where it is left out; None if it cannot be."""
    reciprocal: str | None = None
    """A key that may give 1 / this in its place."""
    written: dict[str, float] | float | None = None
    """A predictor, a plain number, or None where the user left it out."""

    @property
    def sets_life(self) -> bool:
        return self.role in (Role.LOCATION, Role.RATE)

    def given(self, written: dict[str, float] | float | None) -> "Quantity":
        return Quantity(self.name, self.role, self.label, self.logarithm, self.default, self.reciprocal, written)


TIME_POWER = Quantity("time_power", Role.TIME_POWER, "power of time", default=1.0)
LOG_DRIFT = Quantity("log_drift", Role.RATE, "rate of wear", logarithm=True)


def read_quantities(quantities: tuple[Quantity, ...], table: ModelTable) -> tuple[Quantity, ...]:
    """The quantities with what the table says of each."""
    written = table.model_dump(by_alias=True)
    return tuple(quantity.given(written.get(quantity.name)) for quantity in quantities)


@dataclass(frozen=True)
class Parameter:
    name: str
    """Its key under [model], such as `sigma` or `log_shape.current`."""
    quantity: int
    term: tuple[int, ...]
    """The stresses whose x it multiplies; none for an intercept or a plain number."""
    value: float = field(compare=False)
    known: bool
    label: int | None = None
    """The place of the one label whose difference it is."""

    @property
    def keys(self) -> list[str]:
        """The parts of its name. The last may be a label, which may hold a full stop."""
        return self.name.split(".", 2)


def list_parameters(
    quantities: tuple[Quantity, ...], known: tuple[str, ...], stresses: tuple[Stress, ...]
) -> tuple[Parameter, ...]:
    parameters = []
    for index, quantity in enumerate(quantities):
        if isinstance(quantity.written, dict):
            terms = _read_terms(quantity.written, f"model.{quantity.name}", stresses)
            if quantity.logarithm:
                _check_size(quantity.written, f"model.{quantity.name}")
            named = [(f"{quantity.name}.{name}", term, quantity.written[name]) for name, term in terms.items()]
        else:
            if quantity.written is None:
                named = []
            else:
                named = [(quantity.name, (), quantity.written)]
        for name, term, value in named:
            parameters.append(Parameter(name, index, term, value, name in known or quantity.name in known))
    names = [parameter.name for parameter in parameters]
    for name in known:
        if name not in names and all(name != quantity.name for quantity in quantities):
            refuse("model.known", name, say.no_such_parameter(name, names))
    if all(parameter.known for parameter in parameters):
        refuse("model.known", list(known), say.everything_known())
    return tuple(parameters)


def _read_terms(predictor: dict[str, float], key: str, stresses: tuple[Stress, ...]) -> dict[str, tuple[int, ...]]:
    names = [stress.name for stress in stresses]
    terms: dict[str, tuple[int, ...]] = {"intercept": ()}
    for name, value in predictor.items():
        if name == "intercept":
            continue
        factors = [factor.strip() for factor in name.split("*")]
        for factor in factors:
            if factor not in names:
                refuse(f"{key}.{name}", value, say.unknown_term(factor, names))
        term = tuple(sorted(map(names.index, factors)))
        if term in terms.values():
            refuse(f"{key}.{name}", value, say.term_repeated())
        terms[name] = term
    if "intercept" not in predictor:
        raise InputError(say.intercept_missing(key).about(f"{key}.intercept"))
    return terms


def _check_size(predictor: dict[str, float], key: str) -> None:
    if max(abs(predictor["intercept"]), abs(sum(predictor.values()))) > _LARGEST_LOGARITHM:
        refuse(key, predictor, say.logarithm_too_large())
