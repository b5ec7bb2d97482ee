"""A scenario: everything that the user says about the product, the lab and the aim."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ._errors import InputError
from ._files import PathLike, read_text
from ._setup import Setup


class Scenario:
    """A checked scenario. It never changes: `replace` makes another."""

    def __init__(self, tables: Mapping[str, Any] | Setup) -> None:
        self._setup = tables if isinstance(tables, Setup) else Setup(tables)
        self.title = self._setup.title
        self.time_unit = self._setup.time_unit

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Scenario":
        """A scenario from the tables of its file, as dictionaries."""
        return cls(tables)

    @classmethod
    def load(cls, path: PathLike) -> "Scenario":
        """Read a TOML scenario file."""
        return cls(read_tables(path))

    def to_dict(self) -> dict[str, Any]:
        """The tables as they were written."""
        return self._setup.to_dict()

    @property
    def parameters(self) -> dict[str, float]:
        """The planning values as the model's own coefficients, in whatever form they were written."""
        return {parameter.name: parameter.value for parameter in self._setup.model.parameters}

    def get(self, key: str) -> Any:
        """The value written at a dotted path."""
        return self._setup.get(key)

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with new values at dotted paths, such as `{"goal.budget": 3000}`. None removes a key."""
        return Scenario(self._setup.replace(changes))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._setup.tables == other._setup.tables

    def __hash__(self) -> int:
        return hash((self.title, self._setup.model.kind))

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return Scenario, (self._setup.tables,)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {self._setup.model.kind} model, {self._setup.test.kind} test>"


def setup_of(given: Scenario) -> Setup:
    """What is inside a scenario. Anything else that a user passes for one is refused."""
    if not isinstance(given, Scenario):
        raise InputError(
            f"The first argument must be a Scenario, and it is a {type(given).__name__}. "
            "Make one with Scenario.load(path) or Scenario.from_dict(tables)."
        )
    return given._setup


def read_tables(path: PathLike) -> dict[str, Any]:
    """The tables of a scenario file, unchecked."""
    text = read_text(path, most_bytes=1_000_000)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests its tables too deeply to be a scenario.") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
        remedy = 'Write key = value, with text in straight "quotes" and numbers like 1234.5.'
        if not line.isascii():
            remedy += " If the line looks garbled here, save the file as UTF-8."
        if odd := next((character for character in line if character.isspace() and character not in " \t"), None):
            remedy = f"That line holds an invisible character, U+{ord(odd):04X}: type a plain space in its place."
        raise InputError(f"{path} is not valid TOML: {error}{': ' if line else ''}{line}. {remedy}") from None
