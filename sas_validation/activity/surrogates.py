"""Elephant's spike-train surrogates of a trial, prepared as the trial was."""

from __future__ import annotations

import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._utils.convert import Item
from .._utils.errors import InputError
from .._utils.labels import Labels
from ..ensemble import Ensemble, assemble
from .cutting import Cut, read_cuts
from .recording import Spikes
from .sampling import Sampler
from .times import SLACK, to_duration

_WITHOUT_DT = ("randomise_spikes", "shuffle_isis")
_TIMES = ("dt", "bin_size", "refractory_period", "truncation_limit", "sigma")
_lock = threading.Lock()


@contextmanager
def _seeded(rng: np.random.Generator) -> Iterator[None]:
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


@dataclass(frozen=True, eq=False)
class SpikeOrigin:
    """The spikes that one matrix was made from."""

    cut: Cut
    sampler: Sampler
    width: int
    rows: Labels
    span: tuple[float, float]

    @classmethod
    def around(cls, cut: Cut, sampler: Sampler, width: int, rows: Labels) -> SpikeOrigin:
        options, data = sampler.preparation, cut.trial.data
        start = cut.zero + options.first_time
        edges = [
            start,
            start + cut.count * sampler.step,
            *(cut.anchor + edge for edge in options.baseline or ()),
        ]
        margin = sampler.margin * sampler.step
        return cls(
            cut,
            sampler,
            width,
            rows,
            (max(min(edges) - margin, data.t_start), min(max(edges) + margin, data.t_stop)),
        )

    def surrogate(self, name: str, rng: np.random.Generator, options: dict[str, Any]) -> Ensemble:
        import neo
        import quantities as pq

        data, (start, stop) = self.cut.trial.data, self.span
        assert isinstance(data, Spikes)
        keywords = {
            k: to_duration(v, k) * 1e3 * pq.ms if k in _TIMES and v is not None else v
            for k, v in options.items()
        }
        if name not in _WITHOUT_DT and "dt" not in keywords:
            keywords["dt"] = (
                15 * pq.ms if name != "bin_shuffling" else max(15, 3e3 * self.sampler.step) * pq.ms
            )
        if name == "bin_shuffling":
            keywords.setdefault("bin_size", self.sampler.step * 1e3 * pq.ms)
        length, trains = (stop - start) * 1e3, list(data.trains)
        origin = start - SLACK * self.sampler.step
        with _seeded(rng), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about neurons with too few spikes to move
            for i in np.arange(len(trains))[self.sampler.preparation.select(data)[0]]:
                low, high = trains[i].searchsorted([origin, origin + stop - start])
                times = ((trains[i][low:high] - start) * 1e3).clip(0.0, length)
                if len(times):
                    times = _move(neo.SpikeTrain(times, units=pq.ms, t_stop=length * pq.ms), name, keywords)
                trains[i] = np.sort(times).clip(0.0, length - 2e3 * SLACK * self.sampler.step) / 1e3 + start
        moved = replace(self.cut, trial=replace(self.cut.trial, data=replace(data, trains=trains)))
        return assemble([Item(read_cuts([moved], self.sampler, self.width)[0], name, self.rows)], name)


def _move(train: Any, name: str, keywords: dict[str, Any]) -> Any:
    from elephant import spike_train_surrogates as elephant

    try:
        if name == "trial_shifting":  # `surrogates` would lose the last trial
            rest = {key: value for key, value in keywords.items() if key != "dt"}
            moved = elephant.trial_shifting([train], keywords["dt"], **rest)[0][0]
        else:
            moved = elephant.surrogates(train, method=name, **keywords)[0]
    except TypeError as error:
        raise InputError(f"Elephant's {name} does not take these null_options: {error}") from error
    return moved.rescale("ms").magnitude
