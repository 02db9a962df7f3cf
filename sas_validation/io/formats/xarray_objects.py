"""xarray's objects, by their named axes and their own times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..._utils.errors import some
from ..._utils.headers import edge_columns, time_axis
from ..._utils.matrix import is_instance
from ..._utils.named_axes import NamedArray
from ..contents import Numbers
from ..inputs import Input
from ..named_arrays import named_matrices, named_segments, usable_roles
from ..read_options import ReadOptions
from ..recordings import Segment
from .in_memory import read_arrays


def has_time(given: Input, options: ReadOptions) -> bool:
    """Whether it has times of its own, along which it can be cut."""
    if is_instance(given.value, "xarray", "Dataset"):
        return True
    time = time_axis(given.value.dims)
    return time is not None and time in given.value.coords and not edge_columns(given.value.dims)


def read_matrices(given: Input, options: ReadOptions) -> Sequence[Numbers]:
    array = NamedArray.from_xarray(given.value)
    if (roles := usable_roles(array.dims, options)) is not None:
        return named_matrices(array, roles, given.name, options)
    return read_arrays(replace(given, value=array.values), options)


def read(given: Input, options: ReadOptions) -> Sequence[Segment | Numbers]:
    array = given.value
    if is_instance(array, "xarray", "Dataset"):
        timed = [(str(name), x) for name, x in array.data_vars.items() if time_axis(x.dims)]
        array = options.pick_signal(timed, "The Dataset")
    if time_axis(array.dims) is not None:
        return named_segments(NamedArray.from_xarray(array), given.name, True, options)
    matrices = read_matrices(given, options)
    if not matrices[0].stored_transposed:
        options.note(
            f"None of the dimensions {some(array.dims)} is called time, so the last was taken to be."
        )
    return matrices
