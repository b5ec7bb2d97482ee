"""Priors, bends, and what rests on them."""

from collections.abc import Sequence

from .finding import about, finding
from .phrases import listed


@finding
def correlation_with_no_key(table: str, entry: str, other: str) -> str:
    return f'In [{table}], "{entry}" has a correlation with "{other}". Name another key of that table.'


@finding
def prior_on_nothing_estimated(key: str, estimated: Sequence[str]) -> str:
    return (
        f"{key} is not a value that the test estimates. Give a key of [model] in quotes, as it is written there or as "
        f"one of {listed(estimated)}."
    )


@finding
def prior_on_known(key: str, parameter: str) -> str:
    return f"{key} has a prior, but model.known says that {parameter} is certain. Remove it from one of the two."


@finding
def priors_on_one_parameter(key: str, other: str) -> str:
    return f"{key} and {other} describe the same value. Keep the prior on one of them."


@finding
def prior_needs_neighbour(key: str, neighbour: str) -> str:
    return f"{key} needs {neighbour}, which [model] does not have. Add {neighbour} to this entry of [prior]."


@finding
def prior_mean_unusable(key: str, mean: float) -> str:
    return f'{key} is centred on {mean:g}. Give a mean that the model can have, and one above 0 for scale = "log".'


@about("prior")
@finding
def prior_correlations_contradict() -> str:
    return "The correlations in [prior] contradict each other, or one is ±1. Make them smaller."


@about("prior")
@finding
def prior_too_wide() -> str:
    return 'The prior reaches values that the model cannot have. Give a smaller sd, or scale = "log".'


@finding
def bend_beside_square(key: str, term: str) -> str:
    return f"{key} adds the term {term}, which [model] has already. Remove the bend, or that term."


@finding
def bend_without_slope(key: str, stress: str) -> str:
    return (
        f"{key} is a share of the effect of {stress} on life, and [model] gives it none. Add that, or remove the bend."
    )


@about("prior")
@finding
def prior_needs_likelihood(method: str) -> str:
    return f"The method {method} cannot use a prior or a bend. Use the method ml, or remove them."


@about("prior")
@finding
def prior_conflict(p_value: float) -> tuple[str, str]:
    cause = f"The data contradict the prior (p = {p_value:.2g}), so the estimate is a compromise that neither supports."
    return cause, "Check the source of [prior], and widen its sd or remove it."
