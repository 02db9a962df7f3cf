"""What a simulation returns, as JSON and raw numbers. Reading those back runs no code from the file."""

from __future__ import annotations

import datetime
import importlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from .._utils.errors import Caution, Message
from .._utils.labels import Positions
from .._utils.matrix import Array, is_instance, is_sparse
from ..activity import Conditions
from ..ensemble import Ensemble
from .simulators.weights import Weights, with_populations

#: Quantities evaluates the name of a unit as Python. This admits products of names and numbers only.
_UNIT = re.compile(r"(?!.*(__|\.\D|[\w)] *\())[\w.*/() -]+")
#: For each of Neo's classes, the arguments that make an object again, beside its values.
_NEO_ARGUMENTS = {
    "SpikeTrain": ("t_start", "t_stop", "sampling_rate"),
    "AnalogSignal": ("t_start", "sampling_rate"),
    "Event": ("labels",),
    "Epoch": ("durations", "labels"),
}
_NEO_MEMBERS = {"Block": ("segments",), "Segment": ("analogsignals", "spiketrains", "events", "epochs")}


class UnknownValueError(TypeError):
    """A value of none of the `KINDS`. The message is the name of its class."""


@dataclass(frozen=True)
class Kind:
    recognise: Callable[[Any], object]
    #: From a value to simpler ones, and from those back to the value.
    split: Callable[[Any], Sequence[Any]]
    join: Callable[..., Any]


class Packer:
    """Turns values into plain data for JSON, and collects the bytes of their arrays."""

    def __init__(self) -> None:
        self.numbers = bytearray()
        #: An array that recurs is stored once. It is held here, so that its identity stays its own.
        self._packed: dict[int, tuple[Array, dict[str, Any]]] = {}

    def pack(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if type(value) is list:
            return [self.pack(member) for member in value]
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return self.pack_array(value)
        for name, kind in KINDS.items():
            if kind.recognise(value):
                return {"kind": name, "parts": self.pack(list(kind.split(value)))}
        return self.pack_unknown(value)

    def pack_unknown(self, value: object) -> Any:
        raise UnknownValueError(type(value).__name__)

    def pack_array(self, array: Array) -> Any:
        """Its order in memory is kept, since the rounding of sums depends on that."""
        if id(array) not in self._packed:
            axes = np.argsort([-abs(stride) for stride in array.strides], kind="stable").tolist()
            stored = array.transpose(axes)
            dtype = np.lib.format.dtype_to_descr(array.dtype)
            place = {"dtype": dtype, "shape": stored.shape, "axes": axes, "start": len(self.numbers)}
            self._packed[id(array)] = array, place
            self.numbers += stored.tobytes()
        return self._packed[id(array)][1]


def unpack(packed: Any, numbers: Array) -> Any:
    """Undo `Packer.pack`. `numbers` are the bytes that it collected."""
    if isinstance(packed, list):
        return [unpack(member, numbers) for member in packed]
    if not isinstance(packed, dict):
        return packed
    if "kind" in packed:
        return KINDS[packed["kind"]].join(*unpack(packed["parts"], numbers))
    dtype = np.lib.format.descr_to_dtype(packed["dtype"])
    flat = np.frombuffer(numbers, dtype, math.prod(packed["shape"]), packed["start"])
    return flat.reshape(packed["shape"]).copy().transpose(np.argsort(packed["axes"]))


def _join_objects(shape: Sequence[int], members: list[Any]) -> Array:
    array = np.empty(len(members), dtype=object)
    for i, member in enumerate(members):
        array[i] = member
    return array.reshape(shape)


def _split_sparse(matrix: Any) -> Sequence[Any]:
    rows = matrix.tocsr()
    return rows.data, rows.indices, rows.indptr, rows.shape, getattr(matrix, "populations", None)


def _join_sparse(data: Array, indices: Array, starts: Array, shape: Any, populations: Any) -> Any:
    from scipy.sparse import csr_array

    matrix = csr_array((data, indices, starts), shape=shape)
    matrix.check_format()
    return with_populations(matrix, populations)


def _split_quantity(quantity: Any) -> Sequence[Any]:
    units = [
        [unit.name, is_instance(unit, "quantities", "CompoundUnit"), float(power)]
        for unit, power in quantity.dimensionality.items()
    ]
    return quantity.magnitude, units


def _join_quantity(magnitude: Array, units: list[Any]) -> Any:
    import quantities as pq

    powers = pq.dimensionality.Dimensionality()
    for name, is_compound, power in units:
        if not _UNIT.fullmatch(name):
            raise ValueError(f"{name!r} is no unit")
        if power.is_integer():
            power = int(power)
        if is_compound:
            powers[pq.CompoundUnit(name[1:-1])] = power  # it adds the brackets again
        else:
            powers[pq.unit_registry[name]] = power
    return pq.Quantity(magnitude, powers)


def _name_neo_class(value: object, names: Any) -> str | None:
    return next((name for name in names if is_instance(value, "neo", name)), None)


def _split_neo_data(data: Any) -> Sequence[Any]:
    import quantities as pq

    name = str(_name_neo_class(data, _NEO_ARGUMENTS))
    arguments = {key: getattr(data, key) for key in ("name", *_NEO_ARGUMENTS[name])}
    values = pq.Quantity(data.magnitude, data.dimensionality)
    return name, values, arguments, data.annotations, dict(data.array_annotations)


def _join_neo_data(name: str, values: Any, arguments: Any, annotations: Any, array_annotations: Any) -> Any:
    import neo

    given = {key: arguments[key] for key in ("name", *_NEO_ARGUMENTS[name])}
    data = getattr(neo, name)(values, array_annotations=array_annotations, **given)
    data.annotations.update(annotations)
    return data


def _split_neo_container(container: Any) -> Sequence[Any]:
    name = str(_name_neo_class(container, _NEO_MEMBERS))
    members = [list(getattr(container, key)) for key in _NEO_MEMBERS[name]]
    return name, container.name, container.annotations, members


def _join_neo_container(name: str, own_name: str | None, annotations: Any, members: list[Any]) -> Any:
    import neo

    keys = _NEO_MEMBERS[name]
    container = getattr(neo, name)(name=own_name)
    container.annotations.update(annotations)
    for key, own in zip(keys, members):
        for member in own:
            getattr(container, key).append(member)
    return container


def _pandas() -> Any:
    return importlib.import_module("pandas")


def _split_column(column: Any) -> Sequence[Any]:
    """Of a Series or an Index."""
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy(), None
    if column.dtype == "category":
        return column.array.codes, column.array.categories
    return column.to_numpy(object, na_value=None), str(column.dtype)


def _join_column(values: Array, kind: Any) -> Any:
    if kind is None:
        return values
    if isinstance(kind, str):
        return _pandas().array(values, dtype=kind)
    return _pandas().Categorical.from_codes(values, kind)


def _split_frame(frame: Any) -> Sequence[Any]:
    return [_split_column(column) for _, column in frame.items()], frame.index, frame.columns, frame.attrs


def _join_frame(columns: list[Any], index: Any, names: Any, attrs: Any) -> Any:
    frame = _pandas().DataFrame({i: _join_column(*column) for i, column in enumerate(columns)}, index)
    frame.columns, frame.attrs = names, attrs
    return frame


def _split_named_array(array: Any) -> Sequence[Any]:
    coordinates = {name: (own.dims, own.values, own.attrs) for name, own in array.coords.items()}
    return array.values, coordinates, array.dims, array.name, array.attrs


def _split_graph(graph: Any) -> Sequence[Any]:
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    return graph.is_directed(), graph.is_multigraph(), nodes, edges, graph.graph


def _join_graph(is_directed: bool, is_multiple: bool, nodes: Any, edges: Any, facts: Any) -> Any:
    import networkx as nx

    classes = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]]
    graph = classes[is_directed][is_multiple]()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    graph.graph.update(facts)
    return graph


def _is_own_record(cls: Any) -> bool:
    """An Ensemble, or one of the records in it, such as the spikes that its matrices were made from."""
    if not (isinstance(cls, type) and cls.__module__.startswith("sas_validation.")):
        return False
    return cls is Ensemble or is_dataclass(cls)


def _split_record(record: Any) -> Sequence[Any]:
    state = vars(record)
    if is_dataclass(record):
        state = {field.name: getattr(record, field.name) for field in fields(record)}
    return type(record).__module__, type(record).__name__, state


def _join_record(module: str, name: str, state: dict[str, Any]) -> Any:
    if not module.startswith("sas_validation.") or "__" in module:
        raise ValueError(f"{module} is not ours")
    cls = getattr(importlib.import_module(module), name)
    if not _is_own_record(cls):
        raise ValueError(f"{name} is no record")
    record = object.__new__(cls)
    vars(record).update(state)
    return record


def _join_conditions(trials: dict[str, Ensemble], dropped: Any) -> Conditions:
    conditions = Conditions(trials)
    conditions.dropped = dropped
    return conditions


def _is_read_as_array(value: object) -> bool:
    """Whether it is of a subclass of arrays that says nothing more to a test, as Brian2's are."""
    is_subclass = isinstance(value, np.ndarray) and type(value) is not np.ndarray
    return is_subclass and not is_instance(value, "quantities", "Quantity")


def _of_class(cls: Any) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, cls)


def _of_library(module: str, name: str) -> Callable[[Any], bool]:
    return lambda value: is_instance(value, module, name)


def _as_builtin(cls: type) -> Kind:
    """For a subclass, such as the ids of PyNN's cells."""
    return Kind(_of_class(cls), lambda value: [cls(value)], cls)


def _as_date(cls: Any) -> Kind:
    return Kind(_of_class(cls), lambda value: [value.isoformat()], cls.fromisoformat)


#: By the names that the files use. The first that recognises a value takes it.
KINDS = {
    "scalar": Kind(_of_class(np.generic), lambda x: [np.asarray(x)], lambda x: x[()]),
    "positions": Kind(_of_class(Positions), list, lambda *x: Positions(x)),
    "tuple": Kind(_of_class(tuple), list, lambda *x: x),
    "conditions": Kind(_of_class(Conditions), lambda x: [dict(x), x.dropped], _join_conditions),
    "dict": Kind(_of_class(dict), lambda x: [list(pair) for pair in x.items()], lambda *x: dict(x)),
    "neo data": Kind(lambda x: _name_neo_class(x, _NEO_ARGUMENTS), _split_neo_data, _join_neo_data),
    "neo container": Kind(
        lambda x: _name_neo_class(x, _NEO_MEMBERS), _split_neo_container, _join_neo_container
    ),
    "neo list": Kind(_of_library("neo.core.objectlist", "ObjectList"), list, lambda *x: list(x)),
    "quantity": Kind(
        lambda x: is_instance(x, "quantities", "Quantity") and not hasattr(x, "annotations"),
        _split_quantity,
        _join_quantity,
    ),
    "weights": Kind(_of_class(Weights), lambda x: [np.asarray(x), x.populations], with_populations),
    "masked": Kind(_of_class(np.ma.MaskedArray), lambda x: [x.data, x.mask], np.ma.MaskedArray),
    "objects": Kind(
        lambda x: type(x) is np.ndarray and x.dtype == object,
        lambda x: [x.shape, list(x.flat)],
        _join_objects,
    ),
    "array": Kind(_is_read_as_array, lambda x: [np.asarray(x)], np.asarray),
    "sparse": Kind(is_sparse, _split_sparse, _join_sparse),
    "frame": Kind(_of_library("pandas", "DataFrame"), _split_frame, _join_frame),
    "range index": Kind(
        _of_library("pandas", "RangeIndex"),
        lambda x: [x.start, x.stop, x.step, x.name],
        lambda start, stop, step, name: _pandas().RangeIndex(start, stop, step, name=name),
    ),
    "multiple index": Kind(
        _of_library("pandas", "MultiIndex"),
        lambda x: [list(x), list(x.names)],
        lambda labels, names: _pandas().MultiIndex.from_tuples(labels, names=names),
    ),
    "index": Kind(
        _of_library("pandas", "Index"),
        lambda x: [_split_column(x), x.name],
        lambda column, name: _pandas().Index(_join_column(*column), name=name),
    ),
    "named array": Kind(
        _of_library("xarray", "DataArray"),
        _split_named_array,
        lambda *parts: importlib.import_module("xarray").DataArray(*parts),
    ),
    "graph": Kind(_of_library("networkx", "Graph"), _split_graph, _join_graph),
    "record": Kind(lambda x: _is_own_record(type(x)), _split_record, _join_record),
    "caution": Kind(_of_class(Caution), lambda x: x.parts, Caution),
    "message": Kind(_of_class(Message), lambda x: x.parts, Message),
    "range": Kind(_of_class(range), lambda x: [x.start, x.stop, x.step], range),
    "slice": Kind(_of_class(slice), lambda x: [x.start, x.stop, x.step], slice),
    "datetime": _as_date(datetime.datetime),
    "date": _as_date(datetime.date),
    "int": _as_builtin(int),
    "float": _as_builtin(float),
}
