"""Plain HDF5 files as named values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import InputError
from ..._utils.labels import label_key
from ..contents import Edges, Numbers
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..variables import Unread, lists_spikes, read_variables


def recognise(file: Input) -> bool:
    """A damaged one by its name, so that the error says what it was meant to be."""
    return file.is_hdf5 or (file.is_binary and file.suffix in (".h5", ".hdf5", ".nwb", ".nix"))


def read(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    return read_variables(_variables(file, options), file.name, False, options)


def is_recording(file: Input, options: ReadOptions) -> bool:
    return lists_spikes(_variables(file, options), options)


def _variables(file: Input, options: ReadOptions) -> dict[str, Any]:
    import h5py

    found: dict[str, Any] = {}
    seen = {file.hdf5["/"]}

    def visit(group: Any, path: str) -> None:
        # A second name for something is followed only to where `key` leads.
        for own in sorted(group, key=lambda x: not isinstance(group.get(x, getlink=True), h5py.HardLink)):
            name, node = path + own, group.get(own)
            if node is None:
                if options.key is None or options.key.strip("/").split("/")[-1] == own:
                    options.warn(
                        f"The link {name!r} in {file.name} leads to a file or object that is not there."
                    )
                continue
            if node in seen and not f"{(options.key or '').strip('/')}/".startswith(f"{name}/"):
                continue
            seen.add(node)
            if "pandas_type" in node.attrs:
                raise InputError(
                    "This is a pandas HDF store, which may hold pickles. Export the table with to_csv."
                )
            if isinstance(node, h5py.Group) and {"data", "indices", "indptr"} <= node.keys():
                found[name] = _sparse_group(node)
            elif isinstance(node, h5py.Group):
                visit(node, f"{name}/")
            elif isinstance(node, h5py.Dataset) and node.shape:
                units = label_key(node.attrs.get("units", node.attrs.get("unit", "")))
                dtype = np.dtype("S") if h5py.check_string_dtype(node.dtype) else node.dtype
                found[name] = Unread(node.shape, dtype, partial(read_dataset, node), units)

    visit(file.hdf5, "")
    if options.key and hasattr(node := file.hdf5.get(options.key), "dtype") and node.shape:
        found.setdefault(options.key.strip("/"), Unread(node.shape, node.dtype, partial(read_dataset, node)))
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
