"""Which column plays which role. The surest evidence is used first, and a tie is put to the user."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._wording import data_columns as say
from .date_columns import assign_dates, set_aside_dates
from .header_text import header_unit, lettered, split_header, time_in, timed_series, without_multiple, words
from .measures import set_aside_measures
from .numbers import holds_numbers, suffix_of
from .sheet_columns import set_aside_run_sheet
from .side_by_side import refuse_side_by_side
from .status import holds_flags, holds_status_words, role_by_header
from .survivor_times import join_survivor_times
from .synonyms import GROUP, INTERVAL_ENDS, LAST_SEEN, NUMBER, STRESS_SYNONYMS, SYNONYMS
from .table import Column, Indices, Mask, clean
from .units import read_unit

DEGRADATION_ROLES = ("unit", "time", "value", "value_after", "censored", "baseline", "start")
LIFE_ROLES = ("unit", "time", "time_low", "time_high", "failed", "censored", "count", "start")

_FOUND_BY_THEIR_CELLS = ("baseline", "start")


class Roles:
    """The columns that have a role, and those still free."""

    def __init__(self, stresses: tuple[Stress, ...], life: bool, time_unit: str, chosen: Mapping[str, str | None]):
        self.stresses = stresses
        self.life = life
        self.stress_names = [stress.name for stress in stresses]
        self._by_cells = [role for role in _FOUND_BY_THEIR_CELLS if role not in self.stress_names]
        """A stress may have the name of one of these roles, which then has no column."""
        plain = LIFE_ROLES if life else DEGRADATION_ROLES
        self.plain = tuple(role for role in plain if role in self._by_cells or role not in _FOUND_BY_THEIR_CELLS)
        self.names = (*self.plain, *self.stress_names)
        self.time_unit = read_unit(time_unit)
        for stress in stresses:
            if stress.name in (*self.plain, "row"):
                raise InputError(say.stress_named_like_a_role(stress.name))
        for role in chosen:
            if role not in self.names:
                raise InputError(say.unknown_role(role, self.names))
        self.chosen = {role: "" if header is None else clean(str(header)) for role, header in chosen.items()}
        self.taken: dict[str, Column] = {}
        self.free: list[Column] = []
        self.readings: list[Column] = []
        self.measures: dict[str, Column] = {}
        """For time or a stress, the column that gives its unit."""
        self.unattached: list[Column] = []
        """Columns of units of measure, until the layout shows what they describe."""
        self.aside: dict[str, Column] = {}
        """Columns that serve without a role, such as a run sheet's `action`."""
        self.rows: Indices = np.zeros(0, np.intp)
        self.stacked = False
        """Whether the rows were made from a column for each unit."""
        self.ends_with_time = False
        """Whether `time_high` is a plain time, which a survivor has too."""
        self._headers: list[str] = []
        self._named: dict[str, bool] = {}

    def names_a_role(self, header: str) -> bool:
        """Whether a cell reads like a header."""
        if header in self.chosen.values():
            return True
        if header not in self._named:
            tests = (_is_plain, self.is_synonym, self._has_unit)
            self._named[header] = any(test(role, header) for role in self.names for test in tests)
        return self._named[header]

    def may_be_time(self, header: str) -> bool:
        if self.chosen.get("time"):
            return words(header) == words(self.chosen["time"])
        return self.is_synonym("time", header) or self._has_unit("time", header) or words(header) in ("date", "datum")

    def assign(self, columns: list[Column]) -> None:
        self._give_chosen(columns)
        refuse_side_by_side(self)
        set_aside_run_sheet(self)
        set_aside_measures(self)
        join_survivor_times(self)
        dates = set_aside_dates(self)
        self._give_others()
        assign_dates(self, dates)
        self._close_interval()

    def _give_chosen(self, columns: list[Column]) -> None:
        self.free = list(columns)
        self._headers = [column.header for column in columns]
        for role, header in self.chosen.items():
            if header:
                self.give(role, [self._find(role, header, columns)])
        for name in self.stress_names:
            # A run sheet writes this where the stress has the name of one of its own columns.
            if name not in self.chosen:
                self.give(name, [column for column in self.free if column.header == f"stress.{name}"])

    def _give_others(self) -> None:
        for role in self.names:
            if role not in (*self.chosen, *self.taken, *self._by_cells):
                self.give(role, [column for column in self.free if column.header == role])
        if self.life:
            self._match_start_and_end()
        self._match(lambda role, column: _is_plain(role, column.header))
        self._match(lambda role, column: self.life and role_by_header(column.header) == role and holds_flags(column))
        self._match(self._has_unit_in_cells, self.is_named)
        self._match(self.is_named)
        series = lettered(self._headers).union(*timed_series(self._headers))
        self._match(lambda role, column: column.header not in series and self._has_unit(role, column.header))
        self._match(lambda role, column: role == "unit" and self.labels_units(column))
        self._match(lambda role, column: holds_status_words(column, role, self.life))

    def _close_interval(self) -> None:
        """Beside a column such as "Last OK" or ReliaSoft's "Last Inspected", the plain time ends the interval."""
        low = self.taken.get("time_low")
        if low is None or not self.is_open("time_high"):
            return
        if "time_low" not in self.chosen and not re.search(LAST_SEEN, words(low.header)):
            return
        if "time" in self.taken:
            self.taken["time_high"] = self.taken.pop("time")
        elif "time" not in self.chosen:
            ends = [column for column in self.free if self.is_named("time", column)]
            self.give("time_high", ends or [column for column in self.free if self._has_unit("time", column.header)])
        self.ends_with_time = "time_high" in self.taken

    def _match_start_and_end(self) -> None:
        """Minitab's and JMP's intervals. Beside a status, the two are a stretch that a unit lived through."""
        found = {
            role: [column for column in self.free if re.fullmatch(pattern, split_header(column.header)[0])]
            for role, pattern in INTERVAL_ENDS.items()
        }
        if any(len(columns) != 1 for columns in found.values()) or {"time", *INTERVAL_ENDS} & {
            *self.chosen,
            *self.taken,
        }:
            return
        others = [column for column in self.free if column not in (*found["time_low"], *found["time_high"])]
        has_status = any(self.is_named(role, column) for role in ("failed", "censored") for column in others)
        if any(columns[0].is_missing.any() for columns in found.values()) or (
            not has_status and any(self.is_named("count", column) for column in others)
        ):
            for role, columns in found.items():
                self.give(role, columns)

    def labels_units(self, column: Column) -> bool:
        header = words(column.header)
        if self.is_named("unit", column):
            return True
        return bool(re.search(f". {NUMBER}$", header)) and not (self.life and GROUP.search(header))

    def set_aside(self, name: str, column: Column) -> None:
        self.free.remove(column)
        self.aside[name] = column

    def keep(self, rows: Mask) -> None:
        """Drop the other rows from every column."""
        every = (*self.free, *self.readings, *self.taken.values(), *self.measures.values(), *self.aside.values())
        kept = {column: column.take(rows) for column in {*every}}
        self.free, self.readings = ([kept[column] for column in each] for each in (self.free, self.readings))
        self.taken, self.measures, self.aside = (
            {name: kept[column] for name, column in each.items()} for each in (self.taken, self.measures, self.aside)
        )
        self.rows = self.rows[rows]

    def is_open(self, role: str) -> bool:
        """Whether the role still wants a column."""
        rivals = {"failed": ("censored",), "censored": ("failed",), "time": ("time_low",)}.get(role, ())
        return role not in self.chosen and not any(name in self.taken for name in (role, *rivals))

    def has(self, role: str) -> bool:
        """Whether the role has a column, and not a stress of its name."""
        return role in self.plain and role in self.taken

    def wants(self, role: str) -> bool:
        return role in self.plain and self.is_open(role)

    def is_named(self, role: str, column: Column) -> bool:
        return self.is_synonym(role, column.header)

    def give(self, role: str, candidates: list[Column]) -> None:
        if len(candidates) > 1:
            raise InputError(
                say.several_candidates([column.header for column in candidates], role, self.name(candidates[0]))
            )
        if candidates:
            self.taken[role] = candidates[0]
            self.free.remove(candidates[0])

    def missing(self, role: str, otherwise: str = "") -> InputError:
        return InputError(say.no_column(role, self._headers, otherwise))

    def name(self, column: Column) -> str:
        """What to type for the column. A shell would change a header with quotes or a $ in it."""
        if column.header not in self._headers or (
            self._headers.count(column.header) == 1 and re.fullmatch(r'[^"$`!\\]{1,60}', column.header)
        ):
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
            raise InputError(say.no_such_column(header, role, self._headers[:30]))
        if len(found) > 1:
            self.give(role, found)
        if found[0] not in self.free:
            raise InputError(say.column_for_two_roles(header))
        return found[0]

    def _match(self, test: Callable[[str, Column], bool], unless: Callable[[str, Column], bool] | None = None) -> None:
        # Stresses choose first, and the ends of an interval before the plain time.
        for role in sorted(self.names, key=lambda role: (role in self.plain, role == "time")):
            named = [column for column in self.free if column.named]
            if role in self._by_cells:
                continue
            if not self.is_open(role) or (unless and any(unless(role, column) for column in named)):
                continue
            found = [column for column in named if test(role, column) and not self._is_lone_letter(role, column)]
            if role == "time" and len(found) > 1:
                found = [column for column in found if holds_numbers(column)] or found
                # The first is offered as the example, and a clock's reading at the start is the least likely.
                found.sort(key=lambda column: "start" in words(column.header).split())
            if role == "unit":  # A part number that all rows share tells no unit from another.
                found = [column for column in found if len(column.present) > 1] or found
            rivals = [name for name in self.names if name not in (role, *self.plain) and self.is_open(name)]
            if len(found) == 1 and role not in self.plain and (both := [n for n in rivals if test(n, found[0])]):
                raise InputError(say.role_in_doubt(found[0].header, role, both[0]))
            self.give(role, found)

    def _is_lone_letter(self, role: str, column: Column) -> bool:
        """L and R are the ends of an interval only as a pair. Alone they are a length, or a ratio of stresses."""
        if role not in INTERVAL_ENDS or len(split_header(column.header)[0]) != 1:
            return False
        other = next(end for end in INTERVAL_ENDS if end != role)
        return other not in self.taken and not any(self.is_named(other, each) for each in self.free)

    def _stress(self, role: str) -> Stress | None:
        return next((stress for stress in self.stresses if stress.name == role), None)

    def is_synonym(self, role: str, header: str) -> bool:
        name, unit = split_header(without_multiple(header))
        stress = self._stress(role)
        if stress is None:
            if role in self._by_cells:
                return False
            if role == "time" and unit and unit.dimension == "temperature":
                return False
            measured = role.startswith(("time", "value"))
            own = f"( {re.escape(words(self.time_unit.label))})?" * role.startswith("time")
            return re.fullmatch(f"({SYNONYMS[role]}){own}", name if measured else words(header)) is not None
        own = "temperature" if stress.law == "arrhenius" else words(role)
        patterns = [re.escape(words(role)), *(group for group in STRESS_SYNONYMS if own in group.split("|"))]
        if len(self.stresses) == 1:
            patterns.append("stress( level)?")
        pattern = f"((test|oven|chamber|applied|aging|ageing|stress) )?({'|'.join(patterns)})"
        pattern += f"( {re.escape(words(stress.unit.lower()))})?"
        return any(re.fullmatch(pattern, text) for text in (name, words(header), words(header.lower())))

    def _has_unit(self, role: str, header: str) -> bool:
        unit = split_header(header)[1] or read_unit(header)
        stress = self._stress(role)
        if role == "time":
            unit = header_unit(header, self.time_unit) or unit
            bare = without_multiple(header)
            if (
                bare != header
                and split_header(bare)[1] is None
                and f" {words(self.time_unit.label)}" not in f" {words(bare)}"
            ):
                return False  # Only a multiple, of who knows what.
            fits = unit.dimension in ("time", "cycles") or (
                bool(unit.label) and unit.dimension == self.time_unit.dimension
            )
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
