"""Matrices that are copies, or nearly so, of others."""

from __future__ import annotations

import numpy as np

from ..._utils.matrix import Array, frobenius_norm
from ..sides.sample import Sample

#: The squared distance at a norm of 1 that single precision, or six digits of text, can leave.
_ROUNDING = 1e-11
#: A near copy is closer to its original than this share of the way to the next reference matrix.
_NEAR = 0.25
#: The distance at a norm of 1 that counts as near, where the reference has no second matrix.
_NEAR_TO_THE_ONLY_ONE = 0.03
#: Matrices with fewer entries are often near each other by chance.
_FEWEST_ENTRIES = 25


class Fingerprints:
    """64 fixed projections of each matrix at a norm of 1. They keep distances, roughly."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        rng = np.random.default_rng(0)
        left, right = (rng.standard_normal((size, 8)) for size in sample.ensemble.matrix_shape)
        self._norms = np.array([frobenius_norm(matrix) for matrix in sample.ensemble])
        projections = np.array([(left.T @ (matrix @ right)).ravel() / 8 for matrix in sample.ensemble])
        self._prints = projections / self._norms[:, None]
        self._among = _squared_distances(self._prints, self._prints)

    def count_repeats(self) -> int:
        """Its matrices that are copies of earlier ones."""
        return int(np.triu(self._among < _ROUNDING, 1).any(axis=0).sum())

    def count_copies_in(self, other: Fingerprints) -> int:
        """The other's matrices that are its own: rescaled, rounded, or with noise far below its own."""
        near = np.full(len(self._prints), _ROUNDING)
        if self._is_large_enough and len(near) == 1:
            near[:] = _NEAR_TO_THE_ONLY_ONE**2
        elif self._is_large_enough:
            to_others = np.where(self._among < _ROUNDING, np.inf, self._among)
            near = np.maximum(near, _NEAR**2 * np.nan_to_num(to_others.min(axis=1), posinf=0.0))
        return int((_squared_distances(self._prints, other._prints) < near[:, None]).any(axis=0).sum())

    def has_its_mean_in(self, other: Fingerprints) -> bool:
        """Whether one of the other's matrices is far closer to its mean than the true mean could be."""
        count = len(self._prints)
        if count == 1 or not self._is_large_enough:
            return False
        mean = np.average(self._prints, axis=0, weights=self._norms)
        squared_error_of_mean = self._among.sum() / (2 * count**2 * (count - 1))
        # The mean's norm is not known, so each of the other's is scaled to fit it best.
        fitted = other._prints * (other._prints @ mean / np.square(other._prints).sum(axis=1))[:, None]
        return bool(_squared_distances(mean[None], fitted).min() < _NEAR**2 * squared_error_of_mean)

    @property
    def _is_large_enough(self) -> bool:
        rows, columns = self._sample.ensemble.matrix_shape
        return rows * columns >= _FEWEST_ENTRIES


def _squared_distances(a: Array, b: Array) -> Array:
    return np.square(a).sum(axis=1)[:, None] + np.square(b).sum(axis=1) - 2 * a @ b.T
