"""GraphML files as edge lists."""

from __future__ import annotations

from xml.etree import ElementTree

from ..._utils.errors import InputError, Option, some
from ..contents import Edges
from ..graphs import MIXED, graph_edges, parse_xml, renumber_edges
from ..inputs import Input
from ..read_options import ReadOptions


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    root = parse_xml(file)
    if not root.tag.startswith("{"):  # NetworkX finds only what is in GraphML's namespace
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = f"{{http://graphml.graphdrawing.org/xmlns}}{element.tag}"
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
        if graph.get("edgedefault") == "directed":
            opposite = "false"
        else:
            opposite = "true"
        if any(edge.get("directed") == opposite for edge in graph.iterfind(".//{*}edge")):
            raise InputError(MIXED)
    renumber_edges(root)
    graphs = list(
        nx.readwrite.graphml.GraphMLReader(force_multigraph=True)(string=ElementTree.tostring(root))
    )
    numbers = [str(i) for i in range(len(graphs))]
    if not graphs:
        raise InputError("The file holds no graph in the GraphML namespace. Export it again.")
    if len(graphs) == 1:
        return graph_edges(graphs[0], file.name, ["name"], options)
    if str(options.key) not in numbers:
        raise InputError(
            f"The file holds several graphs. Choose one of {some(numbers)} with ", Option("key"), "."
        )
    return graph_edges(graphs[numbers.index(str(options.key))], file.name, ["name"], options)
