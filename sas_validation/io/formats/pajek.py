"""Pajek's networks as edge lists."""

from __future__ import annotations

import shlex

from ..._utils.errors import InputError, some
from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.text import decoded


def read(file: Input, options: ReadOptions) -> list[Edges]:
    """NetworkX's reader would pass over a second section of edges, and weights that it cannot parse."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    section, row = "", 0
    first_mode = 0  # in a two-mode network, the number of vertices in the first set
    for line in map(str.strip, decoded(file, options).split("\n")):
        if not line or line.startswith("%"):
            continue
        if '"' in line:
            words = shlex.split(line.replace("'", "\\'"))
        else:
            words = line.split()
        if line.startswith("*"):
            section, row = words[0].lower(), 0
            if section == "*vertices":
                graph.add_nodes_from(range(1, int(words[1]) + 1))
                if len(words) > 2 and words[2].isdigit():
                    first_mode = int(words[2])
                else:
                    first_mode = 0
            elif section not in ("*network", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"):
                raise InputError(
                    f"Pajek's section {words[0]} is not read. Export the network alone, as .net."
                )
        elif section == "*vertices":
            if len(words) > 1:
                label = words[1]
            else:
                label = words[0]
            graph.nodes[int(words[0])]["label"] = label.replace("\\'", "'")
        else:
            row += 1
            # A two-mode matrix has columns for the second set only.
            if len(words) == len(graph) - first_mode:
                skipped = first_mode
            else:
                skipped = 0
            edges = _read_edges(section, words, row, skipped)
            if absent := {node for edge in edges for node in edge[:2] if node not in graph}:
                raise InputError(
                    f"An edge names the vertex {some(absent)}, beyond those that the file counts."
                )
            graph.add_weighted_edges_from(edges)
    return graph_edges(graph, file.name, ["label"], options)


def _read_edges(section: str, words: list[str], row: int, skipped: int) -> list[tuple[int, int, float]]:
    """The source, target and weight of each edge on one line. Undirected ones are given both ways."""
    if section == "*matrix":
        return [(row, skipped + j, float(x)) for j, x in enumerate(words, 1) if float(x)]
    if section.endswith("list"):
        edges = [(int(words[0]), int(target), 1.0) for target in words[1:]]
    else:
        weighted = len(words) > 2 and not words[2][0].isalpha()
        edges = [(int(words[0]), int(words[1]), float(words[2]) if weighted else 1.0)]
    if section.startswith("*edges"):
        edges += [(b, a, weight) for a, b, weight in edges if a != b]
    return edges
