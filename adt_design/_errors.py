"""The errors and warnings that users meet, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy.

    Examples
    --------
    >>> import adt_design as adt
    >>> try:
    ...     adt.Scenario.example("led_gamma").replace({"goal.budgte": 3000})
    ... except adt.InputError as error:
    ...     print(error)
    goal.budgte = 3000: unknown key. Did you mean 'budget'? ...
    """


class TooLarge(InputError):
    """Input past a stated limit of size."""


class NoPlanError(Exception):
    """No plan on offer meets the goal. The message says what stands in the way."""


class Caution(NamedTuple):
    """One entry of a result's `warnings`. It is a plain value, and is never raised.

    Attributes
    ----------
    code
        A stable name for programs, such as "few_failures".
    message
        What is wrong and what would help, for people.
    """

    code: str
    message: str


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence that names the valid word nearest to `word`, and lists the rest."""
    names = list(valid)
    nearest = get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    listing = f"Choose from: {', '.join(names)}."
    return f"Did you mean {nearest[0]!r}? {listing}" if nearest else listing
