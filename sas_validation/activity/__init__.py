"""From recordings and simulations to channel x time matrices."""

from .api import load_trials
from .assembling import Conditions
from .correlation import correlate
from .muae import compute_muae

__all__ = ["Conditions", "compute_muae", "correlate", "load_trials"]
