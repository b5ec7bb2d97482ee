"""Checks of the arguments that say how to read the data."""

import math
from collections.abc import Mapping
from numbers import Real

from ..._errors import InputError
from ..._inputs.section import refuse
from ..._setup import Setup
from ..._wording import data_files as say
from .layout import LAYOUTS
from .numbers import MARKS


def as_mapping(name: str, given: object) -> dict:
    if given is not None and not isinstance(given, Mapping):
        refuse(name, given, say.roles_not_a_dictionary())
    return dict(given or {})


def check_options(
    setup: Setup, columns: dict, units: dict, stresses: dict, layout: str | None, decimal: str | None
) -> None:
    by_name = {stress.name: stress for stress in setup.stresses}
    for name, unit in units.items():
        if name != "time" and name not in by_name:
            raise InputError(say.role_takes_no_unit(name, list(by_name)))
        if not isinstance(unit, str) or not unit.strip():
            refuse(f"The unit of {name}", unit, say.bad_unit())
    for name, value in stresses.items():
        if name not in by_name:
            raise InputError(say.not_a_stress(name, list(by_name)))
        if not isinstance(value, Real) or not math.isfinite(value):
            refuse(name, value, say.bad_stress_value())
        if columns.get(name) or name in units:
            refuse(name, value, say.stress_value_and_column())
        by_name[name].check(float(value), name)
    if layout not in (None, *LAYOUTS):
        refuse("layout", layout, say.unknown_layout(layout, list(LAYOUTS)))
    if layout not in (None, "long") and setup.model.observes_failures:
        refuse("layout", layout, say.layout_of_lives())
    if decimal not in (None, *MARKS):
        refuse("decimal", decimal, say.bad_decimal_mark())
