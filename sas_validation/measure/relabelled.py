"""Overlaps with relabelled matrices. Permuting rows and columns permutes the singular vectors' entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._utils.matrix import Array
from .blocks import score_across
from .options import Options
from .pairs import block_size, split
from .prepared import Chosen, Relabelled
from .spectra import Spectra
from .stack import Stack

#: The most bytes of vectors that a task relabels: in any case, and if that gives fewer than so many draws.
_TASK_BYTES, _MOST_TASK_BYTES, _EFFICIENT_DRAWS = 2**22, 2**25, 16
#: Bytes of vectors, over all pairs, below which starting threads costs more than it saves.
_WORTH_THREADS = 2**26
#: A share of a spectrum that is far below the sampling error of any chance level.
_DUST = 1e-5


def relabelled_overlaps(
    a: Spectra, b: Spectra, draws: Sequence[Relabelled], chosen: Chosen, leading: int | None
) -> Array:
    """Of the `chosen` matrices of `a` with relabelled ones of `b`, as chosen x draws."""
    first, second = a.stacks_to_pair(b, for_sas=False)
    first, second, options = _without_dust(first[chosen]), _without_dust(second), a.options
    if leading and leading < min(options.rank or np.inf, first.s.shape[1], second.s.shape[1]):
        options = replace(options, rank=leading)
        first, second = _cut(first, second, leading)
    size = block_size(first, second)
    row_blocks = split(len(first), size)
    places, tasks = [], []
    for columns in split(len(draws), _draws_in_a_task(first, second)):
        numbers, row_orders, column_orders = map(np.array, zip(*draws[columns]))
        distinct, which = np.unique(numbers, return_inverse=True)
        originals = [second[i : i + 1] for i in distinct]
        for rows in row_blocks:
            places.append((rows, columns))
            tasks.append((first[rows], originals, which, row_orders, column_orders, options))
    workers = a.workers
    if len(draws) * len(first) * second.bytes_each < _WORTH_THREADS:
        workers = replace(workers, n_jobs=1)
    overlaps = np.empty((len(first), len(draws)))
    blocks = workers.map(_score_relabelled, tasks, "Relabelling", task_bytes=2 * size * first.bytes_each)
    for block, place in zip(blocks, places):
        overlaps[place] = block
    return overlaps


def _without_dust(stack: Stack) -> Stack:
    """Without last components that cannot move a chance level, but are costly if rounding has tied them."""
    if not stack.has_ties:
        return stack
    tails = np.cumsum(stack.s[:, ::-1], axis=1)[:, ::-1]
    kept = tails > _DUST * tails[:, :1]
    return replace(stack, s=stack.s * kept, tied=stack.tied & kept & np.roll(kept, -1, axis=1))


def _cut(first: Stack, second: Stack, leading: int) -> tuple[Stack, Stack]:
    """To their leading components, unless a window of ties goes on past them."""
    if first.tied[:, leading - 1].any() or second.tied[:, leading - 1].any():
        return first, second
    return first[:, :leading], second[:, :leading]


def _draws_in_a_task(first: Stack, second: Stack) -> int:
    """Few enough to stay in the cache, but with very few a product would spend its time reading `first`."""
    count = max(_TASK_BYTES // second.bytes_each, _EFFICIENT_DRAWS)
    count = min(count, _MOST_TASK_BYTES // second.bytes_each)
    if first.has_ties or second.has_ties:
        count = min(count, block_size(first, second))
    return max(1, count)


def _score_relabelled(
    stack: Stack,
    originals: Sequence[Stack],
    which: Array,
    row_orders: Array,
    column_orders: Array,
    options: Options,
) -> Array:
    """Draw d is the one matrix of ``originals[which[d]]``, in ``row_orders[d]`` and ``column_orders[d]``."""
    stays_symmetric = originals[0].symmetric and np.array_equal(row_orders, column_orders)
    u = _permute([matrix.u[0] for matrix in originals], which, row_orders)
    if stays_symmetric:
        right = np.concatenate([matrix.right for matrix in originals])[which]
    else:
        right = _permute([matrix.with_right_vectors().v[0] for matrix in originals], which, column_orders)
    values = np.concatenate([matrix.s for matrix in originals])[which]
    tied = np.concatenate([matrix.tied for matrix in originals])[which]
    return score_across(stack, Stack(u, values, tied, right, stays_symmetric), options, ["overlap"])[0]


def _permute(vectors: Sequence[Array], which: Array, orders: Array) -> Array:
    """From components x entries for each original to (draws, components, entries), in one pass."""
    places = orders + which[:, None] * orders.shape[1]
    return np.hstack(vectors).take(places, axis=1, mode="clip").swapaxes(0, 1)
