"""What limits the claims of a fit, and how to settle a verdict that is withheld."""

import shlex
from collections.abc import Sequence
from typing import Any

from .finding import finding
from .phrases import quoted, show, written_as_toml


@finding
def rough_bound() -> tuple[str, str]:
    cause = (
        "The lower bound cannot be trusted to have its confidence. The test is small, and simulated repeats of it "
        "could not calibrate the bound."
    )
    return cause, "Test more units, or for longer."


@finding
def far_projection(wear: float, times: float) -> tuple[str, str]:
    cause = (
        f"The life lies far past the wear that was seen. The most worn units have gone {wear:.1%} of the way to "
        f"failure, and would take about {float(f'{times:.2g}'):,g} times as long to get there. The bounds hold only "
        f"if the path keeps its shape all that way, which these data cannot show."
    )
    return cause, "Test longer, or claim less."


@finding
def law_not_checked(conditions: int) -> str:
    count = "one condition" if conditions == 1 else f"{conditions} conditions"
    return f"The fit could not check the law of acceleration, which fits any results at {count}."


@finding
def bound_is_over_prior() -> str:
    return (
        "The test is judged by its count of failures. The confidence of its bound is a mean over the prior, and the "
        "other figures take the shape and the acceleration as known."
    )


@finding
def settle_by_refitting(changes: dict[str, Any] | None) -> str:
    if not changes:
        return "To settle it, write the model that the warning points to into [model], and fit again."
    flags = " ".join(f"--set {shlex.quote(f'{key}={written_as_toml(value)}')}" for key, value in changes.items())
    return f"To settle it, fit the model that the check points to: adt-design fit SCENARIO DATA {flags}"


@finding
def settle_by_label(header: str, names: Sequence[str], can_be_factor: bool) -> str:
    if can_be_factor:
        return f"To settle it, give each group its own bound: adt-design fit SCENARIO DATA --by {shlex.quote(header)}"
    return (
        f"To settle it, fit each of {quoted(names)} by itself, and take the lowest bound: adt-design fit SCENARIO DATA "
        f"--where {shlex.quote(f'{header}={names[0]}')}"
    )


@finding
def settle_by_mode(header: str) -> str:
    return (
        f"To settle it, fit each mode of {show(header)} by itself, with the other failures marked as survivors. The "
        f"product's life is below the shortest of theirs."
    )
