"""Lots, suppliers and designs: the table [factor], its terms and its targets."""

from collections.abc import Sequence

from .finding import about, finding
from .phrases import listed


def _quoted(labels: Sequence[str]) -> str:
    return listed([f'"{label}"' for label in labels])


@about("factor")
@finding
def factor_without_name() -> str:
    return 'A factor needs a name. Write, for example, [factor.supplier] and then labels = ["A", "B"].'


@about("factor")
@finding
def several_factors(names: Sequence[str]) -> str:
    return (
        f"A scenario can have one factor, and this has {listed(names)}. Make each combination a label of one factor, "
        'such as "A, lot 1".'
    )


@finding
def bad_factor_name(key: str, taken: Sequence[str]) -> str:
    return f"{key}: a factor's name cannot be blank, hold '.' or '*', or be {', '.join(taken)}. Rename it."


@finding
def too_many_labels(key: str, count: int, most: int) -> str:
    return f"{key} has {count:,} labels, and the limit is {most}. Group some of them, or leave some out."


@finding
def bad_labels(longest: int) -> str:
    return f"List at least two labels that differ, each of 1 to {longest} characters."


@finding
def unknown_label(label: str, factor: str, labels: Sequence[str]) -> str:
    return f'{factor} has no label "{label}". Its labels are {_quoted(labels)}.'


@finding
def units_not_shared_equally(factor: str, count: int, more: int) -> str:
    return (
        f"Every group holds the {count} labels of {factor} in equal numbers. Give a multiple of {count}, such as "
        f"{more:,}."
    )


@finding
def no_total_shared_equally(count: int) -> str:
    return f"No total in this range can be shared equally among {count} labels. Offer a multiple of {count}."


@finding
def slots_below_labels(count: int) -> str:
    return f"Every chamber holds all {count} labels, so that none is confounded with it. Give at least {count} slots."


@finding
def label_term_not_a_table(label: str) -> str:
    return f'Give each label\'s difference from the first, such as {{ "{label}" = 0.4 }}.'


@finding
def first_label_has_no_difference(label: str) -> str:
    return f'The model\'s own values describe "{label}", the first label. Give only the others\' differences from it.'


@finding
def bad_difference(takes_ratio: bool) -> str:
    if takes_ratio:
        return "Give a number, or { life_ratio = 1.5 } for a life that is 1.5 times that of the first label."
    return "Give a number: the difference from the first label's coefficient."


@finding
def start_depends_on_stress() -> str:
    return "A new unit has seen no stress. Let its reading depend on the label alone."


@finding
def target_needs_factor(name: str, own: str | None) -> str:
    if own:
        return f"The scenario's factor is {own}. Use that name."
    return f'The scenario has no factor. Add [factor.{name}] with labels = ["A", "B"].'


@finding
def one_factor_in_target(example: str) -> str:
    return f"Name one factor, as in {example}."


@about("target")
@finding
def label_and_ratio() -> str:
    return "The target has both label and ratio. Keep one of them."


@finding
def ratio_needs_two_labels() -> str:
    return 'List two labels that differ: ["B", "A"] is the life of B over that of A.'


@finding
def ratio_needs_a_life() -> str:
    return 'target.ratio compares two lives. Use kind = "quantile" or "mean".'


@finding
def label_needs_an_estimate() -> str:
    return "The target parameters is about all the labels. Remove target.label, or use another kind."


@finding
def ratio_goal_needs_ratio_target() -> str:
    return 'A ratio can be shown only of a target that is one. Add, for example, ratio = { NAME = ["B", "A"] } to [target].'


@finding
def ratio_target_needs_ratio_goal() -> str:
    return "The target is a ratio. Write ratio = 1, for example, to show that one label outlasts the other."


@finding
def pass_or_fail_with_labels() -> str:
    return "A pass-or-fail test counts the failures of one product. Plan one for each label, without [factor]."


@finding
def verdict_is_on_the_worst(factor: str, worst: str) -> tuple[str, str]:
    cause = (
        f"The chance of showing the requirement is for the geometric mean over {factor}. The verdict of fit is on the "
        "label with the lowest bound, which passes less often."
    )
    return cause, f'Plan for the weakest label, with target.label = {{ {factor} = "{worst}" }}.'


def target_of_labels(target: str, factor: str, labels: Sequence[str]) -> str:
    if len(labels) == 2:
        return f"{target} ratio ({labels[0]} over {labels[1]})"
    if labels:
        return f"{target} ({factor} {labels[0]})"
    return f"{target} (geometric mean over {factor})"
