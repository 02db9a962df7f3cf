"""Row and column labels, and moving a matrix from one set of labels to another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .errors import InputError, Message, Option, check_choice, some
from .matrix import Array, Matrix, is_sparse

Label: TypeAlias = str | int
Labels: TypeAlias = "tuple[Any, ...] | None"
ALIGNMENTS = ("exact", "union", "intersection")


class Positions(tuple):
    """A DataFrame's default index: it matches numbers as labels do, and gives way to names."""


def as_labels(labels: Iterable[object] | None) -> Labels:
    if labels is None or isinstance(labels, Positions):
        return labels
    if isinstance(labels, str):
        raise InputError(f"Labels must be a list with one entry for each row or column, not {labels!r}.")
    return tuple(label.item() if isinstance(label, np.generic) else label for label in labels)


def label_key(label: object) -> str:
    """What labels and conditions are matched by: 7, 7.0, "7" and "7.0" are one, wherever they came from."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    if isinstance(label, bytes):
        text = label.decode(errors="replace")
    else:
        text = str(label)
    if text.endswith(".0") and text[:-2].removeprefix("-").isdigit():
        return text[:-2]
    return text


def simple_name(name: object) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def loose_name(name: object) -> str:
    """A name without case, spaces and separators, but with the signs and points that tell names apart.

    Examples
    --------
    >>> [loose_name(x) for x in ("Stim-On", "stim_on", "CS+", "CS-", "-45", "4.5", "4_5")]
    ['stimon', 'stimon', 'cs+', 'cs-', '-45', '4.5', '4 5']
    """
    text = label_key(name).casefold().replace("\u2212", "-")
    text = re.sub(r"(?<=[^\W_])-(?=[^\W_])|(?<!\d)\.|\.(?!\d)", " ", text)
    text = re.sub(r"(?:[^\w+\-.<>*']|_)+", " ", text)
    return re.sub(r"(?<!\d) | (?!\d)", "", text)


def match_names(names: Sequence[str], wanted: object) -> list[int]:
    """The positions of the names that are `wanted` exactly or, if there is none, loosely."""
    for same in (label_key, loose_name):
        key = same(wanted)
        if found := [i for i, name in enumerate(names) if same(name) == key]:
            return found
    return []


def find_case_twins(labels: Iterable[object]) -> list[list[str]]:
    """The groups of labels that differ only in case."""
    first_spellings: dict[str, str] = {}
    twins: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        if isinstance(label, str):
            first = first_spellings.setdefault(label.casefold(), label)
            if first != label:
                twins.setdefault(first, [first]).append(label)
    return list(twins.values())


def informative(sets: Sequence[Labels]) -> list[Labels]:
    """Drop default indices where they meet names, or only each other."""
    if not any(isinstance(labels, Positions) for labels in sets):
        return list(sets)
    given = [labels for labels in sets if labels is not None and not isinstance(labels, Positions)]
    numbered = bool(given) and all(label_key(label).isdigit() for labels in given for label in labels)
    return [None if isinstance(labels, Positions) and not numbered else labels for labels in sets]


def merge_labels(
    sets: Sequence[tuple[object, ...]], names: Sequence[str], axis: str, align: str
) -> tuple[Any, ...]:
    """The labels that all matrices are to have, in the order of the first."""
    check_choice("align", align, ALIGNMENTS)
    first = sets[0]
    if all(labels == first for labels in sets):
        return first
    keyed = [{label_key(label): label for label in labels} for labels in sets]
    for labels, keys, name in zip(sets, keyed, names):
        if len(keys) < len(labels):
            repeated = [key for key, count in Counter(map(label_key, labels)).items() if count > 1]
            raise InputError(
                f"{name} repeats the {axis} labels {some(repeated)}, so its {axis}s cannot be matched by "
                "label. Make the labels unique."
            )
        if align == "exact" and keys.keys() != keyed[0].keys() and keys.keys() & keyed[0].keys():
            raise InputError(_difference(keyed[0], keys, names[0], name, axis))
    shared = [label for key, label in keyed[0].items() if all(key in keys for keys in keyed)]
    if not shared:
        raise InputError(
            f"{some(names, 2)} have no {axis} label in common: the first has {some(first, 3)}, the last "
            f"{some(sets[-1], 3)}. Give them the same labels, or pass one side through np.asarray to go by "
            "order."
        )
    if align != "union":
        return tuple(shared)
    merged: dict[str, Any] = {}
    for keys in keyed:
        merged.update({key: label for key, label in keys.items() if key not in merged})
    return tuple(merged.values())


def _difference(a: dict[str, Any], b: dict[str, Any], name_a: str, name_b: str, axis: str) -> str:
    parts = [
        f"only {name} has {some(extra)}"
        for name, own, other in ((name_a, a, b), (name_b, b, a))
        if (extra := [label for key, label in own.items() if key not in other])
    ]
    numbers = [sorted(x.values()) for x in (a, b) if all(isinstance(label, Integral) for label in x.values())]
    if (
        len(numbers) == 2
        and len(a) == len(b)
        and set(np.subtract(numbers[0], numbers[1]).tolist()) in ({1}, {-1})
    ):
        advice: str = "They seem to count from different starts, such as 0 and 1: renumber one of them."
    else:
        advice = Message(
            "Use ", Option("align", "union"), " to count absent ones as zero, or ",
            Option("align", "intersection"), " to leave them out.",
        )  # fmt: skip
    return Message(f"The {axis} labels differ: {'; '.join(parts)}. ", advice)


def positions_of(target: Labels, current: Labels) -> Array | None:
    """Where each target label stands now (-1 if nowhere), or None if nothing has to move."""
    if target is None or current is None or target == current:
        return None
    index = {label_key(label): i for i, label in enumerate(current)}
    return np.array([index.get(label_key(label), -1) for label in target])


def take(matrix: Matrix, rows: Array | None, columns: Array | None) -> Matrix:
    """Pick rows and columns by `positions_of`, with zeros for the absent."""
    for axis, positions in enumerate((rows, columns)):
        if positions is None:
            continue
        present = positions >= 0
        if is_sparse(matrix):
            from scipy.sparse import csr_array

            entries = np.ones(present.sum()), (np.flatnonzero(present), positions[present])
            picker = csr_array(entries, shape=(len(positions), matrix.shape[axis]))
            matrix = csr_array(matrix @ picker.T if axis else picker @ matrix)
            matrix.sort_indices()
        else:
            matrix = np.take(matrix, positions, axis=axis)
            np.moveaxis(matrix, axis, 0)[~present] = 0
    return matrix
