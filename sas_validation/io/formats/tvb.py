"""Connectivities of The Virtual Brain, which stores target x source."""

from __future__ import annotations

import bz2
import re
import zipfile
from pathlib import PurePosixPath

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, some
from ..._utils.labels import label_key
from ..._utils.matrix import Array
from ..contents import Numbers
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..read_options import ReadOptions

_MATRICES = ("weights", "tract_lengths")


def _members(file: Input, pattern: str) -> list[str]:
    names = (x for x in file.members if not x.endswith("/") and not x.startswith("__MACOSX"))
    return [
        x
        for x in names
        if re.fullmatch(f"[^.]*(?:{pattern})[^.]*(?:\\.txt)+(?:\\.bz2)?", PurePosixPath(x).name)
    ]


def is_zip(file: Input) -> bool:
    return bool(_members(file, "weight") and _members(file, "cent(?:re|er)s|tract"))


def is_hdf5(file: Input) -> bool:
    return file.has("weights", "region_labels") and (file.has("tract_lengths") or file.has("centres"))


def _wanted(options: ReadOptions) -> str:
    if (key := (options.key or "weights").strip("/")) not in _MATRICES:
        raise InputError(Option("key", options.key), f" is not one of {some(_MATRICES)}.")
    return key


def read_zip(file: Input, options: ReadOptions) -> list[Numbers]:
    with zipfile.ZipFile(file.rewound()) as archive:

        def lines(pattern: str) -> list[str]:
            if len(found := _members(file, pattern)) > 1:
                raise InputError(
                    f"The archive holds several connectivities: {some(found)}. Keep one in each."
                )
            if not found:
                return []
            (member,) = found
            data = archive.read(member)
            if member.endswith(".bz2"):
                data = bz2.decompress(data)
            return [line for line in data.decode("utf-8-sig").splitlines() if line.strip() and line[0] != "#"]

        if _wanted(options) == "weights":
            rows = lines("weight")
        else:
            rows = lines("tract")
        if not rows:
            raise InputError(f"The archive has no {_wanted(options)}.")
        labels = [line.split()[0] for line in lines("cent(?:re|er)s")]
    return _numbers(np.loadtxt(rows, ndmin=2), labels, file, options)


def read_hdf5(file: Input, options: ReadOptions) -> list[Numbers]:
    labels = [label_key(x).strip() for x in read_dataset(file.hdf5["region_labels"])]
    return _numbers(read_dataset(file.hdf5[_wanted(options)]), labels, file, options)


def _numbers(values: Array, labels: list[str], file: Input, options: ReadOptions) -> list[Numbers]:
    if options.for_trials:
        raise InputError("This is a connectivity, and not a recording. Read it with load.")
    if labels and values.shape != (len(labels), len(labels)):
        raise InputError(
            f"There are {len(labels)} regions for a matrix of shape {values.shape}. Export it again."
        )
    if options.transpose is None:
        options.note(
            f"{file.name} is from The Virtual Brain, and was transposed to source x target; ",
            Option("transpose", False), " keeps it as it is stored.",
        )  # fmt: skip
    regions = tuple(labels) or None
    axes = Axes(row="region", column="region", kind="connectivity")
    return [Numbers(values, file.name, regions, regions, axes=axes, stored_transposed=True)]
