"""`[data]`: how a data file is read. The flags, the scenario's table and what the reader works out share this form."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field

from .section import Count, Number, Section


def as_texts(values: Any) -> Any:
    """One value or several, as a list of texts."""
    if not isinstance(values, list | tuple | set):
        values = [values]
    return [str(value) if isinstance(value, int | float) else value for value in values]


Texts = Annotated[list[str], BeforeValidator(as_texts)]


class DataSpec(Section):
    sheet: str | Count | None = Field(None, description="Write the sheet's name in quotes, or its number from 1.")
    encoding: str | None = Field(None, description='Write a name such as "cp1251".')
    decimal: str | None = Field(None, description='Write "." or ",".')
    header_row: Count | None = Field(None, description="Write the row's number, counting from 1.")
    skip_rows: list[Count] | None = Field(None, description="List the rows' numbers, such as [14, 15].")
    skip_columns: Texts | None = Field(None, description='List their headers, such as ["Mean", "column 7"].')
    layout: str | None = Field(None, description='Write a name such as "long".')
    baseline: Number | None = Field(None, description="Write the reading of a new unit.")
    direction: str | None = Field(None, description='Write "rising" or "falling".')
    columns: dict[str, str] = Field({}, description='Write, for example, columns = { value = "Microns" }.')
    units: dict[str, str] = Field({}, description='Write, for example, units = { time = "days" }.')
    stresses: dict[str, Number] = Field({}, description="Write, for example, stresses = { temperature = 80 }.")
    where: dict[str, Texts] = Field({}, description='Write, for example, where = { Lot = ["A", "B"] }.')

    def to_dict(self) -> dict[str, Any]:
        """The keys that say something."""
        return {key: value for key, value in self if value is not None and value != {}}

    def changed(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    def overruled_by(self, flags: Mapping[str, Any]) -> Self:
        """With what the flags say, and without whatever that contradicts."""
        columns = flags.get("columns", {})
        stresses = flags.get("stresses", {})
        claimed = {*columns.values()} - {""}
        moved = {role for role, header in columns.items() if self.columns.get(role, header) != header}
        kept: dict[str, dict[str, Any]] = {
            "columns": _without(self.columns, {*stresses, *(r for r, h in self.columns.items() if h in claimed)}),
            "units": _without(self.units, {*stresses, *moved}),
            "stresses": _without(self.stresses, {*columns, *flags.get("units", {})}),
            "where": self.where,
        }
        return self.changed(**{**flags, **{key: table | flags.get(key, {}) for key, table in kept.items()}})

    def start(self, baseline: float | None, direction: str | None) -> tuple[float | None, str | None]:
        """The reading of a new unit and the way that readings go, where the flags leave them open."""
        if baseline is None:
            baseline = self.baseline
        return baseline, direction or self.direction


def _without(table: Mapping[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
