"""Named reference data. The ``fetch_*`` functions download it once into a cache."""

from .connectomes import fetch_drosophila, fetch_marmoset, fetch_mouse_connectomes
from .v1 import fetch_v1_bars, load_v1_bars

__all__ = ["fetch_drosophila", "fetch_marmoset", "fetch_mouse_connectomes", "fetch_v1_bars", "load_v1_bars"]
