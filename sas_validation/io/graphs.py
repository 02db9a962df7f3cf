"""What the formats of graphs share: from a NetworkX graph to an edge list."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from .._utils import memory
from .._utils.errors import InputError
from .._utils.labels import label_key
from .contents import Edges
from .inputs import UNPACK_ADVICE, Input
from .read_options import ReadOptions
from .tables.columns import Columns, cell_text
from .tables.edge_list import read_edges
from .tables.grid import clean

MIXED = (
    "The graph has directed and undirected edges, and such mixed graphs are not read. Export it as one kind."
)
_NOT_ATTRIBUTES = {"id", "key", "networkx_key", "source", "target"}


def parse_xml(file: Input) -> ElementTree.Element:
    memory.require(25 * file.stream.seek(0, io.SEEK_END), "Parsing this graph", UNPACK_ADVICE)
    return ElementTree.parse(file.rewound()).getroot()


def graph_edges(graph: Any, name: str, naming: Sequence[str], options: ReadOptions) -> list[Edges]:
    """`naming` are the attributes that may hold the nodes' names, where the file only numbers them."""
    if options.for_trials:
        raise InputError(f"{name} is a graph, and not a recording. Read it with load.")
    labels = _label_nodes(graph, naming, options)
    default = graph.graph.get("edge_default", {})
    edges = [(labels[a], labels[b], default | data) for a, b, data in graph.edges(data=True)]
    fields = {field for *_, data in edges for field in data} - _NOT_ATTRIBUTES
    rows = [[a, b, *(cell_text(data.get(field, "")) for field in sorted(fields))] for a, b, data in edges]
    if not rows:
        raise InputError("The graph has no edges.")
    table = Columns.from_rows(["source", "target", *sorted(fields)], rows)
    attributes = {key for _, data in graph.nodes(data=True) for key in data}
    facts = {key: {labels[node]: value for node, value in graph.nodes(data=key)} for key in attributes}
    nodes = list(labels.values())
    return [
        replace(own, nodes=nodes, undirected=own.undirected or not graph.is_directed(), row_facts=facts)
        for own in read_edges(table, name, options)
    ]


def _label_nodes(graph: Any, naming: Sequence[str], options: ReadOptions) -> dict[Any, str]:
    """By the first attribute that tells all nodes apart, or else by their ids."""
    names = {node: node for node in graph}
    unusable: list[str] = []
    for attribute in naming:
        values = dict(graph.nodes(data=attribute))
        if None not in values.values() and len(set(values.values())) == len(values):
            names, unusable = values, []
            break
        if any(values.values()):
            unusable.append(attribute)
    if unusable:
        options.note(f"The nodes go by their ids, since {unusable[0]!r} does not tell them all apart.")
    return {node: clean(label_key(own)).strip() for node, own in names.items()}


def renumber_edges(root: ElementTree.Element) -> None:
    """Of two edges with the same ends and the same id, NetworkX would keep only the last."""
    for number, edge in enumerate(root.iterfind(".//{*}edge")):
        edge.set("id", str(number))
