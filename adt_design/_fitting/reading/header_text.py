"""What the text of a header says: its words, the unit that it states, or the time that it stands for."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from .dates import is_date, seconds_in
from .numbers import is_number, suffix_of
from .table import MOST_COLUMNS
from .units import MULTIPLE, Unit, fits, is_physical, multiple_factor, plain_multiples, read_unit, root_units

_MULTIPLE_IN_HEADER = re.compile(
    r"(?i)(?<![a-z])(hundred|thousand|million|billion)s?(?![a-z])"
    r"|(?:(?<![a-z])x|[×*/(\[]|\bin) ?(10{2,}|1[, ]000)(?!\d)(?:'?s\b)?|(?:[x×*] ?)?(?<!\d)1(?:0\^|e\+?)(\d)(?!\d)"
)
SETTING_WORDS = re.compile(r"level|set\w*|point|actual|nominal|value|stress|time|life|rms|dc|ac|\d+")
"""Words after the name of a stress that are no unit."""
_TIME_WITHIN = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _-]?([^\W\d_]+)")


@lru_cache(maxsize=MOST_COLUMNS)
def without_multiple(header: str) -> str:
    """ "Life (thousands)" is "Life", and "Millions of revolutions" is "revolutions"."""
    rest = _MULTIPLE_IN_HEADER.sub(lambda match: match[0][0] * (match[0][0] in "(["), plain := plain_multiples(header))
    return header if rest == plain else re.sub(r"(?i)[(\[]\s*(in|x)?\s*[)\]]|\b(of|in)\b", " ", rest).strip(" _,")


def header_unit(header: str, wanted: Unit) -> Unit | None:
    """The unit that a header states, which may be the scenario's own, however rare, or only a multiple of it."""
    header = plain_multiples(header)
    name, unit = split_header(header)
    if unit and len(unit.label) == 1 and unit.dimension != wanted.dimension:
        # In "Cycles N" the letter is the quantity's symbol.
        before = split_header(name)[1]
        if before and before.dimension == wanted.dimension:
            return before
    bare = without_multiple(header)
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
    unit = unit or wanted
    factor = multiple_factor(*multiple.groups())
    return replace(unit, label=f"{factor:.0f} {unit.label}".strip(), size=unit.size * factor)


def stated_unit(header: str, role: str, wanted: Unit) -> Unit | None:
    """The same for the column of a role. Its last word may then be any unit that Pint knows, as in "amplitude_ksi"."""
    if words(header) == words(role):
        return None  # The last letter of a stress named "factor_a" is no unit.
    unit = header_unit(header, wanted)
    if unit is not None or not is_physical(wanted):
        return unit
    parts = re.split(r"[ _,:]+|(?<=[a-z]{3})[.-]", header.replace(" per ", "/"))
    for tail in (read_unit(parts[-1]), read_unit(parts[-1].partition("/")[2]), read_unit(parts[0])):
        word = words(tail.label)
        if not is_physical(tail) or len(word) < 2 or word in words(role).split() or SETTING_WORDS.fullmatch(word):
            continue
        # A symbol of another kind is returned too, so that it is asked about.
        if fits(tail, wanted) or (tail.label != parts[0] and len(word) < 4 and root_units(tail.base)):
            return tail
    return None


def _mentions(header: str, unit: Unit) -> bool:
    name = words(unit.label).removesuffix("s")
    return bool(name) and re.search(rf"(^| ){re.escape(name)}s?$", words(header.lower())) is not None


@lru_cache(maxsize=MOST_COLUMNS)
def words(header: str) -> str:
    """A header in small letters without accents, its words parted by single spaces: "TimeLow" is "time low"."""
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", spaced).casefold()))


@lru_cache(maxsize=MOST_COLUMNS)
def split_header(header: str) -> tuple[str, Unit | None]:
    """The words of a header, and the unit that it states: "Temp (°C)", "temp_C", "DegreesC", "Hours Lower"."""
    # ReliaSoft's month is a Monday outside brackets, and its failure or suspension neither Fahrenheit nor seconds.
    header = re.sub(r"(?i)\(mon\)", "(months)", plain_multiples(header[:200]))
    header = re.sub(r" ?[(\[][-–][)\]]", "", header)  # A dash says that there is no unit.
    header = re.sub(r"(?i)[(\[]?(?<![a-z])F[ _]?(?:or|/)[ _]?S(?![a-z])[)\]]?", "failure or suspension", header)
    if match := re.fullmatch(r"(.*?)[(\[]([^()\[\]]+)[)\]](.*)", header):
        outside = f"{match[1]} {match[3]}"
        inside = re.sub(r"^in ", "", match[2].strip())
        name, stated = split_header(outside)
        if stated and re.fullmatch(f"(?i){MULTIPLE}s?", inside):
            return name, read_unit(f"{stated.label} {'x' * inside.isdecimal()}{inside.removesuffix('s')}")
        if stated and not read_unit(inside).known:
            return words(f"{name} {inside}"), stated
        return words(outside), read_unit(inside)
    # A header without slashes writes kV/mm as kv_mm.
    header = re.sub(r"(?i)(?<![a-z])([kmμu]?[vn])[ _]([cmμu]?m2?)$", r"\1/\2", header)
    parts = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?=°)|[_.:]|,(?!000)|(?<=[a-z])-", " ", header).split()
    if len(parts) == 1 and len(parts[0]) == 1 and parts[0].upper() not in "CKFV%":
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


def lettered(headers: Iterable[str]) -> set[str]:
    """Those that count by letters, as "LED A" to "LED H" do. Their C, D and H are not units of measure."""
    every = {header for header in headers if re.search(r"(?<![^\W_])[A-Za-z]$", header)}
    runs = ({header[:-1] + chr(ord(header[-1]) + step) for step in range(3)} for header in every)
    return {header for run in runs if run <= every for header in run}


@lru_cache(maxsize=MOST_COLUMNS)
def time_in(header: str) -> str | None:
    """The time that a header gives, with its unit if it has one: "500", "500 h", "t=500", "Week 2", a date."""
    if is_date(header) or seconds_in(header) is not None:
        return header
    text = re.sub(r"(?i)^(time|t|x|after)[ _=]*(?=\d)|[()\[\]]", "", header).replace("_", " ")
    if match := re.fullmatch(r"([^\W\d]{3,}) ?([\d.,]+)", text):
        text = f"{match[2]} {match[1]}"
    suffix = suffix_of(text)
    return text if suffix == "" or (suffix and read_unit(suffix).dimension in ("time", "cycles")) else None


def time_within(header: str) -> tuple[str, str] | None:
    """The time in a header such as "Flux @ 500 h" or "R_500h", and the words around it."""
    found = [each for each in _TIME_WITHIN.finditer(header) if read_unit(each[2]).dimension in ("time", "cycles")]
    if len(found) != 1:
        return None
    return " ".join(found[0].groups()), words(f"{header[: found[0].start()]} {header[found[0].end() :]}")


def timed_series(headers: Iterable[str]) -> list[list[str]]:
    """The sets of headers that differ only in the time within them. One alone, as "Life (1000 h)", states a unit."""
    series: dict[str, list[str]] = {}
    for header in headers:
        if not time_in(header) and (within := time_within(header)):
            series.setdefault(within[1], []).append(header)
    return [each for each in series.values() if len({*each}) > 1]


def stem(header: str) -> str:
    """What the headers of a series share: "LED 2" and "LED B" are both "led #"."""
    return "#" if is_number(header) else re.sub(r"\d+|\b[a-z]$", "#", header.lower())
