"""The warnings of a plan."""

import math
from collections.abc import Sequence

from .finding import about, finding, on_page
from .phrases import command, first_few, listed


@finding
def use_is_very_cold(kelvin: float, stress: str) -> tuple[str, str]:
    cause = f"The use condition is {kelvin:.4g} kelvin."
    advice = f"If that is not meant, check stress.{stress}.unit."
    return cause, advice


@about("model")
@finding
def doubtful_acceleration(factor: float, setting: str, stress: str) -> tuple[str, str]:
    cause = f"The planning values make units wear {factor:.3g} times as fast at {setting} as in use."
    advice = f"Check the sign and the unit of the term for {stress} in [model]."
    return cause, advice


@finding
def readings_look_like_times(key: str, table: str) -> tuple[str, str]:
    cause = f"{key} looks like a list of times, but it offers a choice of how many evenly spaced readings to take."
    advice = f"To read at those times, write them as {table}times."
    return cause, advice


@finding
def path_unchecked(pull_times: int) -> tuple[str, str]:
    if pull_times < 2:
        cause = "Every aged unit is read at one time"
    else:
        cause = "The model fits the means of all its groups exactly"
    found = f"{cause}, so a path that bends would go unseen and bias the life."
    advice = f"Read at several times (test.times), as {command('recommend')} does."
    return found, advice


@about("test.resolution")
@finding
def rounding_dominates(resolution: float) -> tuple[str, str]:
    cause = f"Rounding to {resolution:g} accounts for most of the error, and the variance is then only approximate."
    advice = "Read less often (test.interval), test longer, or use a finer gauge (test.resolution)."
    return cause, advice


@finding
def no_acceleration(lowest_keys: Sequence[str], share: float) -> tuple[str, str]:
    keys = " or ".join(lowest_keys)
    cause = (
        f"{share:.0%} of the answer rests on units at the use condition, so the test is hardly accelerated and "
        f"stretches a short stay there over a whole life."
    )
    advice = f"Raise {keys}."
    return cause, advice


@finding
def almost_no_failures(total: float) -> tuple[str, str]:
    cause = (
        f"Almost nothing can fail: the whole test expects {total:.2g} of a failure, so it will most likely give no "
        f"estimate at all."
    )
    advice = "Test longer (test.duration), with more units, or at a higher stress; test.min_failures enforces that."
    return cause, advice


@finding
def fails_before_inspection(place: str, share: float) -> tuple[str, str]:
    cause = (
        f"At {place} about {share:.0%} of the units will fail before the first inspection, and their lives stay "
        f"unknown."
    )
    advice = "Inspect sooner (test.times), or lower the stress."
    return cause, advice


@finding
def too_few_readings(kind: str, place: str, readings: int, leverage: float) -> tuple[str, str]:
    remedy = "" if kind == "destructive" else " or test.readings"
    cause = (
        f"At {place} there are too few readings ({readings}) for the parameters that rest on them ({leverage:.1f}), "
        f"so the fit may fail altogether."
    )
    advice = f"Raise test.min_units_per_level{remedy}."
    return cause, advice


@finding
def fails_during_test(share: float, place: str) -> tuple[str, str]:
    cause = (
        f"About {share:.0%} of the units at {place} will pass the failure threshold before the test ends, and the "
        f"plan counts on reading them after that."
    )
    advice = "If they cannot be read then, set test.max_degradation, or lower test.max_duration."
    return cause, advice


@about("test.levels")
@finding
def understated_error(widening: float) -> tuple[str, str]:
    cause = (
        f"The life over the mission profile depends on the acceleration, which this plan hardly measures, so "
        f"estimates will spread about {widening:.2g} times as widely as the standard error says."
    )
    advice = f"Spread the levels further apart in test.levels, or use {command('recommend')}."
    return cause, advice


@finding
def search_limit(limit: int, name: str) -> tuple[str, str]:
    cause = f"The search stops at {limit:,} {name}, and the goal might take more."
    advice = f"Check [goal] and [cost], or limit test.{name}."
    return cause, advice


SMALL_SAMPLE = {
    "fragile": "the test may give no estimate",
    "few_failures": "too few units fail",
    "fails_before_inspection": "many lives end unseen",
    "too_few_readings": "there are too few readings",
    "unresolvable_increments": "the gauge hides the changes",
    "imprecise": "the standard error is large",
    "understated_error": "the acceleration is hardly measured",
}
"""The warnings under which simulated tests stray far from large-sample theory."""


def _changes(share: float) -> str:
    """Rounded down, so that nearly all never reads as all."""
    return f"{math.floor(share * 1000) / 10:g}% of the changes between readings"


@finding
def changes_below_gauge(place: str, share: float) -> tuple[str, str]:
    advice = "Raise the lowest stress (its min), read less often (test.interval), or use a finer gauge."
    return f"At {place}, {_changes(share)} are too small for the gauge to show.", advice


@finding
def changes_below_any_gauge(place: str, share: float, resolution: float, error_ratio: float) -> tuple[str, str]:
    cause = (
        f"At {place}, {_changes(share)} are below {resolution:.2g}, which few gauges can show, and the plan relies "
        f"on them."
    )
    if 1.05 < error_ratio < math.inf:
        cause += f" With such a gauge the standard error is {error_ratio:.2g} times what is promised here."
    return cause, "Set test.resolution to what your gauge resolves."


@finding
def fragile(chance: float, surprise: str | None) -> str:
    when = f"if {surprise}" if surprise else "even if the guesses are right"
    helper = "The option --recommend" if on_page() else "`recommend`"
    return (
        f"The chance that this test gives no estimate at all is about {chance:.0%} {when}. {helper} finds a plan "
        f"that holds up, or says what that would take."
    )


@finding
def few_failures(place: str, expected: float, chance_of_none: float, wanted: int, is_scarce: bool) -> tuple[str, str]:
    # Rounding must not make "only 5" of 4.97.
    count = f"{min(expected, wanted - 0.1):.2g}"
    failures = "1 failure is" if count == "1" else f"{count} failures are"
    chance = f"{chance_of_none:.0%}" if chance_of_none >= 0.01 else "under 1%"
    if is_scarce:
        price = ", which may take more units or a longer test"
    else:
        price = ""
    cause = f"At {place} only {failures} expected, and the chance of none is {chance}."
    return cause, f"Set test.min_failures = {wanted}{price}."


@finding
def imprecise(cv: float, of_failing: bool, least_cost: bool, has_budget: bool) -> tuple[str, str]:
    share = f"{cv:.0%} of" if cv < 10 else f"{cv:.2g} times"
    what = "the share that fails" if of_failing else "the estimate"
    remedy = "Raise test.units or test.duration"
    if least_cost:
        remedy = "Ask for more in [goal]"
    elif has_budget:
        remedy = "Raise goal.budget, test.units or test.duration"
    if on_page():
        check = "and see the simulated tests below"
    else:
        check = "or check the plan with `simulate`"
    cause = f"The standard error is {share} {what}, too large for large-sample theory to be trusted."
    advice = f"{remedy}, {check}."
    return cause, advice


@finding
def rough_probability(codes: Sequence[str], has_few_units: bool, could_count_failures: bool) -> tuple[str, str]:
    causes = [SMALL_SAMPLE[code] for code in codes]
    if has_few_units:
        causes.append("units differ, and too few are tested")
    if on_page():
        check = "See the simulated tests below"
    else:
        check = "Check it with `simulate`"
    cause = (
        f"The chance of meeting the goal comes from large-sample theory, which does not hold here: {listed(causes)}. "
        f"The true chance may be far lower. {check}, or use {command('recommend')}."
    )
    if could_count_failures:
        return cause, "If the acceleration and the shape are known, goal.demonstrate.failures gives an exact plan."
    return cause, ""


@finding
def model_unchecked(terms: int, rule_serves: bool, chambers: int | None) -> tuple[str, str]:
    remedy = "add a level well apart from the others, and fix its stress and its share in test.levels"
    if rule_serves:
        remedy = 'add a middle level with test.rule = "compromise"'
    if chambers:
        remedy += f", and raise lab.chambers to at least {chambers}"
    cause = f"The model fits any results at {terms} distinct stresses, so this test cannot show that its law is wrong."
    return cause, f"To catch a gross fault, though seldom a bend, {remedy}."


@finding
def rule_differs(key: str, stress: str, law: str, setting: str, by_law: float, by_rule: float) -> tuple[str, str]:
    cause = (
        f"{key} is met only at stress.{stress}.max, because the law is {law}. At {setting} that law gives an "
        f"acceleration of ×{by_law:.3g}, and the rule of doubling gives ×{by_rule:.3g}."
    )
    return cause, f'If the rule is meant to hold throughout, set stress.{stress}.law = "linear".'


@finding
def skipped_times(
    times: Sequence[float], dates: Sequence[str], open_times: Sequence[float], time_unit: str, early_end: float | None
) -> tuple[str, str]:
    """`dates` and `open_times` are those of the first few."""
    unit = f" {time_unit}".rstrip()
    named = [f"{time:,.10g}{unit} ({date})" for time, date in zip(times, dates, strict=False)]
    cause = f"The lab is not working at {first_few(named, len(times))}, so nothing is read then."
    if early_end is not None:
        cause += f" The test ends at {early_end:,.10g}, and not at {times[-1]:,.10g}."
    where = ""
    if open_times:
        where = f" (it is working at {listed([f'{time:,.10g}' for time in open_times])}{unit})"
    return cause, f"Move the times{where} or lab.start, or add to lab.working_days or lab.working_hours."


@finding
def odds_below_goal(chance: float, asked: float, falls_short: float | None) -> tuple[str, str]:
    cause = (
        f"Allowing for what the data so far leave open, the chance of meeting the goal is about {chance:.0%}, and "
        f"{asked:.0%} is asked."
    )
    if falls_short is not None and falls_short >= 0.01:
        cause += f" Those data leave a chance of {falls_short:.0%} that the product itself falls short."
    return cause, "Test for longer or with more units, or plan again when more data are in."


@finding
def no_odds() -> str:
    return (
        "The test is too large to simulate, so there is no chance of meeting the goal that allows for the data so far."
    )
