"""What a column can be for, and the headers that labs and other programs write for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._wording import data_columns as say
from ..._wording import data_files
from ..._wording.factors import factor_named_like_a_role
from .header_text import header_unit, split_header, time_in, without_multiple, words
from .units import Unit, fits, in_terms_of, read_unit

_TIME = r"(time|times|t|age|duration|life|lifetime|ttf|dauer|zeit|temps|tiempo)"
_TIME_WORDS = (
    rf"({_TIME}|test|elapsed|total|aging|ageing|exposure|operating|inspection|failure|fail|to|on|at|in|of|number"
    r"|state end|failed|or suspension|or removal)"
)
_WORKING = "(ok|good|working|alive|running|pass|passed|passing|functional|intact)"
_CHECK = "(inspection|inspected|check|checked|readout|read out)"
LAST_SEEN = (
    rf"(last( (seen|known|found|time))? {_WORKING}( {_CHECK})?|last inspect(ed|ion)( {_WORKING})?"
    rf"|(previous|prev|prior|preceding) ({_CHECK}|{_TIME})|{_WORKING} (at|until))"
)
# Not "start" and "end": survival software also uses them for a stretch that a unit lived through.
LOW = "(low|lower|left|from|l|lo)"
HIGH = "(high|upper|right|to|u|r|hi)"
START_AND_END = rf"(interval )?(start|begin)( {_TIME})?|{_TIME} start", rf"(interval )?end( {_TIME})?|{_TIME} end"
NUMBER = "(id|no|nr|num|number|label|name)"
PLACE = re.compile(
    r"(?<!\bper )(?<!\bof )\b(id|index|row|serial|batch|lot|subset|group|chamber|oven|slot|position|socket|channel"
    r"|board|rack|fixture|station|operator|run|order|rep|replicate|year|step|leg|cell|wafer|tray|site|rank|code|part"
    r"|model)\b"
)
"""Words for numbers that only tell where or when, and that neither count nor measure."""
_THING = "(unit|sample|specimen|device|serial|part|item|dut|subject|component|probe|coupon|muestra|echantillon)"
_END = rf"(({_TIME_WORDS}|interval|date) )*%s( ({_TIME}|date|bound|limit|endpoint))?"
_FAILED = (
    r"(is |has )?failed|fail|failures?|event|status|state|outcome|delta|(failure|event) (indicator|flag)"
    r"|((state|condition|status) )?(f (or )?s|s (or )?f)"
)
_CENSORED = r"(is |right )?(censored|suspended)|survived|cens(or|oring)?( (indicator|code|flag|status|type))?"
_COUNT = (
    r"counts?|n|freq|quantity|qty|units|(number|no|num|n) (of |in )?(units|devices|items|samples|state|group)"
    r"|sample size|group size"
)
_STRESS_SYNONYMS = ("temperature|temp|temperatur|temperatura", "voltage|volt", "humidity|relative humidity|rh")


class Holds(Enum):
    TIME = auto()
    READING = auto()
    NUMBER = auto()
    SETTING = auto()
    STATUS = auto()
    LABEL = auto()


@dataclass(frozen=True)
class Role:
    name: str
    holds: Holds
    usual: str | None = None
    """A pattern for the `words` of its usual headers. Without one, only a detector of its own proposes a column."""
    life: bool = True
    degradation: bool = True
    needless_beside: tuple[str, ...] = ()
    """Once all of these have columns, it takes one only under its plain name."""
    carried: bool = False
    """Whether the parser only reads it, and hands it on as a column of the data."""


ROLES = (
    Role("unit", Holds.LABEL, rf"(test )?{_THING}( ?{NUMBER})?|id|sn|s n"),
    Role("time_low", Holds.TIME, _END % f"({LOW}|{LAST_SEEN}( at)?)", degradation=False),
    Role("time_high", Holds.TIME, _END % HIGH, degradation=False),
    Role(
        "time",
        Holds.TIME,
        rf"({_TIME_WORDS} )*{_TIME}( {_TIME_WORDS})*|elapsed",
        needless_beside=("time_low", "time_high"),
    ),
    Role("value", Holds.READING, r"(measured )?values?|degradation|response", life=False),
    Role("value_after", Holds.READING, r"((value|level|reading) )?after( inspection)?", life=False, carried=True),
    Role("failed", Holds.STATUS, _FAILED, degradation=False, needless_beside=("censored",)),
    Role("censored", Holds.STATUS, _CENSORED, needless_beside=("failed",)),
    Role("count", Holds.NUMBER, _COUNT, degradation=False),
    Role("baseline", Holds.READING, life=False),
    Role("start", Holds.TIME),
    Role("survivor_time", Holds.TIME, degradation=False),
    Role("time_of_day", Holds.LABEL),
    Role("time_unit", Holds.LABEL),
    Role("sheet_action", Holds.LABEL),
    Role("planned_date", Holds.LABEL),
    Role("actual_time", Holds.TIME),
)
"""Where two roles have equal claims to a column, the earlier one gets it."""


class Roles:
    """The roles that one scenario's data can have, and the headers that the user has stated for some."""

    def __init__(
        self, stresses: tuple[Stress, ...], life: bool, time_unit: str, stated: Mapping[str, str], factor: str | None
    ) -> None:
        self.factor = factor
        """The role of the column that holds each unit's label."""
        self.life = life
        self.stresses = stresses
        self.stress_names = [stress.name for stress in stresses]
        self.time_unit = read_unit(time_unit)
        self.units = {"time": self.time_unit} | {stress.name: read_unit(stress.unit) for stress in stresses}
        """The scenario's unit of the time and of each stress."""
        self.stated = stated
        """By role, its header, or "" if it has no column."""
        own = [role for role in ROLES if (role.life if self.life else role.degradation)]
        for name in self.stress_names:
            if name == "row" or any(role.name == name and role.usual for role in own):
                raise InputError(say.stress_named_like_a_role(name))
        every = [Role(stress.name, Holds.SETTING, self._usual(stress)) for stress in self.stresses]
        if factor:
            if factor in ("row", *self.stress_names, *(role.name for role in own)):
                raise InputError(factor_named_like_a_role(factor))
            every.append(Role(factor, Holds.LABEL, re.escape(words(factor)), carried=True))
        every += [role for role in own if role.name not in self.stress_names]
        every += [Role(f"{name}_unit", Holds.LABEL) for name in self.stress_names]
        self.by_name = {role.name: role for role in every}
        self.named = [role.name for role in every if role.usual]
        """Those that a header alone can show."""
        for role in self.stated:
            if role not in self.by_name:
                raise InputError(data_files.unknown_role("column", role, list(self.by_name)))
        own_unit = f"( {re.escape(words(time_unit))})?"
        self._patterns = {
            role.name: re.compile(f"({role.usual}){own_unit if role.holds == Holds.TIME else ''}")
            for role in every
            if role.usual
        }

    def _usual(self, stress: Stress) -> str:
        own = "temperature" if stress.law == "arrhenius" else words(stress.name)
        names = [re.escape(words(stress.name)), *(group for group in _STRESS_SYNONYMS if own in group.split("|"))]
        if len(self.stresses) == 1:
            names.append("stress( level)?")
        unit = re.escape(words(stress.unit.lower()))
        return f"((test|oven|chamber|applied|aging|ageing|stress) )?({'|'.join(names)})( {unit})?"

    def is_usual(self, name: str, header: str) -> bool:
        """Whether the header is a usual one for the role."""
        if name not in self._patterns:
            return False
        bare, unit = split_header(without_multiple(header))
        holds = self.by_name[name].holds
        if holds == Holds.SETTING:
            texts = [bare, words(header), words(header.lower())]
        elif holds == Holds.TIME and unit and unit.is_temperature:
            texts = []  # As in "T (°C)".
        elif holds in (Holds.TIME, Holds.READING):
            texts = [bare]
        else:
            texts = [words(header)]
        return any(map(self._patterns[name].fullmatch, texts))

    def is_named(self, name: str, header: str) -> bool:
        """Whether the user or a usual name gives the header the role."""
        return bool(header) and (self.stated.get(name) == header or self.is_usual(name, header))

    def has_unit(self, name: str, header: str) -> bool:
        """Whether the header states a unit that the time or the stress could have."""
        if name != "time":
            unit = split_header(header)[1] or read_unit(header)
            own = self.units.get(name)
            return own is not None and bool(own.label) and unit.dimension == own.dimension
        bare = without_multiple(header)
        if bare != header and not split_header(bare)[1] and f" {words(self.time_unit.label)}" not in f" {words(bare)}":
            return False  # It states a multiple, but not of what.
        stated = header_unit(header, self.time_unit)
        if stated is None or time_in(header):
            return False
        return stated.dimension in ("time", "cycles", self.time_unit.dimension)

    def stress_unit(self, header: str, cell: str) -> Unit | None:
        """The unit that a cell names, however rare, if the header is that of a stress which could have it."""
        unit = read_unit(cell.strip("()[]"))
        for name in self.stress_names if len(unit.label) > 1 else ():
            if self.is_named(name, header) and fits(unit, self.units[name]):
                return in_terms_of(unit, self.units[name])
        return None

    def may_be(self, name: str, header: str) -> bool:
        return is_plain(name, header) or self.is_usual(name, header) or self.has_unit(name, header)

    def may_be_time(self, header: str) -> bool:
        if self.stated.get("time"):
            return words(header.lower()) == words(self.stated["time"].lower())
        return self.may_be("time", header) or words(header) in ("date", "datum")

    def names_a_role(self, header: str) -> bool:
        """Whether a cell reads like a header."""
        return header in self.stated.values() or any(self.may_be(name, header) for name in self.named)


def is_plain(name: str, header: str) -> bool:
    return words(header).replace(" ", "") == words(name).replace(" ", "") != ""
