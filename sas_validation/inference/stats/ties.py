"""Keeps exact ties between singular values from raising a match. See "Match" in docs/method.md.

SAS turns tied vectors to fit the other matrix best. A model with a symmetry, such as a ring lattice, has that
freedom, and noisy data, however much of it is averaged, has not. So the model would clear any ceiling.
"""

from __future__ import annotations

import numpy as np

from ..._utils.matrix import Array, Matrix, is_sparse
from ..._utils.random import stream
from ...measure.singular import Singular
from ..sides.reference import Reference
from ..sides.sample import Sample

#: Ties that hold less of the singular values' sum than this, beyond the reference's, are left alone.
_LEAST_SHARE = 0.01
#: Far above what counts as a tie, and far below what a match shows.
_NUDGE = 1e-5


def break_ties(model: Sample, reference: Reference) -> Sample:
    """The model with each row and column scaled by nearly 1, if it has more ties than the reference.

    That keeps its zeros, its rank and the symmetry of a symmetric matrix. Only the overlaps of the result
    have a meaning.
    """
    if _share_in_ties(model) < _share_in_ties(reference.sample) + _LEAST_SHARE:
        return model
    rng = stream(reference.settings.seed, "ties")
    factors = 1 + _NUDGE * rng.normal(size=max(model.whole.matrix_shape))
    return reference.sample_of_means([_scale_lines(matrix, factors) for matrix in model.whole])


def _share_in_ties(sample: Sample) -> float:
    """The mean share of a matrix's singular values that are tied with a neighbour."""
    prepared = sample.for_overlaps
    if not isinstance(prepared, Singular):
        return 0.0
    stack = prepared.spectra.stack
    is_tied = stack.tied | np.roll(stack.tied, 1, axis=1)
    return float(np.mean((stack.s * is_tied).sum(axis=1) / stack.s.sum(axis=1)))


def _scale_lines(matrix: Matrix, factors: Array) -> Matrix:
    if not is_sparse(matrix):
        n_rows, n_columns = matrix.shape
        return matrix * np.outer(factors[:n_rows], factors[:n_columns])
    entries = matrix.tocoo(copy=True)
    entries.data *= factors[entries.row] * factors[entries.col]
    return entries.tocsr()
