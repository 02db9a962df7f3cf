"""SONATA: edges, spikes and reports, with the nodes and types that lie beside them."""

from __future__ import annotations

import csv
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.labels import Label, label_key
from ..._utils.matrix import Array
from ..._utils.units import unit_text
from ..contents import Coded, Edges
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, Spikes, time_factor
from ..spike_lists import listed_spikes, with_neurons
from ..tables.columns import Column, Columns, coded, recoded
from ..tables.edge_list import read_edges as table_edges

#: What names a node's population, the best first.
_POPULATIONS = ("pop_name", "model_name", "mtype", "node_type_id")
Facts = dict[str, dict[str, object]]


def _groups(file: Input, kind: str, *needed: str) -> dict[str, Any]:
    """The populations under `kind` that have all that is needed."""
    parent = file.hdf5[kind] if file.has(kind) else {}
    members = parent.items() if hasattr(parent, "items") else ()
    return {name: x for name, x in members if hasattr(x, "keys") and all(part in x for part in needed)}


def is_network(file: Input) -> bool:
    return bool(_groups(file, "edges", "source_node_id", "target_node_id"))


def is_nodes(file: Input) -> bool:
    return bool(_groups(file, "nodes", "node_type_id"))


def is_output(file: Input) -> bool:
    flat = file.has("spikes/timestamps", "spikes/gids") or file.has("ecp/data", "ecp/time")
    return bool(
        flat
        or _groups(file, "spikes", "timestamps", "node_ids")
        or _groups(file, "report", "data", "mapping")
    )


def _attributes(group: Any, kind: str, count: int, path: Path, options: ReadOptions) -> dict[str, Array]:
    """Of each node or edge: those of its type, and over them those of its own group."""
    found: dict[str, Array] = {}

    def put(name: str, rows: Array, values: Array) -> None:
        numeric = values.dtype.kind in "biuf"
        column = found.setdefault(name, np.full(count, np.nan) if numeric else np.full(count, "", object))
        if not numeric and column.dtype != object:
            column = found[name] = column.astype(object)
        column[rows] = values

    if f"{kind}_type_id" in group:
        types = found[f"{kind}_type_id"] = read_dataset(group[f"{kind}_type_id"])
        for row in _types(path, kind, group.name.rsplit("/", 1)[-1], options):
            rows = np.flatnonzero(types == int(row.pop(f"{kind}_type_id")))
            for name, cell in row.items():
                if name and name != "population" and cell not in (None, "NULL", "NONE"):
                    try:
                        put(name, rows, np.array([float(cell)]))
                    except ValueError:
                        put(name, rows, np.array([cell], object))
    ids = read_dataset(group[f"{kind}_group_id"]) if f"{kind}_group_id" in group else np.zeros(count, int)
    index = read_dataset(group[f"{kind}_group_index"]) if f"{kind}_group_index" in group else np.arange(count)
    for number in np.unique(ids).tolist():
        own, rows = group.get(str(number), {}), np.flatnonzero(ids == number)
        for name, node in own.items():
            if len(getattr(node, "shape", ())) == 1:
                values = read_dataset(node)[index[rows].astype(np.int64)]
                put(
                    name,
                    rows,
                    read_dataset(own[f"@library/{name}"])[values] if f"@library/{name}" in own else values,
                )
    return found


def _types(path: Path, kind: str, population: str, options: ReadOptions) -> list[dict[str, str]]:
    """From the CSV file that is named after this one, or else the only one beside it."""
    files = sorted(path.parent.glob(f"*{kind}_types.csv"))
    own = [x for x in files if x.name.removesuffix("_types.csv") == path.stem.removesuffix("s")]
    if not own and (len(files) != 1 or files[0].name != f"{kind}_types.csv"):
        return []
    options.side_files.append(file := (own or files)[0])
    lines = file.read_text("utf-8-sig").splitlines()
    rows = csv.DictReader(
        map(str.strip, lines), delimiter=" " if " " in lines[0].strip() else ",", skipinitialspace=True
    )
    return [row for row in rows if kind == "edge" or row.get("population", population) == population]


def _nodes(file: Input, population: str | None, options: ReadOptions) -> tuple[list[int], Facts]:
    """A population's ids and attributes, from this file or one of nodes beside it."""
    for path in [file.path, *sorted(file.path.parent.glob("*nodes*.h5"))]:
        other = file if path == file.path else Input(os.path.basename(path), file.stack, path)
        if (group := _groups(other, "nodes", "node_type_id").get(population or "")) is not None:
            count = len(group["node_type_id"])
            ids = read_dataset(group["node_id"]).tolist() if "node_id" in group else list(range(count))
            facts = _attributes(group, "node", count, path, options)
            options.side_files.append(path)
            options.note(f"The nodes of {population!r} and their types are those of {path.name}.")
            return ids, {name: dict(zip(map(str, ids), values)) for name, values in facts.items()}
    return [], {}


def _usual_populations(facts: Facts) -> dict[str, object] | None:
    complete = (
        facts[x] for x in _POPULATIONS if x in facts and all(v == v and v != "" for v in facts[x].values())
    )
    return next(complete, None)


def _chosen(groups: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    if options.key is None:
        return groups
    if (name := next((x for x in options.key.split("/") if x in groups), None)) is None or options.key.count(
        "/"
    ) > 1:
        raise InputError(
            Option("key", options.key), f" is none of the file's populations, {some(groups, 12)}."
        )
    return {name: groups[name]}


def _joined(parts: dict[str | None, tuple[list[int], Facts]]) -> tuple[list[Label], Facts]:
    """The nodes of several populations, each under its population's name, or of one under its bare ids."""
    if len(parts) == 1:
        ((name, (ids, facts)),) = parts.items()
        usual = _usual_populations(facts)
        return list(ids), {**facts, **({"population": usual} if usual else {})}
    joined: Facts = {"population": {}}
    for name, (ids, facts) in parts.items():
        joined["population"] |= {f"{name}/{x}": name for x in ids}
        for fact, own in facts.items():
            joined.setdefault(fact, {}).update({f"{name}/{x}": value for x, value in own.items()})
    return list(joined["population"]), joined


def _named(ids: list[tuple[str | None, Array]], several: bool) -> Coded:
    if not several:
        return coded(np.concatenate([own for _, own in ids]).astype(np.int64))
    parts = [recoded(coded(own), lambda x, name=name: f"{name}/{x}") for name, own in ids]  # type: ignore[misc]
    return coded(np.concatenate([np.array(x.keys, object)[x.codes] for x in parts]))


def read_edges(file: Input, options: ReadOptions) -> list[Edges]:
    """All of the file's edge populations as one network, unless `key` names one."""
    groups = _chosen(_groups(file, "edges", "source_node_id", "target_node_id"), options)
    ends = [
        [
            (label_key(x.attrs.get("node_population", "")), read_dataset(x))
            for x in (g[end] for g in groups.values())
        ]
        for end in ("source_node_id", "target_node_id")
    ]
    sides = [list(dict.fromkeys(name for name, _ in side)) for side in ends]
    rectangular = not set(sides[0]) & set(sides[1])
    sides = sides if rectangular else [list(dict.fromkeys(sides[0] + sides[1]))] * 2
    nodes = {name: _nodes(file, name, options) for name in dict.fromkeys(sides[0] + sides[1])}
    for name, (ids, _) in nodes.items():
        if not ids:  # ids count from 0
            last = max(int(own.max(initial=0)) for side in ends for other, own in side if other == name)
            nodes[name] = list(range(last + 1)), {}
            options.note(
                f"No file of nodes lies beside {file.name}, so the ids that occur set the size of "
                f"{name or 'the network'}."
            )
    parts = [_attributes(g, "edge", len(g["source_node_id"]), file.path, options) for g in groups.values()]
    names = list(dict.fromkeys(name for part in parts for name in part))
    columns: list[Column] = [_named(list(side), len(own) > 1) for side, own in zip(ends, sides)]
    for name in names:
        values = np.concatenate(
            [part.get(name, np.full(len(x), np.nan)) for part, (_, x) in zip(parts, ends[0])]
        )
        columns.append(recoded(coded(values), label_key) if values.dtype == object else values)
    weight = options.weight_column
    if weight is None:
        weight = next((name for name in ("syn_weight", "conductance", "nsyns") if name in names), False)
        more = ", without the factor nsyns" * (weight == "syn_weight" and "nsyns" in names)
        options.note(
            f"The weights are {weight or '1 for each edge'}{more}; ",
            Option("weight_column"),
            " names another attribute.",
        )
    table = Columns(["source", "target", *names], columns, np.arange(1, len(columns[0].codes) + 1))  # type: ignore[union-attr]
    own = replace(options, weight_column=weight)
    (rows, facts), (targets, _) = (_joined({name: nodes[name] for name in side}) for side in sides)
    lists = table_edges(table, file.name, own)
    options.notes += own.notes
    return [
        replace(
            x,
            nodes=rows,
            target_nodes=targets * rectangular,
            rectangular=rectangular,
            undirected=False,
            row_facts=facts,
        )
        for x in lists
    ]


def read_output(file: Input, options: ReadOptions) -> list[Segment]:
    spiking = _groups(file, "spikes", "timestamps", "node_ids")
    reports = _groups(file, "report", "data", "mapping")
    if file.has("spikes/gids"):
        spiking = {"": file.hdf5["spikes"]}
    if file.has("ecp/data"):
        reports["ecp"] = file.hdf5["ecp"]
    chosen = _chosen({**spiking, **reports}, options)
    signals = [
        (name, partial(_report, file, name, x, options)) for name, x in reports.items() if name in chosen
    ]
    spiking = {name: group for name, group in spiking.items() if name in chosen}
    return [Segment(file.name, signals, partial(_spikes, file, spiking, options) if spiking else None)]


def _factor(times: Any, options: ReadOptions) -> float:
    """SONATA's times are in milliseconds unless they say otherwise."""
    return time_factor(times.attrs.get("units"), options) or 1e-3


def _spikes(file: Input, groups: dict[str, Any], options: ReadOptions) -> Spikes:
    ids = [(name, read_dataset(x["node_ids" if "node_ids" in x else "gids"])) for name, x in groups.items()]
    times = np.concatenate(
        [read_dataset(x["timestamps"]) * _factor(x["timestamps"], options) for x in groups.values()]
    )
    nodes = {name: _nodes(file, name, options) for name in groups}
    complete = all(
        set(np.unique(own).tolist()) <= set(nodes[name][0]) and nodes[name][0] for name, own in ids
    )
    labels, facts = _joined(
        {name: nodes[name] if complete else (np.unique(own).tolist(), {}) for name, own in ids}
    )
    spikes = listed_spikes(_named(list(ids), len(groups) > 1), times, 0, options, 0.0, facts)
    if not complete or options.neurons is not None:
        return spikes
    return replace(with_neurons(spikes, labels, facts), first_id=None)


def _report(file: Input, name: str, group: Any, options: ReadOptions) -> Signal:
    """Time x channel, left on disk."""
    data, mapping = group["data"], group.get("mapping", group)
    start, _, step = read_dataset(mapping["time"]).astype(float) * _factor(mapping["time"], options)
    facts = None
    if "node_ids" in mapping:
        nodes = read_dataset(mapping["node_ids"])
        if len(nodes) != data.shape[1]:  # several compartments of each
            pointers = read_dataset(
                mapping["index_pointers" if "index_pointers" in mapping else "index_pointer"]
            )
            edges: Array = np.append(pointers[: len(nodes)].astype(np.int64), data.shape[1])
            nodes = np.repeat(nodes, edges[1:] - edges[:-1])
            labels: Any = [f"{node}/{i - np.argmax(nodes == node)}" for i, node in enumerate(nodes)]
        else:
            labels = nodes.tolist()
        known = _joined({name: _nodes(file, name, options)})[1]
        facts = {fact: [own.get(str(node)) for node in nodes] for fact, own in known.items()}
    else:
        labels = read_dataset(mapping["channel_id"]).tolist() if "channel_id" in mapping else None
    units = unit_text(label_key(data.attrs.get("units", "")))
    return Signal(data, float(f"{1 / step:.12g}"), start, units, labels and tuple(labels), facts=facts)
