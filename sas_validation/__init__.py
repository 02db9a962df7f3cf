"""Validate a model's connectivity or activity against data by singular angle similarity (SAS).

Names are imported on first use, so that SciUnit, Neo, pandas and matplotlib load only when needed.
"""

from __future__ import annotations

import importlib
import os
from typing import TYPE_CHECKING, Any

from ._utils import released
from ._utils.errors import AllZeroError, InputError, SASWarning, TooLargeError
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, generators, report
    from .activity import load_trials
    from .ensemble import Ensemble
    from .inference import Comparison, compare, effect_size, separability
    from .io import load
    from .measure.angles import SingularAngles
    from .similarity import sas, sas_matrix, singular_angles

# SciUnit imports GitPython, which otherwise fails on machines without git.
os.environ.setdefault("GIT_PYTHON_REFRESH", "quiet")

released.install()

_HOMES = {
    "Comparison": "inference",
    "Ensemble": "ensemble",
    "SingularAngles": "measure.angles",
    "compare": "inference",
    "effect_size": "inference",
    "load": "io",
    "load_trials": "activity",
    "sas": "similarity",
    "sas_matrix": "similarity",
    "separability": "inference",
    "singular_angles": "similarity",
}
_SUBPACKAGES = (
    "activity",
    "capabilities",
    "datasets",
    "generators",
    "models",
    "report",
    "scores",
    "suite",
    "tests",
)

__all__ = [
    "AllZeroError",
    "Comparison",
    "Ensemble",
    "InputError",
    "SASWarning",
    "SingularAngles",
    "TooLargeError",
    "__version__",
    "compare",
    "datasets",
    "effect_size",
    "generators",
    "load",
    "load_trials",
    "report",
    "sas",
    "sas_matrix",
    "separability",
    "singular_angles",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
