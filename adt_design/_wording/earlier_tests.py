"""Planning after an earlier test."""

from collections.abc import Mapping, Sequence
from typing import Any

from .finding import about, cause_and_advice, finding
from .phrases import first_few, listed, rows_named, show


@about("test.kind")
@finding
def earlier_test_read_otherwise(first: str, kind: str) -> str:
    return (
        f"The earlier test read its units {first}, and the added one would not. Under this model the two cannot be "
        f'planned as one. Set test.kind = "{kind}", or plan the added test without `after`.'
    )


@finding
def kept_units_not_on_test(
    units: int,
    age: float | None,
    stress: Mapping[str, float],
    on_test: Sequence[tuple[int, float, Mapping[str, float]]],
) -> str:
    offers = listed([f"{count:,} of age {time:.10g} at {setting}" for count, time, setting in on_test])
    return (
        f"The plan keeps on {units:,} units of age {age:.10g} at {stress}, and the earlier test has "
        f"{offers or 'none'} on test. Keep on some of those, in one step at their own stress."
    )


@finding
def kept_units_do_not_rejoin(labels: Sequence[str], rows: Sequence[int], has_earlier: bool) -> str:
    names = first_few([show(label) for label in labels[:5]], len(labels))
    cause = f"Units that the run sheet keeps on have no earlier rows: {names}, in {rows_named(rows)}."
    if not has_earlier:
        return f"{cause} Give fit the earlier test's data as `after` (--after), or put both tests in one file."
    return (
        f"{cause} They would count as new units. Give "
        f"each its earlier label, which a spreadsheet may have changed, and count its time from its own start. Check "
        f"that `after` (--after) is the file that the plan was made after. A new unit keeps its row at time 0, even "
        f"if that is blank."
    )


@about("goal.demonstrate")
@finding
def pass_or_fail_after_another() -> str:
    return (
        "A pass-or-fail test has its confidence only if its size is set before any result is seen, so it cannot be "
        "planned after another. Use `fit` for the verdict on the data so far."
    )


@finding
def flags_with_a_plan(given: Any) -> str:
    return f"{given} is a plan, so the flags for reading data do not apply. Leave them out."


@finding
def bad_earlier_test() -> str:
    return "give a plan, a result, a data file, a DataFrame or what `fit` returns."


@finding
def earlier_plan_keeps_units() -> str:
    return (
        "The plan given as `after` keeps on units of a still earlier test. Give the data of both, or one plan that "
        "lists every group from its start."
    )


@finding
def fit_of_another_model() -> str:
    return "The fit given as `after` was made with another model or goal. Fit with this scenario."


@finding
def too_many_histories(count: int, most_histories: int) -> str:
    return (
        f"The units of the data have {count:,} different schedules, and the limit for `after` is {most_histories:,}. "
        f"Round the times, or give the plan that was carried out."
    )


@finding
def nothing_on_test() -> str:
    return "No unit of the data has been on test for any time. Leave out `after`."


@finding
def nothing_to_extend() -> str:
    return "with no new units there is only an earlier test to extend. Give it as `after`."


@finding
def near_optimal_with_extend() -> str:
    return "it has no best plan to measure against under test.extend. Drop one."


@about("cost")
@finding
def extension_has_no_cost() -> str:
    return "The goal asks for the cheapest plan, and nothing has a cost. Add [cost]."


@finding
def no_extension(inner: str | None) -> str:
    """`inner` says why new units alone give no plan either."""
    advice = inner or "Offer a longer test, new units or more money."
    return f"Keeping units on test gives no plan that meets the goal. {advice}"


@finding
def in_the_data_so_far(inner: str) -> tuple[str, str]:
    cause, advice = cause_and_advice(inner)
    return f"In the data so far: {cause}", advice


@finding
def data_not_fitted(error: str) -> str:
    cause = cause_and_advice(error)[0].split(". ")[0].rstrip(".")
    return (
        f"{cause}. So the planning values stay the scenario's own, and the data count as a test of their size would "
        f"under those values."
    )
