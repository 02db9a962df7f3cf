"""GraphML, GEXF, GML and Pajek files, and NetworkX graphs, as edge lists."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from .._utils import memory
from .._utils.errors import InputError, Option, some
from .._utils.labels import label_key
from .contents import Edges
from .inputs import UNPACK_ADVICE, Input
from .read_options import ReadOptions
from .tables.columns import Columns, cell_text
from .tables.edge_list import read_edges
from .tables.grid import clean
from .tables.text import decoded

_MIXED = (
    "The graph has directed and undirected edges, and such mixed graphs are not read. Export it as one kind."
)


def _xml(file: Input) -> ElementTree.Element:
    memory.require(25 * file.stream.seek(0, io.SEEK_END), "Parsing this graph", UNPACK_ADVICE)
    return ElementTree.parse(file.rewound()).getroot()


def read_graphml(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    root = _xml(file)
    for key in root.findall("{*}key"):
        if key.get("for", "all") == "all":  # NetworkX keeps only the defaults that are for edges or nodes
            key.set("for", "edge")
    # yEd's groups are nested graphs too, and those NetworkX flattens.
    if any(
        x.find("{*}graph") is not None and x.get("yfiles.foldertype") != "group"
        for x in root.iterfind(".//{*}node")
    ):
        raise InputError("A node holds a graph of its own, and nested graphs are not read. Export it flat.")
    for graph in root.findall("{*}graph"):
        opposite = "false" if graph.get("edgedefault") == "directed" else "true"
        if any(edge.get("directed") == opposite for edge in graph.iterfind(".//{*}edge")):
            raise InputError(_MIXED)
    graphs = list(
        nx.readwrite.graphml.GraphMLReader(force_multigraph=True)(string=ElementTree.tostring(root))
    )
    numbers = [str(i) for i in range(len(graphs))]
    if not graphs:
        raise InputError("The file holds no graph in the GraphML namespace. Export it again.")
    if len(graphs) > 1 and str(options.key) not in numbers:
        raise InputError(
            f"The file holds several graphs. Choose one of {some(numbers)} with ", Option("key"), "."
        )
    return _edges(graphs[int(options.key or 0) if len(graphs) > 1 else 0], file.name, ["name"], options)


def read_gexf(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    root = _xml(file)
    for graph in root.findall("{*}graph"):
        default = graph.get("defaultedgetype", "undirected")
        kinds = {edge.get("type", default) for edge in graph.iterfind(".//{*}edge")}
        if {"directed", "undirected"} <= kinds:
            raise InputError(_MIXED)
        graph.set("defaultedgetype", "directed" if "directed" in kinds else "undirected")
    graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    # GEXF leaves out a weight of 1.
    if any("weight" in data for *_, data in graph.edges(data=True)):
        graph.graph["edge_default"] = {"weight": 1, **graph.graph.get("edge_default", {})}
    return _edges(graph, file.name, ["label"], options)


def read_gml(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    text = decoded(file, options)
    if not re.search(r"\bmultigraph\s+1", text):  # other programs repeat edges without saying so
        text = re.sub(
            r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+0", "", text), count=1
        )
    return _edges(nx.parse_gml(text, label=None), file.name, ["label", "name"], options)


def read_pajek(file: Input, options: ReadOptions) -> list[Edges]:
    """NetworkX's reader would pass over a second section of edges, and weights that it cannot parse."""
    import shlex

    import networkx as nx

    graph, section, kinds, row = nx.MultiDiGraph(), "", set(), 0
    for line in filter(None, map(str.strip, decoded(file, options).split("\n"))):
        if line.startswith("%"):
            continue
        words = shlex.split(line.replace("'", "\\'")) if '"' in line else line.split()
        if line.startswith("*"):
            section, row = words[0].lower(), 0
            if section == "*vertices":
                graph.add_nodes_from(range(1, int(words[1]) + 1))
            elif section not in ("*network", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"):
                raise InputError(
                    f"Pajek's section {words[0]} is not read. Export the network alone, as .net."
                )
        elif section == "*vertices":
            graph.nodes[int(words[0])]["label"] = words[len(words) > 1].replace("\\'", "'")
        else:
            row += 1
            if section == "*matrix":
                found = [(row, j, float(x)) for j, x in enumerate(words, 1) if float(x)]
            elif section.endswith("list"):
                found = [(int(words[0]), int(x), 1.0) for x in words[1:]]
            else:
                weighted = len(words) > 2 and not words[2][0].isalpha()
                found = [(int(words[0]), int(words[1]), float(words[2]) if weighted else 1.0)]
            kinds.add(section.startswith("*edges"))
            reverse = [(b, a, x) for a, b, x in found if a != b and section.startswith("*edges")]
            if absent := {node for edge in found for node in edge[:2] if node not in graph}:
                raise InputError(
                    f"An edge names the vertex {some(absent)}, beyond those that the file counts."
                )
            graph.add_weighted_edges_from(found + reverse)
    return _edges(graph, file.name, ["label"], options)


def read_object(given: Input, options: ReadOptions) -> list[Edges]:
    return _edges(given.value, given.name, [], options)


def _edges(graph: Any, name: str, naming: Sequence[str], options: ReadOptions) -> list[Edges]:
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
