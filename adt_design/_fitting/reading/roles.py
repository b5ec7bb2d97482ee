"""Which column plays which role. The surest evidence is used first, and a tie is put to the user."""

import re
from collections.abc import Callable, Mapping

from ..._errors import InputError, suggest
from ..._inputs.section import show
from ..._inputs.stress import Stress
from .numbers import suffix_of
from .status import holds_status_words
from .table import Column, clean
from .units import read_unit, split_header, time_in, words
from .wording import flag, quoted

DEGRADATION_ROLES = ("unit", "time", "value", "value_after", "censored")
LIFE_ROLES = ("unit", "time", "time_low", "time_high", "failed", "censored", "count")

_TIME = r"(time|times|t|age|duration|life|lifetime|ttf|zeit|temps|tiempo)"
_TIME_WORDS = (
    rf"({_TIME}|test|elapsed|total|aging|ageing|exposure|operating|inspection|failure|fail|to|on|at|in|of|number)"
)
# Not "start" and "end": survival software also uses them for a stretch that a unit lived through.
_LOW = "(low|lower|left|from|l|lo|last good)"
_HIGH = "(high|upper|right|to|u|r|hi)"
_THING = "(unit|sample|specimen|device|serial|part|item|dut|subject|component|probe)"
_NUMBER = "(id|no|nr|num|number|label|name)"
_SYNONYMS = {
    "time_low": rf"(({_TIME_WORDS}|interval) )*{_LOW}( ({_TIME}|bound|limit|endpoint))?",
    "time_high": rf"(({_TIME_WORDS}|interval) )*{_HIGH}( ({_TIME}|bound|limit|endpoint))?",
    "time": rf"({_TIME_WORDS} )*{_TIME}( {_TIME_WORDS})*|elapsed",
    "unit": rf"(test )?{_THING}( ?{_NUMBER})?|id|sn|s n",
    "value": r"(measured )?values?|degradation|response",
    "value_after": r"((value|level|reading) )?after( inspection)?",
    "failed": r"(is |has )?failed|fail|failures?|event|status|state|outcome|delta|(failure|event) (indicator|flag)",
    "censored": r"(is |right )?(censored|suspended)|survived|cens(or|oring)?( (indicator|code|flag|status|type))?",
    "count": r"counts?|n|freq|quantity|qty|units|(number|no|num|n) (of |in )?(units|devices|items|samples|state|group)",
}
_STRESS_SYNONYMS = ("temperature|temp|temperatur|temperatura", "voltage|volt", "humidity|relative humidity|rh")


class Roles:
    """The columns that have a role, and those still free."""

    def __init__(self, stresses: tuple[Stress, ...], life: bool, time_unit: str, chosen: Mapping[str, str | None]):
        self.stresses = stresses
        self.plain = LIFE_ROLES if life else DEGRADATION_ROLES
        self.names = (*self.plain, *(stress.name for stress in stresses))
        self.time_unit = read_unit(time_unit)
        for stress in stresses:
            if stress.name in (*self.plain, "row"):
                raise InputError(f"[stress.{stress.name}] has the name of another column of data. Rename the stress.")
        for role in chosen:
            if role not in self.names:
                raise InputError(f"--column (Python: columns): {show(role)} is no role. {suggest(role, self.names)}")
        self.chosen = {role: "" if header is None else clean(str(header)) for role, header in chosen.items()}
        self.taken: dict[str, Column] = {}
        self.free: list[Column] = []
        self._headers: list[str] = []

    def names_a_role(self, header: str) -> bool:
        """Whether a cell reads like a header."""
        if header in self.chosen.values():
            return True
        return any(test(role, header) for role in self.names for test in (_is_plain, self._is_synonym, self._has_unit))

    def assign(self, columns: list[Column]) -> None:
        self.free = list(columns)
        self._headers = [column.header for column in columns]
        for role, header in self.chosen.items():
            if header:
                self.give(role, [self._find(role, header, columns)])
        for role in self.names:
            if role not in self.chosen:
                self.give(role, [column for column in self.free if column.header == role])
        self._match(lambda role, column: _is_plain(role, column.header))
        self._match(self._has_unit_in_cells, self.is_named)
        self._match(self.is_named)
        self._match(lambda role, column: self._has_unit(role, column.header))
        self._match(lambda role, column: role == "unit" and bool(re.search(f". {_NUMBER}$", words(column.header))))
        self._match(lambda role, column: holds_status_words(column, role, life="failed" in self.plain))

    def is_open(self, role: str) -> bool:
        """Whether the role still wants a column."""
        rivals = {"failed": ("censored",), "censored": ("failed",), "time": ("time_low",)}.get(role, ())
        return role not in self.chosen and not any(name in self.taken for name in (role, *rivals))

    def is_named(self, role: str, column: Column) -> bool:
        return self._is_synonym(role, column.header)

    def give(self, role: str, candidates: list[Column]) -> None:
        if len(candidates) > 1:
            raise InputError(
                f"{quoted(column.header for column in candidates)} could each be the column for {role}. Choose one, "
                f"as with {flag('column', self._name(candidates[0]), role)}."
            )
        if candidates:
            self.taken[role] = candidates[0]
            self.free.remove(candidates[0])

    def missing(self, role: str, otherwise: str = "") -> InputError:
        return InputError(
            f"No column was found for {role} among {quoted(self._headers)}. "
            f"Name it with {flag('column', 'HEADER', role)}{otherwise}."
        )

    def _name(self, column: Column) -> str:
        if self._headers.count(column.header) == 1:
            return column.header
        return f"column {self._headers.index(column.header) + 1}"

    def _find(self, role: str, header: str, columns: list[Column]) -> Column:
        numbered = [column for number, column in enumerate(columns, 1) if header.lower() == f"column {number}"]
        found = (
            [column for column in columns if column.header == header]
            or [column for column in columns if words(column.header) == words(header)]
            or [column for column in columns if split_header(column.header)[0] == words(header)]
            or numbered
        )
        if not found:
            raise InputError(f"There is no column {show(header)} for {role}. {suggest(header, self._headers[:30])}")
        if len(found) > 1:
            self.give(role, found)
        if found[0] not in self.free:
            raise InputError(f"The column {show(header)} is named for two roles. Give each role its own column.")
        return found[0]

    def _match(self, test: Callable[[str, Column], bool], unless: Callable[[str, Column], bool] | None = None) -> None:
        # Stresses choose first, and the ends of an interval before the plain time.
        for role in sorted(self.names, key=lambda role: (role in self.plain, role == "time")):
            named = [column for column in self.free if column.named]
            if not self.is_open(role) or (unless and any(unless(role, column) for column in named)):
                continue
            found = [column for column in named if test(role, column)]
            rivals = [name for name in self.names if name not in (role, *self.plain) and self.is_open(name)]
            if len(found) == 1 and role not in self.plain and (both := [n for n in rivals if test(n, found[0])]):
                raise InputError(
                    f"{show(found[0].header)} could be the column for {role} or for {both[0]}. "
                    f"Say which, as with {flag('column', found[0].header, role)}."
                )
            self.give(role, found)

    def _stress(self, role: str) -> Stress | None:
        return next((stress for stress in self.stresses if stress.name == role), None)

    def _is_synonym(self, role: str, header: str) -> bool:
        name, unit = split_header(header)
        stress = self._stress(role)
        if stress is None:
            if role == "time" and unit and unit.dimension == "temperature":
                return False
            measured = role.startswith(("time", "value"))
            return re.fullmatch(_SYNONYMS[role], name if measured else words(header)) is not None
        own = "temperature" if stress.law == "arrhenius" else words(role)
        patterns = [re.escape(words(role)), *(group for group in _STRESS_SYNONYMS if own in group.split("|"))]
        if len(self.stresses) == 1:
            patterns.append("stress( level)?")
        pattern = f"((test|oven|chamber|applied|aging|ageing|stress) )?({'|'.join(patterns)})"
        return any(re.fullmatch(pattern, text) for text in (name, words(header)))

    def _has_unit(self, role: str, header: str) -> bool:
        unit, stress = split_header(header)[1] or read_unit(header), self._stress(role)
        if role == "time":
            fits = unit.dimension in ("time", "cycles") or (bool(unit.label) and unit.same_as(self.time_unit))
            return fits and time_in(header) is None
        return bool(stress and stress.unit) and unit.dimension == read_unit(stress.unit if stress else "").dimension

    def _has_unit_in_cells(self, role: str, column: Column) -> bool:
        """Whether the cells are settings of a stress, such as "65C", whatever the header says."""
        stress = self._stress(role)
        if not stress or not stress.unit or not 0 < len(column.present) <= 100:
            return False
        suffixes = {suffix_of(cell) for cell in column.present}
        dimension = read_unit(stress.unit).dimension
        return dimension != "%" and all(suffix and read_unit(suffix).dimension == dimension for suffix in suffixes)


def _is_plain(role: str, header: str) -> bool:
    return words(header) == words(role) != ""
