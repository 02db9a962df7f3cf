"""Importing Elephant without its effect on warnings."""

from __future__ import annotations

import importlib
import warnings
from functools import cache
from types import ModuleType


@cache
def elephant() -> ModuleType:
    """As it is imported, it makes every UserWarning show just once, whatever the program had asked for."""
    with warnings.catch_warnings():
        return importlib.import_module("elephant")
