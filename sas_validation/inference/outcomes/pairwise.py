"""Whether one model is better than another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..stats.effects import holm
from .comparison import Comparison


@dataclass(frozen=True)
class Pair:
    """Two models, the one with the higher match first."""

    model: str
    other: str
    difference: float
    interval_low: float | None = None
    interval_high: float | None = None
    p: float | None = None
    p_holm: float | None = None
    better: bool = False
    note: str = ""


def pairs_of(models: Sequence[tuple[str, Comparison]]) -> list[Pair]:
    """Each against each, of those that have a match, with Holm's correction over all of these pairs."""
    matched = sorted(
        ((name, c) for name, c in models if c.match is not None), key=lambda x: -(x[1].match or 0)
    )
    pairs = [_pair(*first, *second) for first, second in combinations(matched, 2)]
    alpha = matched[0][1].options["alpha"] if matched else 0.0
    return [
        replace(pair, p_holm=p, better=p is not None and p < alpha)
        for pair, p in zip(pairs, holm([pair.p for pair in pairs]))
    ]


def _pair(name: str, a: Comparison, other: str, b: Comparison) -> Pair:
    assert a.excess and b.excess
    pair = Pair(name, other, a.excess.match - b.excess.match)
    if a.digests["reference"] != b.digests["reference"] or not np.allclose(
        a.excess.reference, b.excess.reference, rtol=0, atol=1e-9
    ):
        return replace(
            pair, note="They met the reference with different labels or entries, so there is no test."
        )
    p, interval = a.excess.compare_with(b.excess, a.options["alpha"])
    if p is None:
        return replace(pair, note="A test needs several matrices of the reference or of a model.")
    if interval is None:
        return replace(pair, p=p, note="The reference has too few matrices for an interval.")
    return replace(pair, p=p, interval_low=interval[0], interval_high=interval[1])
