"""A table's columns with their roles, and the names by which a spec refers to them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..._inputs.data import DataSpec
from ..._wording import data_columns as say
from ..._wording.finding import Finding
from .header_text import split_header, words
from .numbers import parse
from .roles import Holds, Roles
from .table import Column, Indices, Mask, Table, as_text, clean

SHEET_NOTES = ("weekday", "chamber", "notes", "criterion")
"""A run sheet's columns for the lab's own use."""


@dataclass(frozen=True)
class Columns:
    roles: Roles
    table: Table
    taken: Mapping[str, Column]
    """By role."""
    free: Sequence[Column]
    layout: str = "long"
    readings: Sequence[Column] = ()

    @property
    def rows(self) -> Indices:
        return self.table.rows

    @property
    def time(self) -> Column | None:
        """The column of times, or the first of the two."""
        return self.taken.get("time") or self.taken.get("time_low")

    def has(self, role: str) -> bool:
        """Whether the role has a column, and not a stress of its name."""
        return role in self.taken and role not in self.roles.stress_names

    def is_open(self, role: str) -> bool:
        """Whether the role could still get a column."""
        return role in self.roles.by_name and role not in self.taken and role not in self.roles.stated

    def holding(self, *kinds: Holds) -> dict[str, Column]:
        return {role: column for role, column in self.taken.items() if self.roles.by_name[role].holds in kinds}

    def giving(self, role: str, column: Column) -> "Columns":
        free = [each for each in self.free if each is not column]
        return replace(self, taken={**self.taken, role: column}, free=free)

    def laid_out(self, layout: str, readings: Sequence[Column]) -> "Columns":
        used = {*readings}
        return replace(self, layout=layout, readings=readings, free=[each for each in self.free if each not in used])

    def keep(self, rows: Mask) -> "Columns":
        if rows.all():
            return self
        kept = {column: column.take(rows) for column in {*self.table.columns, *self.taken.values(), *self.readings}}
        return replace(
            self,
            table=replace(self.table, columns=[kept[column] for column in self.table.columns], rows=self.rows[rows]),
            taken={role: kept[column] for role, column in self.taken.items()},
            free=[kept[column] for column in self.free],
            readings=[kept[column] for column in self.readings],
        )

    def missing(self, role: str) -> InputError:
        headers = [column.header for column in self.table.columns]
        return InputError(say.no_column(role, headers, role in self.roles.stress_names, self.roles.life))

    def may_have(self, role: str, column: Column) -> Finding:
        """The doubt whether an unused column has the role, with the flags that settle it."""
        return say.may_have_role(column.header, self.name(column), role)

    def name(self, column: Column) -> str:
        """What to type for the column. A shell would change a header with quotes or a $ in it."""
        if re.fullmatch(r'[^"$`!\\]{1,60}', column.header) or column not in self.table.columns:
            return name_in(self.table, column)
        return f"column {self.table.columns.index(column) + 1}"


def bind(table: Table, spec: DataSpec, roles: Roles) -> Columns:
    """The columns with the roles that the spec names, and no others."""
    names = {**table.made, **spec.columns}
    taken = {role: find(table, header, role) for role, header in names.items() if header}
    # One column of conditions, such as "85C/85%RH", may give the stresses and the labels.
    alone = [column for role, column in taken.items() if role != "unit" and role not in roles.stress_names]
    for column in taken.values():
        if [*taken.values()].count(column) > 1 and (column in alone or not re.search(r"[^\W\d]", column.text)):
            raise InputError(say.column_for_two_roles(column.header))
    spoken_for = {*taken.values()}
    if not table.stacked:
        spoken_for.update(find(table, header, "skip_columns") for header in spec.skip_columns or ())
    if "sheet_action" in taken:
        spoken_for.update(column for column in table.columns if words(column.header) in SHEET_NOTES)
    return Columns(roles, table, taken, [column for column in table.columns if column not in spoken_for])


def find(table: Table, header: str, purpose: str) -> Column:
    """The column under a header, which may lack its unit, or by its number, as "column 3"."""
    header = clean(header)
    columns = table.columns
    found = (
        [column for column in columns if column.header == header]
        or [column for column in columns if column.header.casefold() == header.casefold()]
        or [column for column in columns if words(column.header) == words(header)]
        or [column for column in columns if split_header(column.header)[0] == words(header)]
        or [column for number, column in enumerate(columns, 1) if header.lower() == f"column {number}"]
    )
    if not found:
        raise InputError(say.no_such_column(header, purpose, [column.header for column in columns[:30]]))
    if len(found) > 1:
        raise InputError(say.header_repeated(header, [name_in(table, column) for column in found]))
    return found[0]


def name_in(table: Table, column: Column) -> str:
    """The name by which `find` finds the column."""
    if column in table.columns and sum(each.header == column.header for each in table.columns) > 1:
        return f"column {table.columns.index(column) + 1}"
    return column.header


def selected_rows(table: Table, where: Mapping[str, Sequence[str]]) -> Mask:
    """The rows that have one of the wanted values in each of those columns."""
    selected = np.ones(len(table.rows), dtype=bool)
    for header, values in where.items():
        column = find(table, header, "where")
        if "" not in values:
            column = column.filled_down()
        texts = np.array([as_text(cell) for cell in column.cells], dtype=object)
        found = np.zeros(len(texts), dtype=bool)
        for value in map(clean, values):
            # "007" and "7", or "a" and "A", may both be labels. A looser match serves only for want of an exact one.
            same = texts == value
            if not same.any():
                same = np.array([text.casefold() == value.casefold() for text in texts])
            if not same.any() and re.fullmatch(r"-?\d+(\.\d+)?", value):
                same = np.fmax(parse(column, ".")[0], parse(column, ",")[0]) == float(value)
            if not same.any():
                raise InputError(say.no_such_value(column.header, value, list(texts[:30])))
            found |= same
        selected &= found[column.codes]
    if not selected.any():
        raise InputError(say.no_row_selected(list(where)))
    return selected
