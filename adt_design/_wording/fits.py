"""What a fit refuses, notes and warns of."""

import math
import shlex
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import about, finding
from .phrases import rows_named, show, suggest

_USE_ML = "Use the method ml."


@finding
def stress_slows(name: str) -> str:
    return f"By this fit a higher {name} lengthens life. Check the stress column, the baseline and the model's terms."


@finding
def open_limit() -> str:
    return (
        "The likelihood could not be followed as far as one of the limits, which is therefore left open. The data "
        "say little on that side."
    )


@about("test.resolution")
@finding
def readings_do_not_grow(kinds: Sequence[str], kind: str, total: int, rows: ArrayLike) -> tuple[str, str]:
    found = " and ".join(kinds)
    cause = (
        f"The {kind} model needs every reading to go beyond the one before, but of {total:,} there are {found} "
        f"({rows_named(rows)})."
    )
    advice = (
        'None was dropped. Set test.resolution to the smallest change that the gauge shows, or use kind = "wiener", '
        "with measurement_sd if the gauge is noisy."
    )
    return cause, advice


@about("test.resolution")
@finding
def no_change_resolved(resolution: float) -> tuple[str, str]:
    cause = f"No reading changes by as much as test.resolution = {resolution:g}, so the data show no degradation."
    advice = "Check the resolution, or read less often."
    return cause, advice


@finding
def rounded_changes(unresolved: float, total: int, resolution: float) -> str:
    return (
        f"{unresolved:,} of the {total:,} changes are below the resolution, {resolution:g}. All are whole steps of "
        f"it, so the likelihood allows for the rounding."
    )


@finding
def unresolved_changes(unresolved: float, total: int, resolution: float) -> str:
    return (
        f"{unresolved:,} of the {total:,} changes are below the resolution, {resolution:g}, and count only as being "
        f"below it. The others count as exact."
    )


@finding
def against_trend(total: int, count: float, largest: float, rows: ArrayLike) -> str:
    return (
        f"Of {total:,} readings there are {count:,} against the trend, by up to {largest:g} ({rows_named(rows)}). "
        f"They count as changes below the resolution, which overstates the degradation if they are many or large. "
        f'Then use kind = "wiener", with measurement_sd if the gauge is noisy.'
    )


@finding
def outlier(rows: ArrayLike) -> str:
    return (
        f"The path leaps away and straight back in {rows_named(rows)}, which sways the whole fit. Check for a typing "
        f"error, or leave the reading blank."
    )


@finding
def not_converged() -> str:
    return (
        "The fit has not converged, so the values shown are not estimates. Check that the model suits the data and "
        "that there are more readings than parameters, or list some of them in model.known."
    )


@finding
def no_spread(name: str) -> str:
    return f"The estimate of {name} is 0: the model's other scatter explains the data."


@finding
def correlation_at_limit(correlation: float) -> str:
    return (
        f"The estimate of correlation is {correlation:.0f}, the end of its range: the data hardly show that units "
        f"differ in both their start and their rate. Standard errors take it as known. Try the model without it."
    )


@finding
def imprecise_reliability(error: float) -> str:
    if error < 7:
        factor = f"a factor of {math.exp(error):.2g}"
    else:
        factor = "many powers of ten"
    return (
        f"One standard error changes the odds of failing by {factor}, so the estimate says little. Go by the limits "
        f"of the likelihood interval."
    )


@finding
def imprecise_estimate(error: float) -> str:
    return f"The standard error is {error:.0%} of the estimate, so take the estimate and its interval as rough."


@finding
def small_sample(noun: str, count: int, knows_coverage: bool, confidence: float, coverage: float) -> str:
    message = (
        f"The two-sided intervals rest on large-sample theory, but the number of {noun} is {count:,}. They may be too "
        f"narrow"
    )
    if knows_coverage:
        message += f": a {100 * confidence:.6g}% interval then holds the truth about {coverage:.0%} of the time"
    return f"{message}."


@finding
def changes_are_ranked() -> str:
    return "The ranked likelihoods are of each unit's changes from its start, and not of the start itself."


@finding
def readings_are_ranked() -> str:
    return (
        "The ranked likelihoods are of the readings themselves, with any at time 0. Process models count only "
        "changes from the start, so they are not ranked."
    )


@finding
def lack_of_fit(kind: Any, term: Any, p_value: float) -> str:
    return (
        f'The data show {kind} that the model lacks (the term "{term}", p = {p_value:.2g}), so the step to the use '
        f"condition is in doubt. Check the law, and whether the harshest level fails in another way; or add the term."
    )


@finding
def better_model(gain: float, model: Any) -> str:
    return (
        f"Another model fits clearly better, by {gain:,.0f} in AIC: {model}. The intervals hold only if the model is "
        f"right."
    )


@finding
def no_single_maximum(
    are_lives: bool,
    failing_levels: int,
    levels: int,
    is_correlation: bool,
    observes_changes: bool,
    names: Sequence[str],
) -> tuple[str, str]:
    cause = "Add data at more levels or times"
    if are_lives:
        cause = f"Units failed at {failing_levels} of the {levels} stress levels. Add data with more failures"
    elif is_correlation:
        cause = "The units may not differ in their start or their rate. Add units or readings"
    elif not observes_changes:
        cause = "Check that the readings move towards model.threshold. Add data at more levels or times"
    found = f"The data cannot identify {', '.join(names)}: the likelihood has no single highest point."
    advice = f"{cause}, leave a term out, or fix a value by listing it in model.known."
    return found, advice


@finding
def no_time_on_test() -> tuple[str, str]:
    return "No unit is known to have worked for any time, so the data bound no life.", "Check the time column."


@finding
def bad_confidence() -> str:
    return "give a fraction above 0 and below 1, such as 0.9 for 90%."


@finding
def bad_share_failed() -> str:
    return "give the share that has failed, above 0 and below 1: 0.1 for the B10 life."


@finding
def too_many_percentiles(count: int, most_percentiles: int) -> str:
    return f"p lists {count:,} shares. Give at most {most_percentiles}."


@finding
def bad_life_for_stress() -> str:
    return "give a life above 0, in the scenario's unit of time."


@finding
def target_is_no_life() -> str:
    return 'the target is not a life. Use target.kind = "quantile" or "mean".'


@finding
def no_stress_acts() -> str:
    return "no stress acts in this model. Add a stress term, or leave it out."


@finding
def stress_never_reaches_life(stress: str, target: str, life: float | None) -> str:
    return (
        f"By this fit, raising {stress} never brings the {target} down through {life:,.6g}. Check that life, and the "
        f"fitted effect of the stress."
    )


@finding
def unknown_method(method: str, methods: Sequence[str]) -> str:
    return f"There is no method {method!r}. {suggest(method, methods)}"


@finding
def bounds_need_likelihood() -> str:
    return "Likelihood intervals, lower bounds and a verdict need --method ml, and no guess."


@finding
def shape_taken_as_known(names: Sequence[str]) -> str:
    return (
        f"The goal counts failures, so the fit takes {', '.join(names)} as known, as the plan did. To estimate them, "
        f"leave out goal.demonstrate.failures."
    )


@finding
def bound_is_exact(inner: str) -> str:
    return f"{inner} The one-sided bound, and any verdict, are exact all the same."


@finding
def bound_needs_known_shape(others: Sequence[str], inner: str, can_bound: bool) -> str:
    remedy = f" For a lower bound on the life, take {', '.join(others)} as known by listing that in model.known."
    return f"{inner}{remedy if can_bound else ''}"


@finding
def pooled_groups(header: str, can_be_factor: bool) -> str:
    cause = "The fit pools its groups, so it overstates the life of the worst one."
    if can_be_factor:
        return f"{cause} Fit them with --by {shlex.quote(header)}."
    return f"{cause} Fit each group by itself, with --where."


@finding
def pooled_modes() -> str:
    return (
        "Its modes come at different ages or stresses, so one law does not carry them all to the use condition. Fit "
        "each mode by itself, with the other failures as survivors."
    )


@finding
def unused_label(subject: Any, p_value: float, advice: str) -> str:
    return f"The unused column {show(subject)} explains the scatter (p = {p_value:.2g}). {advice}"


@finding
def bound_without_estimate() -> str:
    return "No unit failed, so there is a lower bound but no estimate to plan with."


@finding
def scatter_differs(p_value: float, subject: Any, low: str, high: str) -> str:
    return (
        f"The scatter differs between the levels (p = {p_value:.2g}): {subject} runs from {low} to {high}. The model "
        f"has one value, so the life in use and its limits are in doubt. Check whether a level fails in another way, "
        f"and fit without it; or try another model."
    )


@finding
def no_planning_values() -> tuple[str, str]:
    return "The fit has not converged, so it has no planning values to give.", "See its warnings."


@finding
def estimates_cannot_serve(error: Exception) -> tuple[str, str]:
    return "The estimates cannot serve as planning values.", (f"{error}")


@finding
def layout_not_kept(template: object) -> str:
    return f"The layout of {template} could not be kept. Its comments are at the top of the new file."


@finding
def too_few_levels_to_fit(count: int, can_guess: bool, names: Sequence[str]) -> tuple[str, str]:
    levels = "one stress level" if count == 1 else f"{count} stress levels"
    remedy = "Add data at another level, leave a term out, or fix a value by listing it in model.known."
    if can_guess:
        remedy += " Or guess the share that fails in use by some time: --failure-probability P --by TIME."
    cause = f"The data have {levels}, which cannot identify {', '.join(names)}."
    return cause, remedy


@finding
def em_needs_inspection() -> str:
    return f"The method em is for a wiener model with model.inspection. {_USE_ML}"


@finding
def em_needs_hidden_reductions() -> str:
    return f"The method em needs hidden reductions, no test.resolution, and no unknown time_power. {_USE_ML}"


@finding
def em_has_too_many_levels(most_levels: int) -> str:
    return f"The method em frees the drift of each stress level, for up to {most_levels}. {_USE_ML}"


@finding
def em_needs_more_readings(count: Any) -> str:
    return f"The method em needs more readings than its {count} free values. {_USE_ML}"


@finding
def em_finds_no_scatter() -> str:
    return f"With a free drift for each level, the readings show no scatter. {_USE_ML}"


@finding
def em_drift_not_positive() -> str:
    return f"The method em takes the logarithms of the drifts, and one is not above 0. {_USE_ML}"


@finding
def em_finds_no_maximum() -> str:
    return (
        "With a free drift for each level, the data cannot identify every value: the likelihood has no single "
        "highest point. Add units that are inspected twice or more at one level, or use the method ml."
    )


@finding
def least_squares_needs_plain_wiener() -> str:
    return (
        "The method least_squares needs a wiener model with log_drift and sigma alone: no random drift, gauge error "
        "or inspection, and no time_power unless it is known. Change the model, or use the method ml."
    )


@finding
def least_squares_needs_rises(count: float, total: int) -> str:
    return (
        f"The method least_squares takes logarithms of the changes, but {count:,} of the {total:,} are censored or "
        f"not above 0. {_USE_ML}"
    )


@finding
def least_squares_needs_more(count: int, parameters: int) -> str:
    return f"{count} changes are too few for {parameters} parameters. Add readings."


@finding
def least_squares_is_biased(bias: float) -> str:
    return (
        f"Least squares on logarithms underestimates the drift, here by up to about {bias:.1%} at a tested level, "
        f"and the intervals do not allow for it. Yang's own interval for the mean also ignores the step to the use "
        f"condition, and can be far too narrow. Prefer ml."
    )


@about("target")
@finding
def no_usable_estimate(target: str, cause: str, rate_is_linear: bool) -> str:
    guess = "That share of the units may be beyond the threshold when new, or never reach it."
    if rate_is_linear:
        guess = "If the rate, which is linear in stress, is not above 0 there, use its logarithm (log_drift)."
    return (
        f"Under the estimates the {target} has no usable value. Check model.threshold and the target. {cause or guess}"
    )
