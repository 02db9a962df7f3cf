"""Trials from a file, by whichever reader understands it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.errors import InputError, import_extra, some
from ..io import load
from ..io.containers import detect, open_unpacked
from ..io.matlab import read_matlab_file
from ..io.paths import find_files
from ..io.request import reading
from .from_arrays import choose_variable, continuous_trials, matrix_trials, struct_arrays, struct_trials
from .from_neo import neo_trials
from .from_nwb import nwb_trials
from .recording import Trial
from .selection import USUAL_CONDITIONS, Selection

#: Neo lists readers for these extensions too, but such files are ours to read, or say nothing by themselves.
_NOT_FOR_NEO = {
    "",
    "asc",
    "csv",
    "h5",
    "json",
    "mat",
    "nix",
    "npy",
    "nwb",
    "pickle",
    "pkl",
    "tsv",
    "txt",
    "xml",
}
#: The first would run code from the file. The others would make up a sampling rate or a channel count.
_UNSAFE_READERS = ("PickleIO", "RawBinarySignalIO", "AsciiSignalIO", "AsciiSpikeTrainIO", "NestIO")


def file_kind(path: Path) -> str:
    """``"nix"``, ``"nwb"``, ``"mat"``, ``"matrices"``, or ``"neo"`` for the rest."""
    if path.is_dir() or _is_for_neo(path):
        return "neo"
    with reading(path), open_unpacked(path) as stream:
        kind = detect(stream, path)
        if kind == "hdf5" or path.suffix.lower() in (".nix", ".nwb"):
            import h5py

            with reading(path, "an HDF5, NIX or NWB file"), h5py.File(stream, "r") as file:
                if "nwb_version" in file.attrs or "nwb_version" in file:
                    return "nwb"
                if file.attrs.get("format") in ("nix", b"nix"):
                    return "nix"
    return kind if kind == "mat" else "matrices"


def _is_for_neo(path: Path) -> bool:
    from neo.io import io_by_extension

    extension = path.suffix.lower()[1:]
    if extension in _NOT_FOR_NEO or extension not in io_by_extension or not path.is_file():
        return False
    if extension in ("dat", "bin", "raw", "res") or extension.isdigit():  # people name matrices so, too
        with reading(path), path.open("rb") as stream:
            head = stream.read(2048)
        return b"\0" in head and not head.startswith(
            (b"\xff\xfe", b"\xfe\xff", b"\x93NUMPY", b"\x1f\x8b", b"PK", b"MATLAB", b"\x89HDF")
        )
    return True


def is_recording(path: Path) -> bool:
    """Whether the file holds trials to cut, as opposed to finished matrices."""
    if (kind := file_kind(path)) != "mat":
        return kind != "matrices"
    variables = read_matlab_file(path)
    records = [record for found in struct_arrays(variables).values() for record in found[:1]]
    return _is_neo_block(variables) or any(
        {"data", "spikes"} & set(x) and {"trialId", *USUAL_CONDITIONS} & set(x) for x in records
    )


def _is_neo_block(variables: dict[str, Any]) -> bool:
    return isinstance(variables.get("block"), dict) and "segments" in variables["block"]


def find_recordings(where: Any) -> list[Path]:
    """As `find_files`, except that a folder with the files of one recording system counts as one."""
    is_folder = isinstance(where, str | PathLike) and Path(where).is_dir()
    if is_folder and any(map(_is_for_neo, Path(where).rglob("*"))):
        return [Path(where)]
    return find_files(where)


@contextmanager
def file_trials(path: Path, selection: Selection) -> Iterator[list[Trial]]:
    """The file stays open inside, since its signals may be read only as they are cut."""
    kind = file_kind(path)
    if kind == "nwb":
        pynwb = import_extra("pynwb", "Reading NWB")
        with reading(path, "NWB"):
            io = pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True)
        with io:
            with reading(path, "NWB"):
                trials = nwb_trials(io.read(), selection)
            yield trials
        return
    with reading(path):
        if kind == "mat":
            trials = _matlab(path, selection)
        elif kind == "matrices":
            trials = matrix_trials(load(path, key=selection.key), selection)
        else:
            trials = neo_trials(read_nix(path) if kind == "nix" else _read_with_neo(path), selection)
    yield trials


def read_nix(path: Path) -> list[Any]:
    """The file's Blocks. NixIOFr is not used, since it loses the units of times."""
    import nixio
    from neo.io import NixIO

    with reading(path, "NIX"):
        with nixio.File.open(str(path), nixio.FileMode.ReadOnly) as file:
            foreign = not any(group.type == "neo.segment" for block in file.blocks for group in block.groups)
            arrays = [array.name for block in file.blocks for array in block.data_arrays]
        if foreign:
            raise InputError(
                "This NIX file has no Neo Segment: Neo did not write it, and so cannot read it. It holds "
                f"{some(arrays) or 'no arrays'}. Read those with nixio, and pass them as Neo objects."
            )
        with NixIO(str(path), "ro") as io:
            return list(io.read_all_blocks())


def _read_with_neo(path: Path) -> Any:
    import neo

    try:
        candidates = [io for io in neo.io.list_candidate_ios(path) if io.__name__ not in _UNSAFE_READERS]
    except ValueError:
        candidates = []
    faults = []
    for io in candidates:
        try:
            return list(io(str(path)).read())
        except Exception as error:  # each reader has its own ways to refuse a file that is not its own
            faults.append(f"{io.__name__}: {error}")
    raise InputError(
        f"No Neo reader could read it ({'; '.join(faults) or 'none can without being told its layout'}). "
        "Open it with the right class from neo.io, and pass the Block."
    )


def _matlab(path: Path, selection: Selection) -> list[Trial]:
    variables = read_matlab_file(path)
    if _is_neo_block(variables):
        from neo.io import NeoMatlabIO

        with reading(path, "a MATLAB file written by Neo"):
            return neo_trials(NeoMatlabIO(str(path)).read_block(), selection)
    structs = struct_arrays(variables)
    if structs and selection.table is None and (selection.key in structs or selection.key not in variables):
        name = choose_variable(structs, selection.key, "struct arrays")
        return struct_trials(name, structs[name], selection)
    if selection.table is None:
        ensemble = load(path, key=selection.key)
        if len(ensemble) == 1 and ensemble.shape[1] > 10 * ensemble.shape[2]:
            raise InputError(
                "This looks like a continuous signal without trials. Give table= and sampling_rate=."
            )
        return matrix_trials(ensemble, selection)
    arrays = {name: x for name, x in variables.items() if isinstance(x, np.ndarray) and x.size > 1}
    signals = (
        arrays if selection.key else {name: x for name, x in arrays.items() if min(x.shape) > 1} or arrays
    )
    array = signals[choose_variable(signals, selection.key, "arrays")]
    names = (
        np.ravel(variables.get(key, ())).tolist() for key in ("within_array_electrode_ID", "channel_names")
    )
    labels = next((tuple(x) for x in names if len(set(x)) == len(x) == min(array.shape)), None)
    return continuous_trials(array, selection, (labels, labels))
