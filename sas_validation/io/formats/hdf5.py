"""HDF5 files as named values. netCDF-4 and Julia's JLD2 are HDF5 too."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import InputError
from ..contents import Edges, Numbers
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..neighbours import Unread
from ..read_options import ReadOptions
from ..recordings import Segment
from ..variables import has_own_times, lists_spikes, read_variables
from . import netcdf


def recognise(file: Input) -> bool:
    """A damaged one by its name, so that the error says what it was meant to be."""
    return file.is_hdf5 or (file.is_binary and file.suffix in (".h5", ".hdf5", ".nwb", ".nix"))


def is_from_mne_connectivity(file: Input) -> bool:
    """Its nodes share one flattened axis, whose meaning lies in attributes."""
    name = "__xarray_dataarray_variable__"
    return file.has("node_in -> node_out") or (file.has(name) and "n_nodes" in file.hdf5[name].attrs)


def is_from_julia(file: Input) -> bool:
    return file.head.startswith((b"HDF5-based Julia Data Format", b"Julia data file (HDF5)"))


def read(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    return read_variables(_variables(file, options), file.name, is_from_julia(file), options)


def is_recording(file: Input, options: ReadOptions) -> bool:
    variables = _variables(file, options)
    return lists_spikes(variables, options) or has_own_times(variables, options)


def _unread(node: Any, is_reversed: bool) -> Unread:
    """Julia, like MATLAB, lists the axes of its arrays in reverse."""
    import h5py

    if h5py.check_string_dtype(node.dtype):
        dtype = np.dtype("S")
    else:
        dtype = node.dtype
    if is_reversed:
        return Unread(node.shape[::-1], dtype, lambda: read_dataset(node).T)
    read_axes = None
    if netcdf.name_dimensions(node):
        read_axes = partial(netcdf.read_axes, node)
    return Unread(node.shape, dtype, partial(netcdf.read_values, node), netcdf.read_units(node), read_axes)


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
                found[name] = _unread(node, is_from_julia(file))
            elif isinstance(node, h5py.Dataset) and node.dtype.names and is_from_julia(file):
                _tell_of_julia_type(name, options)

    visit(file.hdf5, "")
    if options.key and hasattr(node := file.hdf5.get(options.key), "dtype") and node.shape:
        found.setdefault(options.key.strip("/"), _unread(node, is_from_julia(file)))
    return found


def _tell_of_julia_type(name: str, options: ReadOptions) -> None:
    fact = (
        f"{name!r} is one of Julia's own types, such as a sparse or a transposed matrix, and is not read. "
        f"Save Matrix({name}) in its place."
    )
    if options.key is None:
        options.warn(fact)
    elif options.key.strip("/") == name:
        raise InputError(fact)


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
    if "csr" in layout:
        return csr_array(parts, shape=tuple(attributes["shape"]))
    return csc_array(parts, shape=tuple(attributes["shape"]))
