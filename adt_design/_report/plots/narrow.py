"""A finished plot, laid out again for the width of a phone."""

import textwrap
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH = 3.7
"""In inches. Scaled to a screen of 390 px, the text keeps about its size."""
_LINE = 0.19
_LABEL_CHARACTERS = 36
_ROW_CHARACTERS = 19
_LEGEND_CHARACTERS = 44


def make_narrow(figure: Figure) -> None:
    """The legend goes below the plot, and long labels are wrapped. There is no way back."""
    ax = figure.axes[0]
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_text(_wrapped(label.get_text(), _LABEL_CHARACTERS))
    height = 3.1
    names = [label.get_text() for label in ax.get_yticklabels()]
    if max(map(len, names), default=0) > _ROW_CHARACTERS:
        names = [_wrapped(name, _ROW_CHARACTERS) for name in names]
        ax.set_yticks(ax.get_yticks(), names, parse_math=False)
        height = max(height, 0.9 + len(names) * 0.16 * (1.5 + max(name.count("\n") for name in names)))
    figure.set_size_inches(_WIDTH, height + _LINE * _move_legend(figure, ax))
    figure.draw_without_rendering()
    _thin_ticks(ax)


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.split("\n"))


def _move_legend(figure: Figure, ax: Axes) -> int:
    """Returns the lines that it takes."""
    old = ax.get_legend()
    if old is None:
        return 0
    handles = [handle for handle in old.legend_handles if handle]
    labels = [_wrapped(text.get_text(), _LEGEND_CHARACTERS) for text in old.texts]
    title = old.get_title().get_text()
    new = figure.legend(handles, labels, title=title or None, loc="outside lower left", frameon=False, alignment="left")
    for text, before in zip(new.texts, old.texts, strict=True):
        text.set(parse_math=False, usetex=False, fontfamily=before.get_fontfamily())
    old.remove()
    return bool(title) + sum(label.count("\n") + 1 for label in labels)


def _thin_ticks(ax: Axes) -> None:
    """Keep every second or third number along the bottom, if they would touch."""
    low, high = sorted(ax.get_xlim())
    labels = [label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high and label.get_text()]
    for step in range(1, len(labels)):
        kept = labels[::step]
        if all(left.x1 + 8 < right.x0 for left, right in pairwise(label.get_window_extent() for label in kept)):
            if step > 1:
                ax.set_xticks([label.get_position()[0] for label in kept], [label.get_text() for label in kept])
            return
