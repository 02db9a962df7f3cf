"""Lists of synapses as a matrix that names the population of each row."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.convert import DENSE_LIMIT
from ..._utils.matrix import Array, Matrix
from .neurons import Neurons


class Weights(np.ndarray):
    """An array with the attribute `populations`. Nothing derived from it has them: its rows may differ."""

    populations: tuple[str, ...] | None = None

    def __array_wrap__(self, array: Array, context: object = None, return_scalar: bool = False) -> Any:
        """Arithmetic gives plain arrays, and reductions plain numbers."""
        if array is self:
            return array
        return np.asarray(array)[()]

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return with_populations, (np.asarray(self), self.populations)

    def __deepcopy__(self, memo: object) -> Any:
        return with_populations(np.array(self), self.populations)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def with_populations(matrix: Matrix, populations: tuple[str, ...] | None) -> Matrix:
    if populations is None:
        return matrix
    if isinstance(matrix, np.ndarray):
        _register_with_dask()
        matrix = matrix.view(Weights)
    matrix.populations = populations
    return matrix


def _register_with_dask() -> None:
    """Dask would send any subclass of ndarray as a bare array. Declining makes it use pickle."""

    def decline(weights: Weights) -> None:
        raise NotImplementedError

    if serializer := getattr(sys.modules.get("distributed.protocol"), "dask_serialize", None):
        serializer.register(Weights, decline)


def weight_matrix(
    synapses: Iterable[tuple[ArrayLike, ArrayLike, ArrayLike]], sources: Neurons, targets: Neurons
) -> Matrix:
    """Sum batches of (source ids, target ids, weights). Synapses of other neurons are left out."""
    from scipy.sparse import coo_array

    shape = len(sources), len(targets)
    parts = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
    for source, target, weight in synapses:
        row, column = sources.places(source).astype(np.int32), targets.places(target).astype(np.int32)
        kept = (row >= 0) & (column >= 0)
        parts.append((row[kept], column[kept], np.broadcast_to(np.asarray(weight, float), len(row))[kept]))
    rows, columns, weights = map(np.concatenate, zip(*parts))
    matrix = coo_array((weights, (rows, columns)), shape=shape).tocsr()
    if shape[0] * shape[1] <= DENSE_LIMIT:
        matrix = matrix.toarray()
    # The populations of a square matrix are taken to hold for its columns too.
    if shape[0] == shape[1] and sources.populations != targets.populations:
        return with_populations(matrix, None)
    return with_populations(matrix, sources.populations)
