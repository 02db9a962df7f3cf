"""Modules and classes of earlier releases that have moved. Users' pickles name them."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "sas_validation."
#: For each released module, where its names are now.
MOVED = {
    "_errors": "_utils.errors",
    "_labels": "_utils.labels",
    "_parallel": "_utils.workers",
    "_portable": "_utils.portable",
    "generators.activity_nulls": "nulls.activity",
    "generators.graph_nulls": "nulls.graphs",
    "generators.nulls": "nulls.surrogates",
    "inference.example": "inference.outcomes.plot_data",
    "inference.aligning": "inference.sides.aligning",
    "inference.observables": "inference.sides.readers",
    "inference.realisations": "inference.sides.realisations",
    "inference.reference": "inference.sides.reference",
    "inference.sample": "inference.sides.sample",
    "inference.intervals": "inference.stats.intervals",
    "inference.match": "inference.stats.match",
    "inference.null_scores": "inference.stats.null_scores",
    "inference.permutation": "inference.stats.permutation",
    "inference.relabelling": "inference.stats.relabelling",
    "inference.cautions": "inference.outcomes.cautions",
    "inference.comparison": "inference.outcomes.comparison",
    "inference.display": "inference.outcomes.display",
    "inference.pairwise": "inference.outcomes.pairwise",
    "inference.plot_data": "inference.outcomes.plot_data",
    "inference.results": "inference.outcomes.results",
    "inference.statistics": "inference.stats.effects",
}
#: Classes that have another name now.
RENAMED = {"SpikeOrigin": "TrialSpikes", "ActivityOrigin": "TrialActivity", "Null": "NullKind"}


def old_names(namespace: dict[str, object]) -> Callable[[str], object]:
    """The ``__getattr__`` of a module in which a class was renamed."""

    def find(name: str) -> object:
        if RENAMED.get(name) not in namespace:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        return namespace[RENAMED[name]]

    return find


def moved_name(old_home: str, name: str, home: str) -> Callable[[str], object]:
    """The ``__getattr__`` of a module from which a released name has moved."""

    def find(wanted: str) -> object:
        if wanted != name:
            raise AttributeError(f"module {old_home!r} has no attribute {wanted!r}")
        return getattr(importlib.import_module(_PACKAGE + home), name)

    return find


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        moved = name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(_PACKAGE + MOVED[module.__name__.removeprefix(_PACKAGE)])
        vars(module).update({name: x for name, x in vars(home).items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Aliases())
