"""Parcellated CIFTI-2 files, through nibabel: connectivity (.pconn.nii) and time series (.ptseries.nii)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._utils import memory
from ..._utils.axes import Axes
from ..._utils.errors import InputError, import_extra
from ..contents import Numbers
from ..inputs import UNPACK_ADVICE, Input
from ..read_options import ReadOptions
from ..scans import SCAN_AXES, mark_unscanned


def recognise(file: Input) -> bool:
    """CIFTI-2 is NIfTI-2 with an intent code from 3000 to 3099."""
    codes = (int.from_bytes(file.head[504:508], order) for order in ("little", "big"))  # type: ignore[arg-type]
    return file.head[4:8] == b"n+2\0" and any(3000 <= code < 3100 for code in codes)


def _open(file: Input) -> tuple[Any, list[Any], list[str]]:
    """The image, its axes, and the kind of each, such as "Parcels" or "Series"."""
    image = import_extra("nibabel", "Reading CIFTI").Cifti2Image.from_stream(file.rewound())
    axes = [image.header.get_axis(i) for i in range(image.ndim)]
    return image, axes, [type(axis).__name__.removesuffix("Axis") for axis in axes]


def _name_parcels(axis: Any, kind: str) -> tuple[str, ...] | None:
    if kind != "Parcels":
        return None
    return tuple(map(str, axis.name))


def is_recording(file: Input, options: ReadOptions) -> bool:
    return sorted(_open(file)[2]) == ["Parcels", "Series"]


def read(file: Input, options: ReadOptions) -> list[Numbers]:
    image, axes, kinds = _open(file)
    if "BrainModel" in kinds:
        raise InputError(
            "This is a dense CIFTI file, of vertices and voxels, and only parcellated ones are read. Make "
            "one with wb_command -cifti-parcellate."
        )
    memory.require(16 * np.prod(image.shape, dtype=float), "This image", UNPACK_ADVICE)
    values = np.asarray(image.dataobj).astype(float)  # with the header's slope and intercept
    names = [_name_parcels(axis, kind) for axis, kind in zip(axes, kinds)]
    if kinds[:2] == ["Parcels", "Parcels"]:
        if options.for_trials:
            raise InputError("This is a connectivity, and not a recording. Read it with load.")
        nouns = Axes(row="region", column="region", kind="connectivity")
        if values.ndim == 2:
            return [Numbers(values, file.name, names[0], names[1], axes=nouns)]
        return [
            Numbers(values[:, :, i], f"{file.name}[{i}]", names[0], names[1], axes=nouns)
            for i in range(values.shape[2])
        ]
    if sorted(kinds) != ["Parcels", "Series"]:
        raise InputError(
            f"This CIFTI file is {' x '.join(kinds)}, and neither a connectivity nor a time series. Name a "
            ".pconn.nii or a .ptseries.nii file."
        )
    series = axes[kinds.index("Series")]
    if series.unit != "SECOND":
        raise InputError(f"This series runs in {series.unit.lower()}, and not in time. Name a time series.")
    if series.start and options.for_trials:
        options.note(
            f"The series starts at {series.start:g} s, and times were counted from its first volume."
        )
    rate = None
    if series.step > 0:
        rate = 1 / series.step
    scan = Numbers(
        values,
        file.name,
        names[0],
        names[1],
        axes=SCAN_AXES,
        stored_transposed=kinds[0] == "Series",
        rate=rate,
    )
    return [mark_unscanned(scan, options)]
