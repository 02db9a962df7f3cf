"""The cells that suite2p has found, from its folder or its Fall.mat.

ops.npy and stat.npy are pickles, and are never opened.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ..._utils import memory
from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, some
from ..._utils.matrix import Array
from ..inputs import Input
from ..matlab_values import list_variables, read_matlab
from ..neighbours import stated_rate
from ..paths import natural_key, reading
from ..read_options import ReadOptions
from ..recordings import Segment, Signal

#: Each is ROI x frame: the fluorescence, that of the neuropil, the deconvolved trace, and a second channel's.
_SIGNALS = ("F", "Fneu", "spks", "F_chan2", "Fneu_chan2")
_PLANE = re.compile("plane[0-9]+|combined")


def _is_plane(folder: Path) -> bool:
    return (folder / "iscell.npy").is_file() and any((folder / f"{x}.npy").is_file() for x in _SIGNALS)


def _find_planes(folder: Path) -> list[Path]:
    inner = (x for x in folder.iterdir() if _PLANE.fullmatch(x.name) and _is_plane(x))
    return sorted(inner, key=lambda plane: natural_key(plane.name))


def is_folder(path: Path) -> bool:
    """Whether it is the folder of a plane, or the one that holds those."""
    return path.is_dir() and (_is_plane(path) or bool(_find_planes(path)))


def is_traces_file(path: Path) -> bool:
    return path.suffix == ".npy" and path.stem in _SIGNALS and _is_plane(path.parent)


def is_matlab_file(file: Input) -> bool:
    if not file.head.startswith(b"MATLAB"):
        return False
    with reading(file.path, "a MATLAB file"):
        return {"F", "iscell"} <= set(list_variables(file))


def is_recording(file: Input, options: ReadOptions) -> bool:
    """With `key`, Fall.mat is a file of matrices like any other."""
    return options.key is None


def read_folder(given: Input, options: ReadOptions) -> list[Segment]:
    folder = _choose_plane(given.path, options)

    def read_array(name: str) -> Array:
        options.side_files.append(path := folder / f"{name}.npy")
        with reading(path, "a .npy file"):
            return np.load(path, mmap_mode="r", allow_pickle=False)

    rate = None
    if (path := folder / "Fall.mat").is_file():
        with ExitStack() as stack, reading(path, "a MATLAB file"):
            rate = _read_rate(read_matlab(Input(path.name, stack, path), ["ops"]))
        options.side_files.append(path)
    traces = {name: partial(read_array, name) for name in _SIGNALS if (folder / f"{name}.npy").is_file()}
    return [_make_segment(traces, _find_cells(read_array("iscell"), options), rate, folder, options)]


def read_matlab_file(file: Input, options: ReadOptions) -> list[Segment]:
    variables = read_matlab(file, [*_SIGNALS, "iscell", "ops"])
    traces = {name: partial(np.asarray, variables[name]) for name in _SIGNALS if name in variables}
    if options.key is None:
        is_cell = _find_cells(variables["iscell"], options)
    elif options.key in traces:
        options.note(
            Option("key", options.key), " takes all ROIs; ", Option("signal", options.key),
            " in its place takes the cells only.",
        )  # fmt: skip
        traces, is_cell = {options.key: traces[options.key]}, None
    else:
        raise InputError(
            f"suite2p's traces are {some(traces)}. Leave out ", Option("key"), ", and choose one with ",
            Option("signal"), ".",
        )  # fmt: skip
    return [_make_segment(traces, is_cell, _read_rate(variables), file.path.parent, options)]


def _choose_plane(folder: Path, options: ReadOptions) -> Path:
    """Planes hold different cells, and are not trials."""
    if _is_plane(folder):
        return folder
    planes = _find_planes(folder)
    if len(planes) > 1 and planes[0].name != "combined":
        raise InputError(
            f"There are the planes {some(x.name for x in planes)}, and no combined view of them. Name the "
            "folder of one."
        )
    options.note(f"suite2p's folder {planes[0].name!r} was read.")
    return planes[0]


def _read_rate(variables: Mapping[str, object]) -> float | None:
    """``ops.fs`` is the rate of each plane."""
    ops = variables.get("ops")
    if not isinstance(ops, dict):
        return None
    return stated_rate({"fs": ops.get("fs")})


def _find_cells(iscell: Array, options: ReadOptions) -> Array:
    """True for each ROI that is a cell. `iscell` is ROI x 2: that verdict, and the classifier's belief."""
    if len(iscell):
        is_cell = np.asarray(iscell).reshape(len(iscell), -1)[:, 0] > 0
    else:
        is_cell = np.zeros(0, bool)
    if not is_cell.any():
        raise InputError("iscell marks no ROI as a cell. Classify them in suite2p first.")
    options.note(f"{is_cell.sum()} of suite2p's {len(is_cell)} ROIs are marked as cells, and were taken.")
    return is_cell


def _make_segment(
    traces: Mapping[str, Callable[[], Array]],
    is_cell: Array | None,
    stated: float | None,
    folder: Path,
    options: ReadOptions,
) -> Segment:
    rate = options.choose_rate(stated)
    if rate is None:
        raise InputError(
            "suite2p keeps the rate in a pickle, which is never opened. Give its fs, as in ",
            Option("sampling_rate", "30Hz"), ".",
        )  # fmt: skip

    def make_signal(name: str) -> Signal:
        values = traces[name]()
        if values.ndim != 2 or (is_cell is not None and len(values) != len(is_cell)):
            raise InputError(
                f"{name} does not have a row for each ROI in iscell. Let suite2p save both again."
            )
        if is_cell is None:
            noun, rois = "ROI", np.arange(len(values))
        else:
            noun, rois = "cell", np.flatnonzero(is_cell)
        memory.require(len(rois) * values[:1].nbytes, f"suite2p's {name}", "Save a part of it as .npy.")
        axes = Axes("recording", noun, "frame", "activity")
        return Signal(np.asarray(values[rois]).T, rate, labels=tuple(rois.tolist()), axes=axes)

    signals = [(name, partial(make_signal, name)) for name in traces]
    if options.signal is None and len(signals) > 1:
        options.note(f"{signals[0][0]} was taken; ", Option("signal"), f" chooses among {some(traces)}.")
    plane = None
    if _PLANE.fullmatch(folder.name):
        plane = folder.name
    return Segment("the recording", signals, usual=signals[:1], cell_set=plane)
