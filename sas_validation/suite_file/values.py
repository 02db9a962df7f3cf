"""From the values of a suite file to those of options."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from types import UnionType
from typing import Any, ForwardRef, Literal, Union, get_args, get_origin

from .._utils import flag_values, types
from .._utils.declaring import Declaration
from .._utils.errors import InputError
from ..io.sources import find_sources
from ..nulls import NULLS
from .tables import write_value

#: Options that name a column or a variable unless they name a file, and how such files end.
_FILE_OR_COLUMN = ("subjects", "populations")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
#: TOML has no None. These take "none" or false for it.
_MAY_BE_NONE = ("baselines", "locate", "transform")


def read_option(declaration: Declaration, value: Any, folder: Path) -> Any:
    """Return the option's value, with files as they are seen from `folder`, or refuse it."""
    name = declaration.name
    if name in _MAY_BE_NONE and (value is False or value == "none"):
        return None
    if name in ("nodes", "neurons"):
        value = _read_nodes(value, folder)
    tidied = declaration.checked(value)
    if not _fits(tidied, _find_type(declaration)):
        raise InputError(f"It cannot be {write_value(value)}. {declaration.help.replace('`', '')}")
    if declaration.may_be_file and _names_files(name, value, folder):
        return find_beside(value, folder)
    return value


def _read_nodes(value: Any, folder: Path) -> Any:
    if isinstance(value, str):
        if not os.path.isfile(folder / value):
            raise InputError(f"{folder / value} is no file. Give a count, a list of labels, or their file.")
        return flag_values.read_nodes(str(folder / value))
    if isinstance(value, list) and len(value) == 2 and any(isinstance(side, list) for side in value):
        return tuple(value)  # sources and targets
    return value


def _find_type(declaration: Declaration) -> Any:
    known = {"bool": bool, "int": int, "float": float, "str": str, "None": type(None), **vars(types)}
    return Union[tuple(known[name] for name in declaration.type.split(" | "))]  # noqa: UP007


def _fits(value: object, hint: Any) -> bool:
    """Whether a value is of the right sort: text, a number, a switch, a list or a table.

    Which values of that sort are allowed is left to the option's own check.
    """
    if isinstance(hint, str | ForwardRef):  # the type of a seed, which is checked with the other settings
        return True
    cls = get_origin(hint) or hint
    if cls in (Union, UnionType):
        return any(_fits(value, part) for part in get_args(hint))
    if cls is Literal:
        return any(type(value) is type(allowed) for allowed in get_args(hint))
    if isinstance(value, str | bool):
        return cls is type(value)
    if isinstance(value, int):
        return cls in (int, float)
    if isinstance(value, list) and cls is tuple:
        return len(value) == len(get_args(hint))
    is_builtin = isinstance(cls, type) and cls.__module__ in ("builtins", "collections.abc")
    return is_builtin and isinstance(value, cls)


def _names_files(name: str, value: object, folder: Path) -> bool:
    if name == "null" and isinstance(value, list):
        return all(isinstance(member, str) for member in value)
    if not isinstance(value, str) or (name, value) == ("mask", "diagonal"):
        return False
    if name == "null" and value.isidentifier():
        # A folder of that name in the working directory must not stand in for one beside the suite file.
        return value not in NULLS and (os.path.exists(folder / value) or os.path.exists(value))
    if name in _FILE_OR_COLUMN:
        is_file = os.path.isfile(folder / value) or os.path.isfile(value)
        return is_file or value.lower().endswith(_TABLE_SUFFIXES)
    return True


def find_beside(files: object, folder: Path) -> str | list[str]:
    """Return a path, a folder, a pattern or a list of them as seen from `folder`. They must exist."""
    if isinstance(files, list) and files and all(isinstance(member, str) for member in files):
        return [str(find_beside(member, folder)) for member in files]
    if not isinstance(files, str) or not files:
        raise InputError(f"Give a file, a folder, a pattern or a list of them, not {write_value(files)}.")
    relative = Path(files).expanduser()
    path = folder / relative
    if not os.path.exists(path) and any(mark in files for mark in "*?["):
        path = Path(glob.escape(str(folder))) / relative
        if not glob.glob(str(path), recursive=True):
            raise InputError(f"No file matches {folder / relative}. Paths are relative to the suite file.")
    elif not os.path.exists(path):
        raise InputError(f"{path} does not exist. Paths are relative to the suite file.")
    find_sources(path)  # a folder may be empty
    return str(path)


def find_side(files: object, folder: Path, of_activity: bool) -> object:
    """As `find_beside`, for a reference or a model. Activity may also be a table of files by condition."""
    if of_activity and isinstance(files, dict) and files:
        return {condition: find_beside(own, folder) for condition, own in files.items()}
    return find_beside(files, folder)


def list_files(values: Iterable[object]) -> list[Path]:
    """The files among the values that `find_beside` gave."""
    files = []
    for value in values:
        if isinstance(value, list):
            files += list_files(value)
        elif isinstance(value, dict):
            files += list_files(value.values())
        elif isinstance(value, str) and os.path.isabs(value) and (os.path.exists(value) or glob.glob(value)):
            files += find_sources(value)
    return files
