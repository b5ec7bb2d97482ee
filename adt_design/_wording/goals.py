"""Errors in the target, the goal, the costs and the uncertainty."""

from .finding import about, finding


@finding
def fit_rate_needs_hours() -> str:
    return 'FIT are failures in 10⁹ hours. Write a unit of time, such as "h" or "days".'


@finding
def list_by_level(levels: int) -> str:
    return f"the plan has {levels} levels. Give one number, or one for each level from low to high."


@about("target.p")
@finding
def share_missing() -> str:
    return "target.p is missing. A quantile needs the share that has failed: p = 0.1 for the B10 life."


@about("target.time")
@finding
def target_time_missing() -> str:
    return "target.time is missing. Give the age at which the reliability is wanted."


@about("goal.demonstrate")
@finding
def demonstration_incomplete() -> str:
    return "To plan for goal.demonstrate, give life and probability, or the failures that a passing test may have."


@finding
def one_requirement() -> str:
    return "give one requirement: life, ratio, reliability or fit (failures in 10⁹ h)."


@about("goal.demonstrate.life")
@finding
def life_goal_needs_life() -> str:
    return (
        'goal.demonstrate.life shows a life. Require a reliability in its place, or use kind = "quantile" with p = '
        "1 − reliability."
    )


@about("goal.demonstrate.reliability")
@finding
def reliability_goal_needs_time() -> str:
    return (
        'goal.demonstrate.reliability needs a time. Use kind = "reliability" with the time at which it is required, '
        "or require a life."
    )


@finding
def goal_too_weak() -> str:
    return "any test does that. Ask for a confidence and a probability above 0.5."


@finding
def failures_in_a_degradation_goal() -> str:
    return "a degradation test counts no failures. Leave it out, or use a life model (weibull, lognormal, exponential)."


@finding
def failure_rate_not_constant() -> str:
    return (
        'this model\'s failure rate changes with age. Use model.kind = "exponential", or require a life or a '
        "reliability."
    )


@about("goal")
@finding
def two_goals() -> str:
    return "[goal] has both precision and demonstrate. Keep one."


@finding
def target_without_estimate() -> str:
    return "it has no estimate for the goal to be precise about. Use a budget, or another target."


@finding
def range_or_sd() -> str:
    return "give either { min, max } or { sd }."


@finding
def max_below_min() -> str:
    return "max is below min. Swap them."


@finding
def log_scale_not_positive() -> str:
    return 'scale = "log" needs values above 0. Leave the scale out.'


@finding
def bad_correlation() -> str:
    return "a correlation joins two different keys of [uncertainty] that each have an sd."


@about("uncertainty")
@finding
def two_correlations(key: str, other: str) -> str:
    return f"[uncertainty] gives {key} and {other} two different correlations. Keep one."


@about("uncertainty")
@finding
def correlations_contradict() -> str:
    return "The correlations in [uncertainty] contradict each other: no distribution has them all. Check them."


@about("uncertainty")
@finding
def uncertainty_too_wide(error: Exception) -> str:
    return (
        f'[uncertainty] reaches values that make no sense. Narrow it, or add scale = "log" to a value that must stay '
        f"above 0. There, {error}"
    )
