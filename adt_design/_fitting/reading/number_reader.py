"""Columns of cells as numbers in the scenario's units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._inputs.stress import Stress
from ..._kernels.jit import Floats
from ..._wording.phrases import cells_named, flag, rows_named, show
from .dates import ORDERS, is_date, seconds_in
from .header_text import header_unit, words
from .notes import Notes, note_once, refuse_rows, warn
from .numbers import DURATION, MARKS, START, is_number, parse
from .sentinels import OVERLOAD, find_sentinel
from .table import ERROR, NO_VALUE, NOT_AVAILABLE, Column, Indices, Mask, as_text, is_error
from .units import Unit, given_unit, read_unit

DATE_UNITS = ("date", *ORDERS)
"""What `--unit time=` takes for dates."""
ELAPSED = "elapsed"
"""What it takes for the scenario's own unit, even if that has no name."""

_PLAIN_WORDS = re.compile(
    r"\b(\w*(time|zeit|dauer)(s|stamp|points?|punkt|raum|\d+)?"
    r"|t|age|duration|life|ttf|temps|tiempo|test|elapsed|total|ag(e?ing|ed)|exposure|operating"
    r"|inspect\w*|fail\w*|to|on|at|in|of|or|number|state|end|start|stop|begin|last|good|low\w*|high|upper|left|right"
    r"|from|[flrsu]|lo|hi|interval|bound|limit|endpoint|suspension|removal|column|\d+|the|row|headers|actual"
    r"|ok|seen|known|found|working|alive|running|pass\w*|functional|intact|check\w*|read|out|readout|prev\w*|prior"
    r"|preceding|until|run|survival|censor\w*|first|point|storage|service|stress|cumulative|poh|nf|t[\dlu])\b"
)
_FUNCTION = re.compile(
    r"(?i)(?<![a-z])(sqrt|square root|ln|lg|log(10|(?= ?\()|(?=[ _](time|life|hours|cycles))))(?![a-z])|√"
)
_MARK_CENSORED = "write the number alone, and add a column named censored with 1 in such rows and 0 in the others."
_STATUS_MARKS = ("s", "f", "c", "susp", "cens", "suspended", "censored", "failed")


@dataclass(frozen=True)
class NumberReader:
    rows: Indices
    decimal: str
    marks: Mapping[str, str]
    """By header, the columns that have the other decimal mark."""
    time_unit: str
    units: Mapping[str, str]
    """The file's units as the user gives them, which overrule the headers."""
    measures: Mapping[str, Column]
    """The file's units as columns give them."""
    notes: Notes
    self_described: set[str] = field(default_factory=set)
    """The roles whose cells leave no doubt of their unit."""

    def mark(self, column: Column) -> str:
        return self.marks.get(column.header, self.decimal)

    def numbers(self, column: Column) -> Floats:
        """Numbers as recorded, NaN where they are missing. A unit may follow them if it follows them all."""
        return self._recorded(column)[0][column.codes]

    def _recorded(self, column: Column) -> tuple[Floats, str | None]:
        """For each distinct cell; and the unit after them, or None if they are all blank or 0."""
        values, suffixes = self._parse(column)
        telling = ~column.is_missing & (values != 0)
        if not (suffixes[telling] != "").any():
            return values, "" if telling.any() else None
        usual = pd.Series(suffixes[column.codes][telling[column.codes]]).mode()[0]
        remedy = "Write all the column's numbers in one unit and format, or leave the cell blank if it is missing."
        self.refuse_cells(column, telling & (suffixes != usual), "a number like the others", remedy)
        note_once(self.notes, f"Read the numbers that end in {show(usual)} as they stand, without it.")
        return values, usual

    def readings(self, columns: Sequence[Column]) -> Floats:
        """The columns one below another."""
        recorded = [self._recorded(column) for column in columns]
        ends = {end: column for column, (_, end) in zip(columns, recorded, strict=True) if end is not None}
        if len(ends) > 1:
            listing = " and ".join(
                f"{show(end) if end else 'no unit'} in {show(each.header)}" for end, each in ends.items()
            )
            raise InputError(f"The readings have {listing}. Write them all in one unit and format.")
        sentinel = find_sentinel(np.concatenate([values for values, _ in recorded]))
        for column, (values, _) in zip(columns, recorded, strict=True):
            remedy = "It looks like a logger's code for an overload or a gap. Leave the cell blank if it is missing."
            self.refuse_cells(column, values == sentinel, "like the other readings", remedy)
            if lost := [cell for cell in column.cells[column.is_missing] if cell in NOT_AVAILABLE]:
                rows = rows_named(self.rows[np.isin(column.cells, lost)[column.codes]])
                message = f"{column.subject} has {lost[0]} in {rows}, which is left out as a missing reading."
                warn(self.notes, "error_cells", f"{message} If a formula failed there, mend it.")
        return np.concatenate([values[column.codes] for column, (values, _) in zip(columns, recorded, strict=True)])

    def times(self, column: Column, open_ended: bool = False, like: Column | None = None) -> Floats:
        """`like` lends its unit to a column that states none."""
        values, suffixes = parse(column, self.mark(column))
        for place in np.flatnonzero(np.isnan(values) & ~column.is_missing).tolist():
            cell = column.cells[place]
            if (seconds := seconds_in(cell)) is not None:
                by_minutes = as_text(cell).count(":") == 1 and re.search(r"(?i)\b(mm?|min):s", column.header)
                values[place] = seconds / (60 if by_minutes else 1)
                suffixes[place] = DURATION
            elif isinstance(cell, str) and START.fullmatch(cell):
                values[place] = 0.0
        if open_ended:
            values[values == -1] = np.inf  # WeibullR's end for a survivor.
            remedy = "It looks like a code for a survivor. If it is, leave the cell blank."
            self.refuse_cells(
                column,
                (values == find_sentinel(values)) & (values > 1000) & (values < OVERLOAD),
                "like the other times",
                remedy,
            )
        self._check(column, values, open_ended)
        durations = suffixes == DURATION
        if durations.any():
            self.self_described.add("time")
            # A duration that has lost its format shows as days.
            bare = np.isfinite(values) & (values != 0) & (suffixes == "") & (like is None)
            self.refuse_cells(column, bare, "a duration like the others", "Write all the column's times in one way.")
            if read_unit(self.time_unit).dimension != "time":
                raise InputError(
                    f"{column.subject} holds durations, which cannot be counted in the scenario's time_unit, "
                    f'{show(self.time_unit)}. Write one such as time_unit = "h".'
                )
        stated = self.stated(column, "time") or (self.stated(like, "time") if like else None)
        return self._measure(column, values, suffixes, stated, "time", self.time_unit)

    def stress(self, column: Column, stress: Stress) -> Floats:
        stated = self.stated(column, stress.name, stress.unit)
        values, suffixes = self._parse(column)
        if read_unit(stress.unit).dimension == "temperature":
            suffixes[suffixes == "°"] = ""  # It names no scale.
        values = self._measure(column, values, suffixes, stated, stress.name, stress.unit)
        if not np.isnan(values).all():
            lowest = int(np.nanargmin(values))
            stress.check(float(values[lowest]), f"Row {self.rows[lowest]}: {stress.name}")
        return values

    def stated(self, column: Column, role: str, target: str = "") -> Unit | None:
        """The unit that a flag or the header gives."""
        target = self.time_unit if role == "time" else target
        if role in self.units:
            return None if self.units[role] in (ELAPSED, *DATE_UNITS) else given_unit(self.units[role])
        # The last letter of a stress named "factor_a" is no unit.
        return None if words(column.header) == words(role) else header_unit(column.header, read_unit(target))

    def _parse(self, column: Column) -> tuple[Floats, np.ndarray]:
        values, suffixes = parse(column, self.mark(column))
        self._check(column, values)
        return values, suffixes

    def _check(self, column: Column, values: Floats, open_ended: bool = False) -> None:
        wrong = ~column.is_missing & ~(np.isfinite(values) | (open_ended & (values > 0)))
        if wrong.any():
            first = column.cell(int(wrong[column.codes].argmax()))
            remedy = self._remedy(first, self.mark(column), open_ended)
            if column.letters and "column named censored" in remedy:
                remedy += " If the mark comes from the cell's format, clear that."
            self.refuse_cells(column, wrong, "a number", remedy)
        self._refuse_other_mark(column, values)
        remedy = "It looks like a meter's code for an overload. Write the true number, or leave a reading blank."
        self.refuse_cells(column, (np.abs(values) >= OVERLOAD) & (not open_ended), "a measurement", remedy)

    def _refuse_other_mark(self, column: Column, values: Floats) -> None:
        """Among numbers such as 99.47, a 99,923 has another decimal mark and no group of thousands."""
        mark = self.mark(column)
        other = ({*MARKS} - {mark}).pop()
        if mark in column.text and other in column.text:
            grouped = np.array([isinstance(cell, str) and other in cell and mark not in cell for cell in column.cells])
            rest = np.abs(values[~grouped & np.isfinite(values)])
            remedy = "The column has two decimal marks, a point and a comma: write all its numbers with one."
            self.refuse_cells(column, grouped & (np.abs(values) > 20 * rest.max(initial=0)), "like the others", remedy)

    def _remedy(self, cell: object, mark: str, open_ended: bool) -> str:
        text = as_text(cell)
        if cell == NO_VALUE:
            return "It is a formula that was never computed: open the workbook in a spreadsheet, and save it again."
        if is_error(cell):
            return "It is a spreadsheet's error: mend the formula, or type its value."
        if is_number(cell) and {*text} & {*MARKS} - {mark}:
            return f"The column's other numbers have a decimal {MARKS[mark]}: write this one as they are."
        if re.fullmatch(r"[<≤]=? ?[-\d].*", text):
            return (
                "For a failure before that time, write the number alone, and left as its status. A reading below a "
                "limit cannot be fitted as such: write your best value, or leave the cell blank."
            )
        if re.fullmatch(r"[>≥]=? ?[-\d].*|[\d.,]+ ?[^\W\d]* ?\+", text):
            return f"For a survivor or a lower limit, {_MARK_CENSORED}"
        if re.fullmatch(r"[\d.,]+ ?[*†]|[*†] ?[\d.,]+|\([\d.,]+\)", text):
            return f"If the mark means a survivor or a lower limit, {_MARK_CENSORED} If not, only delete the mark."
        if is_date(cell):
            return "It is a date, which a spreadsheet may have made of a number. Write the number."
        # Elsewhere a blank has a meaning of its own, or is another error.
        return "Write a number" + (
            ", or leave the cell blank for a survivor." if open_ended else ". Only a missing reading may be blank."
        )

    def refuse_errors(self, column: Column) -> None:
        """Refuse a spreadsheet's errors among labels."""
        if "#" in column.text:
            wrong = np.zeros(len(column.cells), dtype=bool)
            wrong[column.codes[column.matches(ERROR)]] = True
            self.refuse_cells(column, wrong, "a label", self._remedy(next(iter(column.cells[wrong]), ""), ".", False))

    def refuse_cells(self, column: Column, wrong: Mask, wanted: str, remedy: str) -> None:
        """`wrong` is for each distinct cell."""
        if not wrong.any():
            return
        places = np.flatnonzero(wrong[column.codes])
        rows = self.rows[places]
        others = f" Also see {rows_named(rows[1:])}." if len(rows) > 1 else ""
        if column.letters:
            others = f" See {cells_named(column.letters, rows)}."
        raise InputError(
            f"{column.subject} has {show(column.cell(places[0]))} in row {rows[0]}, which is not {wanted}. "
            f"{remedy}{others}"
        )

    def _measure(
        self, column: Column, values: Floats, suffixes: np.ndarray, stated: Unit | None, role: str, target: str
    ) -> Floats:
        """For each row. A unit after the number comes before that of the header, and a flag before either."""
        self._check_function(column, role, target)
        telling = ~column.is_missing & (suffixes != DURATION)
        written = pd.unique(suffixes[telling]) if (suffixes != "").any() else [""]
        by_row = self._row_units(column, stated, role)
        if len(written) > 1:
            self._refuse_odd_units(column, values, suffixes, stated, by_row is not None, role, target)
        for suffix in written:
            cells = suffixes == suffix
            unit = read_unit(suffix) if suffix else None if by_row else stated
            if not (cells & telling & ((values != 0) | (role != "time"))).any():
                continue
            if suffix and role in self.units and len(written) == 1:
                unit = self._overruled(column, read_unit(suffix), stated)
            elif unit and suffix and len(written) > 1 and unit.dimension != read_unit(target).dimension:
                self.refuse_cells(
                    column, cells, "a number", "Write a number, or leave the cell blank if it is missing."
                )
            if unit is not None:
                values[cells] = self._convert(values[cells], unit, role, target, column.subject)
            elif not by_row and role not in self.units:
                self._check_header(column, role, target)
        if (durations := suffixes == DURATION).any():
            values[durations] = self._convert(values[durations], read_unit("s"), role, target, column.subject)
        values = values[column.codes]
        if by_row:
            bare = (suffixes == "")[column.codes] & ~np.isnan(values)
            blank = by_row.is_missing[by_row.codes]
            if len(by_row.present) > 1:
                refuse_rows(
                    bare & blank & (values != 0), self.rows, f"{show(by_row.header)} is blank", "Give the unit."
                )
                foreign = [given_unit(str(cell)).dimension != read_unit(target).dimension for cell in by_row.cells]
                wrong = np.array(foreign) & ~by_row.is_missing & bool(target)
                self.refuse_cells(by_row, wrong, f"a unit like {target}", "Write one that is, and convert the number.")
            for code in np.flatnonzero(~by_row.is_missing):
                rows = bare & ((by_row.codes == code) | (blank & (len(by_row.present) == 1)))
                values[rows] = self._convert(values[rows], given_unit(by_row.cells[code]), role, target, column.subject)
        return values

    def _refuse_odd_units(
        self,
        column: Column,
        values: Floats,
        suffixes: np.ndarray,
        stated: Unit | None,
        by_row: bool,
        role: str,
        target: str,
    ) -> None:
        """A unit after only some numbers may be meant for them all, or be a mark, as the S of a suspension is."""
        bare = ((suffixes == "") & np.isfinite(values) & (values != 0)).any()
        assumed = stated or read_unit(target)
        for suffix in sorted({*suffixes} - {"", DURATION}):
            unit = read_unit(suffix)
            cells = suffixes == suffix
            if unit.same_as(assumed) or not values[cells].any():
                continue
            if role == "time" and suffix.lower() in _STATUS_MARKS and (bare or suffix != "s"):
                seconds = " If it means seconds, write sec, and give every number its unit." * (suffix.lower() == "s")
                remedy = f"If {suffix} is a status, move it to a column named status, with F or S in every row."
                self.refuse_cells(column, cells, "a time like the others", remedy + seconds)
            if bare and unit.dimension == assumed.dimension and not (stated or by_row or role in self.units):
                remedy = (
                    f"If the numbers without a unit are in {suffix} too, give {flag('unit', suffix, role)}; if they "
                    f"are in {target}, give {flag('unit', target, role)}."
                )
                self.refuse_cells(column, cells, "a plain number like the others", remedy)

    def _overruled(self, column: Column, own: Unit, given: Unit | None) -> Unit | None:
        if given and own.dimension == given.dimension and not own.same_as(given):
            message = f"The cells of {show(column.header)} say {own.label}, but are read in {given.label}, as given."
            warn(self.notes, "unit_overruled", f"{message} Leave out --unit to have them converted.")
        return given

    def _row_units(self, column: Column, stated: Unit | None, role: str) -> Column | None:
        by_row = self.measures.get(role)
        if by_row is None or not len(by_row.present):
            return None
        units = [given_unit(cell) for cell in by_row.present]
        if role in self.units and len(units) == 1:
            self._overruled(column, units[0], stated)
            return None
        if role not in self.units and stated and not all(map(stated.same_as, units)):
            raise InputError(
                f"{column.subject} is in {stated.label} by its header, but {show(by_row.header)} says otherwise. "
                "Mend the one that is wrong."
            )
        return by_row

    def _check_function(self, column: Column, role: str, target: str) -> None:
        """A sheet that was made for a plot may hold the root or the logarithm, with the unit of the plain number."""
        found = _FUNCTION.search(column.header)
        if found and role not in self.units and not _FUNCTION.search(f"{role} {target}"):
            doubt = f"{column.subject} is read as the plain {role}, but {show(found[0])} may be a function of it."
            warn(self.notes, "assumed_unit", f"{doubt} If it is, give a column of the {role} itself.")

    def _check_header(self, column: Column, role: str, target: str) -> None:
        """A word that is left over in a header may be a unit that we do not know."""
        header = words(column.header)
        if role == "time":
            left = _PLAIN_WORDS.sub("", header).split()
        else:
            left = header.partition(f"{words(role)} ")[2].split()
            left = [word for word in left if not re.fullmatch(r"level|set\w*|point|actual|nominal|value|\d+", word)]
        if left and target:
            warn(
                self.notes,
                "assumed_unit",
                f"{column.subject} is read in {target}, but {show(' '.join(left))} may be another unit. "
                + _unit_remedy(role, target),
            )

    def _convert(self, values: Floats, unit: Unit, role: str, target: str, subject: str) -> Floats:
        wanted = read_unit(target)
        if not target and unit.dimension != wanted.dimension:
            if role in self.units:
                key = "time_unit" if role == "time" else f"stress.{role}.unit"
                raise InputError(f"The scenario has no {key} to convert {show(unit.label)} to. Write one in it.")
            note_once(self.notes, f"{subject} is left in {unit.label}, since the scenario gives {role} no unit.")
            if len({note.partition(" is left in ")[2] for note in self.notes if f"gives {role} no unit" in note}) > 1:
                raise InputError(f"The file gives {role} in several units, and the scenario has none. Write one in it.")
            return values
        if unit.same_as(wanted):
            return values
        if unit.dimension != wanted.dimension:
            raise InputError(
                f"{subject} is in {show(unit.label)}, which cannot be converted to the scenario's {show(target)}. "
                f"Change the scenario's unit, or say what the file's is. {_unit_remedy(role, target)}"
            )
        factor = "" if unit.dimension == "temperature" else f" (× {unit.size / wanted.size:.6g})"
        note_once(self.notes, f"Converted {role} from {unit.label} to {target or 'plain numbers'}{factor}.")
        return unit.convert(values, wanted)


def _unit_remedy(role: str, target: str) -> str:
    if read_unit(target).dimension == "temperature":
        return f"Give C, F or K with {flag('unit', 'SCALE', role)}."
    return (
        f"Give its size with {flag('unit', f'NUMBER {target}', role)}, or, only if the numbers are in {target} as they "
        f"stand, {flag('unit', target, role)}."
    )
