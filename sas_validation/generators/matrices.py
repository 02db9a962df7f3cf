"""The paper's random matrices, and versions of any matrix with tied singular values."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._utils.errors import InputError, Option, check_choice, check_count
from .._utils.matrix import Array, as_matrix, to_dense
from .base import PAPER_SIZE, MatrixGenerator, scaled_bounds

Place: TypeAlias = Literal["high", "low", "center"]


@dataclass(frozen=True)
class Uncorrelated(MatrixGenerator):
    """Independent normal entries.

    Parameters
    ----------
    n
        The number of rows and of columns.
    mean, variance
        Of each entry. The variance is 1 / n unless given.
    """

    n: int = PAPER_SIZE
    mean: float = 0.0
    variance: float | None = None

    def __post_init__(self) -> None:
        check_count("n", self.n)
        if self.variance is not None and not self.variance >= 0:
            raise InputError(f"variance must not be negative, but is {self.variance}.")

    def _draw(self, rng: np.random.Generator) -> Array:
        variance = 1 / self.n if self.variance is None else self.variance
        return rng.normal(self.mean, np.sqrt(variance), (self.n, self.n))


@dataclass(frozen=True)
class Correlated(MatrixGenerator):
    """Normal entries, correlated along both axes.

    The mean of one matrix whose columns, and one whose rows, have the covariance
    ``peak / n * exp(-decay * |i - j| / n)``.

    Parameters
    ----------
    n, mean
        As for `Uncorrelated`.
    peak, decay
        The height of the covariance, and how fast it falls with distance.
    """

    n: int = PAPER_SIZE
    mean: float = 0.0
    peak: float = 10.0
    decay: float = 100.0

    def __post_init__(self) -> None:
        check_count("n", self.n)
        if not (self.peak > 0 and self.decay > 0):
            raise InputError(f"peak and decay must be positive, not {self.peak} and {self.decay}.")

    def _correlated(self, size: int, rng: np.random.Generator) -> Array:
        first, second = _factor(size, self.peak / self.n, self.decay / self.n) @ rng.normal(
            size=(2, size, size)
        )
        return self.mean + (first + second.T) / 2

    def _draw(self, rng: np.random.Generator) -> Array:
        return self._correlated(self.n, rng)


@lru_cache(maxsize=4)
def _factor(size: int, variance: float, decay: float) -> Array:
    index = np.arange(size)
    return np.linalg.cholesky(variance * np.exp(-decay * np.abs(index[:, None] - index)))


@dataclass(frozen=True)
class CorrelatedBlock(Correlated):
    """An uncorrelated matrix with a correlated block.

    Parameters
    ----------
    n, mean, peak, decay
        As for `Correlated`.
    block
        Its first index, and the first after it. By default (10, 90) at n = 300, scaled with n.
    shift
        Moves it by (rows, columns).
    """

    block: tuple[int, int] | None = None
    shift: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._place()

    def _place(self) -> tuple[slice, ...]:
        bounds = scaled_bounds("block", self.block, (10, 90), self.n)
        moved = ([bound + step for bound in bounds] for step in self.shift)
        return tuple(slice(*scaled_bounds("block + shift", axis, bounds, self.n)) for axis in moved)

    def _draw(self, rng: np.random.Generator) -> Array:
        matrix = Uncorrelated(self.n, self.mean)(rng)
        place = self._place()
        matrix[place] = self._correlated(len(matrix[place]), rng)
        return matrix


@dataclass(frozen=True)
class ShuffledBlock(CorrelatedBlock):
    """A `CorrelatedBlock` with its rows permuted afresh for each draw."""

    def _draw(self, rng: np.random.Generator) -> Array:
        return rng.permutation(super()._draw(rng))


@dataclass(frozen=True)
class DoublyShuffledBlock(ShuffledBlock):
    """A `CorrelatedBlock` with its rows and its columns permuted independently for each draw."""

    def _draw(self, rng: np.random.Generator) -> Array:
        return rng.permutation(super()._draw(rng), axis=1)


def make_degenerate(matrix: ArrayLike, count: int, where: Place = "high") -> Array:
    """Replace `count` neighbouring singular values by their mean.

    Parameters
    ----------
    matrix
        Dense or sparse.
    count
        How many values to tie.
    where
        Which: the ``"high"`` ones, the ``"low"`` ones, or those at the ``"center"``.

    Returns
    -------
    array
        A dense matrix with the same singular vectors.

    Raises
    ------
    InputError
        If the matrix has fewer than `count` singular values.

    Examples
    --------
    >>> make_degenerate(np.diag([4.0, 2.0, 1.0]), 2).diagonal().tolist()
    [3.0, 3.0, 1.0]
    """
    check_choice("where", where, get_args(Place))
    check_count("count", count, least=0)
    u, s, v = np.linalg.svd(to_dense(as_matrix(matrix, "the matrix")), full_matrices=False)
    if count > len(s):
        raise InputError(
            f"{count} is more than the matrix's {len(s)} singular values. Lower ", Option("count"), "."
        )
    if count:
        start = {"high": 0, "low": len(s) - count, "center": (len(s) - count + 1) // 2}[where]
        s[start : start + count] = s[start : start + count].mean()
    return (u * s) @ v


@dataclass(frozen=True)
class Degenerate(MatrixGenerator):
    """The draws of another generator, passed through `make_degenerate`."""

    generator: MatrixGenerator
    count: int
    where: Place = "high"

    def _draw(self, rng: np.random.Generator) -> Array:
        return make_degenerate(self.generator(rng), self.count, self.where)


def paper_matrices(n: int = PAPER_SIZE) -> dict[str, MatrixGenerator]:
    """The five classes of random matrices that Albers, Kurth et al. compare.

    Returns
    -------
    dict of MatrixGenerator
        Each of `n` x `n`, under the paper's label: `Uncorrelated` as ``"UC"``, `Correlated` as ``"CC"``,
        `CorrelatedBlock` as ``"CB"``, `ShuffledBlock` as ``"SB"`` and `DoublyShuffledBlock` as ``"DB"``.

    References
    ----------
    Albers, Kurth et al., Assessing the similarity of real matrices with arbitrary shape, arXiv:2403.17687.
    """
    classes = Uncorrelated, Correlated, CorrelatedBlock, ShuffledBlock, DoublyShuffledBlock
    return {name: cls(n) for name, cls in zip(("UC", "CC", "CB", "SB", "DB"), classes)}
