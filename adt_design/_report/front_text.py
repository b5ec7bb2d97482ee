"""A front of cost against variance, in text."""

from typing import TYPE_CHECKING

from .._scenario import setup_of
from .conditions import time_text
from .plan_sentences import plan_sentence
from .terminal import columns, paragraphs, with_remarks, wrap
from .words import counted, number, percent, roughly

if TYPE_CHECKING:
    from .._planning.result import Result
    from .._studies.fronts.result import Front

_ROWS = 12


def _error(result: "Result") -> str:
    return f"a standard error of {percent(result.cv)}" if result.cv else f"a variance of {number(result.variance)}"


def _spending_sentences(front: "Front") -> list[str]:
    """What 20% more would buy, and where more money stops paying."""
    sentences = []
    setup = setup_of(front.scenario)
    error = "standard error" if setup.target.kind != "parameters" else "root of the generalized variance"
    error += " over [uncertainty]" if setup.goal.robust else ""
    if purchase := front._purchase:
        more = f"20% more, {number(purchase.larger_budget, 7)} in place of {number(purchase.budget, 7)},"
        sentences.append(
            f"{more} cuts the {error} by {percent(purchase.gain)}. It buys "
            f"{plan_sentence(setup, purchase.after.plan)}, with {_error(purchase.after)}."
            if purchase.gain
            else f"{more} buys no better plan."
        )
    if enough := front.stops_paying():
        sentences.append(
            f"More money stops paying at {number(enough.cost, 7)}, with {_error(enough)}: no dearer plan up to "
            f"{number(1.2 * front.max_cost, 7)} cuts the {error} by 5% for each 20% more."
        )
    else:
        sentences.append(
            f"More money still pays at {number(front.max_cost, 7)}, where the front ends: "
            f"it cuts the {error} by over 5% for each 20% more."
        )
    return sentences


def _proof(front: "Front") -> str:
    plans = f"{counted(len(front), 'plan')} ({front.optimizer})."
    if front.complete:
        return f"{plans} Each is proven the best at its cost, and none is missing."
    if front.proven:
        return f"{plans} Each is proven the best at its cost{' and length' * front._timed}; others may lie between."
    gaps = [point.gap for point in front._points if point.gap is not None]
    if len(gaps) == len(front):
        return f"{plans} Each is proven to be within {percent(max(gaps))} of the best at its cost."
    return f"{plans} Not proven: these are the best plans found, and better ones may exist."


def _shown(front: "Front") -> list[int]:
    """The best plan at evenly spaced budgets, and for a front with durations under three limits on those."""
    points = front._points
    if len(points) <= _ROWS:
        return list(range(len(points)))
    best = min(points, key=lambda point: point.value)
    limits = [best.plan.duration * share for share in (0.25, 0.5)] * front._timed + [float("inf")]
    steps = _ROWS // len(limits)
    durations = [point.plan.duration for point in points]
    shown = set()
    for longest in limits:
        for step in range(1, steps + 1):
            budget = points[-1].cost - (points[-1].cost - points[0].cost) * (steps - step) / steps
            within = [
                index for index, point in enumerate(points) if point.cost <= budget and durations[index] <= longest
            ]
            if within:
                shown.add(min(within, key=lambda index: points[index].value))
    return sorted(shown)


def describe_front(front: "Front") -> str:
    setup = setup_of(front.scenario)
    shown = _shown(front)
    formats = {
        "cost": ("Cost", lambda cost: f"{cost:,.2f}"),
        "variance": ("Variance", number),
        "cv": ("Std. error", percent),
        "probability": ("Chance", roughly),
        "robust_value": ("Robust value", number),
    }
    figures = [front._figures(front._points[index]) for index in shown]
    names = [name for name in formats if figures[0].get(name) is not None]
    if "cv" in names:
        # A variance in squared hours tells nobody anything. The JSON and the CSV have it.
        names = [name for name in names if name not in ("variance", "robust_value")]
    plans = [front._points[index].plan for index in shown]
    table = columns(
        [*(formats[name][0] for name in names), "Length"],
        [
            [*(formats[name][1](row[name]) for name in names), time_text(setup, plan.duration)]
            for row, plan in zip(figures, plans, strict=True)
        ],
        left=0,
    )
    rest = f" {len(shown)} are shown; --csv, --json and --output give them all." if len(shown) < len(front) else ""
    warnings = ", ".join(warning.code for warning in front.best_within(front.max_cost).warnings)
    return paragraphs(
        setup.title,
        with_remarks(table, "Plan", (plan_sentence(setup, plan) for plan in plans)),
        wrap(_proof(front) + rest),
        "\n".join(wrap(sentence, "", "  ") for sentence in _spending_sentences(front)),
        warnings and wrap(f"The most precise plan has warnings, which `adt-design plan` explains: {warnings}."),
    )
