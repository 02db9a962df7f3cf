"""Decomposing a set of matrices, each once however many others it is paired with."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option, shape_text
from .._utils.matrix import Matrix, Shape, is_sparse, stored_bytes
from .._utils.workers import Workers
from .decompose import Decomposition, decompose, require_dense_memory
from .options import Options
from .stack import Stack

#: From this many entries on, matrices are decomposed one at a time with all of BLAS's threads.
_LARGE = 2000**2
#: The most entries that are made dense when ties keep a truncated SVD from ending.
_DENSE_FALLBACK = 5000**2
#: In rows x columns x components: the work of one task, and that of a matrix which is worth a thread.
_WORK_OF_A_TASK, _WORTH_A_THREAD = 3 * 10**7, 10**6
_MOST_IN_A_TASK = 16


class Spectra:
    """The decompositions of matrices of one shape.

    Two things can call for a second decomposition, both in `stacks_to_pair`: ties that meet a shortcut, and
    ties that run past the end of a truncated SVD.
    """

    stack: Stack

    def __init__(
        self,
        matrices: Sequence[Matrix],
        names: Sequence[str],
        options: Options,
        workers: Workers,
        shortcut: bool = True,
    ) -> None:
        """`shortcut` allows the routes of shortcuts.py."""
        self.options, self.workers = options, workers
        self.shape: Shape = matrices[0].shape
        self._matrices, self._names = matrices, names
        self._start(self._first_depth(), shortcut)

    def __len__(self) -> int:
        return len(self._matrices)

    @property
    def has_ties(self) -> bool:
        return self.stack.has_ties

    def stacks_to_pair(self, other: Spectra, for_sas: bool) -> tuple[Stack, Stack]:
        """Its stack and the other's, at one shape and fit to be paired.

        Alignment in a window can magnify the last digits, in which two algorithms differ. So for SAS, ties
        are only paired with what the SVD itself gave. That is kept beside the shortcut's result, so that a
        score does not depend on which sets came before.
        """
        while _window_is_cut(self, other):
            truncated = [spectra for spectra in (self, other) if spectra._depth]
            min(truncated, key=lambda spectra: spectra._depth or 0)._deepen()
        first, second = self.stack, other.stack
        if for_sas and (self.has_ties or other.has_ties):
            first, second = self._without_shortcuts(), other._without_shortcuts()
        shape = max(self.shape[0], other.shape[0]), max(self.shape[1], other.shape[1])
        return first.padded(shape), second.padded(shape)

    def _first_depth(self) -> int | None:
        """How many components to find iteratively, or None where the full SVD is the better way."""
        if self.options.rank is None:
            return None
        depth = self.options.rank + 1  # one more shows a tie at the cut
        m, n = self.shape
        if any(map(is_sparse, self._matrices)):
            is_worth_it = m * n >= 500**2 and min(m, n) >= 4 * depth
        else:
            is_worth_it = min(m, n) >= max(2000, 20 * depth)
        if is_worth_it:
            return depth
        return None

    def _start(self, depth: int | None, shortcut: bool) -> None:
        self._depth = depth
        self._require_memory()
        self._by_svd: Stack | None = None
        #: The matrices whose place in `stack` a shortcut has filled.
        self._by_shortcut: list[int] = []
        self.stack = self._empty_stack()
        for i, part in self._decompose(range(len(self)), shortcut):
            if self.stack.symmetric and not part.symmetric:
                self.stack = self._with_room_for_right_vectors(n_filled=i)
            _store(part, self.stack, i)
            if part.shortcut:
                self._by_shortcut.append(i)
        if self.has_ties:  # then no pairing can use the shortcuts
            self._redo_shortcuts(self.stack)
            self._by_shortcut = []

    def _require_memory(self) -> None:
        if self._depth is None:
            require_dense_memory(self.shape, len(self))
            return
        memory.require(
            8 * (len(self) + 8) * self._depth * sum(self.shape),
            f"The leading {self._depth} components of {len(self)} matrices of {shape_text(self.shape)}",
            Message("Use a lower ", Option("rank"), " or fewer matrices."),
        )

    def _empty_stack(self) -> Stack:
        """It counts as symmetric until a matrix is not."""
        size = len(self), self._depth or min(self.shape)
        u, signs = np.zeros((*size, self.shape[0])), np.zeros((*size, 1))
        return Stack(u, np.zeros(size), np.zeros(size, dtype=bool), signs, symmetric=True)

    def _with_room_for_right_vectors(self, n_filled: int) -> Stack:
        """With a new array of them, in which those of the first matrices are written out."""
        v = np.zeros((*self.stack.s.shape, self.shape[1]))
        for i in range(n_filled):
            v[i : i + 1] = self.stack[i : i + 1].with_right_vectors().v
        return replace(self.stack, right=v, symmetric=False)

    def _without_shortcuts(self) -> Stack:
        if not self._by_shortcut:
            return self.stack
        if self._by_svd is None:
            self._require_memory()
            stack = self._with_room_for_right_vectors(n_filled=len(self))
            stack = replace(stack, u=stack.u.copy(), s=stack.s.copy(), tied=stack.tied.copy())
            self._redo_shortcuts(stack)
            self._by_svd = stack
        return self._by_svd

    def _redo_shortcuts(self, stack: Stack) -> None:
        for i, part in self._decompose(self._by_shortcut, shortcut=False):
            _store(part, stack, i)

    def _decompose(self, numbers: Sequence[int], shortcut: bool) -> Iterator[tuple[int, Decomposition]]:
        """The matrices with these numbers, in order. The tasks do not depend on the workers."""
        if not numbers:
            return
        is_large = self._depth is not None or math.prod(self.shape) >= _LARGE
        size = 1
        if not is_large:
            size = _task_size(self.shape, len(numbers))
        chunks = [numbers[start : start + size] for start in range(0, len(numbers), size)]
        tasks = [
            ([(self._matrices[i], self._names[i]) for i in chunk], self.options, self._depth, shortcut)
            for chunk in chunks
        ]
        bytes_each = 8 * (self._depth or min(self.shape)) * sum(self.shape)
        workers, threads = self.workers, not is_large
        if self._depth is not None and all(map(is_sparse, self._matrices)):  # their products use one core
            scratch = 8 * bytes_each + 3 * max(map(stored_bytes, self._matrices))
            n_jobs = min(workers.local_jobs(), max(1, memory.available() // scratch))
            workers, threads = replace(workers, n_jobs=n_jobs), True
        results = workers.map(
            _decompose_all, tasks, "Decomposing", threads=threads, task_bytes=2 * size * bytes_each
        )
        for parts, chunk in zip(results, chunks):
            yield from zip(chunk, parts)

    def _deepen(self) -> None:
        assert self._depth is not None and self.options.rank is not None
        depth = 2 * self._depth
        if 4 * depth <= min(self.shape) and depth <= 4 * self.options.rank + 128:
            self._start(depth, shortcut=False)
        elif math.prod(self.shape) <= _DENSE_FALLBACK:
            self._start(None, shortcut=False)
        else:
            raise InputError(
                Option("rank", self.options.rank),
                " cuts a run of tied singular values that goes on past component "
                f"{self._depth}, too far to align in matrices of {shape_text(self.shape)}. Choose a rank "
                "that ends before the ties.",
            )


def _task_size(shape: Shape, count: int) -> int:
    work = math.prod(shape) * min(shape)
    size = max(1, min(_WORK_OF_A_TASK // work, _MOST_IN_A_TASK))
    if work > _WORTH_A_THREAD:
        return min(size, math.ceil(count / 2))
    return size


def _decompose_all(
    named: list[tuple[Matrix, str]], options: Options, depth: int | None, shortcut: bool
) -> list[Decomposition]:
    parts = []
    for matrix, name in named:
        part = decompose(matrix, options, name, depth, shortcut)
        parts.append(part)
        if part.tied.any():
            shortcut = False  # it would only be redone
    return parts


def _store(part: Decomposition, stack: Stack, i: int) -> None:
    rank = len(part.s)
    stack.u[i, :rank] = part.u
    stack.s[i, :rank] = part.s
    stack.s[i, rank:] = 0.0
    stack.tied[i, :rank] = part.tied
    if part.symmetric and not stack.symmetric:
        stack.right[i, :rank] = part.u * part.right
    else:
        stack.right[i, :rank] = part.right


def _window_is_cut(first: Spectra, second: Spectra) -> bool:
    """Whether, for some pair, the window at ``rank`` reaches the last component that is known."""
    depths = [spectra._depth for spectra in (first, second) if spectra._depth]
    if not depths:
        return False
    assert first.options.rank is not None
    start, stop = first.options.rank - 1, min(depths) - 1
    sides = []
    for spectra in (first, second):
        known = spectra.stack.tied[:, start:stop]
        sides.append(np.pad(known, [(0, 0), (0, stop - start - known.shape[1])]))
    return any((ties | sides[1]).all(axis=1).any() for ties in np.unique(sides[0], axis=0))
