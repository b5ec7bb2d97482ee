"""The errors and warnings that users meet, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class TooLarge(InputError):
    """Input past a stated limit of size."""


class NoPlanError(Exception):
    """No plan on offer meets the goal."""


class Caution(NamedTuple):
    """A warning in a result: a stable code for programs, and a message for people."""

    code: str
    message: str


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence that names the valid word nearest to `word`, and lists the rest."""
    names = list(valid)
    nearest = get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    listing = f"Choose from: {', '.join(names)}."
    return f"Did you mean {nearest[0]!r}? {listing}" if nearest else listing
