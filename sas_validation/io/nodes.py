"""From the nodes that edges name to the rows or columns of a matrix."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option, some
from .._utils.labels import Label, as_labels, label_key
from .._utils.matrix import Array
from .contents import Coded
from .paths import natural_key
from .read_options import ReadOptions
from .tables.numbers import whole_numbers

#: For each node: its label, and its place in a sparse matrix's index.
_BYTES_PER_NODE = 100
_AS_LABELS = Message(
    "If the ids are names, use ", Option("ids", "labels"), ", which keeps only those that occur."
)


def _integers(keys: Sequence[Label] | Array) -> Array | None:
    if isinstance(keys, np.ndarray) and keys.dtype.kind == "i":
        return keys.astype(np.int64, copy=False)
    numbers = whole_numbers(map(str, keys))
    if numbers is None:
        return None
    if max(numbers, default=0) < 2**63:
        return np.array(numbers, np.int64)
    return np.array(numbers, object)


def node_axis(
    ends: Sequence[Coded],
    declared: Sequence[Label],
    given: object,
    usual_ids: str | None,
    options: ReadOptions,
) -> tuple[tuple[Label, ...], list[Array]]:
    """The labels of an axis, and for each column of ends the position of each on it.

    `declared` are the nodes that the files list, and `given` those that the user does.
    """
    keys = [*(column.keys for column in ends), declared]
    found = [_integers(own) for own in keys]
    numbers = [own for own in found if own is not None and not (len(own) and own.min() < 0)]
    numeric = len(numbers) == len(keys) and any(map(len, numbers))
    labels: tuple[Any, ...]
    places: list[Any]
    start = None
    if options.ids is not None:
        start = str(options.ids)
    if given is not None and not isinstance(given, Integral):
        labels = ()
        if isinstance(given, Iterable):
            labels = as_labels(given) or ()
        place = {label_key(label): i for i, label in enumerate(labels)}
        if not labels or len(place) < len(labels):
            raise InputError(Option("nodes"), " must be a count, or a list of labels without repeats.")
        spellings: Sequence[Any] = keys
        if numeric:  # so that 007 finds the node 7
            spellings = numbers
        places = [
            [place.get(label_key(key), place.get(str(value), -1)) for key, value in zip(own, values)]
            for own, values in zip(keys, spellings)
        ]
        if absent := {str(key) for own, at in zip(keys, places) for key, i in zip(own, at) if i < 0}:
            raise InputError(
                "The edges name nodes that are not in ", Option("nodes"),
                f": {some(sorted(absent, key=natural_key))}. "
                "Add them, or filter with ", Option("where"), ".",
            )  # fmt: skip
    elif numeric:
        merged = np.sort(np.concatenate(numbers))
        ids = merged[np.append(True, merged[1:] != merged[:-1])]
        _refuse_rounded(ids)
        far_apart = ids[-1] > 2 * len(ids) + 20 and usual_ids == "labels"
        if options.ids == "labels" or (given is None and options.ids is None and (declared or far_apart)):
            _refuse_numbering(given, None)
            labels, places = tuple(ids.tolist()), [ids.searchsorted(own) for own in numbers]
        else:
            if start is None and usual_ids == "0":
                start = "0"
            first, count = _numbering(ids, given, start, options)
            labels, places = tuple(range(first, first + count)), [own - first for own in numbers]
    else:
        _refuse_numbering(given, start)
        names = [list(map(str, own)) for own in keys]
        labels = tuple(
            dict.fromkeys(names[-1] + sorted(set().union(*names) - set(names[-1]), key=natural_key))
        )
        place = {label: i for i, label in enumerate(labels)}
        places = [list(map(place.__getitem__, own)) for own in names]
    if not labels:
        raise InputError("The graph has no nodes.")
    dtype: type = np.int32
    if len(labels) >= 2**31:
        dtype = np.int64
    return labels, [np.asarray(at, dtype=dtype)[column.codes] for at, column in zip(places, ends)]


def _refuse_numbering(count: object, first: str | None) -> None:
    if count is not None or first in ("0", "1"):
        raise InputError(
            "These nodes are names, not row numbers. Give ",
            Option("nodes"),
            " as a list of them, and no ",
            Option("ids"),
            ".",
        )


def _refuse_rounded(ids: Array) -> None:
    """Long ids that were rounded, to a spreadsheet's 15 digits or to floats, and written out in full."""
    long = [int(x) for x in ids[ids >= 10**15][-50:]]
    for steps in ([10 ** (len(str(x)) - 15) for x in long], [2 ** max(0, x.bit_length() - 53) for x in long]):
        # True ids would end so by a chance of one in the product of the steps.
        if all(x % step == 0 for x, step in zip(long, steps)) and np.log2(np.array(steps, float)).sum() > 20:
            raise InputError(
                f"The ids, such as {long[0]}, have lost their last digits, as in a spreadsheet or a column "
                "of floats. Export them again, as text or as 64-bit integers. If they are right, list them "
                "in ", Option("nodes"), ".",
            )  # fmt: skip


def _numbering(ids: Array, count: Any, start: str | None, options: ReadOptions) -> tuple[int, int]:
    """The first id and the number of nodes, where ids are row numbers."""
    low, high = int(ids[0]), int(ids[-1])
    if start is None:
        first = min(low, 1)
    else:
        first = int(start)
    from_either = Message(Option("ids", 0), " or ", Option("ids", 1))
    if start is None and count is None and high > 2 * len(ids) + 20:
        raise InputError(
            f"Node ids go up to {high:,}, but only {len(ids):,} occur, so the matrix would be mostly empty "
            "rows. ",
            _AS_LABELS, " If they are row numbers, use ", from_either, ", or give ", Option("nodes"), ".",
        )  # fmt: skip
    if start is None and count is not None and low > 0 and high < count:
        raise InputError(
            f"Ids from {low} to {high} among {count} nodes could count from 0 or 1. Use ", from_either, "."
        )
    if count is None:
        count = high - first + 1
        if count > len(ids):
            options.note(
                f"{count - len(ids)} of the ids from {first} to {high} have no edge, and were kept as "
                "isolated nodes."
            )
    if low < first or high >= first + count:
        raise InputError(
            f"The ids run from {low} to {high}, which {count} nodes counted from {first} cannot hold. Check ",
            Option("nodes"), " and ", Option("ids"), ".",
        )  # fmt: skip
    memory.require(_BYTES_PER_NODE * count, f"A matrix of {count:,} nodes", _AS_LABELS)
    return first, int(count)
