"""Macaque V1 responses to moving bars (Chen et al. 2022), prepared as in the paper."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import EllipsisType
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from .._utils.errors import InputError, Option, check_choice, check_count, some
from ..activity import Conditions
from ..activity.from_arrays import continuous_trials
from ..activity.from_segments import neo_trials
from ..activity.loading import prepare_reference
from ..activity.preparation import Preparation
from ..activity.recording import Trial
from ..activity.selection import Selection
from ..generators.v1 import BEFORE, DIRECTIONS, SWEEP, TRIAL
from ..io.formats.neo_files import read_nix
from ..io.matlab_values import read_matlab_file
from ..io.paths import reading
from ..io.sources import file_kind
from .download import Remote

if TYPE_CHECKING:
    from elephant.kernels import Kernel
    from numpy.typing import ArrayLike
    from pandas import DataFrame
    from quantities import Quantity

Time: TypeAlias = "float | str | Quantity"
Span: TypeAlias = "Sequence[Time] | Quantity"
Table: TypeAlias = "str | PathLike[str] | DataFrame | Mapping[str, ArrayLike]"
Channels: TypeAlias = "ArrayLike | slice"
Alignment: TypeAlias = Literal["peak", "condition_peak", "start", "event"]
Session: TypeAlias = Literal["L_RF_260617", "A_RF_280818", "L_RF_280617", "A_RF_290818"]

_BASE = "https://gin.g-node.org/NIN/V1_V4_1024_electrode_resting_state_data/raw/bcf0f801f14e409ee12133aa305293cd32b1707f"
_IN_V4 = {"L": (2, 3), "A": (2, 5)}
_CITATION = (
    "Chen et al. (2022), 1024-channel electrophysiological recordings in macaque V1 and V4 during resting "
    "state, Scientific Data 9:77; DOI 10.12751/g-node.i20kyh"
)
_ELECTRODE = "within_array_electrode_ID"


def load_v1_bars(
    path: str | PathLike[str],
    session: str | None = None,
    array: int = 11,
    *,
    table: Table | None = None,
    align_to: Alignment | None = None,
    window: Span | None = (-0.2, 0.2),
    search: Span | EllipsisType | None = ...,
    channels: Channels | EllipsisType | None = ...,
    bin_size: Time | None = None,
    smoothing: Time | Kernel | None = None,
    resample: Time | None = None,
    baseline: Span | None = None,
    zscore: bool = False,
    event: str | None = None,
    unequal: Literal["error", "crop", "pad"] = "error",
    align: Alignment = "peak",
) -> Conditions:
    """The 64 x 400 matrices of multi-unit activity (MUAe) of the four bar directions, in electrode order.

    Each is cut 200 ms either side of the peak of the electrode average, which is sought in the 1000 ms of
    the stimulus. This has been run on files in the data set's layout, but not on the recordings.

    Parameters
    ----------
    path
        A NIX or MAT file, or a folder that holds one at any depth. NIX is preferred.
    session, array
        Which file to take from a folder, such as ``"L_RF_260617"`` and 11.
    table
        The trial table of a MAT file, if it is not in ``metadata/epochs`` or beside the file.
    align_to
        ``"peak"`` (the default) for each trial's own, or ``"condition_peak"`` for that of the direction's
        average. `align` is an older name for it.
    window, search, channels, bin_size, smoothing, resample, baseline, zscore, event, unequal
        As for `load_trials`. A trial starts 0.3 s before the bar appears. Unless given, `search` is the
        stimulus, and `channels` are all in electrode order.

    Returns
    -------
    Conditions
        The trials by direction.

    Raises
    ------
    InputError
        If the file or its trial table is not found, or is not of a session with moving bars.

    References
    ----------
    Chen et al. (2022), Scientific Data 9:77; the data set has the DOI 10.12751/g-node.i20kyh.
    """
    file = _choose_file(Path(path).expanduser(), session, array)
    with reading(file):
        kind = file_kind(file)
        if kind not in ("nix", "mat"):
            raise InputError("This is neither a NIX nor a MAT file. For other recordings, use load_trials.")
        if table is None and kind == "mat":
            table = _find_table(file, session)
        selection = Selection(table=table, kind="signal")
        trials, simulated = {"nix": _from_nix, "mat": _from_mat}[kind](file, selection)
        if selection.table is not None:  # its onsets are the bar's
            trials = [
                replace(t, start=t.start - BEFORE / 1000, stop=t.start + (TRIAL - BEFORE) / 1000)
                for t in trials
            ]
        found = {trial.condition for trial in trials if not trial.fault}
        if not found & set(DIRECTIONS):
            raise InputError(
                f"It has no trials named {some(DIRECTIONS)}, so it is not a session with moving bars. For "
                "other tasks, use load_trials."
            )
    if simulated:
        selection.notes.append("This session is simulated.")
    if (
        (name := _session_of(file))
        and (number := re.search(r"array(\d+)", file.name))
        and int(number[1]) in _IN_V4.get(name[0], ())
    ):
        selection.notes.append(f"Array {number[1]} of this monkey lies in V4.")
    align = align_to or align
    if search is ...:
        search = None
        if align.endswith("peak"):
            search = BEFORE / 1000, (BEFORE + SWEEP) / 1000
    if channels is ...:
        channels = sorted(trials[0].data.labels or ())
    with reading(file):
        preparation = Preparation(
            align, event, window, search, bin_size, smoothing, channels, baseline, zscore, resample, unequal
        )
        result = prepare_reference(trials, preparation, selection, [file])
    for direction in [
        *(name for name in DIRECTIONS if name in result),
        *(name for name in result if name not in DIRECTIONS),
    ]:
        result[direction] = result.pop(direction)
        if simulated:
            result[direction].info["simulated"] = True
        else:
            result[direction].info["citation"] = _CITATION
    return result


def _session_of(file: Path) -> str | None:
    folder = file.resolve().parent
    if folder.name == "MUAe":
        return folder.parent.name
    return None


def _choose_file(path: Path, session: str | None, array: int) -> Path:
    check_count("array", array)
    if not path.is_dir():
        if not path.exists():
            raise InputError(
                f"{path} does not exist. Check the path, or download a session with fetch_v1_bars."
            )
        if session and _session_of(path) not in (None, session):
            raise InputError(f"{path} belongs to the session {_session_of(path)}, not {session}.")
        return path
    everything = sorted(
        file for suffix in ("nix", "mat") for file in path.rglob(f"NSP*_array*_MUAe.{suffix}")
    )
    files = [
        x
        for x in everything
        if x.stem.endswith(f"_array{array}_MUAe") and (not session or _session_of(x) in (None, session))
    ]
    if not files:
        held = ""
        if everything:
            held = f" It holds {some(str(x.relative_to(path)) for x in everything)}."
        raise InputError(
            f"{path} has no {_remote_path(session or '<session>', array)}, nor its .mat.{held} Check ",
            Option("session"),
            " and ",
            Option("array"),
            ".",
        )
    if not session:  # the other tasks have no bars
        files = [x for x in files if "_RF_" in (_session_of(x) or "")] or files
    if len(folders := {file.parent for file in files}) > 1:
        raise InputError(
            f"{path} holds several sessions: "
            f"{some(sorted(_session_of(x / 'file') or x.name for x in folders))}. Choose one with ",
            Option("session"),
            ".",
        )
    return max(files, key=lambda file: file.suffix == ".nix")


def _find_table(file: Path, session: str | None) -> Path:
    name = f"epochs_{session or _session_of(file) or '*'}.csv"
    folders = [file.parent, *(parent / "metadata" / "epochs" for parent in file.resolve().parents[:4])]
    tables = next((found for folder in folders if (found := sorted(folder.glob(name)))), [])
    if len(tables) > 1:
        tables = [table for table in tables if "_RF" in table.name] or tables
    if len(tables) != 1:
        fault = (
            f"there are several: {some(x.name for x in tables)}"
            if tables
            else f"there is no {name} in metadata/epochs or beside it"
        )
        raise InputError(
            f"A MAT file needs its trial table, and {fault}. Name it with ",
            Option("table"),
            ", or give ",
            Option("session"),
            ".",
        )
    return tables[0]


def _from_nix(file: Path, selection: Selection) -> tuple[list[Trial], bool]:
    blocks = read_nix(file)
    signals = [signal for block in blocks for segment in block.segments for signal in segment.analogsignals]
    if not signals or _ELECTRODE not in signals[0].array_annotations:
        raise InputError(
            f"It has no signal with a {_ELECTRODE} for each channel. For other recordings, use load_trials."
        )
    if selection.table is None and any(segment.epochs for block in blocks for segment in block.segments):
        selection.condition = "name"
    trials = neo_trials(blocks, selection)
    selection.condition = None
    return trials, bool(blocks[0].annotations.get("simulated"))


def _from_mat(file: Path, selection: Selection) -> tuple[list[Trial], bool]:
    variables = read_matlab_file(file)
    if absent := [name for name in ("data", _ELECTRODE) if name not in variables]:
        raise InputError(f"It has no variable {some(absent)}. For other recordings, use load_trials.")
    labels = tuple(np.ravel(variables[_ELECTRODE]).astype(int).tolist())
    selection.sampling_rate = 1000.0
    return continuous_trials(variables["data"], selection, (labels, labels), "uV"), "simulated" in variables


def _remote_path(session: str, array: int) -> str:
    return f"data/{session}/MUAe/NSP{(array + 1) // 2}_array{array}_MUAe.nix"


def _check_whole(file: Path) -> None:
    """HDF5 records its own length, so a file that was cut short does not open."""
    if file_kind(file) != "nix":
        raise InputError("This is not a NIX file.")


def fetch_v1_bars(
    session: Session = "L_RF_260617",
    array: int = 11,
    *,
    path: str | PathLike[str] | None = None,
    progress: bool | None = None,
    table: Table | None = None,
    align_to: Alignment | None = None,
    window: Span | None = (-0.2, 0.2),
    search: Span | EllipsisType | None = ...,
    channels: Channels | EllipsisType | None = ...,
    bin_size: Time | None = None,
    smoothing: Time | Kernel | None = None,
    resample: Time | None = None,
    baseline: Span | None = None,
    zscore: bool = False,
    event: str | None = None,
    unequal: Literal["error", "crop", "pad"] = "error",
    align: Alignment = "peak",
) -> Conditions:
    """Download one array's NIX file of a session into the cache, and load it with `load_v1_bars`.

    `path`, or SAS_VALIDATION_DATA, names a local copy in the data set's layout instead. No checksums are
    published, so a download is kept only if it opens as a whole NIX file. `progress` forces the progress
    bar on or off, and the other options are those of `load_v1_bars`.

    Returns
    -------
    Conditions
        The trials by direction.

    Raises
    ------
    InputError
        If the file cannot be had.
    """
    check_choice("session", session, get_args(Session))
    check_count("array", array)
    if array > 16:
        raise InputError(f"array must be from 1 to 16, not {array}.")
    (file,) = (
        Remote("v1", _BASE, {_remote_path(session, array): None}, _check_whole).fetch(path, progress).values()
    )
    return load_v1_bars(
        file,
        session,
        array,
        table=table,
        align_to=align_to,
        window=window,
        search=search,
        channels=channels,
        bin_size=bin_size,
        smoothing=smoothing,
        resample=resample,
        baseline=baseline,
        zscore=zscore,
        event=event,
        unequal=unequal,
        align=align,
    )
