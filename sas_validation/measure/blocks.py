"""SAS and overlaps of every pair in a block of matrices, as matrix products. angles.py is the plain path.

Both are sums over components of a weight times the similarity of the singular angle. With singular values x
and y, SAS has the weight that the options name, and is divided by the sum of the weights. An overlap has the
weight min(x / sum of x, y / sum of y).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from .._utils.matrix import Array
from .angles import joint_ties
from .geometry import NEARLY_PARALLEL, elevation_between, elevation_of
from .options import Options, weighted_mean
from .stack import Stack
from .windows import align_windows, find_windows

Table = Literal["sas", "overlap"]
#: Larger blocks on the diagonal are halved, so that less of their lower half is worked out.
_SMALLEST_TRIANGLE = 96
#: Numbers in one temporary array: few enough to stay in the processor's cache.
_CHUNK = 2**16


def score_across(a: Stack, b: Stack, options: Options, tables: Sequence[Table]) -> Array:
    """Each matrix of `a` with each of `b`, as (tables, a, b)."""
    # NumPy's rounding depends on alignment, and on whether both factors are one array. Travel changes both.
    wanted = np.ones((len(a), len(b)), dtype=bool)
    return _Block(a.aligned(), b.aligned(), options, wanted).score(tables)


def score_within(stack: Stack, options: Options, tables: Sequence[Table]) -> Array:
    """Each matrix with each, as (tables, matrices, matrices). A pair is worked out once."""
    count = len(stack)
    if count > _SMALLEST_TRIANGLE:
        top, bottom = stack[: count // 2], stack[count // 2 :]
        between = score_across(top, bottom, options, tables)
        return np.block(
            [
                [score_within(top, options, tables), between],
                [between.swapaxes(1, 2), score_within(bottom, options, tables)],
            ]
        )
    stack = stack.aligned()
    above_diagonal = np.triu(np.ones((count, count), dtype=bool), 1)
    scores = _Block(stack, stack, options, above_diagonal).score(tables)
    scores = np.where(above_diagonal, scores, scores.swapaxes(1, 2))
    scores[:, np.arange(count), np.arange(count)] = 1.0
    return scores


class _Block:
    def __init__(self, a: Stack, b: Stack, options: Options, wanted: Array) -> None:
        """`wanted` is a x b, and marks the pairs whose scores will be read."""
        self.a, self.b, self.options, self.wanted = a, b, options, wanted
        self.has_ties = a.has_ties or b.has_ties
        ranks = [int(np.count_nonzero(stack.s.any(axis=0))) for stack in (a, b)]
        #: How many components take part.
        self.kept = min(*ranks, options.rank or ranks[0])

    def score(self, tables: Sequence[Table]) -> Array:
        sums = {table: np.zeros(self.wanted.shape) for table in tables}
        total_weight = np.zeros(self.wanted.shape)
        values_a, values_b = _by_component(self.a.s, self.b.s)
        shares_a, shares_b = _by_component(self._shares(self.a), self._shares(self.b))
        for part, similarity in self._similarities_outside_windows():
            if "sas" in sums:
                weights = self.options.weigh(values_a[part], values_b[part])
                sums["sas"] += np.einsum("kab,kab->ab", weights, similarity)
                total_weight += weights.sum(axis=0)
            if "overlap" in sums:
                weights = np.minimum(shares_a[part], shares_b[part])
                sums["overlap"] += np.einsum("kab,kab->ab", weights, similarity)
        if self.has_ties:
            self._add_windows(sums)
        if "sas" in sums:
            sums["sas"] = weighted_mean(sums["sas"], total_weight)
        return np.array([sums[table] for table in tables])

    def _shares(self, stack: Stack) -> Array:
        """The singular values over their sum, as matrices x components."""
        return stack.s / stack.s[:, : self.options.rank].sum(axis=1, keepdims=True)

    def _similarities_outside_windows(self) -> Iterator[tuple[slice, Array]]:
        """A few components at a time, with their similarities as (components, a, b). In a window it is 0."""
        a, b = self.a, self.b
        if self.has_ties:
            untied_a, untied_b = _by_component(_is_untied(a), _is_untied(b))
        if a.symmetric and b.symmetric:
            signs_a, signs_b = _by_component(a.signs, b.signs)
        step = max(1, _CHUNK // self.wanted.size)
        for start in range(0, self.kept, step):
            part = slice(start, min(start + step, self.kept))
            needed = self.wanted
            if self.has_ties:
                needed = self.wanted & untied_a[part] & untied_b[part]
                if not needed.any():
                    yield part, np.zeros(needed.shape)
                    continue
            elevations = _elevations(a.u[:, part], b.u[:, part], needed)
            if a.symmetric and b.symmetric:  # the right vectors have the same elevation, or its negative
                elevations *= 1 + signs_a[part] * signs_b[part]
            else:
                right_a, right_b = a[:, part].with_right_vectors(), b[:, part].with_right_vectors()
                elevations += _elevations(right_a.v, right_b.v, needed)
            similarity = self.options.similarity_at(elevations)
            if self.has_ties:
                similarity *= needed
            yield part, similarity

    def _add_windows(self, sums: dict[Table, Array]) -> None:
        """Add each pair's weighted similarities inside its windows."""
        a, b, options = self.a.with_right_vectors(), self.b.with_right_vectors(), self.options
        shares_a, shares_b = self._shares(a), self._shares(b)
        for of_a, of_b, in_a, in_b in self._batches_of_windows():
            paired = in_a[:, : in_b.shape[1]]
            is_kept = paired < self.kept
            weights = options.weigh(a.s[of_a, paired], b.s[of_b, paired]) * is_kept
            angles, _, _ = align_windows(
                a.u[of_a, in_a], a.v[of_a, in_a], b.u[of_b, in_b], b.v[of_b, in_b], weights, options
            )
            similarity = options.similarity_of(angles) * is_kept
            pairs = of_a[:, 0], of_b[:, 0]
            if "sas" in sums:
                np.add.at(sums["sas"], pairs, (weights * similarity).sum(axis=1))
            if "overlap" in sums:
                shares = np.minimum(shares_a[of_a, paired], shares_b[of_b, paired])
                np.add.at(sums["overlap"], pairs, (shares * similarity).sum(axis=1))

    def _batches_of_windows(self) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Windows of one size, with a row for each: its matrix of a and of b, and its components in each."""
        a, b = self.a, self.b
        (of_a, of_b), starts, stops = find_windows(joint_ties(a, b) & self.wanted[:, :, None])
        sizes_a = np.minimum(stops, np.count_nonzero(a.s, axis=1)[of_a]) - starts
        sizes_b = np.minimum(stops, np.count_nonzero(b.s, axis=1)[of_b]) - starts
        used = np.flatnonzero((sizes_a > 0) & (sizes_b > 0) & (starts < self.kept))
        both_sizes = sizes_a[used] * (b.s.shape[1] + 1) + sizes_b[used]
        for sizes in np.unique(both_sizes):
            alike = used[both_sizes == sizes]
            size_a, size_b = sizes_a[alike[0]], sizes_b[alike[0]]
            step = max(1, 8 * _CHUNK // (max(size_a, size_b) * (a.u.shape[2] + a.right.shape[2])))
            for start in range(0, len(alike), step):
                batch = alike[start : start + step, None]
                first = starts[batch]
                yield of_a[batch], of_b[batch], first + np.arange(size_a), first + np.arange(size_b)


def _is_untied(stack: Stack) -> Array:
    return ~(stack.tied | np.roll(stack.tied, 1, axis=1))


def _by_component(a: Array, b: Array) -> tuple[Array, Array]:
    """Two tables of matrices x components, laid out to broadcast as (components, a, b).

    They are copies, or NumPy's innermost loop would run over the few components of a chunk.
    """
    return a.T.copy()[:, :, None], b.T.copy()[:, None, :]


def _elevations(vectors_a: Array, vectors_b: Array, needed: Array) -> Array:
    """Between the like-numbered vectors of every pair, as (components, a, b)."""
    cosines = vectors_a.transpose(1, 0, 2) @ vectors_b.transpose(1, 2, 0)
    if max(cosines.max(), -cosines.min()) <= NEARLY_PARALLEL:
        return np.arcsin(cosines, out=cosines)
    elevations = elevation_of(cosines)
    near = np.flatnonzero((np.abs(cosines) > NEARLY_PARALLEL) & needed)
    step = max(1, _CHUNK // vectors_a.shape[2])
    for start in range(0, len(near), step):
        k, i, j = np.unravel_index(near[start : start + step], cosines.shape)
        elevations[k, i, j] = elevation_between(vectors_a[i, k], vectors_b[j, k])
    return elevations
