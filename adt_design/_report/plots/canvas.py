"""What the plots share: a figure of their own, colours, number formats, and users' text kept as text."""

import io
from functools import cache
from typing import Any, cast

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ..._display import printable
from ..._errors import InputError
from ..._setup import Setup
from ..._wording import commands as say
from ..words import number

BLUE = "#1f5f99"
PALE = "#b9d3e8"
ORANGE = "#d1541c"
GREY = "#66707a"
INK = "#1c242c"
LEVELS = LinearSegmentedColormap.from_list("levels", [(0, BLUE), (0.3, "#2a9d8f"), (0.55, "#e0a100"), (1, "#b5261a")])
"""From mild to harsh."""
PLAN_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 9,
    "color": ORANGE,
    "markeredgecolor": "white",
    "linestyle": "none",
    "clip_on": False,
    "zorder": 5,
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def axes_for(given: object, kind: type, maker: str, ax: Axes | None, height: float = 3.6) -> Axes:
    """The axes on which to draw `given`, which must be what `maker` returns."""
    if not isinstance(given, kind):
        raise InputError(say.wrong_thing_to_plot(maker, type(given).__name__))
    if ax is None:
        return _Figure(figsize=(7.6, height), layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(say.bad_axes(type(ax).__name__))
    return ax


def short(text: str, most: int = 40) -> str:
    """Users' text on one line, with its middle left out if it would not fit a plot."""
    line = printable(" ".join(text.split()))
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def with_unit(label: str, unit: str) -> str:
    return f"{short(label)} ({short(unit, 20)})" if unit else short(label)


def precision_label(setup: Setup) -> str:
    if setup.target.kind == "parameters":
        return "Generalized variance"
    target = short(setup.target_name, 34)
    return ("\n" if len(target) > 14 else " ").join(("Standard error of the", target))


def plain_ticks(axis: Axis, percent: bool = False) -> None:
    """Ticks as people write numbers, few enough for a telephone. Call it once the axis has its scale and its limits."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low) if axis.get_scale() == "log" else 0.0
    upright = isinstance(axis, YAxis)
    if decades >= 1:
        subs = (1, 2, 5) if decades < (2.7 if upright else 1.7) else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=10 if upright else 7))
    elif axis.get_scale() == "log" or isinstance(axis.get_major_locator(), AutoLocator):
        axis.set_major_locator(MaxNLocator(6 if upright else 5, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(100 * value) + "%" if percent else _tick(value)))


def _tick(value: float) -> str:
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return number(value, 6)
    digits, power = f"{value:.5e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def finish(ax: Axes, xlabel: str, ylabel: str, grid: bool = True) -> Figure:
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    if grid:
        ax.grid(alpha=0.25, linewidth=0.6)
    legend = ax.get_legend()
    keep_as_text(ax.xaxis.label, ax.yaxis.label, *ax.texts, *([*legend.texts, legend.get_title()] if legend else []))
    figure = ax.figure
    return cast(Figure, figure.figure if figure else None)


def name_rows(ax: Axes, names: list[str]) -> None:
    """Label the rows 0, 1, … from the top down."""
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    labels = ax.get_yticklabels()
    keep_as_text(*labels)
    # Drawing takes a tick's text from the axis again.
    ax.set_yticklabels([label.get_text() for label in labels])


def keep_as_text(*texts: Text) -> None:
    """Switch off mathtext and TeX, and find fonts for the characters that the chosen font lacks."""
    for text in texts:
        text.set(parse_math=False, usetex=False)
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        lacking = {character for character in text.get_text() if not own.get_char_index(ord(character))} - {"\n"}
        families = {character: _family_with(character) for character in sorted(lacking)}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(set(filter(None, families.values())), key=_preference)])
        text.set_text(text.get_text().translate({ord(each): "?" for each, family in families.items() if not family}))


def _preference(family: str) -> tuple[bool, str]:
    # A "last resort" font has a placeholder for every character.
    return "resort" in family.lower(), family


@cache
def _family_with(character: str) -> str | None:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: _preference(font.name)):
        if (font.style, font.weight, font.stretch) == ("normal", 400, "normal"):
            try:
                if font_manager.get_font(font.fname).get_char_index(ord(character)):
                    return font.name
            except (OSError, RuntimeError):
                # Matplotlib's list of fonts outlives the fonts that are uninstalled.
                continue
    return None


def draw_threshold(ax: Axes, threshold: float) -> None:
    """A threshold far beyond the paths would flatten them, so it is only named."""
    low, high = ax.get_ylim()
    style: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}
    if 2 * low - high <= threshold <= 2 * high - low:
        ax.axhline(threshold, label=f"failure at {number(threshold)}", **style)
    else:
        ax.plot([], [], linestyle="none", label=f"failure at {number(threshold)},\noff the chart")
