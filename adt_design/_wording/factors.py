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
    return f"The model's own values describe \"{label}\", the first label. Give only the others' differences from it."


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
    return 'The target is no ratio. Add, for example, ratio = { NAME = ["B", "A"] } to [target].'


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


@finding
def bad_label_column() -> str:
    return 'Give the header of the column that holds the labels, such as "Lot".'


@finding
def bad_pool_at() -> str:
    return "Give the p-value above which labels are pooled, from 0 to 1, such as 0.25."


@finding
def pool_at_without_by() -> str:
    return "--pool-at sets the tests of --by. Add --by with the column that holds the labels."


@about("factor")
@finding
def by_beside_factor(column: str, factor: str) -> str:
    return (
        f'The scenario has the factor {factor}, and a fit can have only one, so it cannot also be by "{column}". '
        "Remove [factor] with its terms, or select rows with --where."
    )


@finding
def too_many_labels_in_data(column: str, count: int, most: int) -> str:
    return (
        f'The column "{column}" has {count:,} labels, and the limit is {most}. Group them, or select some with --where.'
    )


@finding
def one_label_in_data(column: str, labels: Sequence[str]) -> str:
    return f'The column "{column}" holds only {_quoted(labels)}, so there is nothing to compare. Fit without --by.'


@finding
def label_missing(factor: str) -> str:
    return f"the {factor} is blank. Write its label in, or leave the row out with --where."


@finding
def label_not_in_factor(label: str, factor: str, labels: Sequence[str]) -> str:
    return (
        f'{factor} is "{label}", but its labels are {_quoted(labels)}. Mend the cell, add the label to '
        f"[factor.{factor}], or select rows with --where."
    )


@finding
def factor_named_like_a_role(name: str) -> str:
    return f'A factor cannot be called "{name}", which is a column of the data already. Rename it, or its column.'


@finding
def labels_confounded(factor: str) -> str:
    return (
        f"Each label of {factor} was tested at stresses of its own, so the data cannot tell a difference between the "
        "labels from the effect of stress. Test some labels side by side, or make the acceleration known."
    )


@finding
def labels_need_likelihood() -> str:
    return "Labels are fitted by maximum likelihood alone. Use the method ml, with no guess of failure_probability."


@finding
def not_for_a_ratio() -> str:
    return "The target is a ratio of two lives. Ask this of one label, with target.label in place of target.ratio."


@about("prior")
@finding
def prior_is_on_first_label(label: str) -> str:
    return (
        f'[prior] describes the first label, "{label}", and this needs a model without it. List another label first, '
        "or remove [prior]."
    )


@finding
def label_not_estimated(factor: str, labels: Sequence[str], is_life: bool) -> tuple[str, str]:
    lack = "failures" if is_life else "wear"
    cause = (
        f"The life of {factor} {_quoted(labels)} cannot be estimated, for want of {lack} at enough levels. The "
        "parameters and the plots are those of the other labels. A verdict on the worst label still counts all."
    )
    return cause, "Test those units for longer, or at a harsher level."


@finding
def no_estimates_for_labels(labels: Sequence[str]) -> str:
    return f"There is no estimate for {_quoted(labels)} to plan with. Select the other labels with --where."


@about("target.label")
@finding
def remaining_life_needs_label(factor: str, label: str) -> str:
    return f'Say which {factor} these units are, such as target.label = {{ {factor} = "{label}" }}.'


@finding
def no_labels_to_plot() -> str:
    return "This fit has no labels. Fit with by=, or give the scenario a [factor]."
