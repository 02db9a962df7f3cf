"""Pajek's networks as edge lists."""

from __future__ import annotations

from ..._utils.errors import InputError, some
from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.text import decoded


def read(file: Input, options: ReadOptions) -> list[Edges]:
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
    return graph_edges(graph, file.name, ["label"], options)
