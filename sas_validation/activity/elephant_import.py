"""Importing Elephant's surrogates without the rest of Elephant.

``import elephant`` imports all of its modules. Two of them start MPI where mpi4py is installed, and fail
where MPI itself is absent. One also makes every UserWarning of the program show just once.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
import threading
from types import ModuleType

_lock = threading.Lock()


def import_surrogates() -> ModuleType:
    """Return ``elephant.spike_train_surrogates``."""
    with _lock:
        if "elephant" not in sys.modules:
            _register_lazily("elephant")
    return importlib.import_module("elephant.spike_train_surrogates")


def _register_lazily(name: str) -> None:
    """Register a package, and run its ``__init__.py`` only once somebody asks for a name that it defines.

    importlib's LazyLoader would run it as soon as one of its modules is imported.
    """
    spec = importlib.util.find_spec(name)
    if spec is None or spec.loader is None:
        return  # the import itself then says that it is not installed
    package, loader = importlib.util.module_from_spec(spec), spec.loader

    def finish_import(attribute: str) -> object:
        # Tools probe every module for private names, such as __warningregistry__.
        if attribute.startswith("_") and attribute not in ("__version__", "__all__"):
            raise AttributeError(f"module {name!r} has no attribute {attribute!r}")
        if vars(package).pop("__getattr__", None) is not None:
            loader.exec_module(package)
        return getattr(package, attribute)

    vars(package)["__getattr__"] = finish_import
    sys.modules[name] = package
