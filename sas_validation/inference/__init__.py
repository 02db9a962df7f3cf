"""Judging scores: effect sizes, comparison with a floor and a ceiling, and separability."""

from .comparing import compare
from .comparison import Comparison
from .results import Entry, Results
from .separation import Separability, separability
from .statistics import effect_size

__all__ = ["Comparison", "Entry", "Results", "Separability", "compare", "effect_size", "separability"]
