"""Writing a file whole or not at all, and never over someone else's."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from .._utils.errors import InputError, Option

_LONGEST_START = 1000


def check_target(path: str | os.PathLike[str], start: str | tuple[str, ...], overwrite: bool) -> Path:
    """A file may be replaced if it is empty or has such a `start` as our own of that kind have."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file.")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"{target} cannot be written, since {folder} is not a folder open to writing. Choose another "
            "place."
        )
    if target.is_file() and not overwrite:
        with target.open("rb") as file:
            head = file.read(_LONGEST_START).decode("utf-8", "replace")
        if head and not head.startswith(start):
            raise InputError(
                f"{target} exists, and is not an earlier file of this kind. Choose another name, or use ",
                Option("overwrite", True),
                ".",
            )
    return target


def write_atomically(target: Path, content: str | bytes) -> Path:
    if isinstance(content, str):
        content = content.encode("utf-8", "backslashreplace")
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        target.write_bytes(content)
        return target
    real = target.resolve()
    temporary = real.with_name(f".{uuid.uuid4().hex}.part")
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(real)
    except OSError as error:
        raise InputError(f"{target} could not be written: {error.strerror}. Choose another place.") from error
    finally:
        if temporary.exists():
            temporary.unlink()
    return target
