"""The decompositions of many matrices, stacked for matrix products."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option, shape_text
from .._utils.matrix import Array, Matrix, Shape, is_sparse, stored_bytes
from .._utils.workers import Workers
from .decompose import Decomposition, decompose, require_dense_memory
from .options import Options

#: From this many entries on, matrices are decomposed one at a time with all of BLAS's threads.
_LARGE = 2000**2
#: The most entries that are made dense when ties keep a truncated SVD from ending.
_DENSE_FALLBACK = 5000**2


@dataclass(frozen=True)
class Stack:
    """`Decomposition` fields with a leading axis of matrices, filled up with zeros."""

    u: Array
    s: Array
    v: Array
    tied: Array

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, part: slice) -> Stack:
        return Stack(self.u[part], self.s[part], self.v[part], self.tied[part])

    @property
    def bytes_each(self) -> int:
        return self.u[0].nbytes + self.v[0].nbytes

    def aligned(self) -> Stack:
        return Stack(*(np.require(x, requirements="A") for x in (self.u, self.s, self.v, self.tied)))

    def padded(self, shape: Shape) -> Stack:
        """The stack of the same matrices with zero rows and columns appended."""
        u, v = (
            x if x.shape[2] == size else np.pad(x, [(0, 0), (0, 0), (0, size - x.shape[2])])
            for x, size in zip((self.u, self.v), shape)
        )
        return Stack(u, self.s, v, self.tied)


class Spectra:
    """Matrices of one shape, each decomposed once however many others it is paired with.

    Two things can call for a second decomposition, both in `reconcile`: ties that meet a shortcut, and
    ties that run past the end of a truncated SVD.
    """

    def __init__(
        self,
        matrices: Sequence[Matrix],
        names: Sequence[str],
        options: Options,
        workers: Workers,
        shortcut: bool = True,
    ) -> None:
        self.options, self.workers = options, workers
        self.shape: Shape = matrices[0].shape
        self._matrices, self._names = matrices, names
        self._start(self._first_depth(), shortcut)

    def __len__(self) -> int:
        return len(self._matrices)

    @property
    def has_ties(self) -> bool:
        return bool(self.stack.tied.any())

    @cached_property
    def signs(self) -> Array | None:
        """If there are no ties, and each right vector is the left one up to a sign: those signs."""
        u, v = self.stack.u, self.stack.v
        if u.shape != v.shape or self.options.pad or self.has_ties or abs(u[0, 0] @ v[0, 0]) < 0.999:
            return None
        signs = np.sign(np.einsum("ikn,ikn->ik", u, v))
        return (
            signs if all(np.abs(x * s[:, None] - y).max() < 1e-10 for x, s, y in zip(u, signs, v)) else None
        )

    def _first_depth(self) -> int | None:
        """How many components to find iteratively, or None where the full SVD is the better way."""
        if self.options.rank is None:
            return None
        depth, (m, n) = self.options.rank + 1, self.shape  # one more shows a tie at the cut
        if any(map(is_sparse, self._matrices)):
            return depth if m * n >= 500**2 and 4 * depth <= min(m, n) else None
        return depth if min(m, n) >= max(2000, 20 * depth) else None

    def _start(self, depth: int | None, shortcut: bool) -> None:
        count, (m, n) = len(self), self.shape
        if depth is None:
            require_dense_memory(self.shape, count)
        else:
            memory.require(
                8 * (count + 8) * depth * (m + n),
                f"The leading {depth} components of {count} matrices of {shape_text(self.shape)}",
                Message("Use a lower ", Option("rank"), " or fewer matrices."),
            )
        size = depth or min(m, n)
        self._depth = depth
        self.stack = Stack(
            np.zeros((count, size, m)),
            np.zeros((count, size)),
            np.zeros((count, size, n)),
            np.zeros((count, size), dtype=bool),
        )
        self._shortcut = np.zeros(count, dtype=bool)
        self._fill(np.arange(count), shortcut)

    def _fill(self, which: Array, shortcut: bool) -> None:
        (m, n), stack = self.shape, self.stack
        self.__dict__.pop("signs", None)
        large = self._depth is not None or m * n >= _LARGE
        step = 1 if large else int(np.clip(10**8 // (m * n * min(m, n)), 1, 16))
        if m * n * min(m, n) > 10**7:  # even a few are worth two threads
            step = min(step, -(-len(which) // 2))
        chunks = [which[start : start + step] for start in range(0, len(which), step)]
        tasks = [
            ([(self._matrices[i], self._names[i]) for i in chunk], self.options, self._depth, shortcut)
            for chunk in chunks
        ]
        workers, threads = self.workers, not large
        if self._depth is not None and all(map(is_sparse, self._matrices)):  # their products use one core
            scratch = 8 * stack.bytes_each + 3 * max(map(stored_bytes, self._matrices))
            jobs = min(workers.local_jobs(), max(1, memory.available() // scratch))
            workers, threads = replace(workers, n_jobs=jobs), True
        results = workers.map(
            _decompose_all, tasks, "Decomposing", threads=threads, task_bytes=2 * step * stack.bytes_each
        )
        for parts, chunk in zip(results, chunks):
            for i, part in zip(chunk, parts):
                rank = len(part.s)
                stack.u[i, :rank], stack.v[i, :rank], stack.tied[i, :rank] = part.u, part.v, part.tied
                stack.s[i, :rank], stack.s[i, rank:] = part.s, 0.0
                self._shortcut[i] = part.shortcut

    def reconcile(self, other: Spectra) -> None:
        """Make both sets fit to be paired."""
        both = [self] if other is self else [self, other]
        while _window_is_cut(both):
            shallow = min((x for x in both if x._depth), key=lambda x: x._depth or 0)
            shallow._deepen()
        # Alignment in a window can magnify the last digits, in which two algorithms differ.
        if any(spectra.has_ties for spectra in both):
            for spectra in both:
                if spectra._shortcut.any():
                    spectra._fill(np.flatnonzero(spectra._shortcut), shortcut=False)

    def _deepen(self) -> None:
        assert self._depth is not None and self.options.rank is not None
        depth, (m, n) = 2 * self._depth, self.shape
        if 4 * depth <= min(m, n) and depth <= 4 * self.options.rank + 128:
            self._start(depth, shortcut=False)
        elif m * n <= _DENSE_FALLBACK:
            self._start(None, shortcut=False)
        else:
            raise InputError(
                Option("rank", self.options.rank),
                " cuts a run of tied singular values that goes on past component "
                f"{self._depth}, too far to align in matrices of {shape_text(self.shape)}. Choose a rank "
                "that ends before the ties.",
            )


def _window_is_cut(both: list[Spectra]) -> bool:
    """Whether, for some pair, the window at ``rank`` reaches the last component that is known."""
    depths = [spectra._depth for spectra in both if spectra._depth]
    if not depths:
        return False
    span = slice((both[0].options.rank or 0) - 1, min(depths) - 1)
    width = span.stop - span.start
    a, b = (np.zeros((len(spectra), width), dtype=bool) for spectra in (both[0], both[-1]))
    for ties, spectra in ((a, both[0]), (b, both[-1])):
        known = spectra.stack.tied[:, span]
        ties[:, : known.shape[1]] = known
    return any((row | b).all(axis=1).any() for row in np.unique(a, axis=0))


def _decompose_all(
    named: list[tuple[Matrix, str]], options: Options, depth: int | None, shortcut: bool
) -> list[Decomposition]:
    parts = []
    for matrix, name in named:
        parts.append(decompose(matrix, options, name, depth, shortcut))
        shortcut = shortcut and not parts[-1].tied.any()  # it would only be redone
    return parts
