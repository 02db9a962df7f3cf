"""Reading matrices and tables from files."""

from .loading import load

__all__ = ["load"]
