"""From paths, folders and patterns to files in natural order, and errors that name their file."""

from __future__ import annotations

import glob
import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._utils.convert import is_path as is_path
from .._utils.errors import InputError, TooLargeError, some

_NOT_DATA = re.compile(
    r"[.]|~\$|(readme|licen[cs]e|copying)\b|(source\.txt|thumbs\.db|desktop\.ini)$"
    r"|.*\.(md|rst|pdf|png|jpe?g|svg|html|json|ya?ml|toml|py|m|r|sh|ipynb|log)$",
    re.IGNORECASE,
)
_DIGITS = re.compile("([0-9]+)")


def natural_key(text: str) -> tuple[tuple[Any, ...], str]:
    """Sorts ``trial2`` before ``trial10``."""
    parts: list[Any] = _DIGITS.split(text.casefold())
    parts[1::2] = map(int, parts[1::2])
    return tuple(parts), text


def find_files(where: object, in_folder: Callable[[Path], list[Path]] = lambda _: []) -> list[Path]:
    """Patterns are expanded here, since Windows shells do not. A list keeps its order.

    `in_folder` gives what a folder stands for where that is not simply its files.
    """
    entries: list[Any] = [where]
    if isinstance(where, Iterable) and not isinstance(where, str):
        entries = list(where)
    if not entries:
        raise InputError("The list of files is empty, which would give an empty ensemble.")
    if not is_path(entries):
        raise InputError("Expected a path, a folder, a pattern or a list of them. For arrays, use Ensemble.")
    return [file for entry in entries for file in _expand(Path(entry).expanduser(), in_folder)]


def data_files(folder: Path) -> list[Path]:
    return [file for file in folder.iterdir() if file.is_file() and not _NOT_DATA.match(file.name)]


def _expand(path: Path, in_folder: Callable[[Path], list[Path]]) -> list[Path]:
    if path.is_dir():
        found = in_folder(path) or data_files(path)
        fault = f"The folder {path} holds no data files. Name the files or their own folder."
    elif path.exists():
        return [path]
    elif any(mark in str(path) for mark in "*?["):
        matches = [x for x in map(Path, glob.glob(str(path), recursive=True)) if not x.name.startswith("~$")]
        found = list(filter(Path.is_file, matches))
        found = found or list({x for folder in matches if folder.is_dir() for x in in_folder(folder)})
        fault = f"No file matches {path}. Check the pattern and the working directory."
    else:
        found = []
        fault = f"{path} does not exist. Check the path and the working directory."
    if not found:
        raise InputError(fault)
    return sorted(found, key=lambda file: natural_key(str(file)))


def file_names(files: Sequence[Path]) -> list[str]:
    """Bare names where those tell the files apart, and else whole paths."""
    names = [file.name for file in files]
    if len(set(names)) == len(names):
        return names
    return [str(file) for file in files]


def one_file(where: object, what: str) -> Path:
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


@contextmanager
def reading(path: Path | str, kind: str = "") -> Iterator[None]:
    """Make every failure inside name the file.

    The parsers of other libraries raise all manner of things on a damaged file, so with `kind` (what the
    file was taken for) those become an InputError too.
    """
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: ", error) from error.__cause__
    except MemoryError as error:
        raise TooLargeError(f"{path} does not fit in memory. Save a part of it, or a sparse form.") from error
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(
            f"{path} cannot be opened: {error.strerror or error}. Check the path and its permissions."
        ) from error
    except ImportError:
        raise
    except Exception as error:
        if not kind or isinstance(error, Warning):
            raise
        raise InputError(
            f"{path} cannot be read as {kind}; it may be truncated or corrupt ({type(error).__name__}: "
            f"{error}). Copy or save it again."
        ) from error
