"""Units of time and stress: finding them in headers, and converting between them."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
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
    "revolutions": "revolution rev",
    "%": "percent pct rh %rh",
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
_MULTIPLE = r"(?:[x×*] ?)?(?:(hundred|thousand|million|billion)s?+|(10+|1[, ]000)(?:'?s(?= ))?|1(?:0\^|e)(\d))"
_MULTIPLE_IN_HEADER = re.compile(
    r"(?i)(?<![a-z])(hundred|thousand|million|billion)s?(?![a-z])"
    r"|(?:(?<![a-z])x|[×*/(\[]|\bin) ?(10{2,}|1[, ]000)(?!\d)(?:'?s\b)?|(?:[x×*] ?)?(?<!\d)1(?:0\^|e\+?)(\d)(?!\d)"
)
_TEMPERATURES = {"celsius": "C", "centigrade": "C", "kelvin": "K", "kelvins": "K", "fahrenheit": "F"}


@dataclass(frozen=True)
class Unit:
    """In the dimension's base unit, a value is (value + offset) × size. An unknown unit is its own dimension."""

    label: str
    dimension: str
    size: float = 1.0
    offset: float = 0.0
    known: bool = True

    def same_as(self, other: "Unit") -> bool:
        if self.label.casefold() == other.label.casefold() and (self.label.isupper() or self.label.islower()):
            return True  # Headers in one letter case write mA as MA or ma.
        return (self.dimension, self.size, self.offset) == (other.dimension, other.size, other.offset)

    def convert(self, values: Floats, target: "Unit") -> Floats:
        converted = (values + self.offset) * (self.size / target.size) - target.offset
        # Without rounding, 185 F would be a level apart from 85 C.
        return converted.round(9) if self.dimension == "temperature" else converted


@lru_cache(maxsize=MOST_COLUMNS)
def read_unit(label: str) -> Unit:
    text = re.sub(r"(?i)[ _]per[ _]| ?/ ?", "/", clean(label)).strip(". ")
    if match := re.fullmatch(rf"(?i){_MULTIPLE} ?(?:of )?(\D.*)", text):
        *multiple, rest = match.groups()
    elif match := re.fullmatch(rf"(?i)(\D+?),? ?(?:in )?{_MULTIPLE}", text):
        rest, *multiple = match.groups()
    else:
        return replace(_simple(text), label=label)
    unit = _simple(rest)
    return replace(unit, label=label, size=unit.size * _factor(*multiple))


def _factor(word: str | None, digits: str | None, power: str | None) -> float:
    return _MULTIPLES[word.lower()] if word else 10.0 ** int(power or (digits or "").count("0"))


def given_unit(label: str) -> Unit:
    """A unit as the user gives it, which may have any factor: "8 h" for shifts."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d\d?)?) ?([^\d\s,.^].*)", label.strip())
    if not match or not float(match[1]) or read_unit(label).known:
        return read_unit(label)
    unit = read_unit(match[2])
    return replace(unit, label=label, size=unit.size * float(match[1]))


def without_multiple(header: str) -> str:
    """ "Life (thousands)" is "Life", and "Millions of revolutions" is "revolutions"."""
    rest = _MULTIPLE_IN_HEADER.sub(lambda match: match[0][0] * (match[0][0] in "(["), header)
    return header if rest == header else re.sub(r"(?i)[(\[]\s*(in|x)?\s*[)\]]|\b(of|in)\b", " ", rest).strip(" _,")


def header_unit(header: str, wanted: Unit) -> Unit | None:
    """The unit that a header states, which may be the scenario's own, however rare, or only a multiple of it."""
    unit, bare = split_header(header)[1], without_multiple(header)
    if unit is not None and unit.known and (bare == header or without_multiple(unit.label) != unit.label):
        rare = len(words(wanted.label).split()) > 1 and unit.dimension != wanted.dimension
        return wanted if rare and _mentions(header, wanted) else unit
    unit = split_header(bare)[1]
    if unit is None and not wanted.known and _mentions(bare, wanted):
        unit = wanted
    if not (multiple := _MULTIPLE_IN_HEADER.search(header)):
        return unit
    if unit is None and (counted := re.match(r"(?i)[ _]of[ _]([^\W\d_]+)", header[multiple.end() :])):
        unit = read_unit(counted[1])
    unit, factor = unit or wanted, _factor(*multiple.groups())
    return replace(unit, label=f"{factor:.0f} {unit.label}".strip(), size=unit.size * factor)


def _mentions(header: str, unit: Unit) -> bool:
    name = words(unit.label).removesuffix("s")
    return bool(name) and re.search(rf"(^| ){re.escape(name)}s?$", words(header.lower())) is not None


def _simple(text: str) -> Unit:
    if text.count("/") == 1:
        above, below = map(_simple, text.split("/"))
        return Unit(
            text, f"{above.dimension}/{below.dimension}", above.size / below.size, 0, above.known and below.known
        )
    word = text.lower()
    if word == "fraction":
        return Unit(text, "%", 100.0)
    bare = re.sub(r"^(degrees?|deg\.?|°) ?", "", word)
    if scale := temperature_scale(_TEMPERATURES.get(bare, bare)):
        offset, size = KELVIN[scale]
        return Unit(text, "temperature", size, offset)
    for prefix, factor in _WORD_PREFIXES.items():
        stems = {word.removeprefix(prefix), word.removeprefix(prefix).removesuffix("s")} - {"m"}
        for names, seconds in SECONDS.items():
            if stems & {*names.split()}:
                return Unit(text, "time", seconds * factor)
        for symbol, names in _NAMES.items():
            if stems & {*names.split()}:
                return Unit(text, symbol, factor)
    for symbol in _NAMES:
        prefix = text[: -len(symbol)]
        if word.endswith(symbol.lower()) and prefix in _SYMBOL_PREFIXES:
            return Unit(text, symbol, _SYMBOL_PREFIXES[prefix])
    return Unit(text, f"? {word.removesuffix('s')}", known=False)


@lru_cache(maxsize=MOST_COLUMNS)
def words(header: str) -> str:
    """A header in small letters without accents, its words parted by single spaces: "TimeLow" is "time low"."""
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", spaced).casefold()))


@lru_cache(maxsize=MOST_COLUMNS)
def split_header(header: str) -> tuple[str, Unit | None]:
    """The words of a header, and the unit that it states: "Temp (°C)", "temp_C", "DegreesC", "Hours Lower"."""
    header = header[:200]
    # ReliaSoft's failure or suspension is neither Fahrenheit nor seconds.
    header = re.sub(r"(?i)[(\[]?(?<![a-z])F[ _]?(?:or|/)[ _]?S(?![a-z])[)\]]?", "failure or suspension", header)
    if match := re.fullmatch(r"(.*?)[(\[]([^()\[\]]+)[)\]](.*)", header):
        outside, inside = f"{match[1]} {match[3]}", re.sub(r"^in ", "", match[2].strip())
        name, stated = split_header(outside)
        if stated and re.fullmatch(f"(?i){_MULTIPLE}s?", inside):
            return name, read_unit(f"{stated.label} {inside.removesuffix('s')}")
        if stated and not read_unit(inside).known:
            return words(f"{name} {inside}"), stated
        return words(outside), read_unit(inside)
    # A header without slashes writes kV/mm as kv_mm.
    header = re.sub(r"(?i)(?<![a-z])([kmμu]?[vn])[ _]([cmμu]?m)$", r"\1/\2", header)
    parts = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?=°)|[_.:]|,(?!000)|(?<=[a-z])-", " ", header).split()
    if len(parts) == 1 and len(parts[0]) == 1 and parts[0] not in "CKFV%":
        return words(header), None  # A lone y, n or d names a variable.
    for cut in range(len(parts)):
        unit = read_unit(" ".join(parts[cut:]))
        if unit.known:
            return words(" ".join(parts[:cut])).removesuffix(" in"), unit
    if "/" in header and (unit := read_unit(header.rpartition("/")[2].strip())).known:
        return words(header.rpartition("/")[0]), unit
    for cut in range(len(parts) - 1, 0, -1):
        unit = read_unit(" ".join(parts[:cut]))
        if unit.known and len(unit.label) > 2:
            return words(" ".join(parts[cut:])), unit
    return words(header), None


def is_measured(cell: Any) -> bool:
    """Whether a cell is a number, with a unit or without, a date, a duration, or an error in place of one."""
    suffix = suffix_of(cell)
    if suffix is not None:
        return not suffix or read_unit(suffix).known
    return is_error(cell) or is_date(cell) or seconds_in(cell) is not None


def time_in(header: str) -> str | None:
    """The time that a header gives, with its unit if it has one: "500", "500 h", "t=500", "Week 2", a date."""
    if is_date(header) or seconds_in(header) is not None:
        return header
    text = re.sub(r"(?i)^(time|t|x|after)[ _=]*(?=\d)|[()\[\]]", "", header).replace("_", " ")
    if match := re.fullmatch(r"([^\W\d]{3,}) ?([\d.,]+)", text):
        text = f"{match[2]} {match[1]}"
    suffix = suffix_of(text)
    return text if suffix == "" or (suffix and read_unit(suffix).dimension in ("time", "cycles")) else None
