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


def parse_xml(file: Input) -> ElementTree.Element:
    memory.require(25 * file.stream.seek(0, io.SEEK_END), "Parsing this graph", UNPACK_ADVICE)
    return ElementTree.parse(file.rewound()).getroot()


def graph_edges(graph: Any, name: str, naming: Sequence[str], options: ReadOptions) -> list[Edges]:
    """`naming` are the attributes that may hold the nodes' names, where the file only numbers them."""
    if options.for_trials:
        raise InputError(f"{name} is a graph, and not a recording. Read it with load.")
    names = (dict(graph.nodes(data=attribute)) for attribute in naming)
    named = next((x for x in names if None not in x.values() and len(set(x.values())) == len(x)), None)
    labels = {node: clean(label_key(named[node] if named else node)).strip() for node in graph}
    default = graph.graph.get("edge_default", {})
    edges = [(labels[a], labels[b], default | data) for a, b, data in graph.edges(data=True)]
    fields = {field for *_, data in edges for field in data} - {
        "id",
        "key",
        "networkx_key",
        "source",
        "target",
    }
    rows = [[a, b, *(cell_text(data.get(field, "")) for field in sorted(fields))] for a, b, data in edges]
    if not rows:
        raise InputError("The graph has no edges.")
    table = Columns.from_rows(["source", "target", *sorted(fields)], rows)
    attributes = {key for _, data in graph.nodes(data=True) for key in data}
    facts = {key: {labels[node]: value for node, value in graph.nodes(data=key)} for key in attributes}
    return [
        replace(x, nodes=list(labels.values()), undirected=not graph.is_directed(), row_facts=facts)
        for x in read_edges(table, name, options)
    ]
