"""What the technician is told: what counts as failure, what passes, and how to fill in the sheet."""

from .._inputs.plan import Plan
from .._setup import Setup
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
