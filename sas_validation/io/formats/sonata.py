"""SONATA: edges, spikes and reports, with the nodes and types that lie beside them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, some
from ..._utils.labels import label_key
from ..._utils.matrix import Array
from ..._utils.units import unit_text
from ..contents import Coded, Edges
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, Spikes, TransposedSamples, time_factor
from ..spike_lists import listed_spikes, with_neurons
from ..tables.columns import Column, Columns, coded, recoded
from ..tables.edge_list import read_edges as table_edges
from .sonata_attributes import find_groups, join_populations, read_attributes, read_nodes


def is_network(file: Input) -> bool:
    return bool(find_groups(file, "edges", "source_node_id", "target_node_id"))


def is_nodes(file: Input) -> bool:
    return bool(find_groups(file, "nodes", "node_type_id"))


def is_output(file: Input) -> bool:
    flat = file.has("spikes/timestamps", "spikes/gids") or file.has("ecp/data", "ecp/time")
    return bool(
        flat
        or find_groups(file, "spikes", "timestamps", "node_ids")
        or find_groups(file, "report", "data", "mapping")
    )


def _chosen(groups: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    if options.key is None:
        return groups
    parts = options.key.split("/")
    name = next((part for part in parts if part in groups), None)
    if name is None or len(parts) > 2:
        raise InputError(
            Option("key", options.key), f" is none of the file's populations, {some(groups, 12)}."
        )
    return {name: groups[name]}


def _named(ids: list[tuple[str | None, Array]], several: bool) -> Coded:
    if not several:
        return coded(np.concatenate([own for _, own in ids]).astype(np.int64))
    parts = [recoded(coded(own), lambda x, name=name: f"{name}/{x}") for name, own in ids]  # type: ignore[misc]
    return coded(np.concatenate([np.array(x.keys, object)[x.codes] for x in parts]))


def _choose_weights(names: list[str], columns: list[Column], options: ReadOptions) -> str | bool:
    """Name the column of weights. `columns` has the sources and the targets, and then one for each name.

    An edge stands for `nsyns` synapses of `syn_weight` each, and BMTK simulates their product. That is added.
    """
    weight: str | bool = next((x for x in ("syn_weight", "conductance", "nsyns") if x in names), False)
    if weight == "syn_weight" and "nsyns" in names:
        each, count = (columns[2 + names.index(name)] for name in ("syn_weight", "nsyns"))
        if isinstance(each, Coded) or isinstance(count, Coded):
            raise InputError(
                "syn_weight or nsyns is not a number. Name the weights with ", Option("weight_column"), "."
            )
        weight = "syn_weight times nsyns"
        names.append(weight)
        columns.append(each * np.where(np.isnan(count), 1.0, count))
    if "weight_function" in names:
        _note_weight_functions(columns[2 + names.index("weight_function")], options)
    options.note(
        f"The weights are {weight or '1 for each edge'}; ", Option("weight_column"),
        " names another attribute, or one alone.",
    )  # fmt: skip
    return weight


def _note_weight_functions(functions: Column, options: ReadOptions) -> None:
    """BMTK's own functions leave a weight as it is. Others are code that the file does not hold."""
    if not isinstance(functions, Coded):
        return
    if others := sorted(set(functions.keys) - {"", "nan", "wmax", "default_weight_fnc"}):
        options.note(f"BMTK passes the weights through {some(others)} first. They were read as stored.")


def read_edges(file: Input, options: ReadOptions) -> list[Edges]:
    """All of the file's edge populations as one network, unless `key` names one."""
    groups = _chosen(find_groups(file, "edges", "source_node_id", "target_node_id"), options)
    ends = [
        [
            (label_key(x.attrs.get("node_population", "")), read_dataset(x))
            for x in (g[end] for g in groups.values())
        ]
        for end in ("source_node_id", "target_node_id")
    ]
    sides = [list(dict.fromkeys(name for name, _ in side)) for side in ends]
    rectangular = not set(sides[0]) & set(sides[1])
    if not rectangular:
        sides = [list(dict.fromkeys(sides[0] + sides[1]))] * 2
    nodes = {name: read_nodes(file, name, options) for name in dict.fromkeys(sides[0] + sides[1])}
    for name, (ids, _) in nodes.items():
        if not ids:  # ids count from 0
            last = max(int(own.max(initial=0)) for side in ends for other, own in side if other == name)
            nodes[name] = list(range(last + 1)), {}
            options.note(
                f"No file of nodes lies beside {file.name}, so the ids that occur set the size of "
                f"{name or 'the network'}."
            )
    parts = [
        read_attributes(g, "edge", len(g["source_node_id"]), file.path, options) for g in groups.values()
    ]
    names = list(dict.fromkeys(name for part in parts for name in part))
    columns: list[Column] = [_named(list(side), len(own) > 1) for side, own in zip(ends, sides)]
    for name in names:
        values = np.concatenate(
            [part.get(name, np.full(len(x), np.nan)) for part, (_, x) in zip(parts, ends[0])]
        )
        if values.dtype == object:
            columns.append(recoded(coded(values), label_key))
        else:
            columns.append(values)
    weight = options.weight_column
    if weight is None or weight is True:
        weight = _choose_weights(names, columns, options)
    table = Columns(["source", "target", *names], columns, np.arange(1, len(columns[0].codes) + 1))  # type: ignore[union-attr]
    own = replace(options, weight_column=weight)
    (rows, facts), (targets, _) = (join_populations({name: nodes[name] for name in side}) for side in sides)
    if not rectangular:
        targets = []
    lists = table_edges(table, file.name, own)
    options.notes += own.notes
    return [
        replace(
            x,
            nodes=rows,
            target_nodes=targets,
            noun="neuron",
            cell_sets=(frozenset(sides[0]), frozenset(sides[1])),
            rectangular=rectangular,
            undirected=False,
            row_facts=facts,
        )
        for x in lists
    ]


def read_output(file: Input, options: ReadOptions) -> list[Segment]:
    spiking = find_groups(file, "spikes", "timestamps", "node_ids")
    reports = find_groups(file, "report", "data", "mapping")
    if file.has("spikes/gids"):
        spiking = {"": file.hdf5["spikes"]}
    if file.has("ecp/data"):
        reports["ecp"] = file.hdf5["ecp"]
    chosen = _chosen({**spiking, **reports}, options)
    signals = [
        (name, partial(_report, file, name, x, options)) for name, x in reports.items() if name in chosen
    ]
    spiking = {name: group for name, group in spiking.items() if name in chosen}
    spikes = None
    if spiking:
        spikes = partial(_spikes, file, spiking, options)
    # A file's spikes may lack a population that was silent, so only a single one is told from others.
    cell_set = None
    if len(chosen) == 1:
        cell_set = next(iter(chosen))
    return [Segment(file.name, signals, spikes, transposable="ecp" in chosen, cell_set=cell_set or None)]


def _read_either(group: Any, name: str, older_name: str) -> Array:
    if name in group:
        return read_dataset(group[name])
    return read_dataset(group[older_name])


def _factor(times: Any, options: ReadOptions) -> float:
    """SONATA's times are in milliseconds unless they say otherwise."""
    return time_factor(times.attrs.get("units"), options) or 1e-3


def _spikes(file: Input, groups: dict[str, Any], options: ReadOptions) -> Spikes:
    ids = [(name, _read_either(group, "node_ids", "gids")) for name, group in groups.items()]
    times = np.concatenate(
        [read_dataset(x["timestamps"]) * _factor(x["timestamps"], options) for x in groups.values()]
    )
    nodes: dict[str | None, Any] = {name: read_nodes(file, name, options) for name in groups}
    complete = all(
        set(np.unique(own).tolist()) <= set(nodes[name][0]) and nodes[name][0] for name, own in ids
    )
    if not complete:  # only those that fire are known
        nodes = {name: (np.unique(own).tolist(), {}) for name, own in ids}
    labels, facts = join_populations(nodes)
    spikes = listed_spikes(_named(list(ids), len(groups) > 1), times, 0, options, 0.0, facts)
    spikes = replace(spikes, axes=Axes("run"))
    if not complete or options.neurons is not None:
        return spikes
    return replace(with_neurons(spikes, labels, facts), first_id=None)


def _report(file: Input, name: str, group: Any, options: ReadOptions) -> Signal:
    """Time x channel, left on disk."""
    data, mapping = group["data"], group.get("mapping", group)
    start, stop, step = read_dataset(mapping["time"]).astype(float) * _factor(mapping["time"], options)
    facts = None
    if "node_ids" in mapping:
        nodes = read_dataset(mapping["node_ids"])
        if len(nodes) != data.shape[1]:  # several compartments of each
            pointers = _read_either(mapping, "index_pointers", "index_pointer")
            edges: Array = np.append(pointers[: len(nodes)].astype(np.int64), data.shape[1])
            nodes = np.repeat(nodes, edges[1:] - edges[:-1])
            labels: Any = [f"{node}/{i - np.argmax(nodes == node)}" for i, node in enumerate(nodes)]
        else:
            labels = nodes.tolist()
        known = join_populations({name: read_nodes(file, name, options)})[1]
        facts = {fact: [own.get(str(node)) for node in nodes] for fact, own in known.items()}
    else:
        labels = None
        if "channel_id" in mapping:
            labels = read_dataset(mapping["channel_id"]).tolist()
        if _is_channel_first(data.shape, labels, round((stop - start) / step), options):
            data = TransposedSamples(data)
    units = unit_text(label_key(group["data"].attrs.get("units", "")))
    rate = float(f"{1 / step:.12g}")
    return Signal(data, rate, start, units, labels and tuple(labels), facts=facts, axes=Axes("run"))


def _is_channel_first(
    shape: tuple[int, ...], channels: list[Any] | None, frames: int, options: ReadOptions
) -> bool:
    """SONATA's guide stores extracellular potentials as electrode x time, and BMTK as time x electrode."""
    if options.transpose is not None:
        return not options.transpose
    if shape[0] == shape[1]:
        options.warn(
            "The report has as many frames as electrodes, and was read as time x electrode, as BMTK writes "
            "it. For electrode x time give ", Option("transpose", False), ", and otherwise ",
            Option("transpose", True), ".",
        )  # fmt: skip
        return False
    if channels:
        return len(channels) == shape[0]
    return abs(shape[1] - frames) < abs(shape[0] - frames)
