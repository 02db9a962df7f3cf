"""MNE's Raw, Epochs and Evoked objects, and through MNE its own files, EEGLAB, EDF and BrainVision."""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option, import_extra, some
from ..._utils.matrix import Array, is_instance
from ..._utils.units import conversion_factor, unit_text
from ..inputs import Input
from ..matlab_values import read_matlab
from ..read_options import ReadOptions
from ..recordings import Gaps, Marks, Segment, Signal, Signals, ready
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
        Segment(f"epoch {i}", ready(Signal(x, rate, start, "uV"), "eeg"), zero=0.0 if start <= 0 else None)
        for i, x in enumerate(trials)
    ]


def read_object(given: Input, options: ReadOptions) -> list[Segment]:
    return _segments(given.value, "the recording", options)


def _segments(
    value: Any, name: str, options: ReadOptions, stored_units: bool = False, trials: bool = False
) -> list[Segment]:
    if isinstance(value, list | tuple):
        return [x for i, own in enumerate(value) for x in _segments(own, f"{name} {i}", options)]
    info, start = value.info, float(value.times[0])
    if info["bads"]:
        options.note(f"The channels {some(info['bads'])} are marked as bad, and were left out.")
    kinds = value.get_channel_types()
    picks = {
        kind: [i for i, own in enumerate(kinds) if own == kind and value.ch_names[i] not in info["bads"]]
        for kind in dict.fromkeys(kinds)
    }
    picks = {kind: own for kind, own in picks.items() if own}
    usual = [kind for kind in picks if kind in _BRAIN] or [kind for kind in picks if kind != "stim"]
    if options.signal is None and len(usual) == 1 < len(picks):
        options.note(
            f"The {usual[0]} channels were taken; ", Option("signal"), f" chooses among {some(picks)}."
        )

    def signals(samples: Array | None, gaps: Sequence[Gaps] = ()) -> tuple[Signals, Signals]:
        def signal(kind: str) -> Signal:
            own, labels = picks[kind], tuple(value.ch_names[i] for i in picks[kind])
            units, factor = _UNITS.get(int(info["chs"][own[0]]["unit"])), 1.0
            stored = {unit_text(getattr(value, "_orig_units", {}).get(label)) for label in labels}
            if stored_units and units and len(stored) == 1 and (first := stored.pop()):
                factor = float(f"{conversion_factor(first, units) or 0:.12g}")
                units, factor = (first, factor) if factor else (units, 1.0)
            values = _RawSamples(value, own, factor) if samples is None else samples[own].T
            if samples is not None and samples.dtype.kind == "c":
                raise InputError("The signal has complex values. Pass its real part or its magnitude.")
            return Signal(values, float(info["sfreq"]), start, units, labels, gaps=gaps)

        return tuple([(kind, partial(signal, kind)) for kind in own] for own in (picks, usual))  # type: ignore[return-value]

    if is_instance(value, "mne", "Evoked"):
        every, usual_signals = signals(value.data)
        return [Segment(name, every, None, usual_signals, {"condition": value.comment or "all"}, zero=0.0)]
    if is_instance(value, "mne", "BaseEpochs"):
        value = value if value.preload else value.copy().load_data()  # which drops the bad epochs
        names = {code: label for label, code in value.event_id.items()}
        rows = [{}] * len(value) if value.metadata is None else value.metadata.to_dict("records")
        segments = []
        for number, samples, code, row in zip(value.selection, value.get_data(), value.events[:, 2], rows):
            every, usual_signals = signals(samples)
            facts = {"condition": names[code], "event": names[code], **row}
            segments.append(Segment(f"epoch {number}", every, None, usual_signals, facts, zero=0.0))
        return segments
    epochs, events, gaps = _annotations(value, trials)
    every, usual_signals = signals(None, gaps)
    return [
        Segment(
            name,
            every,
            None,
            usual_signals,
            epochs=epochs,
            events=[*events, *_triggers(value, picks, options)],
        )
    ]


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
    gaps = [Gaps("a span annotated as bad", np.c_[times, times + durations][bad])] * bool(bad.any())
    good = ~bad & np.array([not x.startswith("New Segment") for x in texts], dtype=bool)
    times, durations, texts = times[good], durations[good], texts[good]
    kinds = np.array([x.partition("/")[0] if "/" in x else "" for x in texts], dtype=object)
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


def _triggers(raw: Any, picks: dict[str, list[int]], options: ReadOptions) -> list[Marks]:
    """The steps of the stimulus channel that `event` names, as MNE finds them."""
    if options.event not in [raw.ch_names[i] for i in picks.get("stim", ())]:
        return []
    found = import_extra("mne", "Finding events").find_events(
        raw, options.event, shortest_event=1, verbose="error"
    )
    times = (found[:, 0] - raw.first_samp) / raw.info["sfreq"]
    return [Marks(options.event, times, None, {"condition": found[:, 2].tolist()})]
