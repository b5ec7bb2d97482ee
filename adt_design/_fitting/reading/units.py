"""Units of time and stress: reading their names, and converting between them.

Times, temperatures and the commonest symbols are known here. Pint is slow to load and takes C for coulombs, so it is
asked only about two other units that differ.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any

from ..._inputs.stress import KELVIN, temperature_scale
from ..._inputs.time_units import SECONDS
from ..._kernels.jit import Floats
from .dates import is_date, seconds_in
from .numbers import suffix_of
from .table import MOST_COLUMNS, clean, is_error

_NAMES = {
    "V": "volt vdc vac",
    "A": "amp ampere",
    "W": "watt",
    "N": "newton",
    "g": "gram",
    "m": "meter metre",
    "Pa": "pascal",
    "Hz": "hertz",
    "cycles": "cycle cyc zyklen",
    "revolutions": "revolution rev umdrehungen",
    "%": "percent pct rh %rh",
}
_OTHER_TIMES = {
    "hours": "betriebsstunden uur uren timmar часы часов 小时",
    "days": "día giorno giorni dagen dagar dygn сут сутки дни дней 天",
    "weeks": "settimane weken veckor",
    "months": "mesi maanden",
    "years": "année año anni",
}
_SYMBOL_PREFIXES = {
    "": 1,
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "G": 1e9,
    "c": 1e-2,
    "m": 1e-3,
    "μ": 1e-6,
    "u": 1e-6,
    "n": 1e-9,
}
_WORD_PREFIXES = {"": 1, "k": 1e3, "kilo": 1e3, "mega": 1e6, "milli": 1e-3, "micro": 1e-6}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
MULTIPLE = r"(?:[x×*] ?)?(?:(hundred|thousand|million|billion)s?+|(10+|1[, ]000)(?:'?s(?= ))?|1(?:0\^|e)(\d))"
_COUNTED = "(?i:hours|hrs|cycles|revolutions|revs)"
_SPELLINGS = {
    "million": r"(?i:mio\.?|mill\.|millionen|millones|milioni|(?<!\d)1[,. ']000[,. ']000)|(?<=s_)e6"
    rf"|[Mm](?= {_COUNTED})",
    "thousand": rf"(?i:tsd\.?|tausend|milliers)|(?<=[(\[])['’]?000['’]?s?|(?<=s_)e3|[Kk](?= {_COUNTED})",
}
_LABEL = re.compile(r"[A-Za-z]{1,3}(?<!x)(10+| 100?)")
"""S10 is the tenth specimen, and not ten seconds."""
_TEMPERATURES = {"celsius": "C", "centigrade": "C", "kelvin": "K", "kelvins": "K", "fahrenheit": "F"}


@dataclass(frozen=True)
class Unit:
    """In the dimension's base unit, a value is (value + offset) × size. An unknown unit is its own dimension."""

    label: str
    dimension: str
    size: float = 1.0
    offset: float = 0.0
    known: bool = True
    base: str = ""
    """The unit that `size` counts, as Pint would be asked for it."""

    @property
    def is_temperature(self) -> bool:
        return self.dimension == "temperature"

    def same_as(self, other: "Unit") -> bool:
        if self.label.casefold() == other.label.casefold() and (self.label.isupper() or self.label.islower()):
            return True  # Headers in one letter case write mA as MA or ma.
        return (self.dimension, self.size, self.offset) == (other.dimension, other.size, other.offset)

    def convert(self, values: Floats, target: "Unit") -> Floats:
        converted = (values + self.offset) * (self.size / target.size) - target.offset
        # Without rounding, 185 F would be a level apart from 85 C.
        return converted.round(9) if self.is_temperature else converted


@lru_cache(maxsize=MOST_COLUMNS)
def plain_multiples(text: str) -> str:
    """The text with "Mio.", "Tsd." or "(000s)" spelt as `MULTIPLE` has them."""
    for word, spellings in _SPELLINGS.items():
        text = re.sub(rf"(?<![^\W_])(?:{spellings})(?![^\W_])", word, text)
    return text.replace("10**", "10^")


@lru_cache(maxsize=MOST_COLUMNS)
def read_unit(label: str) -> Unit:
    text = re.sub(r"(?i)[ _]per[ _]| ?/ ?", "/", plain_multiples(clean(label))).strip(". ")
    if _LABEL.fullmatch(text):
        return Unit(label, f"? {text.lower()}", known=False)
    if match := re.fullmatch(rf"(?i){MULTIPLE} ?(?:of )?(\D.*)", text):
        *multiple, rest = match.groups()
    elif match := re.fullmatch(rf"(?i)(\D+?),? ?(?:in )?{MULTIPLE}", text):
        rest, *multiple = match.groups()
    else:
        return replace(_simple(text), label=label)
    unit = _simple(rest)
    return replace(unit, label=label, size=unit.size * multiple_factor(*multiple))


def multiple_factor(word: str | None, digits: str | None, power: str | None) -> float:
    return _MULTIPLES[word.lower()] if word else 10.0 ** int(power or (digits or "").count("0"))


def given_unit(label: str) -> Unit:
    """A unit as the user gives it, which may have any factor: "8 h" for shifts."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d\d?)?) ?([^\d\s,.^].*)", label.strip())
    if not match or not float(match[1]) or read_unit(label).known:
        return read_unit(label)
    unit = read_unit(match[2])
    return replace(unit, label=label, size=unit.size * float(match[1]))


def _simple(text: str) -> Unit:
    if text.count("/") == 1:
        above, below = map(_simple, text.split("/"))
        dimension = f"{above.dimension}/{below.dimension}"
        known = above.known and below.known
        return Unit(text, dimension, above.size / below.size, 0, known, f"{above.base}/{below.base}")
    word = text.lower()
    if word == "fraction":
        return Unit(text, "%", 100.0)
    if re.fullmatch(r"% ?(r\.? ?[fh]|h\.? ?r)", word):  # Relative humidity, also in German and French.
        return Unit(text, "%")
    word = next(
        (name for name, others in _OTHER_TIMES.items() if {word, word.removesuffix("s")} & {*others.split()}), word
    )
    bare = re.sub(r"^(degrees?|deg\.?|°) ?", "", word)
    if scale := temperature_scale(_TEMPERATURES.get(bare, bare)):
        offset, size = KELVIN[scale]
        return Unit(text, "temperature", size, offset)
    for prefix, factor in _WORD_PREFIXES.items():
        stems = {word.removeprefix(prefix), word.removeprefix(prefix).removesuffix("s")} - {"m"}
        for names, seconds in SECONDS.items():
            if stems & {*names.split()}:
                return Unit(text, "time", seconds * factor, base="s")
        for symbol, names in _NAMES.items():
            if stems & {*names.split()}:
                return Unit(text, symbol, factor, base=symbol)
    for symbol in _NAMES:
        prefix = text[: -len(symbol)]
        if symbol in ("cycles", "revolutions"):
            prefix = prefix.upper()  # Nobody counts thousandths of a cycle.
        elif prefix not in _SYMBOL_PREFIXES and len(symbol) > 1:
            prefix = prefix.swapcase()
        if word.endswith(symbol.lower()) and prefix in _SYMBOL_PREFIXES:
            return Unit(text, symbol, _SYMBOL_PREFIXES[prefix], base=symbol)
    return Unit(text, f"? {word.removesuffix('s')}", known=False, base=text)


def is_physical(unit: Unit) -> bool:
    """Whether Pint may know other units of its kind."""
    plain = re.fullmatch(r"[^\W\d_]{1,20}(\^?\d)?([/*·. -][^\W\d_]{1,20}(\^?\d)?){0,2}", unit.base)
    return plain is not None and unit.dimension not in ("time", "cycles", "revolutions")


def in_terms_of(unit: Unit, wanted: Unit) -> Unit:
    """The unit with its size in the dimension of `wanted`, or as it is if it is of another kind."""
    if unit.dimension == wanted.dimension or (unit.known and wanted.known):
        return unit
    if is_physical(unit) and is_physical(wanted):
        for (size, root), (own_size, own_root) in product(root_units(unit.base), root_units(wanted.base)):
            if root == own_root:
                return replace(unit, dimension=wanted.dimension, size=unit.size * size / own_size)
    return unit


def fits(unit: Unit, wanted: Unit) -> bool:
    return in_terms_of(unit, wanted).dimension == wanted.dimension


@lru_cache(maxsize=256)
def root_units(base: str) -> list[tuple[float, Any]]:
    """What Pint makes of it, as written and in small letters. Root units keep radians, so rpm never passes for Hz."""
    import pint

    text = re.sub(r"\^?(\d)", r"**\1", re.sub("[·. -]", "*", base))
    found = []
    for parts in product(*(dict.fromkeys((part, part.lower())) for part in re.split("(/)", text))):
        with suppress(pint.PintError, ValueError):
            size, root = pint.get_application_registry().get_root_units("".join(parts))
            if size is not None:
                found.append((float(size), root))
    return found


def is_measured(cell: Any) -> bool:
    """Whether a cell is a number, with a unit or without, a date, a duration, or an error in place of one."""
    suffix = suffix_of(cell)
    if suffix is not None:
        return not suffix or read_unit(suffix).known
    return is_error(cell) or is_date(cell) or seconds_in(cell) is not None
