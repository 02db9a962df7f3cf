"""How many subjects and runs a study needs, from pilot data."""

from .api import plan

__all__ = ["plan"]
