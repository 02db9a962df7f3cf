"""Binary files as named values: .npy, .npz, HDF5 and Matrix Market."""

from __future__ import annotations

import io
import math
import zipfile
from typing import IO, Any, BinaryIO

import numpy as np

from .._utils import memory
from .._utils.errors import InputError
from .containers import UNPACK_ADVICE
from .matlab import read_dataset


class Unread:
    """An array that is read only if it is chosen, since its neighbours in the file may be huge."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], read: Any, units: Any = None) -> None:
        self.shape, self.dtype, self.read, self.units = shape, dtype, read, units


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


def read_npy(stream: BinaryIO) -> dict[str, Any]:
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    return {"": _npy_entry(stream, size).read()}


def read_npz(stream: BinaryIO) -> dict[str, Any]:
    archive = zipfile.ZipFile(stream)
    members = {info.filename[:-4]: info for info in archive.infolist() if info.filename.endswith(".npy")}
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        stream.seek(0)
        return {"": load_npz(stream)}
    return {name: _npy_entry(archive.open(info), info.file_size) for name, info in members.items()}


def read_matrix_market(stream: BinaryIO) -> dict[str, Any]:
    from scipy.io import mminfo, mmread

    # Without the final line break, some versions of SciPy's parser read past the end of the text.
    text = stream.read().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").rstrip() + b"\n"
    if b"\0" in text:
        raise InputError("The text holds zero bytes: the file is corrupt. Copy or save it again.")
    rows, columns, entries, *_ = mminfo(io.BytesIO(text))
    memory.require(
        32 * entries + 16 * max(rows, columns),
        f"A matrix of {rows} x {columns} with {entries} entries",
        UNPACK_ADVICE,
    )
    return {"": mmread(io.BytesIO(text))}


def read_hdf5(stream: BinaryIO) -> dict[str, Any]:
    import h5py

    file = h5py.File(stream, "r")
    if "nwb_version" in file.attrs or file.attrs.get("format") in ("nix", b"nix"):
        raise InputError("This is a NIX or NWB recording. Read it with load_trials.")
    found: dict[str, Any] = {}
    sparse_groups: list[str] = []

    def visit(name: str, node: Any) -> None:
        if "pandas_type" in node.attrs:
            raise InputError(
                "This is a pandas HDF store, which may hold pickles. Export the table with to_csv."
            )
        if isinstance(node, h5py.Group) and {"data", "indices", "indptr"} <= node.keys():
            sparse_groups.append(f"{name}/")
            found[name] = _sparse_group(node)
        elif isinstance(node, h5py.Dataset) and node.shape and not name.startswith(tuple(sparse_groups)):
            units = node.attrs.get("units", node.attrs.get("unit"))
            units = units.decode(errors="replace") if isinstance(units, bytes) else units
            dtype = np.dtype("S") if h5py.check_string_dtype(node.dtype) else node.dtype
            found[name] = Unread(node.shape, dtype, lambda: read_dataset(node), units)

    file.visititems(visit)
    return found


def _sparse_group(group: Any) -> Any:
    """As AnnData and h5sparse store one."""
    from scipy.sparse import csc_array, csr_array

    attributes = {key.removeprefix("h5sparse_"): value for key, value in group.attrs.items()}
    layout = str(attributes.get("encoding-type", attributes.get("format")))
    if "shape" not in attributes or not ("csr" in layout or "csc" in layout):
        raise InputError(
            f"The sparse matrix {group.name} lacks the attributes shape and format (csr or csc). Add them."
        )
    parts = tuple(read_dataset(group[part]) for part in ("data", "indices", "indptr"))
    return (csr_array if "csr" in layout else csc_array)(parts, shape=tuple(attributes["shape"]))
