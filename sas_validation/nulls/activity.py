"""Surrogates of channel x time matrices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._utils.matrix import Array, Matrix, to_dense


def rates(matrix: Matrix, rng: np.random.Generator) -> Array:
    """Each channel's values, shuffled in time."""
    return rng.permuted(to_dense(matrix), axis=1)


def channel_shuffle(matrix: Matrix, rng: np.random.Generator) -> Matrix:
    """Each channel's signal, on another channel."""
    return matrix[rng.permutation(matrix.shape[0])]


def time_shift(matrix: Matrix, rng: np.random.Generator) -> Array:
    """Each channel rotated in time by its own amount, which keeps its circular autocorrelation."""
    channels, samples = matrix.shape
    index = (np.arange(samples) + rng.integers(samples, size=(channels, 1))) % samples
    return np.take_along_axis(to_dense(matrix), index, axis=1)


def phase(matrix: Matrix, rng: np.random.Generator) -> Array:
    """Each channel with its mean and power spectrum, and random phases."""
    samples = matrix.shape[1]
    spectrum = np.fft.rfft(to_dense(matrix), axis=1)
    free = spectrum[:, 1 : (samples + 1) // 2]  # the mean and the Nyquist term must stay real
    free *= np.exp(2j * np.pi * rng.random(free.shape))
    return np.fft.irfft(spectrum, samples, axis=1)


def trial_shuffle(trials: Sequence[Matrix], rng: np.random.Generator) -> Array:
    """Each channel from a random one of the trials, which keeps its trial-averaged response on average."""
    source = rng.permutation(np.resize(rng.permutation(len(trials)), trials[0].shape[0]))
    mixed = np.empty(trials[0].shape)
    for i in np.unique(source):
        mixed[source == i] = to_dense(trials[i])[source == i]
    return mixed
