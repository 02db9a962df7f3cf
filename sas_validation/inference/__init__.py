"""Judging scores: the comparison with its match, model against model, locating, and separability."""

from .api import compare, locate
from .geometry.api import compare_geometry
from .outcomes.comparison import Comparison, Worst
from .outcomes.held_out import HeldOut
from .outcomes.results import Entry, Results
from .separation import Separability, separability
from .stats.effects import effect_size
from .stats.match import Baseline

__all__ = [
    "Baseline",
    "Comparison",
    "Entry",
    "HeldOut",
    "Results",
    "Separability",
    "Worst",
    "compare",
    "compare_geometry",
    "effect_size",
    "locate",
    "separability",
]
