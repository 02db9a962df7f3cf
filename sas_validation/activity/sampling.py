"""Reading stretches of signals and spikes on one grid of columns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option
from .._utils.matrix import Array
from ..io.recordings import Gaps
from .preparation import Preparation
from .recording import Signal, Spikes
from .times import SLACK, is_whole, nearest, whole

#: A recording, the time of the first column, and the number of columns.
Stretch = tuple[Signal | Spikes, float, int]
#: The default widths of bins, in seconds: for counts, and for rates that are smoothed.
_SPIKE_BIN = 0.01
_SMOOTHED_BIN = 0.001
#: A kernel is cut off this many standard deviations from its centre, unless it asks for more.
_KERNEL_SIGMAS = 5


@dataclass(frozen=True, eq=False)
class Sampler:
    """Columns of `step` seconds. Signals are brought to `rate` first, and then averaged over each column."""

    preparation: Preparation
    step: float
    rate: float

    @classmethod
    def for_data(cls, data: Signal | Spikes, preparation: Preparation, notes: list[str]) -> Sampler:
        if isinstance(data, Signal):
            return cls._for_signal(data, preparation)
        step = _choose_spike_bin(data, preparation, notes)
        # A model's signal is averaged over these bins too, from whole samples at 1 kHz or more.
        samples_per_column = max(1, math.ceil(1000 * step - SLACK))
        return cls(preparation, step, samples_per_column / step)

    @classmethod
    def _for_signal(cls, signal: Signal, preparation: Preparation) -> Sampler:
        rate = preparation.resample or signal.rate
        step = preparation.bin_size
        if step is None:
            return cls(preparation, 1 / rate, rate)
        if not is_whole(step * rate) or step * rate <= 0.5:
            raise InputError(
                "A ", Option("bin_size"), f" of {step * 1e3:g} ms is not a whole number of samples at "
                f"{rate:g} Hz. Choose a multiple, or use ", Option("resample"), ".",
            )  # fmt: skip
        return cls(preparation, step, rate)

    def count_columns(self, span: tuple[float, float], argument: str) -> int:
        """How many whole columns fit between two times. `argument` names the span in the error."""
        count = whole((span[1] - span[0]) / self.step)
        if count < 1:
            raise InputError(
                f"{argument} lasts {span[1] - span[0]:g} s, less than one column of {self.step:g} s. Bare "
                'numbers are seconds; write "20 ms" for milliseconds.'
            )
        return count

    def units(self, data: Signal | Spikes) -> str | None:
        """Of the finished matrices."""
        if self.preparation.zscore:
            return "SD"
        if isinstance(data, Signal):
            return data.units
        if self.preparation.smoothing is None:
            return "spikes"
        return "Hz"

    @cached_property
    def kernel(self) -> Array:
        """The smoothing kernel at an odd number of columns around its centre, scaled to a sum of 1."""
        smoothing = self.preparation.smoothing
        if smoothing is None:
            return np.ones(1)
        if hasattr(smoothing, "sigma"):  # one of Elephant's kernels
            import quantities as pq

            times = self._kernel_times(float(smoothing.sigma.rescale("s")), smoothing.min_cutoff)
            values = smoothing((times * pq.s).rescale(smoothing.sigma.units)).magnitude
        else:
            from scipy.stats import norm

            values = norm.pdf(self._kernel_times(smoothing), scale=smoothing)
        if not values.sum() > 0:
            raise InputError(
                "The smoothing kernel is narrower than a column. Use a smaller ", Option("bin_size"), "."
            )
        return values / values.sum()

    def _kernel_times(self, sigma: float, least_sigmas: float = 0.0) -> Array:
        reach = math.ceil(max(_KERNEL_SIGMAS, least_sigmas) * sigma / self.step - SLACK)
        memory.require(
            1e3 * reach, "This smoothing", 'Bare numbers are seconds; write "20 ms" for milliseconds.'
        )
        return np.arange(-reach, reach + 1) * self.step

    @property
    def margin(self) -> int:
        """Columns either side of a stretch that smoothing draws on."""
        return len(self.kernel) // 2

    def read(self, stretches: Sequence[Stretch]) -> Iterator[Array]:
        """The chosen channels of each stretch, as channel x time. Signals may be views in their own type."""
        for data, start, count in stretches:
            start -= self.margin * self.step
            count += 2 * self.margin
            if isinstance(data, Spikes):
                matrix = self._count_spikes(data, start, count)
            else:
                matrix = self._average_samples(data, start, count)
            positions, _ = self.preparation.select(data)
            matrix = matrix[positions]
            if self.preparation.smoothing is not None:
                matrix = self._smooth(matrix.astype(float), data, start)
                if isinstance(data, Spikes):
                    matrix = matrix.clip(0.0) / self.step  # in Hz, and without the FFT's rounding below 0
            yield matrix

    def _smooth(self, matrix: Array, data: Signal | Spikes, start: float) -> Array:
        """Convolve channel x time along time, which takes the margins off.

        Where the kernel reaches beyond the data or into a gap, it is scaled to what it still covers.
        """
        from scipy.signal import fftconvolve

        covered = self._find_covered_columns(data, start, matrix.shape[1])
        smooth = fftconvolve(np.where(covered, matrix, 0.0), self.kernel[None], "valid", axes=1)
        if covered.all():
            return smooth
        share = fftconvolve(covered.astype(float), self.kernel, "valid")
        return np.divide(smooth, share, out=np.zeros_like(smooth), where=share > 1e-9)

    def _find_covered_columns(self, data: Signal | Spikes, start: float, count: int) -> Array:
        """True for each column that lies wholly in what was recorded."""
        spans = [span for gaps in self.find_gaps(data, start, count * self.step) for span in gaps.spans]
        if isinstance(data, Spikes):
            end = data.t_stop
            if np.isinf(end):  # they were recorded at least until the last one, and as long as is asked
                end = max(start + (count - self.margin) * self.step, data.last_spike)
            spans += [(-np.inf, data.t_start), (end, np.inf)]
        column_starts = start + np.arange(count) * self.step
        slack = SLACK * self.step
        covered = np.ones(count, dtype=bool)
        for low, high in spans:
            covered &= (column_starts + self.step <= low + slack) | (column_starts >= high - slack)
        return covered

    def find_gaps(self, data: Signal | Spikes, start: float, duration: float) -> list[Gaps]:
        """The kinds of gap that a stretch of the chosen channels overlaps, each with only those spans."""
        found = []
        slack = SLACK * self.step
        for gaps in data.gaps:
            hit = (gaps.spans[:, 0] < start + duration - slack) & (gaps.spans[:, 1] > start + slack)
            if gaps.channels is not None and hit.any():
                positions, _ = self.preparation.select(data)
                hit &= np.isin(gaps.channels, np.arange(data.n_channels)[positions])
            if hit.any():
                found.append(replace(gaps, spans=np.unique(gaps.spans[hit], axis=0), channels=None))
        return found

    def _average_samples(self, signal: Signal, start: float, count: int) -> Array:
        """Channel x column: the mean of the samples in each column."""
        per_column = nearest(self.step * self.rate)
        samples = signal.read(start, count * per_column, self.rate)
        if per_column > 1:
            samples = samples.reshape(count, per_column, -1).mean(axis=1, dtype=float)
        return samples.T

    def _count_spikes(self, spikes: Spikes, start: float, count: int) -> Array:
        """Neuron x bin: the number of spikes in each bin. A spike on an edge belongs to the later bin."""
        spikes.check_bins(self.step)
        memory.require(
            24.0 * spikes.n_channels * count,
            "Binning these spikes",
            Message("Use a larger ", Option("bin_size"), " or fewer ", Option("channels"), "."),
        )
        first_edge = start - SLACK * self.step
        bounds = np.array([first_edge, first_edge + count * self.step])
        inside = [train[slice(*train.searchsorted(bounds))] for train in spikes.trains]
        neurons = np.repeat(np.arange(len(inside)), [len(times) for times in inside])
        bins = ((np.concatenate(inside) - first_edge) / self.step).astype(np.int64)
        bins = np.minimum(bins, count - 1)  # rounding may put a spike on the last edge
        counts = np.bincount(neurons * count + bins, minlength=len(inside) * count)
        return counts.reshape(len(inside), count)


def _choose_spike_bin(spikes: Spikes, preparation: Preparation, notes: list[str]) -> float:
    """The width of a bin in seconds."""
    if preparation.bin_size:
        return preparation.bin_size
    if preparation.resample:
        return 1 / preparation.resample
    if spikes.resolution:
        return spikes.resolution
    if preparation.smoothing is None:
        step = _SPIKE_BIN
    else:
        step = _SMOOTHED_BIN
    notes.append(
        Message(
            f"Spikes were counted in bins of {step * 1e3:g} ms; ", Option("bin_size"), " sets another width."
        )
    )
    return step
