"""From the containers that users hold matrices in to values, labels and units."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from os import PathLike
from typing import Any

import numpy as np

from .axes import Axes
from .errors import InputError, SASWarning, some
from .headers import edge_columns, spike_columns, usual_weight
from .labels import Labels, Positions, as_labels, label_key
from .matrix import Array, Matrix, as_matrix, is_instance, is_sparse
from .named_axes import NamedArray, find_roles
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
    provenance: Any = None
    subject: str | None = None
    #: One name for each row.
    populations: tuple[str, ...] | None = None
    #: True where NaN was read as zero.
    absent: Array | None = None
    axes: Axes = Axes()  # noqa: RUF009 (it is frozen)

    @classmethod
    def checked(
        cls, value: object, name: str, missing: str, rows: Labels = None, columns: Labels = None, **facts: Any
    ) -> Item:
        """From numbers that may still hold NaN."""
        values, absent = as_matrix(value, name, missing, (rows, columns)), None
        if missing == "zero" and not is_sparse(value):
            absent = np.isnan(np.ma.filled(np.ma.asarray(value, dtype=float), np.nan))
            if not absent.any():
                absent = None
        return cls(values, name, rows, columns, absent=absent, **facts)

    def transposed(self) -> Item:
        values, absent, populations = self.values.T, None, None
        if is_sparse(values):
            values = values.tocsr()
        if self.absent is not None:
            absent = self.absent.T
        if self.rows == self.columns and len(set(values.shape)) == 1:  # the rows are still the same nodes
            populations = self.populations
        return replace(
            self, values=values, rows=self.columns, columns=self.rows, populations=populations, absent=absent
        )


def is_path(value: object) -> bool:
    """Whether it is a path, or a list of paths."""
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(item, str | PathLike) for item in value)
    return isinstance(value, str | PathLike)


def is_one_matrix(value: object) -> bool:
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


def _is_row(value: object) -> bool:
    if isinstance(value, list | tuple):
        return not value or np.isscalar(value[0]) or value[0] is None or getattr(value[0], "ndim", None) == 0
    return np.isscalar(value) or value is None or getattr(value, "ndim", 2) < 2


def to_item(value: object, name: str, missing: str) -> Item:
    raw = unpack(value, name)
    facts = {"units": raw.units, "times": raw.times, "populations": raw.populations, "axes": raw.axes}
    return Item.checked(raw.values, name, missing, raw.rows, raw.columns, **facts)


def unpack(value: Any, name: str) -> Item:
    """The numbers, not yet checked, and what their container says about them."""
    rows: Labels = None
    columns: Labels = None
    units = times = None
    # The simulators' conversions hand on populations as an attribute. A DataFrame's would be a column.
    named = None
    if isinstance(value, np.ndarray) or is_sparse(value):
        named = getattr(value, "populations", None)
    if isinstance(value, Mapping):
        raise InputError(f"{name} is a dict. Pass one of its values, such as the trials of one condition.")
    if isinstance(value, list | tuple) and value:
        first = value[0]
    else:
        first = value
    if any(is_instance(first, "neo", kind) for kind in ("SpikeTrain", "Segment", "Block")):
        raise InputError(f"{name} is a recording and not yet a matrix. Bin or cut it with load_trials.")
    if is_instance(value, "mne.io", "BaseRaw") or is_instance(value, "pynapple", "TsGroup"):
        raise InputError(f"{name} is a recording and not yet a matrix. Cut it with load_trials.")
    if is_instance(value, "xarray", "DataArray") and value.ndim == 2:
        return _named_item(NamedArray.from_xarray(value), name)
    axes = Axes()
    if is_instance(value, "pynapple", "TsdFrame"):
        warnings.warn(
            "A recording of time x channel was taken as a matrix as it stands, with times as its rows. "
            "Pass it through load_trials for channel x time, or through np.asarray to keep it so.",
            SASWarning,
            stacklevel=2,
        )
    if isinstance(value, PathLike):
        value = str(value)
    if is_instance(value, "pandas", "DataFrame"):
        _refuse_lists(value, name)
        return frame_item(value, name)
    if is_instance(value, "networkx", "Graph"):
        value, rows = _adjacency(value, name)
        columns, axes = rows, Axes(row="node", column="node", kind="connectivity")
    elif is_instance(value, "neo", "AnalogSignal"):
        units, times = unit_text(value.units), (value.times - value.t_start).rescale("s").magnitude
        value, axes = value.magnitude.T, Axes().of_activity()
    elif is_instance(value, "quantities", "Quantity"):
        units, value = unit_text(value.units), value.magnitude
    elif isinstance(value, list | tuple) and value and is_instance(value[0], "quantities", "Quantity"):
        units, value = unit_text(value[0].units), [row.rescale(value[0].units).magnitude for row in value]
    populations = None
    if named is not None:
        populations = tuple(map(label_key, named))
    return Item(value, name, rows, columns, units, times, populations=populations, axes=axes)


def _named_item(array: NamedArray, name: str) -> Item:
    """As source x target or channel x time, whichever way round its two dimensions are stored."""
    roles = find_roles(array.dims)
    if roles is None:  # both have one name
        labels = array.labels(array.dims[0])
        return Item(array.values, name, labels, labels, array.units)
    rows, columns = array.labels(roles.row), array.labels(roles.column)
    return Item(array.arranged(roles.row, roles.column), name, rows, columns, array.units, axes=roles.axes)


def split_stack(value: Any) -> list[Any]:
    """The members of a collection of matrices. A DataArray is split along the dimension that counts them."""
    if not is_instance(value, "xarray", "DataArray"):
        return list(value)
    roles = find_roles(list(map(str, value.dims)))
    if roles is None:
        return list(value)
    value = value.transpose(*roles.stack, ...)
    return [value[index] for index in np.ndindex(value.shape[:-2])]


def stack_noun(value: Any) -> str | None:
    """What a DataArray's name for the dimension of its matrices says that they are."""
    if is_instance(value, "xarray", "DataArray") and (roles := find_roles(list(map(str, value.dims)))):
        return roles.axes.matrix
    return None


def frame_item(frame: Any, name: str) -> Item:
    return Item(_frame_values(frame, name), name, _index_labels(frame.index), _index_labels(frame.columns))


def names_own_rows(frame: Any) -> bool:
    """Whether a DataFrame's columns are named after its rows, as a connectivity matrix's are."""
    return len(frame) == frame.shape[1] and set(frame.index) == set(frame.columns)


def _refuse_lists(frame: Any, name: str) -> None:
    """A table of edges or spikes has numbers in rows and columns too, and would be scored as a matrix."""
    names = list(frame.columns)
    if names_own_rows(frame):
        return
    if ends := edge_columns(names):
        raise InputError(
            f"{name} is a table of edges from {names[ends[0]]!r} to {names[ends[1]]!r}, and not yet a "
            "matrix. "
            "Pass it through sas_validation.load, or through np.asarray if it is a matrix after all."
        )
    if spike_columns(names):
        raise InputError(f"{name} is a list of spikes, and not yet a matrix. Bin it with load_trials.")
    if 2 <= len(names) <= 4 < len(frame) and isinstance(_index_labels(frame.index), Positions):
        a, b = frame.iloc[:, 0], frame.iloc[:, 1]
        whole = all(x.dtype.kind in "iuf" and (x % 1 == 0).all() for x in (a, b))
        if whole and isinstance(names[0], str) and a.isin(b).mean() > 0.5 and len(set(zip(a, b))) == len(a):
            warnings.warn(
                f"{name} was taken as a matrix, but {some(names[:2])} look like the ends of edges. If they "
                'are, pass it through sas_validation.load with format="edgelist".',
                SASWarning,
                stacklevel=2,
            )


def _index_labels(index: Any) -> Labels:
    default = is_instance(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1
    if default:
        return Positions(index)
    return as_labels(index)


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


def _weight_of(graph: Any, name: str) -> str:
    """The attribute that holds the weights. NetworkX itself counts an edge without "weight" as 1."""
    found = {key for *_, data in graph.edges(data=True) for key, x in data.items() if isinstance(x, Real)}
    numeric = sorted(key for key in found - {"id"} if isinstance(key, str))
    if not numeric or "weight" in numeric:
        return "weight"
    usual = usual_weight(numeric)
    if usual is None:
        taken = "each edge counts as 1"
    else:
        taken = f"{numeric[usual]!r} was taken"
    warnings.warn(
        f"The edges of {name} have no 'weight' but {some(numeric)}, and {taken}. To choose, pass the graph "
        "through sas_validation.load with weight_column=.",
        SASWarning,
        stacklevel=2,
    )
    if usual is None:
        return "weight"
    return numeric[usual]


def _adjacency(graph: Any, name: str) -> tuple[Matrix, Labels]:
    """Source x target. Numbered nodes are sorted, since a graph keeps them in the order of arrival."""
    import networkx as nx

    nodes = list(graph)
    if not nodes:
        raise InputError(f"{name} is a graph without nodes.")
    if all(isinstance(node, Integral) for node in nodes):
        nodes.sort()
    matrix = nx.to_scipy_sparse_array(graph, nodelist=nodes, dtype=float, weight=_weight_of(graph, name))
    if len(nodes) ** 2 <= DENSE_LIMIT:
        matrix = matrix.toarray()
    return matrix, as_labels(nodes)
