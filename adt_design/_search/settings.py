"""The rules on a level's stresses: the conditions on offer, the forbidden ranges, and how long units last there.

A box shrinks to the smallest one that holds all the conditions in it, and is dropped if it lies wholly in a forbidden
range.

Let L(x) be the time at which the median path at stress x passes the limit on wear. A constant level must end by L(x). A
step test must keep Σ ΔΛ / Λ(L(x)) ≤ 1 over its steps, where ΔΛ is the growth of the clock Λ(t) = t^time_power in a
step.
"""

import math

from .._kernels.jit import Integers, inlined_kernel, kernel
from .columns import Table, list_columns
from .rules import Rules, Space, stress_at
from .work import Work

_SLACK = 1e-9


@inlined_kernel
def _x(space: Space, level: int, stress: int, index: int) -> float:
    return space.x[space.rules.x_start[level, stress] + index]


@kernel
def _place_condition(space: Space, work: Work, low: Integers, high: Integers, level: int, condition: int) -> bool:
    """Fill `setting` with the level's indices for a condition. False if the box does not hold it."""
    rules = space.rules
    for stress in range(rules.stresses):
        variable = rules.stress_variable[level, stress]
        wanted = rules.conditions[condition, stress]
        index = low[variable]
        while index < high[variable] and _x(space, level, stress, index) < wanted - _SLACK:
            index += 1
        if abs(_x(space, level, stress, index) - wanted) > _SLACK:
            return False
        work.setting[stress] = index
    return True


@kernel
def _narrow_to_conditions(space: Space, work: Work, low: Integers, high: Integers, level: int) -> bool:
    rules = space.rules
    found = False
    for condition in range(rules.condition_count):
        if _place_condition(space, work, low, high, level, condition):
            for stress in range(rules.stresses):
                index = work.setting[stress]
                last = high[rules.stress_variable[level, stress]]
                if found:
                    work.least_setting[stress] = min(work.least_setting[stress], index)
                else:
                    work.least_setting[stress] = index
                # A middle level that follows the low one may have one setting at several indices.
                while index < last and _x(space, level, stress, index + 1) < _x(space, level, stress, index) + _SLACK:
                    index += 1
                if found:
                    work.most_setting[stress] = max(work.most_setting[stress], index)
                else:
                    work.most_setting[stress] = index
            found = True
    if found:
        for stress in range(rules.stresses):
            variable = rules.stress_variable[level, stress]
            low[variable] = work.least_setting[stress]
            high[variable] = work.most_setting[stress]
    return found


@kernel
def _lies_in(space: Space, low: Integers, high: Integers, level: int, box: int) -> bool:
    """Whether all that a level may be is within a forbidden box."""
    for stress in range(space.rules.stresses):
        if stress_at(space, low, level, stress) < space.rules.forbidden[box, stress, 0]:
            return False
        if stress_at(space, high, level, stress) > space.rules.forbidden[box, stress, 1]:
            return False
    return True


@kernel
def narrow_settings(space: Space, work: Work, low: Integers, high: Integers) -> bool:
    rules = space.rules
    for level in range(rules.levels):
        if rules.condition_count and not _narrow_to_conditions(space, work, low, high, level):
            return False
        for box in range(rules.box_count):
            if _lies_in(space, low, high, level, box):
                return False
    return True


@kernel
def _move_to_condition(space: Space, work: Work, choice: Integers, low: Integers, high: Integers, level: int) -> None:
    """The nearest in the box, and one that no lower level has if there is any."""
    rules = space.rules
    nearest = math.inf
    chosen = -1
    for condition in range(rules.condition_count):
        if not _place_condition(space, work, low, high, level, condition):
            continue
        distance = _distance(space, choice, level, condition)
        for lower in range(level):
            if not rules.levels_may_share_stress and _distance(space, choice, lower, condition) < _SLACK:
                distance += 1e6
        if distance < nearest:
            nearest = distance
            chosen = condition
    if chosen >= 0 and nearest > _SLACK and _place_condition(space, work, low, high, level, chosen):
        for stress in range(rules.stresses):
            choice[rules.stress_variable[level, stress]] = work.setting[stress]


@kernel
def _distance(space: Space, choice: Integers, level: int, condition: int) -> float:
    distance = 0.0
    for stress in range(space.rules.stresses):
        distance += abs(stress_at(space, choice, level, stress) - space.rules.conditions[condition, stress])
    return distance


@kernel
def _leave_box(space: Space, choice: Integers, low: Integers, high: Integers, level: int, box: int) -> None:
    """By the shortest way that one stress offers."""
    rules = space.rules
    nearest = math.inf
    moved = -1
    place = 0
    for stress in range(rules.stresses):
        variable = rules.stress_variable[level, stress]
        now = stress_at(space, choice, level, stress)
        for index in range(low[variable], high[variable] + 1):
            x = _x(space, level, stress, index)
            if not rules.forbidden[box, stress, 0] <= x <= rules.forbidden[box, stress, 1] and abs(x - now) < nearest:
                nearest = abs(x - now)
                moved = variable
                place = index
    if moved >= 0:
        choice[moved] = place


@kernel
def repair_settings(space: Space, work: Work, choice: Integers, low: Integers, high: Integers) -> None:
    for level in range(space.rules.levels):
        if space.rules.condition_count:
            _move_to_condition(space, work, choice, low, high, level)
        for box in range(space.rules.box_count):
            if _lies_in(space, choice, choice, level, box):
                _leave_box(space, choice, low, high, level, box)


@kernel
def set_latest(rules: Rules, table: Table, work: Work, columns: Integers, low: Integers, high: Integers) -> None:
    """Fill each level's `latest` time with the most that the box allows."""
    list_columns(rules, table, work, low, high, columns)
    for part in range(len(table.first_column)):
        for step in range(table.latest.shape[1]):
            work.latest[part + step] = 0.0
            for index in range(work.column_end[part], work.column_end[part + 1]):
                work.latest[part + step] = max(work.latest[part + step], table.latest[columns[index], step])


@kernel
def steps_end_in_time(rules: Rules, work: Work) -> bool:
    """Whether the steps in `work` together use up no more than one `latest` time, on the clock Λ."""
    used = time = 0.0
    for level in range(rules.levels):
        growth = (time + work.duration[level]) ** rules.time_power - time**rules.time_power
        used += growth / work.latest[level] ** rules.time_power
        time += work.duration[level]
    return used <= 1
