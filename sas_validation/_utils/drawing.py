"""What the plots of scores and of reports share. No global style is touched."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .matrix import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe-Ito colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#777777",
)
#: Characters that would break an SVG file.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def literal(text: object) -> str:
    """Text that matplotlib shows as it is: not as mathematics, and not hidden from legends."""
    shown = _NOT_IN_XML.sub("\ufffd", str(text)).replace("$", r"\$")
    if shown.startswith("_"):
        return f" {shown}"
    return shown


def shortened(name: object, most: int) -> str:
    """Without its middle, if it is too long: long names often differ only at one end."""
    text = str(name)
    if len(text) <= most:
        return text
    half = (most - 1) // 2
    return f"{text[:half]}…{text[-half:]}"


def short_labels(names: Iterable[object], most: int) -> list[str]:
    """Of at most `most` characters. Long names first lose the words that all begin or end with."""
    labels = list(map(str, names))
    if len(labels) < 2 or max(map(len, labels)) <= most:
        return [shortened(label, most) for label in labels]
    words = [re.findall(r"[ /_=]|[^ /_=]+", label) for label in labels]
    before = after = ""
    while all(len(own) > 1 and own[0] == words[0][0] for own in words):
        words, before = [own[1:] for own in words], "…"
    while all(len(own) > 1 and own[-1] == words[0][-1] for own in words):
        words, after = [own[:-1] for own in words], "…"
    return [shortened(before + "".join(own) + after, most) for own in words]


def new_axes(ax: Any, size: tuple[float, float] = (6.4, 3.6), columns: int = 1) -> Any:
    """The axes given, or new ones. One Axes is divided where several are needed."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(1, columns, figsize=size, layout="constrained")[1]
    if columns > 1 and not np.iterable(ax):
        ax.set_axis_off()
        return np.array([ax.inset_axes([i / columns, 0, 0.8 / columns, 1]) for i in range(columns)])
    return ax


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_components(ax: Axes, weight: Array, angle: Array, colours: Any = (SKY, RED)) -> Axes:
    """Each component's weight as a bar, and its angle as a dot on a second axis."""
    from matplotlib.ticker import MaxNLocator

    numbers = np.arange(1, len(weight) + 1)
    bars = ax.stairs(
        100 * weight, np.arange(len(weight) + 1) + 0.5, fill=True, color=colours[0], alpha=0.7, label="weight"
    )
    ax.set(
        xlabel="component", ylabel="weight (% of total)", xlim=(0.5 - len(weight) / 100, len(weight) + 0.5)
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    twin = ax.twinx()
    dot_size = 4
    if len(weight) >= 80:
        dot_size = 2
    (dots,) = twin.plot(numbers, np.degrees(angle), "o", ms=dot_size, color=colours[1], label="angle")
    twin.set(ylabel="singular angle (degrees)", ylim=(-3, 93), yticks=[0, 30, 60, 90])
    twin.legend(handles=[bars, dots], loc="center right", framealpha=0.9)
    return ax
