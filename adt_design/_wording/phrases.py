"""The parts that many messages share: values, lists, rows, flags and units as people read them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .finding import Changes, on_page

MOST_NAMED = 8
_ARGUMENTS = {"column": "columns", "unit": "units", "stress": "stresses"}
_COUNTABLE = ("second", "minute", "hour", "day", "week", "month", "year", "cycle", "shot", "mile", "operation")


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence that names the valid word nearest to `word`, and lists the rest."""
    names = list(valid)
    nearest = get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    listing = f"Choose from: {', '.join(names)}."
    return f"Did you mean {nearest[0]!r}? {listing}" if nearest else listing


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def show(value: Any) -> str:
    """A value much as the user wrote it, cut short if it is long."""
    if isinstance(value, float):
        text = f"{value:.12g}"
    else:
        text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:77]}..."


def show_changes(changes: Mapping[str, Any]) -> str:
    """Such as "with lab.chambers = 3 and without test.forbidden"."""
    return listed([f"without {key}" if to is None else f"with {key} = {show(to)}" for key, to in changes.items()])


def first_few(words: list[str], total: int) -> str:
    return listed([*words, f"{total - len(words):,} more"] if total > len(words) else words)


def rows_named(rows: ArrayLike) -> str:
    """Such as "row 4" or "rows 4, 9 and 12". Numbers below 0 are rows of an earlier test's file."""
    distinct = np.unique(rows)
    if len(earlier := -distinct[distinct < 0]):
        if len(earlier) < len(distinct):
            later = [rows_named(distinct[distinct >= 0])]
        else:
            later = []
        return ", and ".join([*later, f"{rows_named(earlier)} of the earlier data"])
    return f"row{'s' * (len(distinct) > 1)} {first_few([str(row) for row in distinct[:MOST_NAMED]], len(distinct))}"


def flag(name: str, value: str, key: str | None = None) -> str:
    """A command-line flag followed by the Python argument that does the same."""
    word = value if key is None else f"{key}={value}"
    if all(letter.isalnum() or letter in "=_-.," for letter in word):
        typed = word
    else:
        typed = show(word)
    literal = value if name == "stress" else show(value)
    if key is None:
        argument = f"{name}={literal}"
    else:
        argument = f"{_ARGUMENTS[name]}={{{show(key)}: {literal}}}"
    return f"--{name} {typed} (Python: {argument})"


def quoted(texts: Iterable[object]) -> str:
    """The first few of the user's texts, each in quotes."""
    every = list(texts)
    return first_few([show(text) for text in every[:MOST_NAMED]], len(every))


def cells_named(letters: str, rows: ArrayLike) -> str:
    """Such as "cells B3 and B4"."""
    distinct = np.unique(rows)
    cells = [f"{letters}{row}" for row in distinct[:MOST_NAMED]]
    return f"cell{'s' * (len(distinct) > 1)} {first_few(cells, len(distinct))}"


def unit_for(count: str, unit: str) -> str:
    """The unit as it reads after that number: "1 day" and "2 days". A unit that is not known stays as written."""
    stem = unit.removesuffix("s")
    if stem.lower() not in _COUNTABLE:
        return unit
    return stem if count == "1" else f"{stem}s"


def every(interval: str, unit: str) -> str:
    """Such as "every 7 h", or "every day"."""
    spelt_out = interval == "1" and unit.removesuffix("s").lower() in _COUNTABLE
    return f"every {'' if spelt_out else f'{interval} '}{unit_for(interval, unit)}".strip()


def rounded_down(share: float) -> str:
    """So that a near miss never reads as the figure that was asked."""
    digits = 1 if share < 0.99 else 4
    return f"{np.floor(share * 10 ** (digits + 2) + 1e-6) / 10**digits:g}%"


def settings_text(changes: Changes) -> str:
    return listed([f"{key} = {_written(value)}" for key, value in changes.items()])


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:.12g}"


def share_text(share: float) -> str:
    if share == 0:
        return "none"
    return f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def command(name: str) -> str:
    """A command of ours, which the report has as an option."""
    return f"the option --{name}" if on_page() else f"`{name}`"


def written_as_toml(value: Any) -> str:
    """As `--set` takes it. Nothing removes the key."""
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isidentifier() else json.dumps(key)}={written_as_toml(item)}" for key, item in value.items()
        )
        return f"{{{', '.join(pairs)}}}"
    return "" if value is None else json.dumps(value, ensure_ascii=False)
