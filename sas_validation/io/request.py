"""The options of one read, and what the readers have to say about it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, SASWarning, TooLargeError, check_choice, check_count

CONTAINERS = ("text", "xlsx", "npy", "npz", "mat", "hdf5", "mtx", "graphml")
_ALIASES = {"edges": "edgelist", "csv": "text", "tsv": "text"}


@dataclass
class Request:
    """`sas_validation.load` describes the fields."""

    format: str | None = None
    key: str | None = None
    sheet: str | int | None = None
    stack_axis: str | int | None = None
    labels: str | None = None
    blank: str | None = None
    skip_rows: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    where: Mapping[str, Any] | None = None
    symmetric: bool | None = None
    nodes: Any = None
    ids: str | int | None = None
    rectangular: bool = False
    missing: str = "error"
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self.format = _ALIASES.get(self.format or "", self.format)
        self.stack_axis = {0: "first", -1: "last", 2: "last"}.get(self.stack_axis, self.stack_axis)  # type: ignore[arg-type]
        self.ids = None if self.ids is None else str(self.ids)
        for argument, allowed in {
            "format": ("matrix", "edgelist", *CONTAINERS),
            "stack_axis": ("first", "last"),
            "labels": ("both", "rows", "columns", "none"),
            "blank": ("skip", "keep"),
            "decimal": (".", ","),
            "ids": ("0", "1", "labels"),
            "missing": ("error", "ignore", "zero"),
        }.items():
            if getattr(self, argument) is not None:
                check_choice(argument, getattr(self, argument), allowed)
        check_count("skip_rows", self.skip_rows, least=0)
        if self.delimiter is not None and len(self.delimiter) != 1:
            raise InputError(f"delimiter must be one character, not {self.delimiter!r}.")
        if not isinstance(self.where, Mapping | None):
            raise InputError(f'where must be a dict such as {{"type": "chemical"}}, not {self.where!r}.')

    @property
    def edge_options(self) -> list[str]:
        """The options in use that only an edge list can follow."""
        given = [
            name
            for name in ("source", "target", "weight", "where", "nodes", "ids")
            if getattr(self, name) is not None
        ]
        return given + [name for name in ("symmetric", "rectangular") if getattr(self, name)]

    def warn(self, message: str) -> None:
        """For an assumption that could change the result."""
        self.notes.append(message)
        warnings.warn(message, SASWarning, stacklevel=2)


@contextmanager
def reading(path: Path, kind: str = "") -> Iterator[None]:
    """Make every failure inside name the file.

    The parsers of other libraries raise all manner of things on a damaged file, so with `kind` (what the
    file was taken for) those become an InputError too.
    """
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from error.__cause__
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
