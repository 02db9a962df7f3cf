"""NumPy's .npy and .npz files as named values."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError
from .._utils.headers import spike_columns
from .contents import Edges, Numbers
from .inputs import UNPACK_ADVICE, Input
from .read_options import ReadOptions
from .recordings import Segment
from .tables.columns import Columns
from .tables.time_tables import read_time_table
from .variables import Unread, read_variables


def _npy_entry(stream: IO[bytes], size: int) -> Unread:
    version = np.lib.format.read_magic(stream)
    header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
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


def read_npy(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    size = file.stream.seek(0, io.SEEK_END)
    return read_variables({"": _npy_entry(file.rewound(), size).read()}, file.name, False, options)


def _members(file: Input) -> dict[str, Any]:
    archive = zipfile.ZipFile(file.rewound())
    members = {info.filename[:-4]: info for info in archive.infolist() if info.filename.endswith(".npy")}
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        return {"": load_npz(file.rewound())}
    return {name: _npy_entry(archive.open(info), info.file_size) for name, info in members.items()}


def read_npz(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    return read_variables(_members(file), file.name, False, options)


def is_npz_recording(file: Input, options: ReadOptions) -> bool:
    """Whether its vectors are the columns of a list of spikes, as from ``np.savez(file, **events)``."""
    if options.key is not None or not (
        options.spike_columns or spike_columns([x[:-4] for x in file.members])
    ):
        return False
    return all(len(member.shape) < 2 for member in _members(file).values())


def read_npz_recording(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    if not is_npz_recording(file, options):
        return read_npz(file, options)
    members = _members(file)
    longest = max(member.shape for member in members.values())
    vectors = {name: x.read() for name, x in members.items() if x.shape == longest and x.dtype.kind in "iuf"}
    table = Columns(list(vectors), list(vectors.values()), np.arange(1, longest[0] + 1))
    return read_time_table(table, file.name, False, options)
