"""MNE's Raw, Epochs and Evoked objects, and through MNE its own files, EEGLAB, EDF and BrainVision."""

from __future__ import annotations

import gzip
import importlib.util
import re
import struct
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, import_extra, some
from ..._utils.matrix import Array, is_instance
from ..._utils.units import conversion_factor, unit_text
from ..inputs import Input
from ..matlab_values import read_matlab
from ..paths import reading
from ..read_options import ReadOptions
from ..recordings import Gaps, Marks, Segment, Signal, own_zero, ready
from . import neo_files

SUFFIXES = {
    ".fif": "MNE",
    ".set": "EEGLAB",
    ".edf": "EDF",
    ".bdf": "BDF",
    ".gdf": "GDF",
    ".vhdr": "BrainVision",
}
#: By the number that the FIF format gives them.
_UNITS = {107: "V", 112: "T", 201: "T/m", 6: "mol"}
_BRAIN = ("eeg", "mag", "grad", "seeg", "ecog", "dbs", "csd", "hbo", "hbr")
_FIF = b"\0\0\0d\0\0\0\x1f"
#: The tag FIFF_REF_ROLE, with one integer of 4 bytes that says FIFFV_ROLE_NEXT_FILE.
_NEXT_FILE = struct.pack(">5i", 115, 3, 4, 0, 2)


def is_mne(value: object) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(map(is_mne, value))
    return any(
        is_instance(value, *kind)
        for kind in (("mne.io", "BaseRaw"), ("mne", "BaseEpochs"), ("mne", "Evoked"))
    )


def recognise(file: Input) -> bool:
    if file.is_folder or file.suffix == ".set":  # Axona's .set is text
        return file.head.startswith(b"MATLAB")
    return file.head.startswith(_FIF) or (file.suffix in SUFFIXES and bool(file.head))


def without_continuations(files: list[Path]) -> list[Path]:
    """MNE splits a large FIF file, and reading the first part brings in the rest."""
    given = set(files)
    kept = []
    for file in files:
        earlier = [file.with_name(name) for name in _name_earlier_part(file.name)]
        if not any(part in given and _is_continued(part) for part in earlier):
            kept.append(file)
    return kept


def _name_earlier_part(name: str) -> list[str]:
    """x-1.fif follows x.fif, and in BIDS x_split-02_meg.fif follows x_split-01_meg.fif."""
    names = []
    if match := re.fullmatch(r"(.*)-([0-9]+)(\.fif(?:\.gz)?)", name):
        names += [f"{match[1]}-{int(match[2]) - 1}{match[3]}", match[1] + match[3]]
    if match := re.fullmatch(r"(.*_split-)([0-9]+)(.*\.fif(?:\.gz)?)", name):
        names.append(f"{match[1]}{int(match[2]) - 1:0{len(match[2])}}{match[3]}")
    return names


def _is_continued(path: Path) -> bool:
    """Whether a tag near its end refers to a next file."""
    open_file: Any = open
    if path.suffix == ".gz":
        open_file = gzip.open
    with reading(path, "a FIF file"), open_file(path, "rb") as stream:
        stream.seek(max(0, stream.seek(0, 2) - 2**21))
        return _NEXT_FILE in stream.read()


def read_file(file: Input, options: ReadOptions) -> Sequence[Segment]:
    kind, path = SUFFIXES.get(file.suffix, "MNE"), file.path
    if kind in ("EDF", "BrainVision") and not importlib.util.find_spec("mne"):
        options.warn(
            f"{file.name} was read with Neo, whose markers and values can be off by one sample or half a "
            'step. For exact ones: pip install "sas-validation[mne]"'
        )
        return neo_files.read(file, options)
    mne = import_extra("mne", f"Reading {kind} files")
    readers = {
        "MNE": [mne.io.read_raw_fif, mne.read_epochs, mne.read_evokeds],
        "EEGLAB": [mne.io.read_raw_eeglab, mne.read_epochs_eeglab],
    }.get(kind, [mne.io.read_raw])
    if kind == "MNE" and re.search(r"[-_](epo|ave)\.fif", path.name):
        readers = readers[1:]
    faults = []
    for reader in readers:
        try:
            value = reader(path, verbose="error")
        except Exception as error:  # each has its own ways to refuse the other kinds
            faults.append(f"{type(error).__name__}: {error}")
            continue
        options.side_files += [type(path)(x) for x in getattr(value, "filenames", ()) if x]
        if kind == "EEGLAB" and any("/" in name for name in getattr(value, "event_id", ())):
            options.note("An epoch with several events has all their names as its condition, as in MNE.")
        # EDF's annotations stand for trials, and BrainVision's are events.
        return _segments(
            value, file.name, options, stored_units=kind not in ("MNE", "EEGLAB"), trials=kind == "EDF"
        )
    if kind == "EEGLAB" and (segments := _bare_eeglab(file)):
        return segments
    raise InputError(
        f"MNE cannot read this {kind} file ({'; '.join(faults)}). Save it again with the program that wrote "
        "it, or save its samples as a plain array."
    )


def _bare_eeglab(file: Input) -> list[Segment]:
    """A set with neither channel names nor events, which MNE refuses."""
    variables = read_matlab(file)
    eeg = variables.get("EEG", variables)
    data = eeg.get("data")
    if not isinstance(data, np.ndarray) or any(len(eeg.get(x, ())) for x in ("chanlocs", "event")):
        return []
    rate, start = eeg["srate"].item(), eeg["xmin"].item()
    trials = np.atleast_3d(data).T
    return [
        Segment(f"epoch {i}", ready(Signal(x, rate, start, "uV"), "eeg"), zero=own_zero(start))
        for i, x in enumerate(trials)
    ]


def read_object(given: Input, options: ReadOptions) -> list[Segment]:
    return _segments(given.value, "the recording", options)


def _segments(
    value: Any, name: str, options: ReadOptions, stored_units: bool = False, trials: bool = False
) -> list[Segment]:
    """`stored_units` keeps the file's own units in place of volts. With `trials`, annotations are those."""
    if isinstance(value, list | tuple):
        members = _without_standard_errors(value, options)
        return [x for i, own in enumerate(members) for x in _segments(own, f"{name} {i}", options)]
    is_epochs = is_instance(value, "mne", "BaseEpochs")
    if is_epochs and not value.preload:
        value = value.copy().load_data()  # which drops the bad epochs
    value = _with_projectors(value, options)
    picks = _pick_channels(value, options)
    usual = [kind for kind in picks if kind in _BRAIN] or [kind for kind in picks if kind != "stim"]
    if options.signal is None and len(usual) == 1 < len(picks):
        options.note(
            f"The {usual[0]} channels were taken; ", Option("signal"), f" chooses among {some(picks)}."
        )

    def make_segment(name: str, samples: Array | None, gaps: Sequence[Gaps] = (), **more: Any) -> Segment:
        signals = {
            kind: partial(_make_signal, value, channels, samples, gaps, stored_units)
            for kind, channels in picks.items()
        }
        return Segment(name, list(signals.items()), usual=[(kind, signals[kind]) for kind in usual], **more)

    if is_instance(value, "mne", "Evoked"):
        return [make_segment(name, value.data, facts={"condition": value.comment or "all"}, zero=0.0)]
    if is_epochs:
        names = {code: label for label, code in value.event_id.items()}
        rows: list[dict[str, object]]
        if value.metadata is None:
            rows = [{}] * len(value)
        else:
            rows = value.metadata.to_dict("records")
        segments = []
        for number, samples, code, row in zip(value.selection, value.get_data(), value.events[:, 2], rows):
            facts = {"condition": names[code], "event": names[code], **row}
            segments.append(make_segment(f"epoch {number}", samples, facts=facts, zero=0.0))
        return segments
    epochs, events, gaps = _annotations(value, trials)
    return [make_segment(name, None, gaps, epochs=epochs, events=events + _triggers(value, picks, options))]


def _without_standard_errors(members: Sequence[Any], options: ReadOptions) -> Sequence[Any]:
    """A file of averages may hold the standard error of each, which is no trial."""
    kept = [member for member in members if getattr(member, "kind", None) != "standard_error"]
    if not kept:
        options.warn("These are standard errors, and not averages.")
    elif len(kept) < len(members):
        options.note("The standard errors beside the averages were left out.")
    return kept or members


def _with_projectors(value: Any, options: ReadOptions) -> Any:
    """MNE applies pending projectors when it cuts epochs, and when it reads them from a file."""
    pending = [projector["desc"] for projector in value.info["projs"] if not projector["active"]]
    if not pending:
        return value
    options.note(f"The pending projectors {some(pending, 3)} were applied, as MNE does for epochs.")
    return value.copy().apply_proj(verbose="error")


def _pick_channels(value: Any, options: ReadOptions) -> dict[str, list[int]]:
    """The positions of the good channels of each type."""
    bad = value.info["bads"]
    if bad:
        options.note(f"The channels {some(bad)} are marked as bad, and were left out.")
    picks: dict[str, list[int]] = {}
    for i, (name, kind) in enumerate(zip(value.ch_names, value.get_channel_types())):
        if name not in bad:
            picks.setdefault(kind, []).append(i)
    return picks


def _make_signal(
    value: Any, channels: list[int], samples: Array | None, gaps: Sequence[Gaps], stored_units: bool
) -> Signal:
    """From `samples`, which are all channels x time, or without those from a Raw object."""
    labels = tuple(value.ch_names[i] for i in channels)
    units, factor = _UNITS.get(int(value.info["chs"][channels[0]]["unit"])), 1.0
    stored = {unit_text(getattr(value, "_orig_units", {}).get(label)) for label in labels}
    own = None
    if stored_units and len(stored) == 1:
        own = stored.pop()
    if units and own and (found := conversion_factor(own, units)):
        units, factor = own, float(f"{found:.12g}")
    if samples is not None and samples.dtype.kind == "c":
        raise InputError("The signal has complex values. Pass its real part or its magnitude.")
    values: Any
    if samples is None:
        values = _RawSamples(value, channels, factor)
    else:
        values = samples[channels].T
    if is_instance(value, "mne", "Evoked"):
        axes = Axes("average")
    else:
        axes = Axes()
    return Signal(
        values, float(value.info["sfreq"]), float(value.times[0]), units, labels, gaps=gaps, axes=axes
    )


class _RawSamples:
    """Slices of a Raw object, which may still be on disk."""

    def __init__(self, raw: Any, picks: list[int], unit: float) -> None:
        self._raw, self._picks, self._unit, self.shape = raw, picks, unit, (int(raw.n_times), len(picks))

    def __getitem__(self, part: slice) -> Array:
        values = self._raw.get_data(self._picks, part.start, part.stop, verbose="error").T
        if values.dtype.kind == "c":
            raise InputError("The signal has complex values. Pass its real part or its magnitude.")
        return values / self._unit


def _annotations(raw: Any, trials: bool) -> tuple[list[Marks], list[Marks], list[Gaps]]:
    """As epochs, as events, and as the spans that are marked as bad."""
    marks = raw.annotations
    times, durations = marks.onset - raw.first_time, np.asarray(marks.duration, dtype=float)
    texts = np.array([str(x) for x in marks.description], dtype=object)
    bad = np.array([x.lower().startswith(("bad", "edge", "boundary")) for x in texts], dtype=bool)
    spans = np.column_stack([times, times + durations])
    # EEGLAB's boundary lies between two samples, and its duration is that of what was cut out there.
    is_cut = texts == "boundary"
    spans[is_cut] = np.ceil(times[is_cut, None] * raw.info["sfreq"] - 1e-3) / raw.info["sfreq"]
    if bad.any():
        gaps = [Gaps("a span annotated as bad", spans[bad])]
    else:
        gaps = []
    good = ~bad & np.array([not x.startswith("New Segment") for x in texts], dtype=bool)
    times, durations, texts = times[good], durations[good], texts[good]
    kinds = np.array(list(map(_name_kind, texts)), dtype=object)
    events = [Marks("annotations", times, None, {"labels": texts, "condition": texts})]
    for kind in dict.fromkeys(filter(None, kinds)):  # BrainVision's Stimulus/S  1
        labels = [x.partition("/")[2] for x in texts[kinds == kind]]
        events.append(Marks(kind, times[kinds == kind], None, {"labels": labels, "condition": labels}))
    lasting = durations > 1.5 / raw.info["sfreq"]
    if not len(times) or not (trials or lasting.all()):
        return [], events, gaps
    return (
        [Marks("annotations", times, np.where(lasting, durations, np.nan), {"labels": texts})],
        events,
        gaps,
    )


def _name_kind(annotation: str) -> str:
    """What stands before a slash. Empty without one."""
    if "/" in annotation:
        return annotation.partition("/")[0]
    return ""


def _triggers(raw: Any, picks: dict[str, list[int]], options: ReadOptions) -> list[Marks]:
    """The steps of the stimulus channel that `event` names, as MNE finds them."""
    if options.event not in [raw.ch_names[i] for i in picks.get("stim", ())]:
        return []
    found = import_extra("mne", "Finding events").find_events(
        raw, options.event, shortest_event=1, verbose="error"
    )
    times = (found[:, 0] - raw.first_samp) / raw.info["sfreq"]
    return [Marks(options.event, times, None, {"condition": found[:, 2].tolist()})]
