"""From ``distances=`` to the distance of each entry of a matrix, in whatever order its labels have by then.

A reference carries them in ``info["distances"]``, as the named data sets do.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._utils import memory
from ..._utils.errors import InputError, Message, Option, shape_text, some
from ..._utils.labels import Labels, Positions, as_labels, informative, label_key, positions_of
from ..._utils.matrix import Array, to_dense
from ...ensemble import Ensemble, as_ensemble
from ...layout import Layout

_ROLE = "the distances"
_MOST_COORDINATES = 3
_WHAT_TO_GIVE = Message(
    "Give ", Option("distances"), " one matrix of the distances between the nodes, or up to "
    f"{_MOST_COORDINATES} coordinates for each node.",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Distances:
    """Rows x columns, with NaN where one is not known. Without labels they go by position."""

    values: Array
    rows: Labels
    columns: Labels
    units: str | None
    notes: tuple[str, ...] = ()

    def of_entries(self, ensemble: Ensemble, layout: Layout, role: str) -> Array:
        """In the order and shape of these matrices. Each entry that a null may move must have one."""
        rows = _find(ensemble.rows, layout.shape[0], self.rows, self.values.shape[0], role)
        columns = _find(ensemble.columns, layout.shape[1], self.columns, self.values.shape[1], role)
        values = self.values[np.ix_(rows, columns)]
        free = layout.free()
        unknown = np.argwhere(free & np.isnan(values))
        if len(unknown):
            row, column = unknown[0]
            pair = _name(ensemble.rows, row), _name(ensemble.columns, column)
            raise InputError(
                f"The distances are NaN in {len(unknown)} entries that {role} has, such as that of "
                f"{pair[0]} with {pair[1]}. Fill them in, or leave those entries out with ",
                Option("mask"),
                ".",
            )
        if not free.any() or np.ptp(values[free]) == 0:
            raise InputError(f"All distances between the nodes of {role} are equal. ", _WHAT_TO_GIVE)
        return values


def with_distances(reference: Ensemble, kind: str, given: object, pad: bool = False) -> Ensemble:
    """The reference with checked `Distances` in its `info`: those that were given, or else its own."""
    if given is not None:
        return _carrying(reference, _resolve(given, reference, kind, pad))
    own = reference.info.get("distances")
    if own is None or isinstance(own, Distances):
        return reference
    try:
        return _carrying(reference, _resolve(own, reference, kind, pad))
    except InputError:  # nobody asked for them yet, and `require_distances` says why they do not fit
        return reference


def distances_of(reference: Ensemble) -> Distances | None:
    """Of a reference that has been through `with_distances`."""
    distances = reference.info.get("distances")
    if isinstance(distances, Distances):
        return distances
    return None


def require_distances(reference: Ensemble, kind: str) -> Distances:
    own = reference.info.get("distances")
    if own is None:
        raise InputError("The distance null needs to know how far apart the nodes are. ", _WHAT_TO_GIVE)
    return distances_of(reference) or _resolve(own, reference, kind, pad=False)


def describe_distances(given: object) -> str:
    """For the record of a result, to tell later whether they were the same."""
    table = _read(given)
    return f"{table.name or 'a table'} of {shape_text(table.matrix_shape)}, SHA-256 {table.digest()}"


def _carrying(reference: Ensemble, distances: Distances) -> Ensemble:
    return reference._with(info={**reference.info, "distances": distances})


def _resolve(given: object, reference: Ensemble, kind: str, pad: bool) -> Distances:
    if kind == "activity":
        raise InputError(
            Option("distances"),
            " is for matrices of node x node, and these are channel x time. Judge their correlations, or "
            "leave it out.",
        )
    table = _read(given)
    if _holds_positions(table, reference):
        distances = _between_positions(table)
    else:
        distances = _completed(table)
    return _labelled_as(reference, distances, pad)


def _read(given: Any) -> Ensemble:
    if isinstance(given, Mapping):
        coordinates = [np.ravel(position) for position in given.values()]
        if len(set(map(len, coordinates))) != 1:
            raise InputError(
                "Each position in ", Option("distances"), " needs the same number of coordinates."
            )
        return _read(np.array(coordinates))._with(rows=as_labels(given))
    if hasattr(given, "to_frame"):  # a Series
        given = given.to_frame()
    elif isinstance(given, list | tuple | np.ndarray) and len(given) and np.ndim(given[0]) == 0:
        given = np.reshape(given, (-1, 1))
    table = as_ensemble(given, _ROLE, missing="ignore")
    if len(table) > 1:
        raise InputError(f"The distances are {len(table)} matrices. Give one, such as their mean.")
    memory.require(8.0 * max(table.matrix_shape) ** 2, "The distances", "Leave them out, or use fewer nodes.")
    return table


def _holds_positions(table: Ensemble, reference: Ensemble) -> bool:
    """A narrow table does, unless its columns are the reference's, by label or else by shape."""
    if table.shape[2] > _MOST_COORDINATES:
        return False
    own, wanted = informative([table.columns, reference.columns])
    if own is not None and wanted is not None:
        return not set(map(label_key, own)) & set(map(label_key, wanted))
    if table.matrix_shape != reference.matrix_shape:
        return True
    is_square = table.shape[1] == table.shape[2]
    return is_square and bool(np.nan_to_num(to_dense(table[0]).diagonal()).any())


def _between_positions(table: Ensemble) -> Distances:
    from scipy.spatial.distance import cdist

    positions = to_dense(table[0])
    return Distances(cdist(positions, positions), table.rows, table.rows, table.units)


def _completed(table: Ensemble) -> Distances:
    """With what one triangle lacks taken from the other, since an empty triangle holds no distances."""
    rows, columns = table.rows, table.columns
    is_square = table.shape[1] == table.shape[2]
    if is_square and (rows is None or isinstance(rows, Positions)):  # a file with a header alone
        rows = columns or rows
    elif is_square and (columns is None or isinstance(columns, Positions)):
        columns = rows
    table = table._with(rows=rows, columns=columns)
    if rows and columns and set(map(label_key, rows)) == set(map(label_key, columns)):
        table = table._reindexed(None, rows)

    values = to_dense(table[0])
    if (values < 0).any():
        raise InputError(
            f"The distances are {shape_text(values.shape)} and go down to {np.nanmin(values):g}. ",
            _WHAT_TO_GIVE,
        )
    layout = Layout.of_nodes(values.shape, table.rows, table.columns)
    if layout.same_nodes:
        values = np.where(np.isnan(values), values.T, values)
        known = np.nan_to_num(values)
        if layout.with_entries([known]).triangle:
            values = np.maximum(values, values.T)
    notes: tuple[str, ...] = ()
    if zeros := int((layout.free() & (values == 0)).sum()):
        notes = (
            f"{zeros} distances between different nodes are 0, and count as the shortest. If they only mark "
            "where no fibre was found, give distances that do not depend on the connections.",
        )
    return Distances(values, table.rows, table.columns, table.units, notes)


def _labelled_as(reference: Ensemble, distances: Distances, pad: bool) -> Distances:
    """Distances without labels take the reference's, so that they follow any later change of its order."""
    own_rows, rows = informative([distances.rows, reference.rows])
    own_columns, columns = informative([distances.columns, reference.columns])
    if own_rows and rows and own_columns and columns:
        _find(rows, len(rows), own_rows, len(own_rows), "the reference")
        _find(columns, len(columns), own_columns, len(own_columns), "the reference")
        return distances

    shape, wanted = distances.values.shape, reference.matrix_shape
    if pad and shape[0] >= wanted[0] and shape[1] >= wanted[1] and shape != wanted:
        return replace(distances, rows=None, columns=None)
    if shape != wanted:
        raise InputError(
            f"The distances are for {shape_text(shape)} nodes, and the reference is {shape_text(wanted)}. ",
            _WHAT_TO_GIVE,
            " To use a part of them, label both.",
        )
    if (own_rows and rows) or (own_columns and columns):  # one axis has labels to go by
        by_row = _find(rows, wanted[0], own_rows, shape[0], "the reference")
        by_column = _find(columns, wanted[1], own_columns, shape[1], "the reference")
        distances = replace(distances, values=distances.values[np.ix_(by_row, by_column)])
    notes = distances.notes
    if own_rows or own_columns or rows or columns:
        notes += (
            "The distances and the reference do not both have labels, so they were taken in one order.",
        )
    return replace(distances, rows=reference.rows, columns=reference.columns, notes=notes)


def _find(wanted: Labels, count: int, labels: Labels, available: int, role: str) -> Array:
    """Where each of `count` rows or columns stands among the `available` ones of the distances."""
    if wanted is None or labels is None or wanted == labels:
        if count > available:
            raise InputError(
                f"The distances are for {available} nodes, and {role} has {count}. Give them all."
            )
        return np.arange(count)
    if repeated := [key for key, times in Counter(map(label_key, labels)).items() if times > 1]:
        raise InputError(f"The distances repeat the labels {some(repeated)}. Give each node once.")
    positions = positions_of(wanted, labels)
    assert positions is not None
    if absent := [label for label, position in zip(wanted, positions) if position < 0]:
        raise InputError(
            f"The distances lack {some(absent)} of {role}. They have {some(labels, 3)}. Label them alike."
        )
    return positions


def _name(labels: Labels, position: int) -> str:
    if labels is None:
        return f"node {position}"
    return repr(str(labels[position]))
