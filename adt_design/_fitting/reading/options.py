"""Checks of the arguments that say how to read the data."""

import math
from collections.abc import Mapping
from numbers import Real

from ..._errors import InputError
from ..._inputs.section import refuse
from ..._setup import Setup
from ..._wording.phrases import show, suggest
from .layout import LAYOUTS
from .numbers import MARKS


def as_mapping(name: str, given: object) -> dict:
    if given is not None and not isinstance(given, Mapping):
        refuse(name, given, "give a dictionary whose keys are roles, such as time or a stress's name.")
    return dict(given or {})


def check_options(
    setup: Setup, columns: dict, units: dict, stresses: dict, layout: str | None, decimal: str | None
) -> None:
    by_name = {stress.name: stress for stress in setup.stresses}
    for name, unit in units.items():
        if name != "time" and name not in by_name:
            raise InputError(f"--unit (Python: units): {show(name)} takes no unit. {suggest(name, ['time', *by_name])}")
        if not isinstance(unit, str) or not unit.strip():
            refuse(f"The unit of {name}", unit, 'write a unit, such as "h", "1000 h" or "F".')
    for name, value in stresses.items():
        if name not in by_name:
            raise InputError(f"--stress (Python: stresses): {show(name)} is no stress. {suggest(name, by_name)}")
        if not isinstance(value, Real) or not math.isfinite(value):
            refuse(name, value, "give a number in the scenario's unit.")
        if columns.get(name) or name in units:
            refuse(name, value, "a value is in the scenario's unit and takes no column. Drop its --column or --unit.")
        by_name[name].check(float(value), name)
    if layout not in (None, *LAYOUTS):
        refuse("layout", layout, suggest(layout, LAYOUTS))
    if layout not in (None, "long") and setup.model.observes_failures:
        refuse("layout", layout, "life data have a row for each unit or group of units. Leave it out.")
    if decimal not in (None, *MARKS):
        refuse("decimal", decimal, 'write "." or ",".')
