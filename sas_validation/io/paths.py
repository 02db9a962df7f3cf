"""From paths, folders and patterns to files in natural order."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, some

_NOT_DATA = re.compile(
    r"[.]|~\$|(readme|licen[cs]e|copying)\b|(source\.txt|thumbs\.db|desktop\.ini)$"
    r"|.*\.(md|rst|pdf|png|jpe?g|svg|html|json|ya?ml|toml|py|m|r|sh|ipynb|log)$",
    re.IGNORECASE,
)


def natural_key(text: str) -> tuple[list[Any], str]:
    """Sorts ``trial2`` before ``trial10``."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], text


def is_path(value: Any) -> bool:
    """Whether it is a path, or a list of paths."""
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(item, str | os.PathLike) for item in value)
    return isinstance(value, str | os.PathLike)


def find_files(where: Any) -> list[Path]:
    """Patterns are expanded here, since Windows shells do not. A list keeps its order."""
    entries = list(where) if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    if not entries:
        raise InputError("The list of files is empty, which would give an empty ensemble.")
    if not is_path(entries):
        raise InputError("Expected a path, a folder, a pattern or a list of them. For arrays, use Ensemble.")
    return [file for entry in entries for file in _expand(Path(entry).expanduser())]


def _expand(path: Path) -> list[Path]:
    if path.is_dir():
        found = [file for file in path.iterdir() if file.is_file() and not _NOT_DATA.match(file.name)]
        fault = f"The folder {path} holds no data files. Name the files or their own folder."
    elif path.exists():
        return [path]
    elif any(mark in str(path) for mark in "*?["):
        found = [file for file in map(Path, glob.glob(str(path), recursive=True)) if file.is_file()]
        found = [file for file in found if not file.name.startswith("~$")]
        fault = f"No file matches {path}. Check the pattern and the working directory."
    else:
        found = []
        fault = f"{path} does not exist. Check the path and the working directory."
    if not found:
        raise InputError(fault)
    return sorted(found, key=lambda file: natural_key(str(file)))


def one_file(where: Any, what: str) -> Path:
    files = find_files(where)
    if len(files) > 1:
        raise InputError(f"{what} must be one file, but there are {len(files)}: {some(map(str, files))}.")
    return files[0]


def file_digests(files: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each regular file, by its path."""
    digests = {}
    for file in filter(Path.is_file, files):
        digest = hashlib.sha256()
        with file.open("rb") as stream:
            while block := stream.read(2**20):
                digest.update(block)
        digests[str(file)] = digest.hexdigest()
    return digests
