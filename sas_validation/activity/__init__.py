"""From recordings and simulations to channel x time matrices."""

from .correlation import correlate
from .loading import Conditions, load_trials
from .muae import compute_muae

__all__ = ["Conditions", "compute_muae", "correlate", "load_trials"]
