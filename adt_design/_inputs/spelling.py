"""A scenario as people type or paste it: odd spaces, words in capitals, and numbers in quotes.

No list says which keys hold words, numbers or labels. The checks know that already: where one refuses a text, the text
is respelt and the scenario is read again. A title, a unit or any other label passes its check, and so stays as typed.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .._errors import InputError, finding_of
from .._wording.finding import Finding
from .section import plain

MOST_RESPELLINGS = 1000
"""Each reads the scenario once more. A list counts as one."""

_INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff"
_TEXT_COMMENT_OR_ODD_SPACE = re.compile(
    r'(?s)(?P<kept>"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\.|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+)"
    rf"|[^\S \t\r\n]|[{_INVISIBLE}]"
)
_WHOLE_NUMBER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_WORDS = re.compile(r"[A-Za-z]+([ _-][A-Za-z]+)*\.?")
_PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(map(ord, _INVISIBLE))
"""East Asian keyboards type full-width letters and digits. Unicode's own NFKC would also make 102 of 10²."""
_SWITCHES = {"true": True, "false": False}

_Checked = TypeVar("_Checked")
_Place = tuple[dict[str, Any], str]


def with_plain_spaces(toml: str) -> str:
    """TOML with the no-break and invisible spaces outside its texts and comments made plain."""

    def replacement(match: re.Match[str]) -> str:
        if match["kept"]:
            return match["kept"]
        return "" if match[0] in _INVISIBLE else " "

    return _TEXT_COMMENT_OR_ODD_SPACE.sub(replacement, toml)


def read_as_meant(tables: Any, read: Callable[[Any], _Checked]) -> _Checked:
    """What `read` makes of the tables, once each text that it refuses has been respelt."""
    as_typed: dict[str | None, InputError] = {}
    for _ in range(MOST_RESPELLINGS):
        try:
            return read(tables)
        except InputError as error:
            record = finding_of(error)
            if not isinstance(record, Finding):
                raise
            as_typed.setdefault(record.key, error)
            # The caller's own tables stay as they are.
            tables = plain(tables)
            if _respell_at(tables, record.key):
                continue
            if isinstance(record.figures.get("value"), str):
                # A word that is wrong in any spelling is shown as the user wrote it.
                raise as_typed[record.key] from None
            raise
    return read(tables)


def _respell_at(tables: Any, key: str | None) -> bool:
    """Respell the value that a refusal is about. Returns whether that changed it."""
    if key is None or not isinstance(tables, dict):
        return False
    for table, name in _places(tables, key.replace('"', "")):
        respelt = _respelt(table[name])
        if respelt != table[name]:
            table[name] = respelt
            return True
    return False


def _places(table: dict[str, Any], key: str) -> Iterator[_Place]:
    """Where a dotted key may lead, since names may hold dots too. It ends at a list, whose items are all alike."""
    for name, value in table.items():
        part = name.replace('"', "")
        if not f"{key}.".startswith(f"{part}."):
            continue
        if not isinstance(value, dict):
            yield table, name
        elif key != part:
            yield from _places(value, key.removeprefix(f"{part}."))
        elif "intercept" in value:
            # A plain number that differs by label is refused under its own name.
            yield value, "intercept"


def _respelt(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _respelt(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_respelt(item) for item in value]
    if not isinstance(value, str):
        return value
    text = " ".join(value.translate(_PLAIN_CHARACTERS).split())
    number = text.replace("\N{MINUS SIGN}", "-")
    if _WHOLE_NUMBER.fullmatch(number):
        return int(number)
    if _NUMBER.fullmatch(number):
        return float(number)
    # The odd characters alone may be at fault, and then the capitals stay.
    if text != value or not _WORDS.fullmatch(text):
        return text
    word = re.sub("[ -]", "_", text.lower().removesuffix("."))
    return _SWITCHES.get(word, word)
