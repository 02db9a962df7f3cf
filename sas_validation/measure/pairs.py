"""SAS of all pairs, as matrix products over blocks of matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._utils import memory
from .._utils.matrix import Array
from .angles import SingularAngles, joint_ties, pair_angles
from .geometry import NEARLY_PARALLEL, elevation_between, elevation_of
from .options import Options, weighted_mean
from .spectra import Spectra, Stack
from .windows import align_windows, find_windows

# Blocks depend on the matrices alone, so that results do not depend on who computes them.
_BLOCK, _BLOCK_WITH_TIES, _BLOCK_BYTES = 160, 48, 2**27
#: Larger blocks on the diagonal are halved, so that less of their lower half is worked out.
_SMALLEST_TRIANGLE = 96
#: Numbers in one temporary array: few enough to stay in the processor's cache.
_CHUNK = 2**16
_RELABELLED_BYTES = 2**22
#: Bytes of vectors, over all pairs, below which starting threads costs more than it saves.
_WORTH_THREADS = 2**27
#: A share of a spectrum that is far below the sampling error of any chance level.
_DUST = 1e-5
#: For two stacks of symmetric matrices without ties, as `Spectra.signs`.
_Signs = tuple[Array, Array] | None
#: The tables to make, each by its weights for two singular values and the sums of their spectra.
_Kinds = tuple[Callable[[Array, Array, tuple[Array, Array], Options], Array], ...]


def all_pairs(a: Spectra, b: Spectra | None = None) -> Array:
    """SAS of every matrix of `a` with every matrix of `b`, or of `a` itself."""
    return _tables(a, b, (_weights,))[0]


def scores_and_overlaps(a: Spectra, b: Spectra | None = None) -> tuple[Array, Array]:
    """`all_pairs`, and the overlaps, which weigh the same angles by the smaller share of the spectrum."""
    scores, overlaps = _tables(a, b, (_weights, _shares))
    return scores, overlaps


def relabelled_overlaps(
    a: Spectra, b: Spectra, draws: Sequence[tuple[int, Array, Array]], own: slice, leading: int | None
) -> Array:
    """Of ``a[own]`` with matrices of `b` whose rows and columns are permuted, as their vectors then are."""
    first, second = _ready(a, b)
    first, second, options = _without_dust(first[own]), _without_dust(second), a.options
    if leading and leading < min(options.rank or np.inf, first.s.shape[1], second.s.shape[1]):
        options = replace(options, rank=leading)
        if not (first.tied[:, leading - 1].any() or second.tied[:, leading - 1].any()):
            first, second = (
                Stack(*(x[:, :leading] for x in (y.u, y.s, y.v, y.tied))) for y in (first, second)
            )
    size = _block_size(first, second)
    step = max(1, min(_RELABELLED_BYTES // second.bytes_each, size if size < _BLOCK else len(draws)))
    rows, tasks = _split(len(first), size), []
    for part in _split(len(draws), step):
        which, *orders = map(np.array, zip(*draws[part]))
        used = second[which.min() : which.max() + 1]
        for block in rows:
            signs = None if a.signs is None or b.signs is None else (a.signs[own][block], b.signs[which])
            tasks.append((first[block], used, which - which.min(), *orders, options, signs))
    short = len(draws) * len(first) * second.bytes_each < _WORTH_THREADS
    workers = replace(a.workers, n_jobs=1) if short else a.workers
    blocks = list(
        workers.map(_relabelled_block, tasks, "Relabelling", task_bytes=2 * size * first.bytes_each)
    )
    return np.hstack([np.vstack(blocks[i : i + len(rows)]) for i in range(0, len(blocks), len(rows))])


def _without_dust(stack: Stack) -> Stack:
    """Without last components that cannot move a chance level, but are costly if rounding has tied them."""
    if not stack.tied.any():
        return stack
    tails = np.cumsum(stack.s[:, ::-1], axis=1)[:, ::-1]
    kept = tails > _DUST * tails[:, :1]
    return Stack(stack.u, stack.s * kept, stack.v, stack.tied & kept & np.roll(kept, -1, axis=1))


def _relabelled_block(
    a: Stack, b: Stack, which: Array, rows: Array, columns: Array, options: Options, signs: _Signs
) -> Array:
    def moved(x: Array, orders: Array) -> Array:
        places = orders + which[:, None] * x.shape[2]
        return np.hstack(list(x)).take(places, axis=1, mode="clip").swapaxes(0, 1)

    u, signs = moved(b.u, rows), signs if np.array_equal(rows, columns) else None
    v = u if signs else moved(b.v, columns)
    return _score_block(a, Stack(u, b.s[which], v, b.tied[which]), options, False, (_shares,), signs)[0]


def _weights(a: Array, b: Array, totals: tuple[Array, Array], options: Options) -> Array:
    return options.weigh(a, b)


def _shares(a: Array, b: Array, totals: tuple[Array, Array], options: Options) -> Array:
    return np.minimum(a / totals[0], b / totals[1])


def _block_size(first: Stack, second: Stack) -> int:
    size = _BLOCK
    if widest := max((int(x.tied.sum(axis=1).max()) for x in (first, second) if x.tied.any()), default=0):
        size = min(2500 // widest, _BLOCK_WITH_TIES)  # a pair then costs up to an SVD
    return max(1, min(_BLOCK_BYTES // first.bytes_each, size))


def _tables(a: Spectra, b: Spectra | None, kinds: _Kinds) -> Array:
    other = a if b is None else b
    memory.require(
        8 * len(kinds) * len(a) * len(other),
        f"A table of {len(a)} x {len(other)} scores",
        "Use fewer matrices.",
    )
    first, second = _ready(a, other)
    mirror = b is None and not a.options.custom
    size = _block_size(first, second)
    blocks = [
        (rows, columns)
        for rows in _split(len(a), size)
        for columns in _split(len(other), size)
        if not mirror or rows.start <= columns.start
    ]
    tasks = [(first[i], second[j], a.options, mirror and i == j, kinds) for i, j in blocks]
    scores = np.empty((len(kinds), len(a), len(other)))
    results = a.workers.map(_score_block, tasks, "Scoring pairs", task_bytes=2 * size * first.bytes_each)
    for block, (rows, columns) in zip(results, blocks):
        scores[:, rows, columns] = block
        if mirror:
            scores[:, columns, rows] = block.swapaxes(1, 2)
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
    parts = -(-count // most)
    edges = [round(i * count / parts) for i in range(parts + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _score_block(
    a: Stack,
    b: Stack,
    options: Options,
    triangle: bool,
    kinds: _Kinds,
    signs: _Signs = None,
) -> Array:
    """With `triangle`, `a` and `b` are the same matrices, and each pair is worked out once.

    With `signs`, the right vectors are not read.
    """
    if triangle and len(a) > _SMALLEST_TRIANGLE:
        top, bottom = a[: len(a) // 2], a[len(a) // 2 :]
        between = _score_block(top, bottom, options, False, kinds)
        return np.block(
            [
                [_score_block(top, top, options, True, kinds), between],
                [between.swapaxes(1, 2), _score_block(bottom, bottom, options, True, kinds)],
            ]
        )
    # NumPy's rounding depends on alignment, and on whether both factors are one array. Travel changes both.
    a = a.aligned()
    b = a if triangle else b.aligned()
    kept = min(int(np.count_nonzero(x.s.any(axis=0))) for x in (a, b))
    kept = min(kept, options.rank or kept)
    wanted = np.ones((len(a), len(b)), dtype=bool)
    if triangle:
        wanted = np.triu(wanted, 1)
    has_ties = a.tied.any() or b.tied.any()
    if has_ties:
        alone_a, alone_b = _by_component(*(~(x.tied | np.roll(x.tied, 1, axis=1)) for x in (a, b)))
    if signs:
        signs = _by_component(*signs)
    spectra = a.s[:, : options.rank].sum(axis=1), b.s[:, : options.rank].sum(axis=1)
    values_a, values_b = _by_component(a.s, b.s)

    sums, totals = np.zeros((len(kinds), *wanted.shape)), np.zeros(wanted.shape)
    step = max(1, _CHUNK // wanted.size)
    for start in range(0, kept, step):
        part = slice(start, min(start + step, kept))
        needed = wanted & alone_a[part] & alone_b[part] if has_ties else wanted
        elevations = _elevations(a.u[:, part], b.u[:, part], needed)
        if signs:
            elevations *= 1 + signs[0][part] * signs[1][part]
        else:
            elevations += _elevations(a.v[:, part], b.v[:, part], needed)
        similarity = options.similarity_at(elevations)
        if has_ties:
            similarity *= needed
        for table, kind in zip(sums, kinds):
            weights = kind(values_a[part], values_b[part], (spectra[0][:, None], spectra[1]), options)
            table += np.einsum("jab,jab->ab", weights, similarity)
            if kind is _weights:
                totals += weights.sum(axis=0)
    if has_ties:
        sums += _window_sums(a, b, options, wanted, kept, kinds, spectra)
    if kinds[0] is _weights:
        sums[0] = weighted_mean(sums[0], totals)
    if triangle:
        sums = np.where(wanted, sums, sums.swapaxes(1, 2))
        sums[:, np.arange(len(a)), np.arange(len(a))] = 1.0
    return sums


def _by_component(a: Array, b: Array) -> tuple[Array, Array]:
    """Two tables of matrices x components, laid out to broadcast as (components, a, b).

    They are copies, or NumPy's innermost loop would run over the few components of a chunk.
    """
    return a.T.copy()[:, :, None], b.T.copy()[:, None, :]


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


def _window_sums(
    a: Stack,
    b: Stack,
    options: Options,
    wanted: Array,
    kept: int,
    kinds: _Kinds,
    spectra: tuple[Array, Array],
) -> Array:
    """Each pair's weighted similarities inside its windows, with windows of one size batched."""
    (i, j), start, stop = find_windows(joint_ties(a, b) & wanted[:, :, None])
    size_a = np.minimum(stop, np.count_nonzero(a.s, axis=1)[i]) - start
    size_b = np.minimum(stop, np.count_nonzero(b.s, axis=1)[j]) - start
    used = np.flatnonzero((size_a > 0) & (size_b > 0) & (start < kept))
    sizes = size_a * (b.s.shape[1] + 1) + size_b
    sums = np.zeros((len(kinds), len(start)))
    for size in np.unique(sizes[used]):
        batch = used[sizes[used] == size]
        p, q = size_a[batch[0]], size_b[batch[0]]
        step = max(1, 8 * _CHUNK // (max(p, q) * (a.u.shape[2] + a.v.shape[2])))
        for w in np.split(batch, range(step, len(batch), step)):
            of_a, of_b, first = i[w, None], j[w, None], start[w, None]
            in_a, in_b, paired = (first + np.arange(count) for count in (p, q, min(p, q)))
            values = a.s[of_a, paired], b.s[of_b, paired]
            weights = options.weigh(*values) * (paired < kept)
            angles = align_windows(
                a.u[of_a, in_a], a.v[of_a, in_a], b.u[of_b, in_b], b.v[of_b, in_b], weights, options
            )[0]
            similarity = options.similarity_of(angles) * (paired < kept)
            for table, kind in zip(sums, kinds):
                table[w] = (kind(*values, (spectra[0][of_a], spectra[1][of_b]), options) * similarity).sum(
                    axis=1
                )
    return np.array([np.bincount(i * len(b) + j, x, wanted.size).reshape(wanted.shape) for x in sums])
