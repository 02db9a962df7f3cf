"""Elephant's surrogates of one spike train, with checked options and without loss at the edges."""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, check_choice, check_count, some
from .._utils.matrix import Array
from .elephant_import import import_surrogates
from .times import to_duration, to_seconds, whole

_DITHER = ("dt", "decimals", "edges", "refractory_period")
_ISI = (
    *("dt", "dither", "truncation_limit", "n_bins", "sigma", "alternate", "use_sqrt", "method", "cutoff"),
    "refractory_period",
)
#: The options of each surrogate. Elephant would ignore some others in silence.
OPTIONS = {
    "dither_spikes": _DITHER,
    "dither_spikes_with_refractory_period": _DITHER,
    "dither_spike_train": ("dt", "decimals", "edges"),
    "jitter_spikes": ("dt",),
    "randomise_spikes": ("decimals",),
    "shuffle_isis": ("decimals",),
    "joint_isi_dithering": _ISI,
    "isi_dithering": _ISI,
    "bin_shuffling": ("dt", "bin_size"),
    "trial_shifting": ("dt",),
}
_TIMES = ("dt", "dither", "bin_size", "truncation_limit", "refractory_period", "sigma")
_DT, _REFRACTORY_PERIOD, _REFRACTORY_DRAWS = 0.015, 0.004, 20
_lock = threading.Lock()


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    """Elephant draws from the global state of NumPy and of Python, so both are lent to it and put back."""
    with _lock:
        states = np.random.get_state(), random.getstate()  # noqa: NPY002
        np.random.seed(rng.integers(2**32, size=4))  # noqa: NPY002
        random.seed(int(rng.integers(2**62)))
        try:
            yield
        finally:
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])


def checked_options(name: str, options: Mapping[str, object]) -> dict[str, Any]:
    """With times in seconds."""
    check_choice("null", name, OPTIONS)
    if unknown := [key for key in options if key not in OPTIONS[name]]:
        raise InputError(
            f"{name} does not take {some(unknown)}. Its ",
            Option("null_options"),
            f" are {some(OPTIONS[name], 12)}.",
        )
    checked = {key: _checked(key, value) for key, value in options.items() if value is not None}
    if "dither" in checked:  # Elephant's own name for dt
        if "dt" in checked:
            raise InputError(
                "In ", Option("null_options"), ", dither is another name for dt. Give only one of them."
            )
        checked["dt"] = checked.pop("dither")
    return checked


def _checked(key: str, value: object) -> Any:
    if key == "dither" and isinstance(value, Real):  # Elephant reads it in ms, and we all others in seconds
        if float(value) < 1:
            raise InputError(f'dither={value!r} could be seconds or ms. Give its unit, as in "15 ms".')
        value = f"{value} ms"
    if key in _TIMES:
        may_be_zero = key in ("refractory_period", "sigma")
        if may_be_zero and to_seconds(value, key) == 0:
            return 0.0
        return to_duration(value, key)
    if key == "method":
        check_choice(key, value, ("window", "fast"))
    elif key in ("decimals", "n_bins"):
        check_count(key, value, least=int(key == "n_bins"))
    elif value not in (True, False):
        raise InputError(f"{key} must be True or False, not {value!r}.")
    if key == "edges":
        return bool(value)
    return value


@dataclass(frozen=True)
class Surrogate:
    name: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, options: Mapping[str, object], step: float, length: float) -> Surrogate:
        """`step` is the width of a column, and `length` that of the span whose spikes are moved."""
        given = checked_options(name, options)
        for key in _TIMES:
            if key in given and isinstance(options.get(key), Real) and given[key] >= max(1.0, length):
                raise InputError(
                    f"{key} is {given[key]:g} s, and the spikes span only {length:g} s. Bare numbers in ",
                    Option("null_options"),
                    f' are seconds; write "{given[key]:g} ms" for milliseconds.',
                )
        if "dt" in OPTIONS[name]:
            defaults = {"dt": _DT}
        else:
            defaults = {}
        if name == "bin_shuffling":
            defaults = {"dt": max(_DT, 3 * given.get("bin_size", step)), "bin_size": step}
        elif name == "dither_spikes_with_refractory_period":  # in Elephant, only another name
            defaults["refractory_period"] = _REFRACTORY_PERIOD
        return cls(name, defaults | given)

    @property
    def reach(self) -> float:
        """From how far outside a window spikes can enter it."""
        if self.name == "dither_spike_train":
            return self.options["dt"]
        return 0.0

    def move(self, times: Array, length: float, grid: float) -> Array:
        """New times for spikes between 0 and `length` seconds. The columns have an edge at `grid`."""
        if not len(times):
            return times
        if self.name == "bin_shuffling":
            return _shuffle_bins(times, length, grid, **self.options)
        if not self.name.startswith("dither") or "edges" in self.options:
            return self._elephant(times, length)
        # Elephant would drop the spikes that leave, or crowd them inside. So it gets room on both sides.
        room = 2 * self.options["dt"]
        if self.name == "dither_spike_train":
            return self._elephant(times, length, room) % length
        least = np.diff(times).min(initial=self.options.get("refractory_period", 0.0)) * (1 - 1e-9)
        for _ in range(_REFRACTORY_DRAWS):
            reflected = np.sort(length - np.abs(self._elephant(times, length, room) % (2 * length) - length))
            if np.diff(reflected).min(initial=least) >= least:
                return reflected
        return self._elephant(times, length)  # keeps both the count and the refractory period

    def _elephant(self, times: Array, length: float, room: float = 0.0) -> Array:
        import neo
        import quantities as pq

        elephant = import_surrogates()
        train = neo.SpikeTrain(times * 1e3, (length + room) * 1e3, units=pq.ms, t_start=-room * 1e3)
        keywords = dict(self.options)
        for key in keywords.keys() & set(_TIMES):
            keywords[key] = keywords[key] * 1e3 * pq.ms
        dt = keywords.pop("dt", None)
        if self.name == "trial_shifting":  # `surrogates` would lose the last trial
            moved = elephant.trial_shifting([train], dt)[0]
        elif self.name.endswith("isi_dithering"):  # `surrogates` would ignore dt
            only_isis = self.name == "isi_dithering"
            moved = elephant.JointISI(train, dt, isi_dithering=only_isis, **keywords).dithering()
        else:
            method = self.name.removesuffix("_with_refractory_period")
            moved = elephant.surrogates(train, method=method, dt=dt, **keywords)
        return moved[0].rescale("ms").magnitude / 1e3


def _shuffle_bins(times: Array, length: float, grid: float, dt: float, bin_size: float) -> Array:
    """Permute the whole bins within runs of 2 dt. Elephant's version loses spikes in a shorter last run."""
    first = grid - whole(grid / bin_size) * bin_size
    count, run = whole((length - first) / bin_size), 2 * max(1, whole(dt / bin_size))
    order = np.argsort(np.arange(count) // run + np.random.random(count))  # noqa: NPY002
    bins = np.floor((times - first) / bin_size).astype(int)
    inside, moved = (bins >= 0) & (bins < count), times.copy()
    moved[inside] = first + (order[bins[inside]] + np.random.random(inside.sum())) * bin_size  # noqa: NPY002
    return moved
