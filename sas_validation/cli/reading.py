"""From the files and reading flags of a command line to sources for `inputs.py`."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping, Sequence
from typing import Any

from .._utils.errors import InputError
from ..inputs import Source
from ..options import MatrixReading, Reading, RecordingReading


def make_source(
    files: Sequence[str], keywords: Mapping[str, Any], others: Sequence[str] = (), shared: Sequence[str] = ()
) -> Source:
    """`others` are files on the same line. A flag that they may take need not apply to these."""
    from ..io import sources
    from ..io.tables.trial_table import TABLE_OPTIONS

    keywords = dict(keywords)
    if keywords.get("table") is not None and "table_options" not in keywords:
        keywords["table_options"] = {name: keywords.pop(name) for name in TABLE_OPTIONS if name in keywords}

    particular = (*sources.PARTICULAR, "format", *MatrixReading.names(), *RecordingReading.names())
    doubtful = [name for name in keywords if name in particular]
    taken_elsewhere: set[str] = set()
    if doubtful:
        for other in set(others) - set(files):
            taken_elsewhere |= sources.options_of(other)
    shared = [*shared, *(name for name in doubtful if name in taken_elsewhere)]
    if len(files) == 1:
        return Source.of(files[0], keywords, shared)
    return Source.of(list(files), keywords, shared)


def reading_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name in Reading.names()}


def parse_named_files(words: Sequence[str], noun: str, example: str) -> dict[str, list[str]]:
    """Return the files by name, from words NAME=FILE, each of which more files may follow.

    A first word without a name is its own name.
    """
    named: dict[str, list[str]] = {}
    files: list[str] | None = None
    for word in words:
        name, file = _split_name(word)
        if name is None and files is not None:
            files.append(file)
            continue
        if name is None:
            name = file
        if not name or name in named:
            raise InputError(
                f"Each {noun} needs a name of its own, and files, as in {example}. Check {word!r}."
            )
        files = named[name] = []
        if file:
            files.append(file)
    for name, own in named.items():
        if not own:
            raise InputError(
                f"Each {noun} needs a name of its own, and files, as in {example}. Check {name!r}."
            )
    return named


def _split_name(word: str) -> tuple[str | None, str]:
    """A file or a pattern that exists keeps its equals signs."""
    if "=" not in word or os.path.exists(word) or glob.glob(word, recursive=True):
        return None, word
    name, _, file = word.partition("=")
    if not name:  # the name itself starts with an equals sign
        name, _, file = word.rpartition("=")
    return name, file
