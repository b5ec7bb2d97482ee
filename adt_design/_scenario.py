"""A scenario: everything that the user says about the product, the lab and the aim."""

import logging
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ._bundled import example_path
from ._display import printable
from ._errors import InputError, TooLarge
from ._files import PathLike, read_encoded
from ._inputs.keys import DEEPEST
from ._inputs.spelling import read_as_meant, with_plain_spaces
from ._setup import Setup
from ._wording import scenarios as say

MOST_BYTES = 1_000_000

_LOG = logging.getLogger("adt_design")
_LONG_KEY = re.compile(
    rf"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{DEEPEST}}}"""
)


class Scenario:
    """All that is known about the product, the lab and the goal, checked.

    A scenario never changes: `replace` makes another.

    Parameters
    ----------
    tables
        The tables of a scenario file, as dictionaries.

    Attributes
    ----------
    title : str
        The heading of its summaries and reports.
    time_unit : str
        The unit of every time in it, such as "h".

    Raises
    ------
    InputError
        If a key is unknown, missing or out of range.

    Examples
    --------
    >>> import adt_design as adt
    >>> scenario = adt.Scenario({
    ...     "time_unit": "h",
    ...     "stress": {"temperature": {"law": "arrhenius", "unit": "C", "use": 50, "max": 120}},
    ...     "model": {
    ...         "kind": "weibull",
    ...         "sigma": 0.6,
    ...         "failure_probability": {"use": 0.001, "max": 0.9, "by": 1000},
    ...     },
    ...     "target": {"kind": "quantile", "p": 0.1},
    ...     "test": {"units": 100, "duration": 1000},
    ... })
    >>> adt.optimize(scenario).plan.units
    100
    """

    def __init__(self, tables: Mapping[str, Any] | Setup) -> None:
        self._setup = tables if isinstance(tables, Setup) else read_as_meant(tables, Setup)
        self.title = self._setup.title
        self.time_unit = self._setup.time_unit

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Scenario":
        """Make a scenario from dictionaries. It is the same as `Scenario(tables)`.

        Parameters
        ----------
        tables
            The tables of a scenario file.

        Returns
        -------
        Scenario
            The checked scenario.
        """
        return cls(tables)

    @classmethod
    def load(cls, path: PathLike) -> "Scenario":
        """Read a scenario file.

        Parameters
        ----------
        path
            The TOML file.

        Returns
        -------
        Scenario
            The checked scenario.
        """
        return cls(read_tables(path))

    @classmethod
    def example(cls, name: str) -> "Scenario":
        """Load a scenario that comes with the package.

        Parameters
        ----------
        name
            One of the names that `adt-design example` lists.

        Returns
        -------
        Scenario
            The example, to use as it is or to change with `replace`.

        Examples
        --------
        >>> import adt_design as adt
        >>> adt.Scenario.example("led_gamma")
        <Scenario 'LED light loss, 10 to 40 mA': gamma model, constant test>
        """
        return cls.load(example_path(name))

    def to_dict(self) -> dict[str, Any]:
        """The tables as they were written, with words and numbers in their plain spelling."""
        return self._setup.to_dict()

    @property
    def parameters(self) -> dict[str, float]:
        """The planning values as the model's own coefficients, in whatever form they were written."""
        return {parameter.name: parameter.value for parameter in self._setup.model.parameters}

    def get(self, key: str) -> Any:
        """Look up a value as it was written.

        Parameters
        ----------
        key
            A dotted path, such as "goal.budget".

        Returns
        -------
        Any
            A number, a text, a list or a whole table.
        """
        return self._setup.get(key)

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a copy with some keys changed.

        Parameters
        ----------
        changes
            New values by dotted path. None removes a key.

        Returns
        -------
        Scenario
            The copy, checked afresh.

        Examples
        --------
        >>> import adt_design as adt
        >>> scenario = adt.Scenario.example("led_gamma")
        >>> scenario.replace({"goal.budget": 3000}).get("goal.budget")
        3000
        """
        return Scenario(self._setup.replace(changes))

    def _own_data(self) -> tuple[str, ...]:
        """The data files of an earlier test."""
        earlier = self._setup.earlier
        return earlier.data_files if earlier else ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._setup.tables == other._setup.tables

    def __hash__(self) -> int:
        return hash((self.title, self._setup.model.kind))

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return Scenario, (self._setup if self._setup.earlier else self._setup.tables,)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {self._setup.model.kind} model, {self._setup.test.kind} test>"


def setup_of(given: Scenario) -> Setup:
    """What is inside a scenario. Anything else that a user passes for one is refused."""
    if not isinstance(given, Scenario):
        raise InputError(say.not_a_scenario(type(given).__name__))
    return given._setup


def setup_for(scenario: Scenario, plan: object) -> Setup:
    """`setup_of`; but for a result that this scenario gave after an earlier test, with that test."""
    setup = setup_of(scenario)
    own = getattr(plan, "scenario", None) if hasattr(plan, "plan") else None
    earlier = own._setup.earlier if isinstance(own, Scenario) else None
    return own._setup if own and earlier and earlier.written == setup.tables else setup


def read_tables(path: PathLike) -> dict[str, Any]:
    """The tables of a scenario file, unchecked."""
    text, encoding = read_encoded(path, MOST_BYTES)
    tables = parse_tables(text, path)
    _warn_of_garbling(path, text, encoding)
    return tables


def _warn_of_garbling(path: PathLike, text: str, encoding: str) -> None:
    """No file says which code page it is in, so the user is shown a line as it was read."""
    odd = "\ufffd" if encoding.startswith("utf") else "[^\0-\x7f]"
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if re.search(odd, line)]
    if lines:
        # A name or a title matters more than a comment.
        number, line = next((each for each in lines if re.search(odd, each[1].partition("#")[0])), lines[0])
        _LOG.warning(say.garbled_text(not encoding.startswith("utf"), path, number, printable(line[:100])))


def parse_tables(text: str, path: PathLike) -> dict[str, Any]:
    text = with_plain_spaces(text)
    # The parser's memory grows with the square of a key's length.
    if long := _LONG_KEY.search(text):
        number = text.count("\n", 0, long.start()) + 1
        raise TooLarge(say.key_on_line_too_deep(number, path, DEEPEST))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(say.file_nested_too_deeply(path)) from None
    except tomllib.TOMLDecodeError as toml_error:
        place = re.search(r"line (\d+)", str(toml_error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
        raise InputError(say.not_toml(path, str(toml_error), line)) from None
    except ValueError:
        raise TooLarge(say.number_too_long(path)) from None
