"""Whether groups of matrices differ, and how well a measure tells them apart."""

from .api import separability
from .result import Separability

__all__ = ["Separability", "separability"]
