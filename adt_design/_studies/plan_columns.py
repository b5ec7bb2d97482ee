"""A plan as columns of a table."""

from typing import Any

from .._display import spaced_out


def plan_columns(plan: dict[str, Any]) -> dict[str, Any]:
    """The totals of a plan's dictionary, then each level's units, stresses and times, counted from 1."""
    groups = plan["groups"]
    columns = {
        "units": sum(group["units"] for group in groups),
        "duration": max(sum(step["duration"] for step in group["steps"]) for group in groups),
    }
    levels = [(group, step) for group in groups for step in group["steps"]]
    for number, (group, step) in enumerate(levels, 1):
        columns[f"level{number}.units"] = group["units"]
        columns.update({f"level{number}.stress.{name}": value for name, value in step["stress"].items()})
        columns[f"level{number}.duration"] = step["duration"]
        columns[f"level{number}.readings"] = step["readings"]
        if "times" in step:
            columns[f"level{number}.times"] = spaced_out(step["times"])
    return columns
