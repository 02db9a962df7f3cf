"""SAS of all pairs, as matrix products over blocks of matrices."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from .._utils import memory
from .._utils.matrix import Array
from .angles import SingularAngles, joint_ties, pair_angles
from .geometry import NEARLY_PARALLEL, elevation_between, elevation_of, folded_angle
from .options import Options, weighted_mean
from .spectra import Spectra, Stack
from .windows import align_windows, find_windows

# Blocks depend on the matrices alone, so that results do not depend on who computes them.
_BLOCK, _BLOCK_WITH_TIES, _BLOCK_BYTES = 160, 48, 2**27
#: Larger blocks on the diagonal are halved, so that less of their lower half is worked out.
_SMALLEST_TRIANGLE = 96
#: Numbers in one temporary array: few enough to stay in the processor's cache.
_CHUNK = 2**16


def all_pairs(a: Spectra, b: Spectra | None = None) -> Array:
    """SAS of every matrix of `a` with every matrix of `b`, or of `a` itself."""
    other = a if b is None else b
    memory.require(
        8 * len(a) * len(other), f"A table of {len(a)} x {len(other)} scores", "Use fewer matrices."
    )
    first, second = _ready(a, other)
    mirror = b is None and not a.options.custom
    size = _BLOCK
    if a.has_ties or other.has_ties:  # a pair then costs up to an SVD, and tasks should stay short
        widest = max(int(stack.tied.sum(axis=1).max()) for stack in (first, second))
        size = int(np.clip(2500 // widest, 1, _BLOCK_WITH_TIES))
    size = int(np.clip(_BLOCK_BYTES // first.bytes_each, 1, size))
    blocks = [
        (rows, columns)
        for rows in _split(len(a), size)
        for columns in _split(len(other), size)
        if not mirror or rows.start <= columns.start
    ]
    tasks = [(first[i], second[j], a.options, mirror and i == j) for i, j in blocks]
    scores = np.empty((len(a), len(other)))
    results = a.workers.map(_score_block, tasks, "Scoring pairs", task_bytes=2 * size * first.bytes_each)
    for block, (rows, columns) in zip(results, blocks):
        scores[rows, columns] = block
        if mirror:
            scores[columns, rows] = block.T
    return scores


def one_pair(a: Spectra, b: Spectra, i: int = 0, j: int = 0) -> SingularAngles:
    """The singular angles of matrix `i` of `a` with matrix `j` of `b`, by the plain path."""
    first, second = _ready(a, b)
    return pair_angles(first[i : i + 1], second[j : j + 1], a.options)


def _ready(a: Spectra, b: Spectra) -> tuple[Stack, Stack]:
    a.reconcile(b)
    shape = max(a.shape[0], b.shape[0]), max(a.shape[1], b.shape[1])
    return a.stack.padded(shape), b.stack.padded(shape)


def _split(count: int, most: int) -> list[slice]:
    edges = np.linspace(0, count, -(-count // most) + 1).round().astype(int).tolist()
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _score_block(a: Stack, b: Stack, options: Options, triangle: bool) -> Array:
    """With `triangle`, `a` and `b` are the same matrices, and each pair is worked out once."""
    if triangle and len(a) > _SMALLEST_TRIANGLE:
        top, bottom = a[: len(a) // 2], a[len(a) // 2 :]
        between = _score_block(top, bottom, options, False)
        return np.block(
            [
                [_score_block(top, top, options, True), between],
                [between.T, _score_block(bottom, bottom, options, True)],
            ]
        )
    # NumPy's rounding depends on alignment, and on whether both factors are one array. Travel changes both.
    a = a.aligned()
    b = a if triangle else b.aligned()
    kept = min(np.count_nonzero(a.s, axis=1).max(), np.count_nonzero(b.s, axis=1).max())
    kept = min(kept, options.rank or kept)
    wanted = np.ones((len(a), len(b)), dtype=bool)
    if triangle:
        wanted = np.triu(wanted, 1)
    has_ties = a.tied.any() or b.tied.any()
    alone_a, alone_b = (~(stack.tied | np.roll(stack.tied, 1, axis=1)).T for stack in (a, b))

    sums, totals = np.zeros(wanted.shape), np.zeros(wanted.shape)
    step = max(1, _CHUNK // wanted.size)
    for start in range(0, kept, step):
        part = slice(start, min(start + step, kept))
        weights = options.weigh(a.s.T[part, :, None], b.s.T[part, None, :])
        totals += weights.sum(axis=0)
        needed = wanted
        if has_ties:
            needed = wanted & alone_a[part, :, None] & alone_b[part, None, :]
            weights *= needed
        left = _elevations(a.u[:, part], b.u[:, part], needed)
        right = _elevations(a.v[:, part], b.v[:, part], needed)
        sums += np.einsum("jab,jab->ab", weights, options.similarity_of(folded_angle(left, right)))
    if has_ties:
        sums += _window_sums(a, b, options, wanted, kept)
    scores = weighted_mean(sums, totals)
    if triangle:
        scores = np.where(wanted, scores, scores.T)
        np.fill_diagonal(scores, 1.0)
    return scores


def _elevations(x: Array, y: Array, needed: Array) -> Array:
    """Between the like-numbered vectors of every pair, as (components, a, b)."""
    cosines = x.transpose(1, 0, 2) @ y.transpose(1, 2, 0)
    if max(cosines.max(), -cosines.min()) <= NEARLY_PARALLEL:
        return np.arcsin(cosines, out=cosines)
    elevations = elevation_of(cosines)
    near = np.flatnonzero((np.abs(cosines) > NEARLY_PARALLEL) & needed)
    step = max(1, _CHUNK // x.shape[2])
    for start in range(0, len(near), step):
        k, i, j = np.unravel_index(near[start : start + step], cosines.shape)
        elevations[k, i, j] = elevation_between(x[i, k], y[j, k])
    return elevations


def _window_sums(a: Stack, b: Stack, options: Options, wanted: Array, kept: int) -> Array:
    """Each pair's weighted similarities inside its windows, with windows of one size batched."""
    (i, j), start, stop = find_windows(joint_ties(a, b) & wanted[:, :, None])
    size_a = np.minimum(stop, np.count_nonzero(a.s, axis=1)[i]) - start
    size_b = np.minimum(stop, np.count_nonzero(b.s, axis=1)[j]) - start
    used = np.flatnonzero((size_a > 0) & (size_b > 0) & (start < kept))
    kinds = size_a * (b.s.shape[1] + 1) + size_b
    sums = np.zeros(len(start))
    for kind in np.unique(kinds[used]):
        batch = used[kinds[used] == kind]
        p, q = size_a[batch[0]], size_b[batch[0]]
        step = max(1, 8 * _CHUNK // (max(p, q) * (a.u.shape[2] + a.v.shape[2])))
        for w in np.split(batch, range(step, len(batch), step)):
            of_a, of_b, first = i[w, None], j[w, None], start[w, None]
            in_a, in_b, paired = (first + np.arange(size) for size in (p, q, min(p, q)))
            weights = options.weigh(a.s[of_a, paired], b.s[of_b, paired]) * (paired < kept)
            angles = align_windows(
                a.u[of_a, in_a], a.v[of_a, in_a], b.u[of_b, in_b], b.v[of_b, in_b], weights, options
            )[0]
            sums[w] = (weights * options.similarity_of(angles)).sum(axis=1)
    return np.bincount(i * len(b) + j, sums, wanted.size).reshape(wanted.shape)
