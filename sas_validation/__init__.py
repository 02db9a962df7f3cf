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
    from . import activity as activity
    from . import capabilities as capabilities
    from . import datasets, generators, report
    from . import inference as inference
    from . import models as models
    from . import paper as paper
    from . import scores as scores
    from . import suite as suite
    from . import tests as tests
    from .activity import load_trials
    from .ensemble import Ensemble
    from .inference import Comparison, compare, compare_geometry, effect_size, locate, separability
    from .inference.planning import plan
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
    "compare_geometry": "inference",
    "effect_size": "inference",
    "load": "io",
    "locate": "inference",
    "load_trials": "activity",
    "plan": "inference.planning",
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
    "inference",
    "models",
    "paper",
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
    "compare_geometry",
    "datasets",
    "effect_size",
    "generators",
    "load",
    "load_trials",
    "locate",
    "plan",
    "report",
    "sas",
    "sas_matrix",
    "separability",
    "singular_angles",
]


def _import(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these
    __getattr__ = _import


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
