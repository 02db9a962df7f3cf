"""Judging scores: the comparison with its match, model against model, locating, and separability."""

from .api import compare, locate
from .comparison import Comparison, Worst
from .match import Baseline
from .results import Entry, Results
from .separation import Separability, separability
from .statistics import effect_size

__all__ = [
    "Baseline",
    "Comparison",
    "Entry",
    "Results",
    "Separability",
    "Worst",
    "compare",
    "effect_size",
    "locate",
    "separability",
]
