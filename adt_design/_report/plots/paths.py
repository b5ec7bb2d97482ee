"""What the lab should see: degradation paths, destructive readings, or failures adding up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._display import spaced
from ..._inputs.plan import Batch, Group
from ..._kernels.intervals import Intervals
from ..._kernels.jit import Floats, Integers
from ..._models.base import Model
from ..._planning.result import Result
from ..._scenario import setup_of
from ..._setup import Setup
from ..._wording.phrases import listed
from ..conditions import Condition, list_conditions, place_text, time_text
from ..words import counted, number
from .canvas import LEVELS, axes_for, draw_threshold, finish, plain_ticks, short, with_unit

_POINTS = 80
_MOST_LABELS = 8
_MOST_GROUPS = 32
_SIMULATED_UNITS = 2000
_MOST_DOTS = 100


def plot_paths(result: Result, *, ax: Axes | None = None) -> Figure:
    """Plot what the lab should see under the planning values.

    For degradation that is the mean path at each condition, a band that holds 80% of units, and a few simulated
    units. For a life test it is the share of units expected to have failed.

    Parameters
    ----------
    result
        What `optimize`, `recommend` or `evaluate` returns.
    ax
        The axes to draw on. By default the plot gets a figure of its own.

    Returns
    -------
    Figure
        The matplotlib figure. Save it with `savefig`.

    Examples
    --------
    >>> import adt_design as adt
    >>> figure = adt.plot_paths(adt.optimize(adt.Scenario.example("led_gamma")))
    """
    ax = axes_for(result, Result, "optimize or evaluate", ax)
    setup = setup_of(result.scenario)
    model = setup.model
    groups = setup.histories(result.plan).groups
    conditions = list_conditions(setup, result.plan)
    colours = LEVELS(np.linspace(0, 1, len(conditions)))
    group_of = [level.group - 1 for level in result.levels]
    # A line follows a condition's longest stay, through all the steps of that group.
    lines: dict[int, list[int]] = {}
    for index, condition in enumerate(conditions):
        lines.setdefault(group_of[condition.levels[-1]], []).append(index)
    drawn = [list(lines)[index] for index in spaced(len(lines), _MOST_GROUPS)]
    detailed = len(lines) <= _MOST_LABELS
    for index in drawn:
        group = groups[index]
        own = np.resize(colours[lines[index]], (len(groups[index].steps), 4))
        if model.observes_failures:
            _draw_failures(ax, model, group, own)
        elif model.gauge.reads_start or len(group.steps) > 1:
            _draw_process(ax, model, group, own, index, detailed)
        else:
            _draw_destructive(ax, model, group, conditions[lines[index][0]], own[0], index, detailed)

    shown_conditions = [index for group in drawn for index in lines[group]]
    for index in (shown_conditions[place] for place in spaced(len(shown_conditions), _MOST_LABELS)):
        label = _label(setup, conditions[index], with_times=len(shown_conditions) <= 5)
        ax.plot([], [], color=colours[index], linewidth=2, label=label)
    if model.observes_failures:
        ax.set_ylim(bottom=0)
    else:
        draw_threshold(ax, model.threshold)
    title = f"{_MOST_LABELS} of {len(conditions):,} conditions" if len(conditions) > _MOST_LABELS else None
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize="small")
    ax.margins(x=0.02)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis, percent=model.observes_failures)
    shown = "Units failed" if model.observes_failures else "Change from the start" if model.is_process else "Reading"
    return finish(ax, with_unit("Time", setup.time_unit), shown)


def _label(setup: Setup, condition: Condition, with_times: bool) -> str:
    label = f"{counted(condition.units, 'unit')} {short(place_text(setup, condition.step), 39)}"
    if condition.age:
        return f"{label},\nkept on from {short(time_text(setup, condition.age), 30)}"
    if not (with_times and condition.step.duration):
        return label
    end = short(time_text(setup, condition.step.duration), 30)
    pulls = condition.pulls
    if len(pulls) == 1:
        return f"{label}\nfor {end}"
    times = listed([*(number(pull.step.duration) for pull in pulls[:-1]), end])
    return f"{label}\npulled {f'at {times}' if len(times) <= 26 else f'{len(pulls):,} times to {end}'}"


def _grid(model: Model, group: Group, at_readings: bool = False) -> tuple[Floats, Floats, Integers]:
    """The model's values [row, quantity], the times [row + 1] and each row's step. Every step ends on a row."""
    x, intervals, _ = Batch.of([group], model.stresses)
    if not at_readings:
        durations = intervals.lengths(len(group.steps))[0]
        intervals = Intervals.even(durations, np.full(durations.shape, max(_POINTS // len(group.steps), 2)))
    times, steps = intervals.spelt_out(0)
    return model.values(x[0])[steps], times, steps


def _points_of(steps: Integers, step: int, most: int = 300) -> Integers:
    """The places in `times` that belong to a step, its start included."""
    rows = np.flatnonzero(steps == step)
    return np.asarray(rows[0] + np.array(spaced(len(rows) + 1, most)))


def _draw_failures(ax: Axes, model: Model, group: Group, colours: Floats) -> None:
    _, times, steps = _grid(model, group)
    x = Batch.of([group], model.stresses).x[0]
    failed = np.append(0.0, model.failed_at(x[steps], np.diff(times)))
    for step, colour in enumerate(colours):
        points = _points_of(steps, step)
        ax.plot(times[points], failed[points], color=colour, linewidth=2, marker="o", markevery=[-1])


def _draw_process(ax: Axes, model: Model, group: Group, colours: Floats, seed: int, detailed: bool) -> None:
    # Where an inspection changes the unit, the path depends on when they are.
    values, times, steps = _grid(model, group, at_readings=model.changed_by_reading)
    units = int(np.clip(2e6 // len(times), 20, _SIMULATED_UNITS))
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        paths = model.sample(values, times, units, random).value
    for step, colour in enumerate(colours):
        points = _points_of(steps, step)
        time = times[points]
        levels = paths[:, points]
        if model.changed_by_reading:
            after = model.after_reading(levels, random)
            time = time.repeat(2)[1:-1]
            levels = np.stack((levels, after), axis=-1).reshape(units, -1)[:, 1:-1]
        elif detailed:
            ax.plot(time, levels[: min(group.units, 3)].T, color=colour, linewidth=0.6, alpha=0.55)
        _draw_spread(ax, time, levels, colour, detailed)


def _draw_destructive(
    ax: Axes, model: Model, group: Group, condition: Condition, colour: Any, seed: int, detailed: bool
) -> None:
    values, times, _ = _grid(model, group)

    def readings_at(time: float) -> Floats:
        # The same random numbers at every time make the band smooth.
        with np.errstate(all="ignore"):
            sample = model.sample(values[:1], np.array([0.0, time]), _SIMULATED_UNITS, np.random.default_rng(seed))
        return np.nan_to_num(sample.value[:, 1])

    _draw_spread(ax, times, np.transpose([readings_at(time) for time in times]), colour, detailed)
    for place, index in enumerate(spaced(len(condition.pulls), _SIMULATED_UNITS // _MOST_DOTS)):
        units, step, *_ = condition.pulls[index]
        dots = readings_at(step.duration)[place * _MOST_DOTS :][: min(units, _MOST_DOTS)]
        ax.plot(np.full(len(dots), step.duration), dots, "o", color=colour, markersize=4, alpha=0.6, markeredgewidth=0)


def _draw_spread(ax: Axes, time: Floats, levels: Floats, colour: Any, band: bool) -> None:
    if band:
        low, high = np.quantile(levels, [0.1, 0.9], axis=0)
        ax.fill_between(time, low, high, color=colour, alpha=0.15, linewidth=0)
    ax.plot(time, levels.mean(axis=0), color=colour, linewidth=2 if band else 1.2, zorder=3)
