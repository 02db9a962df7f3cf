"""SAS of all pairs of two sets, shared out among the workers in blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .._utils import memory
from .._utils.matrix import Array
from .angles import SingularAngles, pair_angles
from .blocks import Table, score_across, score_within
from .options import Options
from .spectra import Spectra
from .stack import Stack

#: The most matrices along a side of a block, without ties and with them, and the most bytes of their vectors.
_BLOCK, _BLOCK_WITH_TIES, _BLOCK_BYTES = 160, 48, 2**26
#: With ties a pair costs up to an SVD, so a side of a block has at most so many tied components.
_MOST_TIES = 2500


def all_pairs(a: Spectra, b: Spectra | None = None) -> Array:
    """SAS of every matrix of `a` with every matrix of `b`, or of `a` itself."""
    return _score_in_blocks(a, b, ["sas"])[0]


def scores_and_overlaps(a: Spectra, b: Spectra | None = None) -> tuple[Array, Array]:
    """`all_pairs`, and the overlaps, which weigh the same angles by the smaller share of the spectrum."""
    scores, overlaps = _score_in_blocks(a, b, ["sas", "overlap"])
    return scores, overlaps


def all_overlaps(a: Spectra, b: Spectra) -> Array:
    """The overlaps alone."""
    return _score_in_blocks(a, b, ["overlap"])[0]


def one_pair(a: Spectra, b: Spectra, i: int = 0, j: int = 0) -> SingularAngles:
    """The singular angles of matrix `i` of `a` with matrix `j` of `b`, by the plain path."""
    first, second = a.stacks_to_pair(b, for_sas=True)
    return pair_angles(first[i : i + 1], second[j : j + 1], a.options)


def block_size(first: Stack, second: Stack) -> int:
    """It depends on the matrices alone, so that results do not depend on who computes them."""
    size = _BLOCK
    most_ties = int(max(first.tied.sum(axis=1).max(), second.tied.sum(axis=1).max()))
    if most_ties:
        size = min(_MOST_TIES // most_ties, _BLOCK_WITH_TIES)
    return max(1, min(size, _BLOCK_BYTES // first.bytes_each))


def split(count: int, most: int) -> list[slice]:
    """As few slices of equal length as cover `count` things with at most `most` in each."""
    n_parts = math.ceil(count / most)
    edges = [round(i * count / n_parts) for i in range(n_parts + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _score_in_blocks(a: Spectra, b: Spectra | None, tables: Sequence[Table]) -> Array:
    """As (tables, a, b)."""
    # A user's weight function may not be symmetric.
    is_mirrored = b is None and not a.options.custom
    if b is None:
        b = a
    memory.require(
        8 * len(tables) * len(a) * len(b), f"A table of {len(a)} x {len(b)} scores", "Use fewer matrices."
    )
    first, second = a.stacks_to_pair(b, for_sas="sas" in tables)
    size = block_size(first, second)
    places, tasks = [], []
    for rows in split(len(a), size):
        for columns in split(len(b), size):
            if is_mirrored and columns.start < rows.start:
                continue
            others: Stack | None = second[columns]
            if is_mirrored and rows == columns:
                others = None
            places.append((rows, columns))
            tasks.append((first[rows], others, a.options, tables))
    scores = np.empty((len(tables), len(a), len(b)))
    blocks = a.workers.map(_score_block, tasks, "Scoring pairs", task_bytes=2 * size * first.bytes_each)
    for block, (rows, columns) in zip(blocks, places):
        scores[:, rows, columns] = block
        if is_mirrored:
            scores[:, columns, rows] = block.swapaxes(1, 2)
    return scores


def _score_block(stack: Stack, others: Stack | None, options: Options, tables: Sequence[Table]) -> Array:
    if others is None:
        return score_within(stack, options, tables)
    return score_across(stack, others, options, tables)
