"""Curves of SAS over a parameter, as table rows and as lines with a band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from .._utils.matrix import Array


@dataclass(frozen=True)
class Curve:
    x: Array
    #: The scores at each x.
    samples: Sequence[Array]

    @property
    def mean(self) -> Array:
        return np.array([np.mean(sample) for sample in self.samples])

    @property
    def sd(self) -> Array:
        return np.array([np.std(sample) for sample in self.samples])

    def moves_steadily(self, sign: int) -> bool:
        """Whether it ends beyond its start, and no step goes back by more than a standard deviation."""
        steps, noise = sign * np.diff(self.mean), np.maximum(self.sd[1:], self.sd[:-1])
        return bool(steps.sum() > max(self.sd[0], self.sd[-1]) and (steps > -noise).all())

    def rows(self, panel: str, series: str) -> list[dict[str, object]]:
        return [
            {"panel": panel, "series": series, "x": x, "mean": m, "sd": s}
            for x, m, s in zip(self.x, self.mean, self.sd)
        ]

    def draw(self, ax: Axes, colour: str, label: str, line: str = "-") -> None:
        ax.plot(self.x, self.mean, line, color=colour, label=label, marker=".", ms=4)
        ax.fill_between(self.x, self.mean - self.sd, self.mean + self.sd, color=colour, alpha=0.2, lw=0)
