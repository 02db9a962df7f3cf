"""What netCDF-4 adds to an HDF5 data set: named dimensions, fill values and packing (the CF conventions)."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._utils.labels import label_key
from ..._utils.matrix import Array
from ..._utils.named_axes import Coordinate, NamedArray
from ..._utils.units import unit_text
from ..hdf5_values import read_dataset

#: What netCDF writes into the entries of a variable of floats that were never set.
_DEFAULT_FILL = 9.969209968386869e36
_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable"


def read_values(node: Any) -> Array:
    """Return a data set's values as they were meant: NaN for fill values, and then scaled and shifted."""
    values, attributes = read_dataset(node), node.attrs
    if values.dtype.kind not in "iuf":
        return values
    marks = [np.ravel(attributes[name]) for name in ("_FillValue", "missing_value") if name in attributes]
    if not marks and values.dtype.kind == "f" and values.itemsize > 2 and "DIMENSION_LIST" in attributes:
        marks = [np.array([_DEFAULT_FILL])]
    is_missing = None
    if marks:
        is_missing = np.isin(values, np.concatenate(marks).astype(values.dtype))
    if values.dtype.kind == "i" and _text(attributes.get("_Unsigned", "")).lower() == "true":
        values = values.astype(f"u{values.itemsize}")
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale = float(np.ravel(attributes.get("scale_factor", 1.0))[0])
        offset = float(np.ravel(attributes.get("add_offset", 0.0))[0])
        values = values.astype(float) * scale + offset
    if is_missing is not None and is_missing.any():
        values = np.where(is_missing, np.nan, values)
    return values


def read_units(node: Any) -> str | None:
    return unit_text(_text(node.attrs.get("units", node.attrs.get("unit", ""))))


def name_dimensions(node: Any) -> tuple[str, ...]:
    """By the scales that are attached to them, or by HDF5's own labels. Empty unless all have a name."""
    if "DIMENSION_LIST" not in node.attrs and "DIMENSION_LABELS" not in node.attrs:
        return ()
    names = [dim.label or _name_scale(dim) for dim in node.dims]
    if all(names):
        return tuple(names)
    return ()


def _name_scale(dim: Any) -> str:
    if not len(dim):
        return ""
    return str(dim[0].name.rsplit("/", 1)[-1])


def read_axes(node: Any) -> NamedArray:
    """Return a data set's dimensions and coordinates, without its values."""
    dims = name_dimensions(node)
    coordinates = {}
    for name, dim in zip(dims, node.dims):
        if len(dim) and not _text(dim[0].attrs.get("NAME", "")).startswith(_NO_COORDINATE):
            coordinates[name] = _read_coordinate(dim[0], (name,))
    for name in _text(node.attrs.get("coordinates", "")).split():
        other = node.parent.get(name)
        if other is not None and name not in coordinates and (not other.shape or name_dimensions(other)):
            coordinates[name] = _read_coordinate(other, name_dimensions(other))
    return NamedArray(None, dims, coordinates, read_units(node))


def _read_coordinate(node: Any, dims: tuple[str, ...]) -> Coordinate:
    if node.shape:
        values = read_values(node)
    else:
        values = np.asarray(node[()])
    if values.dtype.kind == "S" and values.itemsize == 1 and values.ndim > 1:  # a row of characters for each
        values, dims = np.array([b"".join(row) for row in values]), dims[:1]
    if values.dtype.kind in "SO":
        values = np.array([label_key(x).strip() for x in values.flat], dtype=object).reshape(values.shape)
    unit = read_units(node)
    if unit and (since := re.match(r"(\w+) since ", unit)):  # dates, of which only the spacing matters
        values, unit = values - values.flat[0], since[1]
    return Coordinate(dims, values, unit)


def _text(attribute: Any) -> str:
    if np.shape(attribute) == (1,):
        attribute = attribute[0]
    return label_key(attribute)
