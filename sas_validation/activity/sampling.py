"""Reading stretches of signals and spikes on one grid of columns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option
from .._utils.matrix import Array
from .elephant_import import elephant
from .preparation import Preparation
from .recording import Signal, Spikes
from .times import SLACK, is_whole, nearest, whole

#: A recording, the time of the first column, and the number of columns.
Stretch = tuple[Signal | Spikes, float, int]
_SPIKE_BIN, _SMOOTHED_BIN, _KERNEL_SIGMAS = 0.01, 0.001, 5


@dataclass(frozen=True, eq=False)
class Sampler:
    """Columns of `step` seconds. Signals are brought to `rate` first, and then averaged over each column."""

    preparation: Preparation
    step: float
    rate: float

    @classmethod
    def for_data(cls, data: Signal | Spikes, preparation: Preparation, notes: list[str]) -> Sampler:
        step, rate = preparation.bin_size, preparation.resample
        if isinstance(data, Signal):
            rate = rate or data.rate
            if step and not (is_whole(step * rate) and step * rate > 0.5):
                raise InputError(
                    "A ",
                    Option("bin_size"),
                    f" of {step * 1e3:g} ms is not a whole number of samples at {rate:g} Hz. "
                    "Choose a multiple, or use ",
                    Option("resample"),
                    ".",
                )
            return cls(preparation, step or 1 / rate, rate)
        step = step or (rate and 1 / rate) or data.resolution
        if not step:
            step = _SPIKE_BIN if preparation.smoothing is None else _SMOOTHED_BIN
            notes.append(
                Message(
                    f"Spikes were counted in bins of {step * 1e3:g} ms; ",
                    Option("bin_size"),
                    " sets another width.",
                )
            )
        return cls(preparation, step, max(1, math.ceil(1000 * step - SLACK)) / step)

    def columns(self, span: tuple[float, float], argument: str) -> int:
        count = whole((span[1] - span[0]) / self.step)
        if count < 1:
            raise InputError(
                f"{argument} lasts {span[1] - span[0]:g} s, less than one column of {self.step:g} s. Bare "
                'numbers are seconds; write "20 ms" for milliseconds.'
            )
        return count

    def units(self, data: Signal | Spikes) -> str | None:
        if self.preparation.zscore:
            return "SD"
        if isinstance(data, Signal):
            return data.units
        return "spikes" if self.preparation.smoothing is None else "Hz"

    @cached_property
    def kernel(self) -> Array:
        """Elephant's kernel at each column, scaled to a sum of 1."""
        smoothing = self.preparation.smoothing
        if smoothing is None:
            return np.ones(1)
        import quantities as pq

        kernel = (
            smoothing if hasattr(smoothing, "sigma") else elephant().kernels.GaussianKernel(smoothing * pq.s)
        )
        reach = math.ceil(
            max(_KERNEL_SIGMAS, kernel.min_cutoff) * float(kernel.sigma.rescale("s")) / self.step - SLACK
        )
        memory.require(
            1e3 * reach, "This smoothing", 'Bare numbers are seconds; write "20 ms" for milliseconds.'
        )
        times = (np.arange(-reach, reach + 1) * self.step * pq.s).rescale(kernel.sigma.units)
        values = kernel(times).magnitude
        if not values.sum() > 0:
            raise InputError(
                "The smoothing kernel is narrower than a column. Use a smaller ", Option("bin_size"), "."
            )
        return values / values.sum()

    @property
    def margin(self) -> int:
        """Columns either side of a stretch that smoothing draws on."""
        return len(self.kernel) // 2

    def read(self, stretches: Sequence[Stretch]) -> Iterator[Array]:
        """The chosen channels of each stretch, as channel x time. Signals may be views in their own type."""
        margin = self.margin
        wide = [(data, start - margin * self.step, count + 2 * margin) for data, start, count in stretches]
        for (spiking, _), group in groupby(wide, lambda x: (isinstance(x[0], Spikes), x[0].n_channels)):
            alike = list(group)
            for stretch, matrix in zip(alike, self._count(alike) if spiking else map(self._average, alike)):
                matrix = matrix[self.preparation.select(stretch[0])[0]]
                if self.preparation.smoothing is not None:
                    matrix = self._smoothed(matrix.astype(float), stretch)
                    matrix = matrix.clip(0.0) / self.step if spiking else matrix
                yield matrix

    def _smoothed(self, matrix: Array, stretch: Stretch) -> Array:
        """Where the kernel reaches beyond the data or into a gap, it is scaled to what it still covers."""
        from scipy.signal import fftconvolve

        data, start, count = stretch
        left, slack = start + np.arange(count) * self.step, SLACK * self.step
        spans = [span for _, own in self.gaps(data, start, count * self.step) for span in own]
        if isinstance(data, Spikes):
            # Without a stated end, spikes were recorded at least until the last one, and as long as is asked.
            asked = start + (count - self.margin) * self.step
            end = data.t_stop if np.isfinite(data.t_stop) else max(asked, data.last_spike)
            spans += [(-np.inf, data.t_start), (end, np.inf)]
        covered = np.ones(count, dtype=bool)
        for low, high in spans:
            covered &= (left + self.step <= low + slack) | (left >= high - slack)
        smooth = fftconvolve(np.where(covered, matrix, 0.0), self.kernel[None], "valid", axes=1)
        if covered.all():
            return smooth
        share = fftconvolve(covered.astype(float), self.kernel, "valid")
        return np.divide(smooth, share, out=np.zeros_like(smooth), where=share > 1e-9)

    def gaps(self, data: Signal | Spikes, start: float, duration: float) -> list[tuple[str, Array]]:
        """The kinds of gap that a stretch of the chosen channels overlaps, each with those spans."""
        found, slack = [], SLACK * self.step
        for gaps in data.gaps:
            hit = (gaps.spans[:, 0] < start + duration - slack) & (gaps.spans[:, 1] > start + slack)
            if gaps.channels is not None and hit.any():
                hit &= np.isin(gaps.channels, np.arange(data.n_channels)[self.preparation.select(data)[0]])
            found += [(gaps.what, np.unique(gaps.spans[hit], axis=0))] if hit.any() else []
        return found

    def _average(self, stretch: Stretch) -> Array:
        data, start, count = stretch
        assert isinstance(data, Signal)
        group = nearest(self.step * self.rate)
        samples = data.read(start, count * group, self.rate)
        return (samples if group == 1 else samples.reshape(count, group, -1).mean(axis=1, dtype=float)).T

    def _count(self, stretches: Sequence[Stretch]) -> list[Array]:
        """All stretches are laid end to end and binned in one call, with one bin as the unit of time."""
        import neo
        import quantities as pq

        edges = np.cumsum([0, *(count for _, _, count in stretches)])
        neurons = stretches[0][0].n_channels
        memory.require(
            24 * neurons * float(edges[-1]),
            "Binning these spikes",
            Message("Use a larger ", Option("bin_size"), " or fewer ", Option("channels"), "."),
        )
        pieces: list[list[Array]] = [[] for _ in range(neurons)]
        for (data, start, count), edge in zip(stretches, edges):
            assert isinstance(data, Spikes)
            data.check_bins(self.step)
            first = start - SLACK * self.step  # a spike on an edge belongs to the later bin
            bounds = np.array([first, first + count * self.step])
            for train, piece in zip(data.trains, pieces):
                low, high = train.searchsorted(bounds)
                piece.append(np.minimum((train[low:high] - first) / self.step, count - 0.5) + edge)
        stop = float(edges[-1]) * pq.s
        trains = [neo.SpikeTrain(np.concatenate(piece), units=pq.s, t_stop=stop) for piece in pieces]
        counts = (
            elephant()
            .conversion.BinnedSpikeTrain(
                trains, bin_size=1 * pq.s, t_start=0 * pq.s, t_stop=stop, tolerance=None
            )
            .to_array()
        )
        return np.split(counts, edges[1:-1], axis=1)
