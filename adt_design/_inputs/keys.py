"""Dotted paths into a scenario's tables, such as `model.log_shape.current` or `test.levels.0.x`."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from .._errors import InputError, TooLarge
from .._wording import scenarios as say

DEEPEST = 32
"""The most parts of a key, and so the most tables and lists inside one another."""

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SUBSCRIPTS = rf"(?:\[(?:-?\d+|{_QUOTED})\])*"
# Brackets around anything else, and a quote that does not enclose the part, belong to a name such as Temp [C].
_PART = re.compile(rf"({_QUOTED}|[^.]*?)({_SUBSCRIPTS})(?:\.|\Z)", re.DOTALL)

_FIELDS = {"uncertainty": ("min", "max", "sd", "scale"), "prior": ("mean", "sd", "scale")}


def split_key(key: str) -> list[str]:
    """`a.b[0]."c.d"` has the parts a, b, 0 and c.d. Inside quotes, a backslash escapes a quote or a backslash."""
    parts = _parts(str(key))
    if not parts:
        raise InputError(say.bad_key(key))
    if len(parts) > DEEPEST:
        raise TooLarge(say.key_too_deep(key[:40], len(parts), DEEPEST))
    if parts[0] in _FIELDS and len(parts) > 2 and "." not in parts[1]:
        # The keys of these two tables are dotted paths themselves.
        field = parts[-1:] if parts[-1] in _FIELDS[parts[0]] and len(parts) > 3 else []
        return [parts[0], join_key(parts[1 : len(parts) - len(field)]), *field]
    return parts


def _parts(key: str) -> list[str]:
    written = (part for name, rest in _PART.findall(key) for part in [name, *re.findall(rf"-?\d+|{_QUOTED}", rest)])
    return [
        re.sub(r'\\(["\\])', r"\1", part[1:-1]) if re.fullmatch(_QUOTED, part) else part for part in written if part
    ]


def join_key(parts: Iterable[str]) -> str:
    """The dotted path that `split_key` takes apart again, whatever the names hold."""
    return ".".join(
        part if _parts(part) == [part] and not re.search(r'^"|\["', part) else _quoted(part) for part in parts
    )


def _quoted(part: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", part) + '"'


def written_values(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted path and the value of everything inside a table that is not a table itself."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(index): item for index, item in enumerate(value)}
    if not isinstance(value, dict) or not value:
        yield key, value
        return
    for name, item in value.items():
        part = join_key([name])
        yield from written_values(item, f"{key}.{part}" if key else part)


def _slot(holder: Any, part: str, key: str) -> Any:
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(say.not_a_table(key, part, holder))
    if not re.fullmatch(r"-?\d+", part) or not -len(holder) <= int(part) < len(holder):
        raise InputError(say.no_such_place(key, part, len(holder), len(holder) - 1))
    return int(part)


def get_key(tables: dict[str, Any], key: str) -> Any:
    holder: Any = tables
    for part in split_key(key):
        slot = _slot(holder, part, key)
        if isinstance(holder, dict) and slot not in holder:
            raise InputError(say.key_not_written(key, part, list(holder)))
        holder = holder[slot]
    return holder


def set_key(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set the value at `key`, making tables on the way. None removes the key."""
    *parents, last = split_key(key)
    holder: Any = tables
    for part in parents:
        slot = _slot(holder, part, key)
        if isinstance(holder, dict) and slot not in holder:
            if value is None:
                return
            holder[slot] = {}
        holder = holder[slot]
    slot = _slot(holder, last, key)
    if value is not None:
        holder[slot] = value
    elif isinstance(holder, list) or slot in holder:
        del holder[slot]


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML where it is that, otherwise the text itself. Nothing is None."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text}")["value"] if text else None
    except tomllib.TOMLDecodeError:
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)([eE][+-]?\d+)?", text) else text
    except (RecursionError, ValueError):
        raise TooLarge(say.value_too_intricate(text[:40])) from None
