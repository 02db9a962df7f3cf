"""Reading matrices, edges, signals and spikes. `formats` has the table of what is read."""

from .loading import load

__all__ = ["load"]
