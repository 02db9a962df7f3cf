"""The singular values and vectors of many matrices, stacked for matrix products."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._utils.matrix import Array, Shape


@dataclass(frozen=True)
class Stack:
    """Components beyond a matrix's rank are filled up with zeros.

    The right vectors of a symmetric matrix are its left ones, times the signs of its eigenvalues. Where that
    holds for all matrices, only those signs are stored, which halves the memory and the products.
    """

    #: The left vectors, as (matrices, components, rows).
    u: Array
    #: The singular values, as (matrices, components).
    s: Array
    #: ``tied[i, j]`` joins components j and j + 1 of matrix i.
    tied: Array
    #: The right vectors as (matrices, components, columns), or the signs as (matrices, components, 1).
    right: Array
    symmetric: bool

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, index: slice | Array | tuple[slice, slice]) -> Stack:
        """Some of the matrices, and with a second index some of their components."""
        return Stack(self.u[index], self.s[index], self.tied[index], self.right[index], self.symmetric)

    @property
    def signs(self) -> Array:
        """Of the eigenvalues of symmetric matrices, as (matrices, components)."""
        assert self.symmetric
        return self.right[:, :, 0]

    @property
    def v(self) -> Array:
        """The right vectors. For symmetric matrices, ask `with_right_vectors` first."""
        assert not self.symmetric
        return self.right

    @property
    def bytes_each(self) -> int:
        return self.u[0].nbytes + self.right[0].nbytes

    @property
    def has_ties(self) -> bool:
        return bool(self.tied.any())

    def with_right_vectors(self) -> Stack:
        if not self.symmetric:
            return self
        return replace(self, right=self.u * self.right, symmetric=False)

    def aligned(self) -> Stack:
        """In memory, as arrays that have come over a network may not be."""
        u, s, right = (np.require(array, requirements="A") for array in (self.u, self.s, self.right))
        return replace(self, u=u, s=s, right=right)

    def padded(self, shape: Shape) -> Stack:
        """The stack of the same matrices with zero rows and columns appended."""
        if self.symmetric and shape[0] == shape[1]:
            return replace(self, u=_lengthened(self.u, shape[0]))
        whole = self.with_right_vectors()
        return replace(whole, u=_lengthened(whole.u, shape[0]), right=_lengthened(whole.v, shape[1]))


def _lengthened(vectors: Array, length: int) -> Array:
    if vectors.shape[2] == length:
        return vectors
    return np.pad(vectors, [(0, 0), (0, 0), (0, length - vectors.shape[2])])
