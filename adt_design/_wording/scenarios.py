"""Errors in a scenario's file and keys, between its tables, and in a given plan."""

from collections.abc import Sequence
from typing import Any

from .finding import about, finding
from .phrases import show, suggest


@finding
def bad_key(key: str) -> str:
    return f"{key!r} is not a scenario key. Write its dotted path, such as goal.budget."


@finding
def key_too_deep(key: str, count: int, deepest: int) -> str:
    return f"The key {key}... has {count:,} parts, and the limit is {deepest}. Write a dotted path such as goal.budget."


@finding
def not_a_table(key: str, part: str, holder: Any) -> str:
    return f"{key}: {part!r} would lie inside {holder!r}, which is not a table. Set the whole value."


@finding
def no_such_place(key: str, part: str, count: int, last: int) -> str:
    return f"{key}: {part!r} is no place in a list of {count}. Count from 0 to {last}."


@finding
def key_not_written(key: str, part: str, names: Sequence[str]) -> str:
    return f"{key} is not written in the scenario. {suggest(part, names)}"


@finding
def value_too_intricate(text: str) -> str:
    return f"The value {text}... has too many brackets or digits. Write a plainer one."


@finding
def too_many_step_times(count: int, most_times: int) -> str:
    return f"has {count:,} times, and the limit is {most_times:,}. Use fewer, or space the readings evenly"


@finding
def times_do_not_rise() -> str:
    return "does not rise. List each time once, in order"


@finding
def times_past_step(end: float) -> str:
    return f"goes past the step's duration, which ends at {end:g}. Lengthen the step, or drop those times"


@finding
def times_before_step(start: float) -> str:
    return f"must begin after the step does, at {start:g}. Count from the start of the test, and leave that one out"


@finding
def times_end_early(end: float) -> str:
    return f"must end where the step does, at {end:g}. Add that time, or shorten the step"


@finding
def times_miscounted(readings: int, count: int) -> str:
    return f"is not {readings} readings. Write readings = {count}"


@finding
def plan_not_json(path: object, error: Exception) -> str:
    return f"{path} is not JSON: {error}. Give a file that `adt-design plan --json` wrote."


@finding
def nested_too_deeply(deepest: int) -> str:
    return f"Tables or lists lie more than {deepest} deep inside one another. Check the keys and brackets."


@about("format")
@finding
def other_format(version: int, newer: bool) -> str:
    return f"this release reads format {version}. {'Upgrade adt-design' if newer else 'Write that number'}."


@finding
def not_a_scenario(type_name: Any) -> str:
    return (
        f"The first argument must be a Scenario, and it is a {type_name}. Make one with Scenario.load(path) or "
        f"Scenario.from_dict(tables)."
    )


@finding
def garbled_text(is_legacy: bool, path: object, number: int, line: str) -> str:
    if is_legacy:
        cause = "is not UTF-8, and was read as Western European (Windows-1252) text"
    else:
        cause = "has characters that could not be read, shown as �"
    return (
        f"{path} {cause}. Line {number} reads: {line}\nIf that is not what you wrote, open the file in "
        f"your editor and save it as UTF-8."
    )


@finding
def key_on_line_too_deep(number: int, path: object, deepest: int) -> str:
    return f"The key on line {number} of {path} has more than {deepest} dotted parts. Shorten it."


@finding
def file_nested_too_deeply(path: object) -> str:
    return f"{path} nests its tables too deeply to be a scenario."


@finding
def number_too_long(path: object) -> str:
    return f"{path} holds a number of thousands of digits. Write it like 1.5e6."


@finding
def goal_sets_no_precision(lacks_life: bool, observes_failures: bool) -> str:
    remedy = "Add probability, the chance that the test should succeed, such as 0.8"
    if lacks_life:
        remedy = 'Require a life and a probability, with target.kind = "quantile" or "mean"'
    other = " Or add failures = 0 for a pass-or-fail test, which takes the acceleration and the shape as known."
    return f"that does not say how precise an estimate must be. {remedy}.{other if observes_failures else ''}"


@about("goal.demonstrate")
@finding
def pass_or_fail_has_no(study: str, remedy: str) -> str:
    return f"goal.demonstrate asks for a pass-or-fail test, which estimates nothing and so has no {study}. {remedy}"


@finding
def near_optimal_needs_least_variance() -> str:
    return (
        "it is measured against the plan of least variance. Use a budget or a fixed number of units and no "
        'goal.robust, or rule = "compromise".'
    )


@finding
def destructive_cannot_extend() -> str:
    return "a destructive test uses up each unit that it reads. Leave it out."


@finding
def robust_needs_uncertainty() -> str:
    return 'it needs [uncertainty], such as "model.sigma" = { min = 0.5, max = 0.8 }.'


@finding
def cannot_be_uncertain() -> str:
    return "only keys of [model] and [target], and test.resolution, can be uncertain. Sweep the others."


@finding
def uncertain_not_a_number() -> str:
    return "[uncertainty] names it, but it is not a number. Name a number inside it."


@finding
def levels_on_one_line() -> str:
    return (
        "its three levels lie on one line, which cannot tell the effects of two stresses apart. Use rule = "
        '"factorial", or give the middle level its own stresses in test.levels.'
    )


@finding
def no_such_stress_in_plan(name: str, names: Sequence[str]) -> str:
    return f"the scenario has no such stress. {suggest(name, names)}"


@finding
def plan_stress_missing(key: str, stress: str) -> str:
    return f"{key}.{stress} is missing. Give every stress a value."


@finding
def plan_is_empty() -> str:
    return "it should not be empty. List the groups, or give an earlier test as `after`."


@finding
def kept_units_need_after() -> str:
    return "The plan keeps on units of an earlier test. Give that test as `after` (--after)."


@finding
def kept_twice() -> str:
    return "The plan keeps on the units of one condition in two groups. Merge them."


_PLAIN_CAUSES = {
    "model_type": "it should be a table",
    "dict_type": "it should be a table",
    "float_type": "it should be a number like 1234.5, with no commas or unit",
    "int_type": "it should be a whole number",
    "tuple_type": "it should be a list",
    "too_short": "it should not be empty",
}


@finding
def bad_value(key: str, value: Any, inner: str) -> str:
    return f"{key} = {show(value)}: {inner}"


@finding
def unknown_key(key: str, value: Any, word: Any, valid: Sequence[str]) -> str:
    return f"{key} = {show(value)}: unknown key. {suggest(word, valid)}"


@finding
def misplaced_key(key: str, value: Any, home: str) -> str:
    return f"{key} = {show(value)}: unknown key. Did you mean {home!r}?"


@finding
def missing_key(key: str, hint: str) -> str:
    """`hint` is the description of the key's field."""
    return f"{key} is missing. {hint or 'Add it.'}"


@finding
def invalid_value(key: str, value: Any, check: str, detail: str, hint: str) -> str:
    """`check` and `detail` are pydantic's name and words for what has failed."""
    cause = _PLAIN_CAUSES.get(check, detail.replace("Input", "it").removeprefix("Value error, "))
    return f"{key or 'The top level'} = {show(value)}: {cause}. {hint}".strip()


@finding
def inside_table(key: str, table: str, inner: str) -> str:
    return f"{table}.{inner}."


@finding
def bad_step_times(key: str, times: Sequence[float], inner: str) -> str:
    return f"{key} = {show(times)} {inner}"


@finding
def not_toml(path: object, detail: str, line: str) -> str:
    remedy = 'Write key = value, with text in straight "quotes" and numbers like 1234.5.'
    if not line.isascii():
        remedy += " If the line looks garbled here, save the file as UTF-8."
    if line.startswith("```"):
        remedy = "Delete the lines of backticks that were pasted with the text."
    return f"{path} is not valid TOML: {detail}{': ' if line else ''}{line}. {remedy}"
