"""The highest total sensitivity of the plans in a box of timetables.

Each group finds its best stress and schedule for every ending. The first timetable's endings are then visited one by
one, and the other timetables are charged at their shortest and credited at their best.

While their stresses are open, groups that are read together may pick different times, which only raises the bound. Once
those are fixed, the groups are held to one schedule. Its sensitivity is linear in the groups' shares of the units, and
so is highest at a corner of those.
"""

import math

from ..._kernels.jit import Floats, Integers, inlined_kernel, kernel
from ..columns import add_multiple, clear, column_of, list_columns, set_stresses
from ..criterion import inner
from ..knapsack import afford, allocate, begin, fix_units, heaviest_group, is_best, reaches, write_point
from ..rules import TOTAL, UNITS, copy, fixed
from ..work import Work
from .lengths import Timetable, TimetableSpace, count_variable, least_lengths, set_lengths, skip_variable, skips
from .lookup import TimetableBuffers, TimetableTable, interval_row, step_of
from .paths import UNREACHED, add_gains, extend_paths, trace_back


@inlined_kernel
def _endings(timetable: Timetable, low: Integers, high: Integers, step: int) -> tuple[int, int]:
    """A range that holds all the endings of a step in the box."""
    if timetable.listed:
        return low[timetable.first_variable], high[timetable.first_variable] + 1
    variable = count_variable(timetable, step)
    return low[variable] * timetable.width, (high[variable] + 1) * timetable.width


@kernel
def _end_listed(
    table: TimetableTable,
    timetable: Timetable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    part: int,
    step: int,
) -> None:
    """Fill a part's `ended` from listed schedules."""
    columns = buffers.columns[work.column_end[part] : work.column_end[part + 1]]
    known = -1
    best = 0.0
    chosen = 0
    for ending in range(*_endings(timetable, low, high, step)):
        entry = timetable.first_entry + ending
        if table.rows[entry, step] != known:
            known = table.rows[entry, step]
            best = 0.0
            chosen = columns[0]
            for column in columns:
                sensitivity = inner(hyperplane, table.information[column, known])
                if sensitivity > best:
                    best = sensitivity
                    chosen = column
            work.effort += len(columns) * (5 + len(hyperplane) // 3)
        earlier = buffers.ended[part - 1, ending] if step else 0.0
        buffers.ended[part, ending] = earlier + table.repeats[entry] * best
        buffers.ended_column[part, ending] = chosen


@kernel
def _keep_arrivals(
    timetable: Timetable, buffers: TimetableBuffers, low: Integers, high: Integers, part: int, step: int, column: int
) -> float:
    """Keep the paths in `arriving` that are the longest so far. Returns the longest of them all."""
    longest = UNREACHED
    for reading in range(low[count_variable(timetable, step)], high[count_variable(timetable, step)] + 1):
        fewest, most = skips(timetable, low, high, reading)
        for ending in range(reading * timetable.width + fewest, reading * timetable.width + most + 1):
            if buffers.arriving[ending] > buffers.ended[part, ending]:
                buffers.ended[part, ending] = buffers.arriving[ending]
                buffers.ended_column[part, ending] = column
            longest = max(longest, buffers.arriving[ending])
    return longest


@kernel
def _find_paths(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    part: int,
    column: int,
    together: bool,
) -> None:
    """The longest paths of a part at one column; or of all groups `together`, at that corner of their shares."""
    timetable = space.timetables[space.timetable_of[part]]
    step = step_of(space, part)
    for group in range(space.rules.groups if together else 1):
        own = column_of(space.rules, table, low, group) if together else column
        weight = buffers.shares[column, group] if together else 1.0
        add_gains(table, timetable, work, buffers.gains, hyperplane, low, high, step, own, weight, group > 0)
    extend_paths(table, timetable, work, buffers, low, high, part, step)


@inlined_kernel
def _keep_together(space: TimetableSpace, low: Integers, high: Integers) -> bool:
    rules = space.rules
    return (
        len(space.timetables) == 1
        and space.timetables[0].picks
        and rules.groups > 1
        and fixed(low, high, rules.first_stress, len(low))
        and not fixed(low, high, rules.first_schedule, rules.first_stress)
    )


@kernel
def _list_corners(space: TimetableSpace, buffers: TimetableBuffers, low: Integers, high: Integers) -> int:
    """At a corner, one group has all that the others can spare of the largest total. Returns how many there are."""
    groups = space.rules.groups
    spare = high[TOTAL]
    corners = 0
    for group in range(groups):
        spare -= low[UNITS + group]
    for largest in range(groups):
        can_grow = spare > 0 and (low[TOTAL] < high[TOTAL] or low[UNITS + largest] < high[UNITS + largest])
        if can_grow or (corners == 0 and largest == groups - 1):
            for group in range(groups):
                buffers.shares[corners, group] = (low[UNITS + group] + spare * (group == largest)) / high[TOTAL]
            corners += 1
    return corners


@kernel
def _end_parts(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
) -> None:
    """Fill `ended`. Groups that are kept together share the first part's."""
    for part in range(1 if work.together else len(table.first_column)):
        timetable = space.timetables[space.timetable_of[part]]
        step = step_of(space, part)
        if timetable.listed:
            _end_listed(table, timetable, work, buffers, hyperplane, low, high, part, step)
            continue
        for ending in range(*_endings(timetable, low, high, step)):
            buffers.ended[part, ending] = UNREACHED
        columns = buffers.columns[work.column_end[part] : work.column_end[part + 1]]
        for index in range(_list_corners(space, buffers, low, high) if work.together else len(columns)):
            column = index if work.together else columns[index]
            _find_paths(space, table, work, buffers, hyperplane, low, high, part, column, work.together)
            longest = _keep_arrivals(timetable, buffers, low, high, part, step, column)
            if not work.together:
                buffers.column_best[work.column_end[part] + index] = longest


@inlined_kernel
def _last_part(space: TimetableSpace, table: TimetableTable, work: Work, group: int) -> int:
    if space.rules.stepped:
        return len(table.first_column) - 1
    return 0 if work.together else group


@inlined_kernel
def _may_end(space: TimetableSpace, index: int, ending: int) -> bool:
    timetable = space.timetables[index]
    if timetable.listed:
        return True
    readings, skipped = divmod(ending, timetable.width)
    node = readings + skipped
    return (
        node < timetable.entries
        and space.offered[index, timetable.steps, readings]
        and space.may_end[timetable.first_entry + node]
    )


@kernel
def _credit_others(space: TimetableSpace, work: Work, buffers: TimetableBuffers, low: Integers, high: Integers) -> None:
    """Give the groups of the later timetables their best endings."""
    for group in range(space.rules.groups):
        index = space.timetable_of[group]
        if index == 0:
            continue
        work.unit_sensitivity[group] = UNREACHED
        for ending in range(*_endings(space.timetables[index], low, high, 0)):
            if buffers.ended[group, ending] > work.unit_sensitivity[group] and _may_end(space, index, ending):
                work.unit_sensitivity[group] = buffers.ended[group, ending]
                work.ending[group] = ending


@inlined_kernel
def _credit_first(
    space: TimetableSpace, table: TimetableTable, work: Work, buffers: TimetableBuffers, ending: int
) -> bool:
    """Give the groups of the first timetable this ending. False if some group has no schedule."""
    for group in range(space.rules.groups):
        if space.timetable_of[group] == 0:
            work.unit_sensitivity[group] = buffers.ended[_last_part(space, table, work, group), ending]
            work.ending[group] = ending
        if work.unit_sensitivity[group] < UNREACHED / 2:
            return False
    return True


@kernel
def _take_ending(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    low: Integers,
    high: Integers,
    ending: int,
    budget: float,
) -> bool:
    """Set `work` up for the knapsack at one ending of the first timetable. False if no plan in the box has it."""
    if not (_credit_first(space, table, work, buffers, ending) and _may_end(space, 0, ending)):
        return False
    timetable = space.timetables[0]
    if timetable.listed:
        readings = 0
        skipped = ending
    else:
        readings, skipped = divmod(ending, timetable.width)
    set_lengths(space, work, 0, low, high, readings, readings + skipped)
    return afford(space, work, low, high, budget)


@kernel
def highest_sensitivity(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    budget: float,
    needed: float,
) -> None:
    rules = space.rules
    timetable = space.timetables[0]
    work.together = _keep_together(space, low, high)
    list_columns(rules, table, work, low, high, buffers.columns)
    _end_parts(space, table, work, buffers, hyperplane, low, high)
    _credit_others(space, work, buffers, low, high)
    least_lengths(space, work, low, high)
    begin(work, low, high)
    visited = 0
    first = -1
    last = -1
    for group in range(rules.groups):
        work.least_useful[group] = math.inf
    for ending in range(*_endings(timetable, low, high, timetable.steps - 1)):
        if not _take_ending(space, table, work, buffers, low, high, ending, budget):
            continue
        total = allocate(rules, work, low, high)
        visited += 1
        if is_best(rules, work, low, total):
            copy(work.ending[: rules.groups], work.best_ending)
        if reaches(rules, work, low, high, total, needed):
            if first < 0:
                first = ending
            last = ending
            for group in range(rules.groups):
                useful = work.unit_sensitivity[group] - (total - needed) / low[UNITS + group]
                work.least_useful[group] = min(work.least_useful[group], useful)
    work.effort += 80 * visited
    if work.cheapest == math.inf:
        return
    if visited == 1:
        # Later endings that were refused have overwritten `work`, so the one that counts is set up again.
        _take_ending(space, table, work, buffers, low, high, first, budget)
        fix_units(rules, work, low, high, needed)
    _keep_endings(timetable, low, high, first, last)
    if not (rules.stepped or work.together):
        _fix_stresses(space, table, work, buffers, low, high)


@kernel
def _fix_stresses(
    space: TimetableSpace, table: TimetableTable, work: Work, buffers: TimetableBuffers, low: Integers, high: Integers
) -> None:
    """Reduced-cost fixing. A column goes if the fewest units of its group would lose more there than can be spared."""
    rules = space.rules
    setting = work.cursor[: len(low)]
    least = work.shortest
    most = work.longest
    for group in range(rules.groups):
        if space.timetables[space.timetable_of[group]].listed:
            continue
        copy(high, least)
        copy(low, most)
        for index in range(work.column_end[group], work.column_end[group + 1]):
            if buffers.column_best[index] >= work.least_useful[group]:
                set_stresses(rules, table, group, buffers.columns[index], setting)
                for stress in range(rules.stresses):
                    variable = rules.stress_variable[group, stress]
                    least[variable] = min(least[variable], setting[variable])
                    most[variable] = max(most[variable], setting[variable])
        for stress in range(rules.stresses):
            variable = rules.stress_variable[group, stress]
            low[variable] = max(low[variable], least[variable])
            high[variable] = min(high[variable], most[variable])
            if low[variable] > high[variable]:
                # Groups that share the variable have no setting in common.
                work.cheapest = math.inf
                return


@kernel
def _keep_endings(timetable: Timetable, low: Integers, high: Integers, first: int, last: int) -> None:
    if timetable.listed:
        low[timetable.first_variable] = first
        high[timetable.first_variable] = last
        return
    count = count_variable(timetable, timetable.steps - 1)
    low[count] = first // timetable.width
    high[count] = last // timetable.width
    if timetable.picks and low[count] == high[count]:
        variable = skip_variable(timetable, low[count])
        low[variable] = first % timetable.width
        high[variable] = last % timetable.width


@kernel
def _add_path(
    table: TimetableTable, timetable: Timetable, nodes: Integers, column: int, units: float, information: Floats
) -> None:
    for reading in range(1, len(nodes)):
        row = interval_row(table, timetable, nodes[reading - 1], nodes[reading])
        add_multiple(units, table.information[column, row], information)


@kernel
def _add_group(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    group: int,
    information: Floats,
) -> None:
    """Add a group's best schedule to `information`, and write it into `best_choice`."""
    rules = space.rules
    choice = work.best_choice[: len(low)]
    nodes = work.cursor[:]
    timetable = space.timetables[space.timetable_of[group]]
    ending = work.best_ending[group]
    units = work.best_units[group]
    last = _last_part(space, table, work, group)
    for part in range(last, -1 if rules.stepped else last - 1, -1):
        step = step_of(space, part)
        column = buffers.ended_column[part, ending]
        if timetable.listed:
            entry = timetable.first_entry + ending
            choice[timetable.first_variable] = ending
            add_multiple(units * table.repeats[entry], table.information[column, table.rows[entry, step]], information)
        else:
            _find_paths(space, table, work, buffers, hyperplane, low, high, part, column, work.together)
            stop = choice[count_variable(timetable, step)] = ending // timetable.width
            ending = trace_back(table, timetable, buffers, low, high, part, step, ending, nodes)
            start = ending // timetable.width
            if timetable.picks:
                for reading in range(start + 1, stop + 1):
                    choice[skip_variable(timetable, reading)] = nodes[reading] - reading
            if work.together:
                _add_together(space, table, work, buffers, low, nodes[: stop + 1], column, information)
                return
            _add_path(table, timetable, nodes[start : stop + 1], column, units, information)
        set_stresses(rules, table, part, column, choice)


@kernel
def _add_together(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    low: Integers,
    nodes: Integers,
    corner: int,
    information: Floats,
) -> None:
    total = 0.0
    for group in range(space.rules.groups):
        total += work.best_units[group]
    for group in range(space.rules.groups):
        units = work.best_units[group] = total * buffers.shares[corner, group]
        _add_path(table, space.timetables[0], nodes, column_of(space.rules, table, low, group), units, information)


@kernel
def support_point(
    space: TimetableSpace,
    table: TimetableTable,
    work: Work,
    buffers: TimetableBuffers,
    hyperplane: Floats,
    low: Integers,
    high: Integers,
    point: Floats,
    information: Floats,
) -> None:
    groups = space.rules.groups
    heaviest = heaviest_group(space.rules, work)
    clear(information)
    copy(low, work.best_choice)
    # Groups may share a variable and disagree on it. The heaviest comes last, and so decides.
    for turn in range(1 if work.together else groups):
        _add_group(space, table, work, buffers, hyperplane, low, high, (heaviest + 1 + turn) % groups, information)
    write_point(space.rules, work, point)
