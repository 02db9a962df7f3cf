"""A trial's spikes, kept so that surrogates of it can be prepared as the trial was."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._utils.convert import Item
from .._utils.labels import Labels
from .._utils.released import old_names
from ..ensemble import Ensemble, assemble
from .cutting import Cut, read_cuts
from .recording import Spikes
from .sampling import Sampler
from .spike_surrogates import Surrogate, seeded
from .times import SLACK


@dataclass(frozen=True, eq=False)
class TrialSpikes:
    """The spikes that one matrix was made from."""

    cut: Cut
    sampler: Sampler
    width: int
    rows: Labels
    #: All that was read for the matrix: its window, its baseline, and what smoothing draws on.
    span: tuple[float, float]

    @classmethod
    def around(cls, cut: Cut, sampler: Sampler, width: int, rows: Labels) -> TrialSpikes:
        options, data = sampler.preparation, cut.trial.data
        first = cut.zero + options.first_time
        edges = [first, first + cut.count * sampler.step]
        if options.baseline:
            edges += [cut.anchor + edge for edge in options.baseline]
        margin = sampler.margin * sampler.step
        start = max(min(edges) - margin, data.t_start)
        stop = min(max(edges) + margin, data.t_stop)
        return cls(cut, sampler, width, rows, (start, stop))

    def surrogate(self, name: str, rng: np.random.Generator, options: Mapping[str, object]) -> Ensemble:
        """Move each neuron's spikes by one of Elephant's methods, and make the matrix again."""
        data, step = self.cut.trial.data, self.sampler.step
        assert isinstance(data, Spikes)
        method = Surrogate.of(name, options, step, self.span[1] - self.span[0])
        start, stop = self._moved_span(method.reach)
        zero = start - SLACK * step  # a spike on an edge belongs to the later bin
        first_column = self.cut.zero + self.sampler.preparation.first_time - start
        trains, length = list(data.trains), stop - start
        with seeded(rng):
            for i in np.arange(len(trains))[self.sampler.preparation.select(data)[0]]:
                low, high = trains[i].searchsorted([zero, zero + length])
                moved = method.move(trains[i][low:high] - zero, length, first_column)
                trains[i] = zero + np.sort(moved).clip(SLACK * step, length - SLACK * step)
        cut = replace(self.cut, trial=replace(self.cut.trial, data=replace(data, trains=trains)))
        return assemble([Item(read_cuts([cut], self.sampler, self.width)[0], name, self.rows)], name)

    def _moved_span(self, reach: float) -> tuple[float, float]:
        """Wider by `reach`, but within the trial: the neurons may not have been observed outside it."""
        start, stop = self.span
        trial = self.cut.trial
        earliest = max(trial.start, trial.data.t_start)
        if trial.stop is None:
            latest = trial.data.t_stop
        else:
            latest = min(trial.stop, trial.data.t_stop)
        return min(start, max(start - reach, earliest)), max(stop, min(stop + reach, latest))


__getattr__ = old_names(globals())
