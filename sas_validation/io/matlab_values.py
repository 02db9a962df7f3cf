"""MATLAB files, v5 and v7.3, as plain Python values.

A struct becomes a dict, a cell array a `Cell`, a struct array a list of dicts, and a char array a string
or a list of strings. Numeric arrays keep MATLAB's shape.
"""

from __future__ import annotations

import struct
import threading
import zlib
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, import_extra
from .._utils.matrix import is_sparse
from .hdf5_values import read_dataset
from .inputs import UNPACK_ADVICE, Input
from .neighbours import Opaque
from .paths import reading

_COMPRESSED = 15
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_import_lock = threading.Lock()


class Cell(list[Any]):
    """The entries of a cell array, column by column."""

    def __init__(self, entries: list[Any], size: tuple[int, ...]) -> None:
        super().__init__(entries)
        self.size = size


def read_matlab_file(path: Path) -> dict[str, Any]:
    with ExitStack() as stack, reading(path, "a MATLAB file"):
        return read_matlab(Input(path.name, stack, path))


def _is_version_73(file: Input) -> bool:
    return file.head[124:128] in (b"\x00\x02IM", b"\x02\x00MI")


def list_variables(file: Input) -> list[str]:
    """The names of a file's variables, without reading their values."""
    from scipy.io import whosmat

    try:
        from scipy.io.matlab import varmats_from_mat
    except ImportError:  # older versions of SciPy have it only here
        from scipy.io.matlab._mio5 import varmats_from_mat

    if _is_version_73(file):
        return [name for name in file.hdf5 if not name.startswith("#")]
    if (order := _BYTE_ORDERS.get(file.head[126:128])) is not None:
        _unpacked_size(file.stream, order)  # refuses a file that is cut short
    try:
        names = [name for name, _, _ in whosmat(file.rewound())]
    except TypeError:  # an object has no shape
        names = [name for name, _ in varmats_from_mat(file.rewound())]
    return [name for name in names if name and not name.startswith("__")]


def read_matlab(file: Input, wanted: Collection[str] | None = None) -> dict[str, Any]:
    """All variables, or those that are `wanted`."""
    names = [name for name in list_variables(file) if wanted is None or name in wanted]
    if _is_version_73(file):
        variables = {name: _from_hdf5(file.hdf5[name]) for name in names}
    else:
        variables = _read_version_5(file, names)
    if _has_objects(variables):
        return _with_objects(variables, file.path)
    return variables


def _read_version_5(file: Input, names: list[str]) -> dict[str, Any]:
    from scipy.io import loadmat

    if (order := _BYTE_ORDERS.get(file.head[126:128])) is not None:
        memory.require(2 * _unpacked_size(file.stream, order), "Unpacking this file", UNPACK_ADVICE)
    # SciPy calls each object "None", cannot decode it, and would warn of the second.
    stored = loadmat(file.rewound(), variable_names=[name for name in names if name != "None"])
    return {name: _from_v5(stored.get(name)) for name in names}


def _has_objects(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_has_objects, value.values()))
    if isinstance(value, list):
        return any(map(_has_objects, value))
    return isinstance(value, Opaque)


def _import_matio() -> ModuleType:
    """Importing it sets an option of pandas for the whole program, which is put back."""
    import pandas as pd

    with _import_lock, pd.option_context("future.infer_string", pd.get_option("future.infer_string")):
        return import_extra("matio", "Reading MATLAB's strings")


def _with_objects(variables: dict[str, Any], path: Path) -> dict[str, Any]:
    """Strings and categoricals are objects, which mat-io decodes. Without it they stay `Opaque`."""
    names = [name for name, value in variables.items() if _has_objects(value)]
    to_decode: list[str] | None = names
    if "None" in names:  # SciPy has lost the name of an object
        to_decode = None
    try:
        decoded = _import_matio().load_from_mat(str(path), variable_names=to_decode)
    except Exception:  # the plain variables may be all that is wanted, and an Opaque that is needed says so
        return variables
    variables.pop("None", None)
    wanted = (
        name for name in decoded if not name.startswith("__") and (name in names or name not in variables)
    )
    return variables | {name: _from_v5(decoded[name]) for name in wanted}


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
    if type(value).__name__ == "MatlabFunction":
        return None
    if type(value).__name__ == "Categorical":
        value = np.asarray(value).astype(str)
    if type(value).__name__ == "MatlabOpaque" or not (isinstance(value, np.ndarray) or is_sparse(value)):
        return Opaque()
    if is_sparse(value):
        return value
    flat = value.ravel(order="F")
    if value.dtype.names:
        records = [{field: _from_v5(record[field]) for field in value.dtype.names} for record in flat]
        if len(records) == 1:
            return records[0]
        return records
    if value.dtype.kind == "O":
        return Cell([_from_v5(item) for item in flat], value.shape)
    if value.dtype.kind in "UT":
        return _strings(list(map(_text_or_empty, flat.tolist())))
    return value


def _text_or_empty(item: object) -> str:
    if isinstance(item, str):
        return item
    return ""


def _strings(rows: list[str]) -> str | list[str]:
    if len(rows) > 1:
        return [row.strip() for row in rows]
    return "".join(rows).strip()


def _from_hdf5(node: Any) -> Any:
    import h5py

    kind = node.attrs.get("MATLAB_class", b"")
    if isinstance(kind, bytes):
        kind = kind.decode()
    if "MATLAB_sparse" in node.attrs:
        from scipy.sparse import csc_array

        starts = read_dataset(node["jc"]).ravel().astype(np.int64)
        data, rows = np.empty(0), np.empty(0)  # a matrix of zeros stores neither
        if "data" in node:
            data = read_dataset(node["data"]).ravel()
        if "ir" in node:
            rows = read_dataset(node["ir"]).ravel()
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
        if kind == "function_handle":
            return None
        return Opaque()
    if node.attrs.get("MATLAB_empty", 0):
        if kind == "char":
            return ""
        return np.empty((0, 0))
    values = read_dataset(node)
    if h5py.check_ref_dtype(node.dtype):
        return Cell([_from_hdf5(node.file[reference]) for reference in values.ravel()], values.shape[::-1])
    if kind == "char":
        return _strings(["".join(map(chr, row)) for row in np.atleast_2d(values.T)])
    return _complex(values).T  # HDF5 lists MATLAB's axes in reverse


def _complex(values: Any) -> Any:
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    return values


def is_matrix(value: object) -> bool:
    return is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2 and value.size > 1)
