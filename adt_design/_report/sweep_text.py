"""A sweep in text."""

import heapq
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._display import spaced_out
from .._inputs.plan import Plan
from .._scenario import setup_of
from .._setup import Setup
from .._wording.phrases import show, unit_for
from .conditions import Condition, list_conditions
from .plan_sentences import plan_sentence
from .terminal import columns, listing, paragraphs, with_remarks, wrap
from .words import counted, number, percent, roughly

if TYPE_CHECKING:
    from .._studies.sweeps.result import Sweep

_MOST_ROWS = 40
_ROWS_OF_MANY = 15
_MOST_MESSAGES = 5
_STATUS = {"no_plan": "no plan", "invalid": "invalid"}


def _value(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else show(value).strip('"')


def _place(sweep: "Sweep", row: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {_value(row[key])}" for key in ([row["varied"]] if sweep.one_at_a_time else sweep.keys))


def _pulls(setup: Setup, condition: Condition) -> str:
    """Such as "12 + 16 at 70 for 3, 7 weeks"."""
    units = " + ".join(f"{pull.units:,}" for pull in condition.pulls)
    if not condition.step.duration:
        return f"{units} new"
    setting = "/".join(map(number, condition.step.stress.values())) or "use"
    times = ", ".join(number(pull.step.duration, 6) for pull in condition.pulls)
    return f"{units} at {setting} for {times} {unit_for(times, setup.time_unit)}".strip()


def _best_plan(sweep: "Sweep", row: dict[str, Any]) -> str:
    """Short enough for a table: units @ stresses, and readings in a time, for each level."""
    if row["plan"] is None:
        return _STATUS[row["status"]]
    plan = Plan.from_dict(row["plan"])
    if plan == sweep.base_plan:
        return "the same"
    setup = setup_of(sweep.scenario)
    levels = list(plan.levels())
    if any(len(condition.pulls) > 1 for condition in list_conditions(setup, plan)):
        return "; ".join(_pulls(setup, condition) for condition in list_conditions(setup, plan))
    parts = [
        [f"{group.units:,}" for group in plan.groups],
        ["/".join(number(value) for value in step.stress.values()) for _, step in levels],
        [number(step.duration, 6) for _, step in levels],
        [f"{step.readings:,}" for _, step in levels],
    ]
    times, readings = (part[0] if len(set(part)) == 1 else ", ".join(part) for part in parts[2:])
    text = f"{' + '.join(parts[0])} at {', '.join(parts[1])}; {times} {unit_for(times, setup.time_unit)}".strip()
    if picked := dict.fromkeys(spaced_out(step.times) for _, step in levels if step.times and len(step.times) <= 8):
        return f"{text}; read at {', '.join(picked)}"
    return text if readings == "0" else f"{text}; read {readings}x"


def _table(sweep: "Sweep", rows: list[dict[str, Any]]) -> str:
    formats: dict[str, tuple[str, Callable[[float], str]]] = {
        "cv": ("Std. error", percent),
        "variance": ("Variance", number),
        "cost": ("Cost", lambda cost: f"{cost:,.2f}"),
        "ratio": ("Ratio", lambda ratio: f"{ratio:.4f}"),
        "base_cost": ("Kept: cost", lambda cost: f"{cost:,.2f}"),
        "base_probability": ("Kept: chance", roughly),
    }
    names = [name for name in formats if any(row.get(name) for row in rows)]
    if "cv" in names:
        names.remove("variance")
    if "base_cost" in names and len({row["base_cost"] for row in rows} - {None}) == 1:
        names.remove("base_cost")
    table = columns(
        [*(["Key", "Value"] if sweep.one_at_a_time else sweep.keys), *(formats[name][0] for name in names)],
        [
            [
                *(
                    [row["varied"], _value(row[row["varied"]])]
                    if sweep.one_at_a_time
                    else [_value(row[key]) for key in sweep.keys]
                ),
                *("-" if row.get(name) is None else formats[name][1](row[name]) for name in names),
            ]
            for row in rows
        ],
        left=int(sweep.one_at_a_time),
    )
    return with_remarks(table, "Best plan", (_best_plan(sweep, row) for row in rows))


def _ranking(sweep: "Sweep") -> str:
    def span(entry: dict[str, Any], name: str, text: Callable[[float], str]) -> str:
        low = entry[f"{name}_low"]
        high = entry[f"{name}_high"]
        return "-" if low is None else text(low) if text(low) == text(high) else f"{text(low)} to {text(high)}"

    rows = [
        [
            entry["key"],
            span(entry, "ratio", lambda ratio: f"{ratio:.3f}"),
            span(entry, "cv", percent) if entry["cv_low"] else span(entry, "variance", number),
            span(entry, "cost", number),
        ]
        for entry in sweep._ranking
    ]
    averaged = "" if sweep.one_at_a_time else ", averaged over the other keys"
    header = ["Key", "Ratio", "Std. error" if sweep._ranking[0]["cv_low"] else "Variance", "Cost"]
    return f"What matters most, by the range that each key causes{averaged}:\n{columns(header, rows)}"


def _summary(sweep: "Sweep") -> list[str]:
    worst = None
    statuses = Counter[str]()
    unproven = 0
    cheaper = False
    for row in sweep.rows():
        statuses[row["status"]] += 1
        unproven += row["status"] == "ok" and row["gap"] != 0
        if row["ratio"]:
            worst = row if worst is None or row["ratio"] > worst["ratio"] else worst
            cheaper |= row["ratio"] < 1 - 1e-9
    sentences = []
    if worst:
        sentences.append(
            "Ratio is the variance of the original plan, if it is kept, over that of the best plan at that point. "
            f"The worst is {worst['ratio']:.4f}, at {_place(sweep, worst)}."
        )
    if cheaper:
        sentences.append(
            "A ratio below 1 means that the original plan is the more precise there, but is not what [goal] and [test] "
            "ask for: it may cost too much, for one."
        )
    if unproven:
        sentences.append(f"The best plan is not proven at {counted(unproven, 'point')}.")
    if failed := len(sweep) - statuses["ok"]:
        sentences.append(f"There is no plan at {failed:,} of {counted(len(sweep), 'point')}.")
    return sentences


def describe_sweep(sweep: "Sweep") -> str:
    setup = setup_of(sweep.scenario)
    many = len(sweep) > _MOST_ROWS
    rows = (
        heapq.nlargest(_ROWS_OF_MANY, sweep.rows(), key=lambda row: row["ratio"] or 0) if many else list(sweep.rows())
    )
    messages = [row for row in sweep.rows() if row["message"]]
    notes = [f"{_place(sweep, row)}: {row['message']}" for row in messages[:_MOST_MESSAGES]]
    if len(messages) > _MOST_MESSAGES:
        notes.append(f"The column `message` has {len(messages) - _MOST_MESSAGES:,} more.")
    original = (
        f"Original plan: {plan_sentence(setup, sweep.base_plan)}."
        if sweep.base_plan
        else f"The scenario itself has no plan, so there is no ratio. {sweep._header['base_message']}"
    )
    return paragraphs(
        setup.title,
        wrap(original, "", "  "),
        ""
        if sweep.complete
        else f"The sweep is not finished: it has {len(sweep):,} of {sweep._points.count:,} points.",
        f"The {len(rows)} worst of {len(sweep):,} points; --csv, --json and --output give them all." * many,
        _table(sweep, rows) if rows else "",
        "\n".join(wrap(sentence, "", "  ") for sentence in _summary(sweep)),
        _ranking(sweep) if len(sweep.keys) > 1 else "",
        listing("Notes", notes),
    )
