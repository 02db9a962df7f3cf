"""Null models: every surrogate, and the one function that resolves ``null=``."""

from .resolving import describe_null, resolve_null
from .surrogates import NULLS, Surrogates

__all__ = ["NULLS", "Surrogates", "describe_null", "resolve_null"]
