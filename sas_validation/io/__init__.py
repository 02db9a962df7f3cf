"""Reading matrices, edges, signals and spikes. `formats` has the table of what is read."""

from .api import load

__all__ = ["load"]
