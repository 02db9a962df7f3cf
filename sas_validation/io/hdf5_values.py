"""The values of HDF5 data sets, for the formats that are built on HDF5."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError
from .inputs import UNPACK_ADVICE


def read_dataset(node: Any) -> Any:
    """The values of a data set, if they fit in memory."""
    size = 2 * float(np.prod(node.shape or (), dtype=float)) * node.dtype.itemsize
    memory.require(size, f"The array {node.name}", UNPACK_ADVICE)
    if node.is_virtual:
        for source in node.virtual_sources():
            _check_source(node, source.file_name, source.dset_name)
    return node[()]


def _check_source(node: Any, name: str, dataset: str) -> None:
    """HDF5 fills in for the parts of a virtual data set that it cannot find."""
    import h5py

    own = Path(node.file.filename)
    if node.file.driver == "fileobj":  # it was unpacked into memory, where nothing lies beside it
        places = []
    elif name == ".":
        places = [own]
    else:
        places = [own.parent / name, Path(name), own.parent / Path(name).name]
    for place in filter(Path.is_file, places):
        with h5py.File(place, "r") as file:
            if dataset in file:
                return
    raise InputError(
        f"{node.name} is a virtual data set, and its part {dataset!r} in {name} is not found. Put that file "
        "beside this one, and leave both unpacked."
    )
