"""NumPy's .npy and .npz files as named values."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ..._utils import memory
from ..._utils.errors import InputError
from ..contents import Edges, Numbers
from ..inputs import UNPACK_ADVICE, Input
from ..neighbours import Unread
from ..read_options import ReadOptions
from ..recordings import Segment
from ..variables import lists_spikes, read_variables
from . import suite2p


def _npy_entry(stream: IO[bytes], size: int) -> Unread:
    version = np.lib.format.read_magic(stream)
    if version == (1, 0):
        header = np.lib.format.read_array_header_1_0
    else:
        header = np.lib.format.read_array_header_2_0
    shape, _, dtype = header(stream)
    needed = math.prod(shape) * dtype.itemsize
    truncated = stream.tell() + needed > size

    def read() -> Any:
        if dtype.hasobject:
            raise InputError(
                "The array holds Python objects, which only unpickling could restore, and pickles are never "
                "opened. Save a numeric array, or a sparse one with scipy.sparse.save_npz."
            )
        if truncated:
            raise InputError(
                f"The file is too short for its array of shape {shape}: it is truncated. Copy or save it "
                "again."
            )
        memory.require(needed, f"An array of shape {shape}", UNPACK_ADVICE)
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)

    return Unread(shape, dtype, read)


def _npy(file: Input) -> dict[str, Any]:
    """The array, or each of its named fields."""
    size = file.stream.seek(0, io.SEEK_END)
    entry = _npy_entry(file.rewound(), size)
    if not entry.dtype.names:
        return {"": entry}
    records = entry.read()
    return {name: records[name] for name in entry.dtype.names}


def _npz(file: Input) -> dict[str, Any]:
    archive = zipfile.ZipFile(file.rewound())
    members = {info.filename[:-4]: info for info in archive.infolist() if info.filename.endswith(".npy")}
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        return {"": load_npz(file.rewound())}
    return {name: _npy_entry(archive.open(info), info.file_size) for name, info in members.items()}


def _variables(file: Input) -> dict[str, Any]:
    if file.members:
        return _npz(file)
    return _npy(file)


def read(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    if suite2p.is_traces_file(file.path):
        options.note(
            f"suite2p's {file.path.name} holds all ROIs. For the cells only, give load_trials its folder."
        )
    return read_variables(_variables(file), file.name, False, options)


def is_recording(file: Input, options: ReadOptions) -> bool:
    """Whether it has the columns of a list of spikes, as from ``np.savez(file, **events)``."""
    return lists_spikes(_variables(file), options)
