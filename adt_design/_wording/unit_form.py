"""The run sheet with a row for each unit: asking for it, and reading it back."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import Finding, finding
from .phrases import MOST_NAMED, first_few, flag, listed, quoted, rows_named, show, suggest


def _units(units: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(units))
    names = [unit if unit.isdecimal() else show(unit) for unit in distinct[:MOST_NAMED]]
    return f"unit{'s' * (len(distinct) > 1)} {first_few(names, len(distinct))}"


@finding
def unknown_form(form: Any, forms: Sequence[str]) -> str:
    return f"A run sheet has no such form. {suggest(form, forms)}"


@finding
def form_without_file() -> str:
    return "--run-sheet-form needs a file to write. Add --run-sheet FILE."


@finding
def too_many_times_for_unit_form(times: int, most: int) -> str:
    return f"A row for each unit would have to hold {times:,} times, and the limit is {most:,}. Use the long form."


@finding
def too_many_cells_for_unit_form(cells: int, most: int) -> str:
    return f"A row for each unit would make {cells:,} cells to fill in, and the limit is {most:,}. Use the long form."


@finding
def stepped_pulls_have_no_unit_form() -> str:
    return "A row for each unit cannot hold a destructive test that reads a unit twice. Use the long form."


@finding
def unit_form_read(units: int) -> str:
    return (
        f"It is a run sheet with a row for each unit. Its {units:,} rows were spelt out as the long form, with the "
        "columns time, action and actual_time, and a row for each look or reading."
    )


@finding
def about_units(units: Sequence[str], rows: ArrayLike, inner: Finding) -> str:
    named = _units(units)
    return f"{named[0].upper()}{named[1:]} ({rows_named(rows)}): {inner}"


@finding
def form_column_missing(name: str) -> str:
    return (
        f'The run sheet has no column "{name}". Put it back from a blank sheet, or check that the sheet is of this '
        "scenario's kind of test."
    )


@finding
def form_column_twice(name: str) -> str:
    return f'The run sheet has two columns "{name}". Rename one of them.'


@finding
def reading_header_unclear(header: str, unit: str) -> str:
    example = f"value at 168 {unit}".strip()
    return f'The header {show(header)} does not give a time in the sheet\'s unit. Write it as "{example}".'


@finding
def form_has_two_time_units(header: str, unit: str) -> str:
    return f"The header {show(header)} has another unit than the planned end's ({unit or 'none'}). Use one for all."


@finding
def cell_not_understood(header: str, cell: str, wanted: str) -> str:
    return f"{show(header)} has {show(cell)}. {wanted}"


@finding
def number_without_doubt() -> str:
    return f"Its mark could be decimal or could group thousands. Say which with {flag('decimal', 'comma')}, or point."


@finding
def number_for_each_step() -> str:
    return 'Write a time, or a rising time for each step, as in "500 then 800".'


@finding
def inspections_by_step() -> str:
    return 'Write "watched", "every 24" or "at 48 / 96 / 168", with "then" between the steps.'


@finding
def time_or_date() -> str:
    return "Write the time since the start as a number in the sheet's unit, or a date such as 2027-03-04 09:00."


@finding
def one_of(words: Sequence[str]) -> str:
    return f"Write one of: {', '.join(words)}."


@finding
def date_without_start(header: str, start: str) -> str:
    return (
        f'The date under {show(header)} is before the "{start}", or the row has none. Mend the date, or write the time '
        "since the start."
    )


@finding
def day_or_month(header: str) -> str:
    return f"The date under {show(header)} could have its day or its month first. Write it as in 2027-03-04."


@finding
def several_looks_that_day(header: str) -> str:
    return (
        f"The day under {show(header)} has several inspections. Add the time of day, or write the time since the start."
    )


@finding
def outcome_missing() -> str:
    return (
        "There is no outcome. Write failed, survived or removed. For a unit that is still on test, write survived and "
        "the time so far. Delete the row of a unit that was never tested."
    )


@finding
def removal_without_time() -> str:
    return (
        'It is not said how long the unit ran. Write that under "outcome time", or write survived if it ran to the end.'
    )


@finding
def survivor_seen_at_another_time() -> str:
    return (
        'The unit survived, but "last seen working" has another time than its end. Clear that cell, or write the same '
        'time under "outcome time".'
    )


@finding
def failure_without_time() -> str:
    return (
        'The failure has no time. Under "outcome time", write when it happened, or the inspection that found it. If a '
        'watched unit failed unnoticed, write when it was found, and fill in "last seen working".'
    )


@finding
def seen_after_outcome() -> str:
    return '"last seen working" must come before "outcome time". Mend one of them.'


@finding
def inspection_not_planned() -> str:
    return (
        'The failure was found at a time when no inspection was due. Mend "outcome time", or write the inspection '
        'before it under "last seen working".'
    )


@finding
def failure_across_steps() -> str:
    return (
        'The stress changed between "last seen working" and "outcome time", and such a failure cannot be fitted. If '
        'the change was made at another time, write that under "planned end".'
    )


@finding
def seen_while_closed() -> str:
    return (
        "The failure is taken to have come after the planned inspection before it, but the lab was closed then. If "
        'that inspection was not made, write the last one that was under "last seen working".'
    )


@finding
def pull_date_not_used() -> str:
    return 'The "pull date" is not that of the planned end, and is not used. Write a late pull under "actual time".'


@finding
def no_reading_at_change() -> str:
    return (
        'No column has the reading at which the stress changed. Put back the header and "planned end" as they were, '
        'and write a late reading\'s time in the row "actual time".'
    )


@finding
def actual_times_twice() -> str:
    return 'A sheet has rows of units, and at most one row "actual time". For times that differ, use the long form.'


@finding
def form_without_readings() -> str:
    return "The run sheet has no readings. Fill in the columns of values."


@finding
def cells_have_slipped() -> str:
    return (
        "A row has more cells than the header, so its entries may have slipped. Write decimals with a point, and put "
        "quotes around a note that has a comma in it."
    )


@finding
def planned_cell_blank(header: str) -> str:
    return f"{show(header)} is blank. Every unit's row needs it."


@finding
def unit_has_two_rows() -> str:
    return "A unit has only one row in this form. Delete the copy, or give each unit a name of its own."


@finding
def steps_miscounted(header: str, end: str) -> str:
    return f"{show(header)} and {show(end)} have different numbers of steps. Give each step its setting and its end."


@finding
def results_in_one_form() -> str:
    return "One of them has results, and the other has none."


@finding
def labels_differ() -> str:
    return "They give different labels."


@finding
def readings_without_time(columns: Sequence[str]) -> str:
    return (
        f"The numbers under {quoted(columns)} stand among the readings, and are not used. If they are readings, give "
        'them a header such as "value at 168".'
    )


def _record(row: dict[str, Any]) -> str:
    told = dict(row)
    parts = []
    if "time_low" in told:
        low = told.pop("time_low")
        high = told.pop("time_high")
        if math.isinf(high):
            parts.append(f"working at {show(low)}")
        elif low == high:
            parts.append(f"failed at {show(low)}")
        else:
            parts.append(f"failed between {show(low)} and {show(high)}")
    parts += [f"{name} {show(value)}" for name, value in told.items()]
    return ", ".join(parts) or "nothing"


@finding
def results_differ(unit: str, first: dict[str, Any], second: dict[str, Any]) -> str:
    return f"For {_units([unit])} the first has [{_record(first)}] where the second has [{_record(second)}]."


@finding
def forms_disagree(path: str, units: Sequence[str], first: str, second: str, inner: Finding) -> str:
    return (
        f"{path}: The sheets {quoted([first, second])} disagree on {_units(units)}. {inner} Mend the one that is "
        f"wrong, or choose one with {flag('sheet', second)}."
    )


@finding
def in_one_of_two_forms(inner: str, sheet: str, sheets: Sequence[str]) -> str:
    return (
        f"{inner} That is in the sheet {show(sheet)}. Both {quoted(sheets)} have results, so both are read. To read "
        f"only one, add {flag('sheet', sheets[-1])}."
    )


@finding
def forms_agree(first: str, second: str) -> str:
    return f"The sheets {quoted([first, second])} both have results, and they agree."


@finding
def sheets_beside_the_forms(names: Sequence[str]) -> str:
    return f"The run sheet was read, and not {listed([show(name) for name in names])}. Choose another with --sheet."
