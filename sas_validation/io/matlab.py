"""MATLAB files, v5 and v7.3, as plain Python values.

A struct becomes a dict, a cell array a list, a struct array a list of dicts, and a char array a string
or a list of strings. Numeric arrays keep MATLAB's shape.
"""

from __future__ import annotations

import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._utils import memory
from .._utils.errors import InputError
from .containers import UNPACK_ADVICE, open_unpacked
from .request import reading

_COMPRESSED = 15


def read_matlab_file(path: Path) -> dict[str, Any]:
    with reading(path, "a MATLAB file"), open_unpacked(path) as stream:
        return read_matlab(stream)


def read_matlab(stream: BinaryIO) -> dict[str, Any]:
    header = stream.read(128)
    stream.seek(0)
    if header[124:] in (b"\x00\x02IM", b"\x02\x00MI"):
        import h5py

        with h5py.File(stream, "r") as file:
            return {name: _from_hdf5(node) for name, node in file.items() if not name.startswith("#")}
    from scipy.io import loadmat

    if header[126:] in (b"IM", b"MI"):
        memory.require(
            2 * _unpacked_size(stream, "<" if header[126:] == b"IM" else ">"),
            "Unpacking this file",
            UNPACK_ADVICE,
        )
    stream.seek(0)
    return {name: _from_v5(value) for name, value in loadmat(stream).items() if not name.startswith("__")}


def _unpacked_size(stream: BinaryIO, order: str) -> int:
    """Each compressed variable states its size in its first bytes."""
    position, total, end = 128, 0, stream.seek(0, 2)
    while position + 8 <= end:
        stream.seek(position)
        kind, size = struct.unpack(f"{order}II", stream.read(8))
        position += 8 + size
        if kind == _COMPRESSED:
            size = struct.unpack(
                f"{order}II", zlib.decompressobj().decompress(stream.read(min(size, 4096)), 8)
            )[1]
        total += size
    if position != end:
        raise InputError(
            "The file ends in the middle of a variable: it is truncated or corrupt. Copy or save it again."
        )
    return total


def _from_v5(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
        return None
    flat = value.ravel(order="F")
    if value.dtype.names:
        records = [{field: _from_v5(record[field]) for field in value.dtype.names} for record in flat]
        return records[0] if len(records) == 1 else records
    if value.dtype.kind == "O":
        return [_from_v5(item) for item in flat]
    if value.dtype.kind == "U":
        return _strings([str(item) for item in flat])
    return value


def _strings(rows: list[str]) -> str | list[str]:
    return [row.strip() for row in rows] if len(rows) > 1 else "".join(rows).strip()


def read_dataset(node: Any) -> Any:
    """The values of an HDF5 data set, if they fit in memory."""
    memory.require(
        2 * float(np.prod(node.shape or (), dtype=float)) * node.dtype.itemsize,
        f"The array {node.name}",
        UNPACK_ADVICE,
    )
    return node[()]


def _from_hdf5(node: Any) -> Any:
    import h5py

    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if "MATLAB_sparse" in node.attrs:
        from scipy.sparse import csc_array

        starts = read_dataset(node["jc"]).ravel().astype(np.int64)
        data, rows = (
            read_dataset(node[part]).ravel() if part in node else np.empty(0) for part in ("data", "ir")
        )
        return csc_array(
            (_complex(data), rows.astype(np.int64), starts),
            shape=(int(node.attrs["MATLAB_sparse"]), len(starts) - 1),
        )
    if isinstance(node, h5py.Group):
        fields = {name: _from_hdf5(child) for name, child in node.items()}
        # The fields of a struct array are lists of references that have no class of their own.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in node[name].attrs for name in fields
        ):
            return [dict(zip(fields, values)) for values in zip(*fields.values())]
        return fields
    if "MATLAB_object_decode" in node.attrs:
        return None
    if node.attrs.get("MATLAB_empty", 0):
        return "" if kind == "char" else np.empty((0, 0))
    values = read_dataset(node)
    if h5py.check_ref_dtype(node.dtype):
        return [_from_hdf5(node.file[reference]) for reference in values.ravel()]
    if kind == "char":
        return _strings(["".join(map(chr, row)) for row in np.atleast_2d(values.T)])
    return _complex(values).T  # HDF5 lists MATLAB's axes in reverse


def _complex(values: Any) -> Any:
    return values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
