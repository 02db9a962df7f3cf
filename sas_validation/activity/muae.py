"""The envelope of multi-unit activity (MUAe) from a broadband signal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Option
from .._utils.matrix import Array, is_instance
from .._utils.progress import Progress
from .._utils.units import unit_text
from ..io.formats.neo_objects import as_signal, is_neo
from ..io.formats.nwb import series_signal
from .recording import Signal
from .times import SLACK, Amount, to_hertz

if TYPE_CHECKING:
    import neo
    import quantities as pq

#: In Hz: the band-pass, the low-pass, the result's rate, and half the width of a band-stop.
_BAND = (500.0, 9000.0)
_SMOOTH = 200.0
_RATE = 1000.0
_NOTCH = 2.0
#: The 200 Hz filter's response falls by e**-48 over this many seconds, so pieces join without a seam.
_OVERLAP = 0.1
_PIECE_VALUES, _CHANNELS_AT_ONCE = 2**21, 8


def compute_muae(
    signal: object,
    *,
    sampling_rate: Amount | None = None,
    units: str | pq.Quantity | None = None,
    line_frequencies: Sequence[float] = (50, 100, 150),
    progress: bool | None = None,
) -> neo.AnalogSignal:
    """The envelope of multi-unit activity (MUAe) at 1 kHz, as the macaque V1 data set defines it.

    Band-pass 500 to 9000 Hz, rectify, low-pass 200 Hz, decimate, then band-stop 2 Hz either side of each
    line frequency. The filters are zero-phase Butterworth filters of order 4. The signal is read
    in pieces, so memory grows only with the result.

    Parameters
    ----------
    signal
        A Neo AnalogSignal or its lazy proxy, an NWB ElectricalSeries, or a time x channel array, which may
        be memory-mapped or an HDF5 data set.
    sampling_rate, units
        For a bare array.
    line_frequencies
        In Hz. Use ``(60, 120, 180)`` where mains run at 60 Hz.

    Returns
    -------
    neo.AnalogSignal
        Time x channel at 1 kHz, with the signal's units, start and channel annotations.

    Examples
    --------
    >>> raw = np.random.default_rng(0).normal(size=(30_000, 2))
    >>> compute_muae(raw, sampling_rate="30 kHz", units="uV").shape
    (1000, 2)
    """
    import neo
    import quantities as pq

    raw = _as_signal(signal, sampling_rate, units)
    if any(gaps.is_empty for gaps in raw.gaps):
        raise InputError("The signal's times have gaps, which filters would spread. Pass each steady part.")
    samples, channels = raw.values.shape[0], raw.n_channels
    if raw.rate <= 2 * _BAND[1]:
        raise InputError(
            f"MUAe needs a broadband signal sampled above {2 * _BAND[1]:g} Hz, and this has {raw.rate:g} Hz."
        )
    ratio = raw.rate / _RATE
    count = math.floor((samples - 1) / ratio + SLACK) + 1
    if count < 100:
        raise InputError(
            f"The signal has {samples} samples of {channels} channels, under 0.1 s. It must be time x "
            "channel."
        )
    memory.require(8.0 * count * (channels + 6), "The MUAe of this signal", "Pass fewer channels at a time.")
    envelope = np.empty((count, channels))
    step, overlap = max(500, int(_PIECE_VALUES / channels / ratio)), math.ceil(_OVERLAP * raw.rate)
    with Progress("MUAe", math.ceil(count / step), progress) as bar:
        for first in range(0, count, step):
            places = np.arange(first, min(first + step, count)) * ratio
            low, high = max(0, int(places[0]) - overlap), min(samples, int(places[-1]) + overlap)
            envelope[first : first + step] = _compute_envelope(raw.samples(low, high), raw.rate, places - low)
            bar.update()
    for channel in envelope.T:
        for frequency in line_frequencies:
            channel[:] = _filter(channel, "bandstop", (frequency - _NOTCH, frequency + _NOTCH), _RATE)
    annotations = getattr(signal, "array_annotations", None) or {}
    if not annotations and raw.labels:
        annotations = {"channel_ids": np.array(raw.labels)}
    return neo.AnalogSignal(
        envelope, units=raw.units or "dimensionless", sampling_rate=_RATE * pq.Hz, t_start=raw.t_start * pq.s,
        name="MUAe", array_annotations=dict(annotations),
    )  # fmt: skip


def _as_signal(signal: object, sampling_rate: Amount | None, units: object) -> Signal:
    if is_neo(signal) and hasattr(signal, "sampling_rate"):
        return as_signal(signal)
    if is_instance(signal, "pynwb", "TimeSeries"):
        return series_signal(signal)
    if len(getattr(signal, "shape", ())) not in (1, 2) or sampling_rate is None:
        raise InputError(
            "signal must be an AnalogSignal, an ElectricalSeries, or a time x channel array with ",
            Option("sampling_rate"),
            ".",
        )
    return Signal(
        signal, to_hertz(sampling_rate, "sampling_rate"), 0.0, unit_text(getattr(signal, "units", units))
    )


def _compute_envelope(piece: Array, rate: float, places: Array) -> Array:
    """From a piece of time x channel, the envelope at `places`, which count its samples."""
    if not np.isfinite(piece).all():
        raise InputError(
            "The signal has NaN or infinite samples, which filters would spread. Replace them first."
        )
    rows: list[Array] = []
    for first in range(0, piece.shape[1], _CHANNELS_AT_ONCE):
        part = np.ascontiguousarray(piece[:, first : first + _CHANNELS_AT_ONCE].T, dtype=float)
        rectified = np.abs(_filter(part, "bandpass", _BAND, rate))
        smooth = _filter(rectified, "lowpass", _SMOOTH, rate)
        rows += [np.interp(places, np.arange(len(row)), row) for row in smooth]
    return np.transpose(rows)


def _filter(values: Array, kind: str, cutoff: float | tuple[float, float], rate: float) -> Array:
    """Apply a Butterworth filter of order 4 forwards and backwards along the last axis. All is in Hz."""
    from scipy.signal import butter, sosfiltfilt

    # Second-order sections, since one polynomial can give NaN at these rates.
    sections = butter(4, np.asarray(cutoff) / (rate / 2), kind, output="sos")
    return sosfiltfilt(sections, values)
