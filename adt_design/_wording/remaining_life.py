"""Forecasts of remaining life, and their priors."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .finding import about, finding
from .phrases import rows_named


@finding
def too_many_forecasts(count: int, most_forecasts: int) -> str:
    return f"That makes {count:,} forecasts, and the limit is {most_forecasts:,}. Split the data."


@finding
def stress_stays() -> str:
    return "Each unit is taken to stay at the stress of its last reading."


@finding
def bad_forecast_shares() -> str:
    return "give up to 100 shares between 0 and 1, such as 0.1 for the B10 life."


@finding
def unbounded_forecasts(unbounded: int, count: int, cause: str) -> str:
    return f"{unbounded:,} of the {count:,} forecasts lack a mean or a quantile, because {cause}."


@finding
def coarse_gauge_for_forecast(resolution: float) -> str:
    return (
        f"test.resolution = {resolution:g} is above the scale, 1 / rate, so rounding distorts the scatter from which "
        f"the shape is learnt. Update the rate alone."
    )


@finding
def censored_in_forecast(row_numbers: ArrayLike) -> str:
    rows = rows_named(row_numbers)
    return f"A forecast needs exact readings, and there is a censored one in {rows}. Leave it out."


@finding
def no_start_for_forecast(unit: Any) -> str:
    return (
        f"Unit {unit} has no reading at time 0, so its distance from the threshold is unknown. Give the reading of a "
        f"new unit as --baseline."
    )


@finding
def units_read_only_new(left_out: int, count: int) -> str:
    return f"Left out {left_out:,} of the {count:,} units, read only at time 0."


@about("test.resolution")
@finding
def no_change_for_forecast(row_numbers: ArrayLike) -> str:
    rows = rows_named(row_numbers)
    return f"The readings show no change in {rows}. Set test.resolution to the least that they can show."


@finding
def value_after_past_threshold(row_numbers: ArrayLike) -> str:
    rows = rows_named(row_numbers)
    return f"value_after is past the threshold, and the reading is not, in {rows}. Correct it."


@finding
def bad_times_from_now() -> str:
    return "give times from now, each a number of 0 or more."


@finding
def no_remaining_life() -> str:
    return 'remaining life needs kind = "gamma", or "wiener" with model.inspection.'


@finding
def bad_forecast_seed() -> str:
    return "give a whole number of 0 or more."


@finding
def gamma_is_not_inspected() -> str:
    return "readings do not change a gamma unit. Leave it out."


@finding
def priors_need_gamma() -> str:
    return "The priors on shape and rate belong to the gamma model. Leave them out."


@finding
def no_further_inspection() -> str:
    return "No further inspection is assumed."


@finding
def bad_inspection_interval() -> str:
    return "give the time between inspections, above 0."


@finding
def values_taken_as_exact() -> str:
    return "The planning values are taken as exact; the readings set only the level and the count of inspections."


@finding
def paths_outlast_simulation(most_inspections: int) -> str:
    return f"some paths outlast the {most_inspections:,} inspections that are simulated"


@finding
def drift_not_positive() -> str:
    return "the drift is not above 0. Check inspection.rate_increase"


@finding
def prior_allows_no_wear() -> str:
    return "the prior allows a unit that hardly wears. Narrow it"


@finding
def shape_unbounded() -> str:
    return (
        "The prior and the readings leave the shape all but unbounded. Give a narrower prior on the shape, or more "
        "readings."
    )


@finding
def shape_runs_away() -> str:
    return (
        "The changes show almost no scatter, and the prior lets the shape run away with them. Check that the "
        "readings are not smoothed or coarsely rounded, or give a narrower prior on the shape."
    )


@finding
def shape_prior(a: float, b: float, shape: float) -> str:
    return f"The shape has the prior Gamma({a:g}, {b:g}), with mean {shape:.4g}."


@finding
def shape_prior_from_uncertainty(log_shape: float, shape_sd: float) -> str:
    return f"From [uncertainty], ln(shape) has a normal prior: mean {log_shape:.4g}, sd {shape_sd:.3g}."


@finding
def shape_fixed(shape: float) -> str:
    return f"The shape has no prior, and stays at its planning value of {shape:.4g}."


@finding
def rate_prior(weight: float, b: float, rate: float) -> str:
    return f"The rate has the prior Gamma({weight:g}, {b:g}), with mean {rate:.4g}."


@finding
def rate_prior_from_uncertainty(correlation: float, rate_correlation: float, log_rate: float, sd: float) -> str:
    if correlation:
        tie = f", and a correlation of {rate_correlation:.3g} with ln(shape)"
    else:
        tie = ""
    return f"From [uncertainty], the rate has a gamma prior: ln(rate) has mean {log_rate:.4g}, sd {sd:.3g}{tie}."


@finding
def rate_fixed(rate: float) -> str:
    return f"The rate has no prior, and stays at its planning value of {rate:.4g}."


@finding
def uncertainty_not_used(unused: Sequence[str]) -> str:
    return f"Not used from [uncertainty]: {', '.join(unused)}."


@finding
def bad_gamma_prior(largest: float) -> str:
    return (
        f"give the two numbers a and b of a gamma distribution with mean a / b. Both are above 0, and a is from 1e-6 "
        f"to {largest:g}."
    )


@finding
def already_a_logarithm() -> str:
    return "the value is a logarithm already. Leave the scale out."


@finding
def prior_too_wide() -> str:
    return "that is too wide. Give the uncertainty of the logarithm itself, with an sd of at most 10."


@finding
def inspections_go_on(interval: float, time_unit: str) -> str:
    every = f"{interval:g} {time_unit}".strip()
    return f"Inspections go on, {every} apart. These lives are simulated, so the mean has a standard error."
