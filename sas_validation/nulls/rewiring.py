"""Random graphs with given degrees, by global curveball trades (Carstens, Berger and Strona 2016)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._utils.matrix import Array
from ..layout import Layout

#: Each round moves an edge with a probability of up to a half, so that no memory of the start is left.
_ROUNDS = 24
_Edges = tuple[Array, Array, Array]


def rewire(
    rows: Array, columns: Array, kinds: Array, layout: Layout, symmetric: bool, rng: np.random.Generator
) -> _Edges:
    """Edges of two kinds, 0 and 1, in other free places. Each node keeps its degrees of each kind.

    Rows and columns trade in turn, so that hubs mix as fast as other nodes.
    """
    (m, n), kinds = layout.shape, kinds.astype(np.int64)
    if not len(rows):
        return rows, columns, kinds
    if symmetric:
        return _mix_undirected(rows.copy(), columns.copy(), kinds, layout, rng)
    for _ in range(_ROUNDS // 2):
        rows, columns, kinds = _trade(rows, columns, kinds, rng.permutation(m), n, layout.is_free, rng)
        columns, rows, kinds = _trade(
            columns, rows, kinds, rng.permutation(n), m, lambda a, b: layout.is_free(b, a), rng
        )
    return rows, columns, kinds


def _mix_undirected(a: Array, b: Array, kinds: Array, layout: Layout, rng: np.random.Generator) -> _Edges:
    """Split the nodes in two, and trade the edges between the halves, where trades cannot collide."""
    n = layout.shape[0]
    is_free = None
    if layout.measured is not None:
        is_free = layout.is_free
    for _ in range(2 * _ROUNDS):
        half = rng.permutation(n)[: (n + 1) // 2]
        inside = np.zeros(n, dtype=bool)
        inside[half] = True
        across = np.flatnonzero(inside[a] != inside[b])
        x, y = a[across], b[across]
        near = np.where(inside[x], x, y)
        a[across], b[across], kinds[across] = _trade(near, x + y - near, kinds[across], half, n, is_free, rng)
    return np.maximum(a, b), np.minimum(a, b), kinds


def _trade(
    rows: Array,
    columns: Array,
    kinds: Array,
    order: Array,
    width: int,
    is_free: Callable[[Array, Array], Array] | None,
    rng: np.random.Generator,
) -> _Edges:
    """Neighbours in `order` pair up, and deal out again the columns in which they differ.

    Both steps sort integers that are packed as (pair, payload, which of the two rows).
    """
    seat = np.empty(order.max() + 1, dtype=np.int64)
    seat[order] = np.arange(len(order))
    seats, bits = seat[rows], int(width).bit_length()
    packed = np.sort((((seats >> 1) << bits | columns) << 2) | (seats & 1) << 1 | kinds)
    kinds, owner, cell = packed & 1, packed >> 1 & 1, packed >> 2
    pair, columns = cell >> bits, cell & ((1 << bits) - 1)
    free = np.ones(len(packed), dtype=bool)
    shared = np.flatnonzero(cell[1:] == cell[:-1])
    free[shared] = free[shared + 1] = False
    # Where both rows have an edge, but of different kinds, the one of kind 0 is dealt and the other follows.
    mixed = shared[kinds[shared] != kinds[shared + 1]]
    dealt, following = mixed + kinds[mixed], mixed + 1 - kinds[mixed]
    free[dealt] = True
    deck = 3 * pair + kinds
    deck[dealt] += 2
    if is_free:
        free &= is_free(order[np.minimum(2 * pair + 1 - owner, len(order) - 1)], columns)
    moving = np.flatnonzero(free)
    if kinds.any():
        moving = moving[np.argsort(deck[moving], kind="stable")]
    lots = rng.integers(2**31, size=len(moving))
    owner[moving] = np.sort(((deck[moving] << 31 | lots) << 1) | owner[moving]) & 1
    owner[following] = 1 - owner[dealt]
    return order[2 * pair + owner], columns, kinds
