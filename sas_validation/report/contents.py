"""What a page holds, as plain text that the template escapes."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .._utils.html import Badge
from .figures import Picture


@dataclass(frozen=True)
class Name:
    """A cell that may be long, with smaller text beneath it."""

    text: str
    beneath: str = ""


Cell = str | Name | Badge


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[Cell]]
    caption: str = ""


@dataclass(frozen=True)
class Remark:
    """A model's result in words."""

    verdict: str
    text: str
    shortfall: str | None = None
    where: str | None = None


@dataclass(frozen=True)
class Fold:
    """What is shown on a click."""

    summary: str
    pictures: list[Picture] = field(default_factory=list)
    table: Table | None = None
    notes: list[str] = field(default_factory=list)
    #: They are shown as code.
    lines: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Part:
    """One test, or the whole of a result that has no tests. Its fields are shown in this order."""

    heading: str | None = None
    cautions: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    pictures: list[Picture] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    folds: list[Fold] = field(default_factory=list)
    aside: str = ""


@dataclass(frozen=True)
class Contents:
    title: str
    compared: list[str]
    headline: str
    parts: list[Part]
    how_to_read: list[str]
    methods: str
    #: To repeat the run: the command, the options and the versions, and then the hashes.
    record: dict[str, str]
    hashes: list[Fold] = field(default_factory=list)

    def pictures(self) -> Iterator[Picture]:
        for part in self.parts:
            yield from part.pictures
            for fold in part.folds:
                yield from fold.pictures


def list_options(options: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in options.items())


def record_run(
    command: str | None, versions: Mapping[str, str], options: Mapping[str, str]
) -> dict[str, str]:
    record = {}
    if command:
        record["Command"] = command
    if versions:
        record["Versions"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    return record | dict(options)


def fold_file_hashes(files: Mapping[str, str]) -> list[Fold]:
    if not files:
        return []
    return [Fold("SHA-256 of the input files", lines=[f"{name}: {digest}" for name, digest in files.items()])]
