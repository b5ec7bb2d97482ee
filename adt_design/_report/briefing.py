"""What the technician is told: what counts as failure, what passes, and how to fill in the sheet."""

from .. import _unit_headers as headers
from .._inputs.plan import Plan
from .._setup import Setup
from .placement import Placement
from .stays import Stay
from .words import counted, number


def failure_criterion(setup: Setup) -> str:
    model = setup.model
    if model.observes_failures:
        return (
            "A unit has failed when it no longer meets its specification. Agree on that check before the test starts."
        )
    limit = number(model.threshold, 6)
    if model.is_process:
        return f"A unit has failed when its reading has changed by {limit} from its own starting level."
    side = "less" if model.threshold < model.start_in_use() else "more"
    return f"A unit has failed when its reading is {limit} or {side}."


def numbering(setup: Setup, plan: Plan) -> str:
    """New units follow those of an earlier test, so that the data of the two can be joined."""
    first = setup.earlier.next_unit if setup.earlier else 1
    new = (
        f"Draw the {'new ' * (first > 1)}units at random, and number them from {first:,} to {first + plan.units - 1:,}."
    )
    if setup.factor:
        new += f" Each number has its {setup.factor.name} on the sheet."
    return " ".join([new] * bool(plan.units) + ["Units that are kept on keep their labels."] * bool(plan.kept_groups))


def pass_condition(allowed: int) -> str:
    return f"at most {counted(allowed, 'unit')} fail{'s' * (allowed == 1)}" if allowed else "no unit fails"


def pass_rule(allowed_failures: int | None) -> str:
    """Nothing for a test that estimates."""
    if allowed_failures is None:
        return ""
    return f"The test passes only if {pass_condition(allowed_failures)}{' in all' if allowed_failures else ''}."


def result_column(setup: Setup) -> str:
    """The run sheet's column for what the technician finds."""
    return "failed" if setup.model.observes_failures else "value"


def filling_in(setup: Setup, monitored: bool) -> list[tuple[str, str]]:
    """The columns to fill in, each with what to write."""
    unit = f", in {setup.time_unit}" if setup.time_unit else ""
    if setup.model.observes_failures:
        result = "Write 1 if the unit has failed and 0 if it works. Its rows after a failure stay blank."
        result += " For a watched unit that fails, write the time of its failure under actual_time." * monitored
    else:
        result = "Write the reading as the gauge shows it, also past the limit. Leave a missed one blank."
    date = ", or the date and the time of day" * bool(setup.calendar)
    return [
        (result_column(setup), result + " Rows that say load or change stress stay blank." * bool(setup.lab)),
        (
            "actual_time",
            f"Leave it blank if the work was on time. Otherwise write the time since the start{unit}{date}.",
        ),
        ("notes", "Write anything unusual, such as a power cut or a damaged unit."),
    ]


def request(setup: Setup, placement: Placement, unit: int) -> str:
    """What the lab must add to the rows of a unit that is kept on."""
    asked = []
    if unit in placement.stand_ins and not setup.model.observes_failures:
        asked.append("Write the unit's own label.")
    if setup.factor and unit not in placement.labels:
        asked.append(f"Write its {setup.factor.name}.")
    return " ".join(asked)


def filling_in_by_unit(setup: Setup, stays: list[Stay]) -> list[tuple[str, str]]:
    """The same as `filling_in`, for the form with a row for each unit."""
    where = "in each chamber" if setup.lab else "at each condition"
    placing = f"Number the places {where}, and put each unit in its own. The order is random on purpose."
    told = [(headers.POSITION, placing)]
    if not all(stay.first for stay in stays):
        told.append((headers.END, "It has the end of each step, where the setting changes to the next."))
    if any(stay.age for stay in stays):
        told.append((headers.AGE, "A unit that is kept on has run this long. The other times count from today."))
    time = "the time since the start"
    if setup.calendar:
        time += " or the date"
    if setup.model.observes_failures:
        return told + _outcomes(stays, time)
    reading = "Write the reading as the gauge shows it, also past the limit. Leave a missed one blank."
    late = f"Leave it blank if the work was on time. Otherwise write {time}"
    if setup.model.gauge.reads_start:
        return [*told, (headers.VALUE, reading), (headers.ACTUAL_TIME, f"{late} in this last row, for all units.")]
    return [*told, (headers.VALUE, reading), (headers.ACTUAL_TIME, f"{late}.")]


def _outcomes(stays: list[Stay], time: str) -> list[tuple[str, str]]:
    failures = []
    if any(stay.step.readings for stay in stays):
        failures.append("the inspection that found it")
    if not all(stay.step.readings for stay in stays):
        failures.append("when a watched unit failed")
    return [
        (headers.OUTCOME, "Every unit needs one: failed, survived, or removed if it left the test while it worked."),
        (
            headers.OUTCOME_TIME,
            f"Write {time}. For a failure it is {', or '.join(failures)}. For a removal it is when the unit left. "
            "Leave it blank for a unit that survived to the planned end.",
        ),
        (
            headers.LAST_SEEN,
            "Leave it blank unless the look before a failure was missed or was not on time. "
            "Then write when the unit was last known to work.",
        ),
    ]
