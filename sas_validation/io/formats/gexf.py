"""GEXF files as edge lists."""

from __future__ import annotations

import io
from xml.etree import ElementTree

from ..._utils.errors import InputError
from ..contents import Edges
from ..graphs import MIXED, graph_edges, parse_xml, renumber_edges
from ..inputs import Input
from ..read_options import ReadOptions


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    root = parse_xml(file)
    for graph in root.findall("{*}graph"):
        default = graph.get("defaultedgetype", "undirected")
        kinds = {edge.get("type", default) for edge in graph.iterfind(".//{*}edge")}
        if {"directed", "undirected"} <= kinds:
            raise InputError(MIXED)
        if "directed" in kinds:
            graph.set("defaultedgetype", "directed")
        else:
            graph.set("defaultedgetype", "undirected")
    renumber_edges(root)
    graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    # GEXF leaves out a weight of 1.
    if any("weight" in data for *_, data in graph.edges(data=True)):
        graph.graph["edge_default"] = {"weight": 1, **graph.graph.get("edge_default", {})}
    return graph_edges(graph, file.name, ["label"], options)
