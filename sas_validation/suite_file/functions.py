"""Finding the function that a suite file names."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path

from .._utils.errors import InputError
from ..inference.outcomes.entries import describe_error

#: Those of all suite files that this process has imported from.
_folders: set[Path] = set()


def import_function(text: object, folder: Path) -> Callable[..., object]:
    """Return the function ``"module:name"``. The module is looked for in `folder` first."""
    module_name, _, name = str(text).partition(":")
    parts = [*module_name.split("."), *name.split(".")]
    if not all(part.isidentifier() for part in parts) or module_name.endswith(".py"):
        raise InputError('Write "module:name", such as "network:simulate" for simulate in network.py.')
    _look_first_in(folder, parts[0])
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:  # a script may fail in any way, or end the process
        advice = ""
        if isinstance(error, ModuleNotFoundError) and error.name == parts[0]:
            advice = f" It is neither in {folder} nor installed."
        raise InputError(f"{module_name} cannot be imported ({describe_error(error)}).{advice}") from error
    try:
        function = attrgetter(name)(module)
    except AttributeError:
        raise InputError(f"{getattr(module, '__file__', module_name)} has no {name!r}.") from None
    if not callable(function) or inspect.isclass(function):
        raise InputError(f"{text} is no function. Name one that returns a run of the model.")
    return function


def _look_first_in(folder: Path, wanted: str) -> None:
    """The folder stays on the path, for imports inside the function and for worker processes."""
    if str(folder) in sys.path:
        sys.path.remove(str(folder))
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    for name in {module.name for module in pkgutil.iter_modules([str(folder)])} & set(sys.modules):
        home = _find_home(name)
        if home == folder.resolve():
            continue
        if home in _folders:  # another suite's module of the same name
            for loaded in [x for x in sys.modules if x.partition(".")[0] == name]:
                del sys.modules[loaded]
        elif name == wanted:
            raise InputError(f"Another module named {name} is in use already. Rename the one in {folder}.")
    _folders.add(folder.resolve())


def _find_home(name: str) -> Path | None:
    """The folder from which a module or a package was imported."""
    file = getattr(sys.modules[name], "__file__", None)
    if file is None:
        return None
    if Path(file).stem == "__init__":
        return Path(file).parents[1].resolve()
    return Path(file).parent.resolve()
