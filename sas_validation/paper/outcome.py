"""What an experiment is given, and what it gives back."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._utils.random import stream

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Setup:
    """The defaults are the paper's sizes."""

    #: Rows and columns of a matrix: where classes are compared, and along curves.
    n: int = 300
    n_curves: int = 300
    #: Matrices of each class, and trials of each simulated V1 direction.
    instances: int = 100
    trials: int = 120
    #: Realisations behind each point of a curve.
    repeats: int = 10
    seed: int = 0
    v1_data: str | None = None
    mouse_data: str | None = None
    reach_data: str | None = None
    gratings_data: str | None = None

    def rng(self, *names: object) -> np.random.Generator:
        """Each part of an experiment has its own stream, so that none depends on which others ran."""
        return stream(self.seed, "sample", zlib.crc32(" ".join(map(str, names)).encode()))


QUICK: dict[str, Any] = {"n_curves": 120, "instances": 12, "trials": 12, "repeats": 5}


@dataclass(frozen=True)
class Claim:
    """A statement of the paper in our words, with the rule that decides it."""

    statement: str
    rule: str
    figure: str
    #: None where the data that the claim is about was not at hand.
    holds: bool | None

    def __post_init__(self) -> None:
        if self.holds is not None:
            object.__setattr__(self, "holds", bool(self.holds))


@dataclass(frozen=True)
class Outcome:
    title: str
    #: The data and sizes, in a sentence.
    method: str
    table: pd.DataFrame
    figure: Figure
    claims: tuple[Claim, ...] = ()
    #: Small tables in Markdown, for the page of claims.
    summary: str = ""


def span(values: ArrayLike, form: str = ".1f") -> str:
    low, high = (format(x, form) for x in (np.min(values), np.max(values)))
    if low == high:
        return low
    return f"{low} to {high}"


def listing(values: Mapping[Any, float], form: str = ".1f") -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in values.items())


def markdown(header: list[str], rows: list[list[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    escaped = [[str(cell).replace("|", "\\|").replace("<", "&lt;") for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)
