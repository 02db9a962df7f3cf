"""Judging scores: effect sizes, comparison with a floor and a ceiling, and separability."""

from .compare import compare
from .comparison import Comparison
from .results import Entry, Results
from .separability import Separability, separability
from .statistics import effect_size

__all__ = ["Comparison", "Entry", "Results", "Separability", "compare", "effect_size", "separability"]
