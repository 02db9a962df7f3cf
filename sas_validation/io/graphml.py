"""GraphML files as edge lists."""

from __future__ import annotations

import io
from typing import BinaryIO

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, some
from .columns import Columns
from .containers import UNPACK_ADVICE
from .edge_table import weight_column
from .edges import Edges
from .grid import clean
from .request import Request
from .table_matrix import refuse_missing


def read_graphml(stream: BinaryIO, name: str, request: Request) -> Edges:
    import networkx as nx

    memory.require(25 * stream.seek(0, io.SEEK_END), "Parsing this GraphML file", UNPACK_ADVICE)
    stream.seek(0)
    graphs = list(nx.readwrite.graphml.GraphMLReader(force_multigraph=True)(path=stream))
    numbers = [str(i) for i in range(len(graphs))]
    if not graphs:
        raise InputError("The file holds no graph in the GraphML namespace. Export it again.")
    if len(graphs) > 1 and str(request.key) not in numbers:
        raise InputError(f"The file holds several graphs. Choose one of {some(numbers)} with key=.")
    graph = graphs[int(request.key or 0) if len(graphs) > 1 else 0]

    # igraph numbers its nodes n0, n1, ... and keeps their names in an attribute.
    named = dict(graph.nodes(data="name"))
    if None in named.values() or len(set(named.values())) < len(named):
        named = {node: node for node in graph}
    labels = {node: clean(str(label)).strip() for node, label in named.items()}
    edges = [
        (labels[a], labels[b], graph.graph["edge_default"] | data) for a, b, data in graph.edges(data=True)
    ]
    fields = sorted({field for *_, data in edges for field in data} - {"id"})
    rows = [[a, b, *(str(data.get(field, "")) for field in fields)] for a, b, data in edges]
    table = Columns(["source", "target", *fields], rows, list(range(1, len(rows) + 1)))
    weight = weight_column(table, {0, 1}, request)
    table = table.where(request.where)
    weights = np.ones(len(table.rows))
    if weight is not None:
        weights = table.numbers(weight)
        refuse_missing(weights, lambda i: f"the edge {table.rows[i][0]!r} to {table.rows[i][1]!r}", request)
    return Edges(name, table.text(0), table.text(1), weights, list(labels.values()), not graph.is_directed())
