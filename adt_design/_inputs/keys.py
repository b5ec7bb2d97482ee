"""Dotted paths into a scenario's tables, such as `model.log_shape.current` or `test.levels.0.x`."""

import re
import tomllib
from typing import Any

from .._errors import InputError, suggest


def split_key(key: str) -> list[str]:
    parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.\[\]"]+)', str(key))]
    if not parts:
        raise InputError(f"{key!r} is not a scenario key. Write its dotted path, such as goal.budget.")
    if parts[0] == "uncertainty" and len(parts) > 2 and '"' not in key:
        # The keys of [uncertainty] are dotted paths themselves.
        field = parts[-1:] if parts[-1] in ("min", "max", "sd", "scale") and len(parts) > 3 else []
        return [parts[0], ".".join(parts[1 : len(parts) - len(field)]), *field]
    return parts


def _slot(holder: Any, part: str, key: str) -> Any:
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"{key}: {part!r} would lie inside {holder!r}, which is not a table. Set the whole value.")
    if not re.fullmatch(r"-?\d+", part) or not -len(holder) <= int(part) < len(holder):
        raise InputError(f"{key}: {part!r} is no place in a list of {len(holder)}. Count from 0 to {len(holder) - 1}.")
    return int(part)


def get_key(tables: dict[str, Any], key: str) -> Any:
    holder: Any = tables
    for part in split_key(key):
        slot = _slot(holder, part, key)
        if isinstance(holder, dict) and slot not in holder:
            raise InputError(f"{key} is not written in the scenario. {suggest(part, holder)}")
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
