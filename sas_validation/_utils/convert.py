"""From the containers that users hold matrices in to values, labels and units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np

from .errors import InputError
from .labels import Labels, Positions, as_labels, label_key
from .matrix import Array, Matrix, as_matrix, is_instance, is_sparse
from .units import unit_text

#: Graphs and edge lists with more possible entries than this stay sparse.
DENSE_LIMIT = 2000**2


@dataclass(frozen=True)
class Item:
    """One checked matrix with what is known about it."""

    values: Matrix
    name: str
    rows: Labels = None
    columns: Labels = None
    units: str | None = None
    times: Array | None = None
    origin: Any = None
    subject: str | None = None
    #: One name for each row.
    populations: tuple[str, ...] | None = None
    #: True where NaN was read as zero.
    absent: Array | None = None

    @classmethod
    def checked(
        cls, value: Any, name: str, missing: str, rows: Labels = None, columns: Labels = None, **facts: Any
    ) -> Item:
        """From numbers that may still hold NaN."""
        values, absent = as_matrix(value, name, missing, (rows, columns)), None
        if missing == "zero" and not is_sparse(value):
            absent = np.isnan(np.ma.filled(np.ma.asarray(value, dtype=float), np.nan))
        return cls(values, name, rows, columns, absent=absent if np.any(absent) else None, **facts)

    def transposed(self) -> Item:
        values = self.values.T.tocsr() if is_sparse(self.values) else self.values.T
        return replace(
            self,
            values=values,
            rows=self.columns,
            columns=self.rows,
            populations=self.populations
            if self.rows == self.columns and len(set(values.shape)) == 1
            else None,
            absent=None if self.absent is None else self.absent.T,
        )


def is_one_matrix(value: Any) -> bool:
    """Whether `value` is meant as a single matrix, well-formed or not, and not as a collection of them."""
    if isinstance(value, np.ndarray):
        return value.ndim != 3 and not (value.ndim == 1 and value.dtype == object)
    if isinstance(value, list | tuple):
        return bool(value) and _is_row(value[0])
    if (
        is_sparse(value)
        or is_instance(value, "pandas", "DataFrame")
        or is_instance(value, "networkx", "Graph")
    ):
        return True
    return (
        isinstance(value, str | Mapping) or not isinstance(value, Iterable) or getattr(value, "ndim", 3) < 3
    )


def _is_row(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not value or np.isscalar(value[0]) or value[0] is None or getattr(value[0], "ndim", None) == 0
    return np.isscalar(value) or value is None or getattr(value, "ndim", 2) < 2


def to_item(value: Any, name: str, missing: str) -> Item:
    rows: Labels = None
    columns: Labels = None
    units = times = None
    # The simulators' conversions hand on populations as an attribute. A DataFrame's would be a column.
    named = getattr(value, "populations", None) if isinstance(value, np.ndarray) or is_sparse(value) else None
    if isinstance(value, Mapping):
        raise InputError(f"{name} is a dict. Pass one of its values, such as the trials of one condition.")
    first = value[0] if isinstance(value, list | tuple) and value else value
    if any(is_instance(first, "neo", kind) for kind in ("SpikeTrain", "Segment", "Block")):
        raise InputError(f"{name} is a recording and not yet a matrix. Bin or cut it with load_trials.")
    if isinstance(value, PathLike):
        value = str(value)
    if is_instance(value, "pandas", "DataFrame"):
        rows, columns = _index_labels(value.index), _index_labels(value.columns)
        value = _frame_values(value, name)
    elif is_instance(value, "networkx", "Graph"):
        value, rows = _adjacency(value, name)
        columns = rows
    elif is_instance(value, "neo", "AnalogSignal"):
        units, times = unit_text(value.units), (value.times - value.t_start).rescale("s").magnitude
        value = value.magnitude.T
    elif is_instance(value, "quantities", "Quantity"):
        units, value = unit_text(value.units), value.magnitude
    elif isinstance(value, list | tuple) and value and is_instance(value[0], "quantities", "Quantity"):
        units, value = unit_text(value[0].units), [row.rescale(value[0].units).magnitude for row in value]
    populations = None if named is None else tuple(map(label_key, named))
    return Item.checked(
        value, name, missing, rows, columns, units=units, times=times, populations=populations
    )


def _index_labels(index: Any) -> Labels:
    default = is_instance(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1
    return Positions(index) if default else as_labels(index)


def _frame_values(frame: Any, name: str) -> Array:
    if any(dtype.kind == "c" for dtype in frame.dtypes):
        return frame.to_numpy()
    try:
        return frame.astype("Float64" if frame.isna().any(axis=None) else float).to_numpy(
            float, na_value=np.nan
        )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} has a column that is not numeric ({error}). If it holds the row labels, make it the "
            "index with set_index."
        ) from error


def _adjacency(graph: Any, name: str) -> tuple[Matrix, Labels]:
    """Source x target. Numbered nodes are sorted, since a graph keeps them in the order of arrival."""
    import networkx as nx

    nodes = list(graph)
    if not nodes:
        raise InputError(f"{name} is a graph without nodes.")
    if all(isinstance(node, Integral) for node in nodes):
        nodes.sort()
    matrix = nx.to_scipy_sparse_array(graph, nodelist=nodes, dtype=float)
    return (matrix.toarray() if len(nodes) ** 2 <= DENSE_LIMIT else matrix), as_labels(nodes)
