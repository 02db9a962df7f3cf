"""Named reference data. The ``fetch_*`` functions download it once into a cache."""

from .connectomes import fetch_drosophila, fetch_marmoset, fetch_mouse_connectomes
from .gratings import fetch_v1_gratings
from .human import fetch_human
from .macaque import fetch_macaque_fln
from .reaches import fetch_reaches
from .v1 import fetch_v1_bars, load_v1_bars

__all__ = [
    "fetch_drosophila",
    "fetch_human",
    "fetch_macaque_fln",
    "fetch_marmoset",
    "fetch_mouse_connectomes",
    "fetch_reaches",
    "fetch_v1_bars",
    "fetch_v1_gratings",
    "load_v1_bars",
]
