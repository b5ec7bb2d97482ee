"""Errors in the table [model], and what a model cannot do."""

from collections.abc import Sequence
from typing import Any

from .finding import about, finding
from .phrases import suggest


@about("model.kind")
@finding
def model_kind_missing(kinds: Sequence[str]) -> str:
    return f"model.kind is missing. {suggest('', kinds)}"


@finding
def unknown_model(kind: Any, kinds: Sequence[str]) -> str:
    return f"unknown model. {suggest(kind, kinds)}"


@about("model.kind")
@finding
def plans_only(kind: str) -> str:
    return f"The {kind} model can be planned, but not fitted or simulated. Use another model for that."


@finding
def rule_needs_failures() -> str:
    return 'a degradation test counts no failures. Use "equal" or "compromise".'


@finding
def offer_needs_readings() -> str:
    return "a degradation test needs readings. Offer 1 or more."


@finding
def step_needs_readings() -> str:
    return "a degradation test needs readings. Give 1 or more."


@finding
def shape_misplaced() -> str:
    return "it stands for 1 / sigma of a Weibull model. Give it or sigma, and only there."


@finding
def form_needs_one_stress(term: str, by_name: Sequence[str]) -> str:
    return f"only a single stress can be given this way. {suggest(term, by_name)}"


@finding
def acceleration_beyond_reason() -> str:
    return "that acceleration is beyond any real product. Check its unit; an activation energy is in eV."


@finding
def linear_drift_form() -> str:
    return "a drift that is linear in stress takes only an acceleration_factor at max. Use log_drift."


@finding
def one_form_of_acceleration() -> str:
    return "give one of activation_energy, exponent, doubles_every and acceleration_factor, which may have `at`."


@finding
def form_needs_law(stress: str, law: str) -> str:
    return f'that needs stress.{stress}.law = "{law}". Change the law, or give an acceleration_factor.'


@finding
def at_not_above_use(use: float) -> str:
    return f"it must be above the use condition, {use:g}."


@finding
def one_form_of_life() -> str:
    return "give one of median, mean, or time with p."


@finding
def life_and_intercept(rates: Sequence[str]) -> str:
    names = " or ".join(rates)
    return (
        f"it takes the place of the intercept. Give the model's predictor ({names}) with its stress terms and no "
        f"intercept."
    )


@finding
def life_overflows() -> str:
    return "the life to that power is beyond the range of numbers. Most lie near 1."


@finding
def life_out_of_reach(cause: str) -> str:
    return f"no model with the other values given has that life. {cause}"


@finding
def scatter_out_of_reach(kind: Any) -> str:
    return (
        f"no {kind} model with the other values given has that life. Its other spreads may already scatter life more "
        f"than that, and each model has a largest scatter. Change the scatter, or the model."
    )


@finding
def inspection_with_random_effect() -> str:
    return (
        "with it a reading depends on all earlier ones, and model.inspection allows only for the last. Leave out "
        "one of the two."
    )


@finding
def inspection_with_time_scale() -> str:
    return (
        "model.inspection adds to the drift at each inspection, which is no speeding up of time. Leave out one of "
        "the two."
    )


@finding
def resolution_with_observed_reductions() -> str:
    return (
        "a share of rounded levels can come out 0 or 1, which no beta distribution gives. Leave it out where "
        "reductions are observed."
    )


@about("model.inspection")
@finding
def inspection_needs_exact_readings() -> str:
    return (
        "model.inspection needs exact readings taken after time 0, and these data have censored or destructive "
        "ones. Leave out model.inspection."
    )


@about("model.inspection.observed")
@finding
def value_after_not_expected() -> str:
    return (
        "The data have value_after, the level just after an inspection. To use it, and to estimate the reduction, "
        "add observed = true to model.inspection (--set model.inspection.observed=true). To leave it unused, give "
        "--column value_after=."
    )


@about("model.inspection.observed")
@finding
def value_after_missing() -> str:
    return (
        "model.inspection.observed = true needs the levels just after the inspections. Add the column value_after, "
        "or leave the key out."
    )


@finding
def value_after_out_of_range(outside: int, count: int) -> str:
    return (
        f"In {outside} of {count} inspections, value_after does not lie strictly between the unit's start and the "
        f"reading, so no beta distribution fits the share removed. Correct those, or leave them blank."
    )


@finding
def inspection_in_destructive_test() -> str:
    return "it reads each unit once, so no reading follows an inspection. Leave out model.inspection."


@finding
def too_many_inspections_on_offer(most: int) -> str:
    return f"the limit is {most:,} inspections. Use fewer."


@finding
def too_many_inspections(key: str, count: int, most_inspections: int) -> str:
    return f"{key} has {count:,} inspections, and the limit is {most_inspections:,}. Use fewer."


@finding
def inspections_need_time() -> str:
    return "inspections need time between them. Raise it above 0."


@finding
def gauge_too_coarse_for_inspection(sd: float, interval: float) -> str:
    return (
        f"with model.inspection the gauge must resolve the standard deviation of an increment, which is {sd:.3g} for "
        f"readings {interval:g} apart. Read less often, or use a finer gauge."
    )


@finding
def random_drift_with_resolution() -> str:
    return (
        "with model.inverse_drift_sd, increments below it have no closed likelihood. Leave one out, or use the "
        "wiener model with drift_cv."
    )


@about("model.inverse_drift_sd")
@finding
def random_drift_with_censoring() -> str:
    return "With model.inverse_drift_sd, censored readings have no closed likelihood. Leave it out."


@finding
def too_many_random_steps(most_random_steps: int) -> str:
    return f"with model.inverse_drift_sd the limit is {most_random_steps} steps. Use fewer."


@finding
def exponential_has_no_sigma() -> str:
    return 'the exponential model has no sigma. Leave it out, or use kind = "weibull".'


@about("model.sigma")
@finding
def sigma_missing() -> str:
    return "model.sigma is missing. Give the scale of ln life; for Weibull it is 1 / shape."


@about("model.location")
@finding
def location_missing() -> str:
    return "A life model needs one of model.location and model.failure_probability = { use, max, by }."


@finding
def probabilities_need_one_stress() -> str:
    return "two probabilities can describe only one stress. Give model.location."


@finding
def probabilities_reversed(use: float) -> str:
    return f"it is below use = {use:g}, so stress would slow failure. Swap them."


@finding
def no_failures(count: float) -> tuple[str, str]:
    cause = (
        f"None of the {count:,.0f} units failed, so the data set no upper limit to the life and cannot show how "
        f"stress shortens it."
    )
    advice = "Test longer or harsher, or measure degradation. If there were failures, check the column that marks them."
    return cause, advice


@finding
def resolution_in_a_life_test() -> str:
    return "a life test sees failures, not readings. Use test.interval for inspections."


@finding
def no_such_parameter(name: str, names: Sequence[str]) -> str:
    return f"the model has no such parameter. {suggest(name, names)}"


@finding
def everything_known() -> str:
    return "that leaves nothing for a test to estimate. List fewer."


@finding
def unknown_term(factor: str, stresses: Sequence[str]) -> str:
    return f"unknown key. {suggest(factor, ['intercept', *stresses])}"


@finding
def term_repeated() -> str:
    return "the predictor has this term twice. Keep one."


@finding
def intercept_missing(key: str) -> str:
    return f"{key}.intercept is missing. Give the value at the use condition."


@finding
def logarithm_too_large() -> str:
    return (
        "e to that power is beyond any real product. It is a logarithm, and its coefficients multiply the "
        "standardized stress, which runs from 0 to 1."
    )


@finding
def threshold_at_start() -> str:
    return "it equals model.initial. Give the reading at which a unit has failed."


@finding
def log_needs_positive_values() -> str:
    return 'transform = "log" needs readings above 0. Leave the transform out.'


@finding
def correlation_needs_both() -> str:
    return "it joins a unit's start to its rate. Give both model.initial_sd and model.drift_cv, or leave it out."


@about("model.transform")
@finding
def log_needs_positive_readings(least: float) -> str:
    return f'model.transform = "log" needs readings above 0, and the lowest is {least:g}. Leave the transform out.'


@finding
def path_has_no_mean(key: str) -> str:
    return f'with model.{key} some units never fail, so the mean life is infinite. Use kind = "quantile" with p = 0.5.'


@finding
def path_is_destructive() -> str:
    return (
        'the path model has one reading a unit. Use kind = "destructive", or add model.initial_sd and '
        "model.drift_cv for units that differ."
    )


@finding
def path_group_read_twice() -> str:
    return (
        "the path model has one reading a unit. Give one step with 1 reading, or add model.initial_sd and "
        "model.drift_cv for units that differ."
    )


@about("model.life.scatter")
@finding
def scatter_with_own_paths(cv: float) -> str:
    return (
        f"model.life.scatter sets model.sigma, which with model.initial_sd or model.drift_cv is the gauge's noise "
        f"and scatters no life. Leave it out, and give sigma and a drift_cv of about {cv:.2g}."
    )


@finding
def censored_in_own_path() -> str:
    return (
        "With model.initial_sd or model.drift_cv, a censored reading within a unit's path has no closed likelihood. "
        "Leave those readings blank."
    )


@finding
def no_unit_read_twice() -> tuple[str, str]:
    cause = "No unit is read twice, so the data cannot tell model.initial_sd from model.sigma."
    advice = "Check the column that names the units, or list one of the two in model.known."
    return cause, advice


@about("target")
@finding
def target_never_reached(target: str, cause: str) -> str:
    return (
        f"Under the planning values there is no {target} in use. {cause} Lower target.p, use a reliability as the "
        f"target, or check [model] and its threshold."
    )


@about("target.time")
@finding
def reliability_at_limit(time: float | None, estimate: float) -> str:
    return (
        f"target.time = {time:g}: under the planning values the reliability then is {estimate:.0f} to the last "
        f"digit, so no test can sharpen it. Choose a time nearer the product's life."
    )


@about("model.known")
@finding
def target_is_known() -> str:
    return "model.known lists every value that the target depends on, so no test is needed. List fewer."


@about("model")
@finding
def target_not_finite(target: str) -> str:
    return (
        f"Under the planning values the {target} at the use condition is not a finite time above 0. Check the values "
        f"in [model], its threshold, and target.p."
    )


@about("target.profile")
@finding
def approximate_profile(kind: str, error: float) -> str:
    return (
        f"Over target.profile the wear is not quite a {kind} process. It is taken as the one with the same mean and "
        f"variance, which may move a life in the tails by about {error:.0%}."
    )


@finding
def information_overflows() -> str:
    return "This plan's information overflows. Check its stresses and times against [stress] and [model]."


@finding
def cannot_estimate(needed: int, none_fail: bool, stands_for_all: bool, names: Sequence[str]) -> str:
    if stands_for_all:
        subject = "No plan that [test] offers can"
    else:
        subject = "This plan cannot"
    advice = f"Raise test.levels to {needed} or more, or offer more settings or reading times"
    remedy = f"{advice}; or list a value that you trust under model.known."
    if none_fail:
        remedy = "Almost nothing can fail in it at some level: test longer, or at a higher stress."
    return (
        f"{subject} estimate {', '.join(names)}: the data could not tell {'them apart' if len(names) > 1 else 'it'}. "
        f"{remedy}"
    )


@about("model.drift")
@finding
def drift_missing(predictor_remedy: str) -> str:
    return f"A Wiener model needs one of model.drift and model.log_drift. {predictor_remedy}"


@finding
def no_wear_in_use() -> str:
    return (
        "the product would not wear out in use. Give the drift towards the threshold as a number above 0, also for "
        "a path that falls."
    )


@finding
def random_drift_has_no_mean() -> str:
    return (
        'with model.drift_cv some units never fail, so the mean life is infinite. Use kind = "quantile" with p = 0.5.'
    )


@finding
def scatter_given_twice(kind: str, spread: str | None) -> str:
    if spread:
        return f"it takes the place of model.{spread}. Leave one out."
    return f"the {kind} model's scatter is fixed. Leave one out."


@finding
def path_levels_off(ever: float, plateau: float, margin: float) -> str:
    return (
        f"Only {100 * ever:.4g}% of the units ever fail, since the path levels off at a change of {plateau:.4g}, "
        f"with the threshold {margin:.4g} away."
    )


@finding
def some_never_wear(ever: float) -> str:
    return f"Only {100 * ever:.4g}% of the units ever fail, since model.drift_cv leaves some units with no wear at all."
