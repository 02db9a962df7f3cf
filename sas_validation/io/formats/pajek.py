"""Pajek's networks as edge lists.

NetworkX's reader would pass over a second section of edges, and weights that it cannot parse.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from ..._utils import memory
from ..._utils.errors import InputError, Option, some
from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.numbers import is_missing, is_number
from ..tables.text import decoded

#: A name in quotes, or a run of anything but blanks.
_WORD = re.compile(r'"((?:\\"|[^"])*)"|(\S+)')
_OF_ARCS = ("*arcs", "*arcslist", "*matrix")
_OF_EDGES = ("*edges", "*edgeslist")
#: A project file has these beside its networks. Each is followed by a count of vertices of its own.
_OF_VERTICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
#: The source, the target and the weight.
Link = tuple[int, int, float]


@dataclass
class _Section:
    #: The first word of its heading, such as "*arcs".
    kind: str
    heading: list[str]
    rows: list[list[str]] = field(default_factory=list)


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    vertices, *sections = _choose_network(_split_sections(decoded(file, options)), options)
    linking = [section for section in sections if section.rows]
    if all(section.kind in _OF_EDGES for section in linking):
        graph = nx.MultiGraph()
    else:
        graph = nx.MultiDiGraph()
    _add_vertices(graph, vertices)

    relations = set()
    for section in linking:
        for relation, (source, target, weight) in _read_links(section, vertices):
            if absent := {source, target}.difference(graph):
                raise InputError(
                    f"An edge names the vertex {some(absent)}, beyond those that the file counts."
                )
            relations.add(relation)
            graph.add_edge(source, target, weight=weight, relation=relation)
            if graph.is_directed() and section.kind in _OF_EDGES and source != target:
                graph.add_edge(target, source, weight=weight, relation=relation)
    if len(relations) > 1 and not options.where:
        options.note(
            f"The relations {some(sorted(relations))} of {file.name} were added up; ",
            Option("where", {"relation": max(relations)}), " takes one.",
        )  # fmt: skip
    return graph_edges(graph, file.name, ["label"], options)


def _split_sections(text: str) -> list[_Section]:
    sections: list[_Section] = []
    for line in map(str.strip, text.split("\n")):
        if not line or line.startswith(("%", "#", "/*")):
            continue
        if '"' in line:
            words = [bare or quoted.replace('\\"', '"') for quoted, bare in _WORD.findall(line)]
        else:
            words = line.split()
        if line.startswith("*"):
            sections.append(_Section(words[0].lower(), words[1:]))
        else:
            sections[-1].rows.append(words)
    return sections


def _choose_network(sections: list[_Section], options: ReadOptions) -> list[_Section]:
    """Return the section of its vertices, and then those of its links."""
    networks: list[list[_Section]] = []
    names: list[str] = []
    owner = _Section("*network", [])
    for section in sections:
        if section.kind == "*network":
            owner = section
        elif section.kind in _OF_VERTICES:
            owner = section
            options.note(f"Pajek's section {section.kind} describes the vertices, and was left out.")
        elif section.kind == "*vertices":
            if owner.kind == "*network":
                names.append(" ".join(owner.heading))
                networks.append([section])
            owner = _Section("*network", [])
        elif section.kind in (*_OF_ARCS, *_OF_EDGES):
            networks[-1].append(section)
        else:
            raise InputError(f"Pajek's section {section.kind} is not read. Export the network alone.")
    if len(networks) == 1:
        return networks[0]
    if not all(names) or len(set(names)) < len(names):
        names = [str(i) for i in range(len(networks))]
    if options.key not in names:
        raise InputError(
            f"The file holds several networks. Choose one of {some(names, 12)} with ", Option("key"), "."
        )
    return networks[names.index(options.key)]


def _add_vertices(graph: Any, vertices: _Section) -> None:
    """Pajek numbers them from 1, and some other programs from 0."""
    count = int(vertices.heading[0])
    memory.require(500 * count, f"A graph of {count:,} vertices", "Correct the line *Vertices.")
    labels = {int(row[0]): row[1] for row in vertices.rows if len(row) > 1}
    first = 1
    if any(row[0] == "0" for row in vertices.rows):
        first = 0
    graph.add_nodes_from(range(first, first + count))
    if beyond := labels.keys() - set(graph):
        raise InputError(f"The vertices {some(sorted(beyond))} lie beyond those that the file counts.")
    if vertices.rows:
        for vertex in graph:
            graph.nodes[vertex]["label"] = labels.get(vertex, str(vertex))


def _read_links(section: _Section, vertices: _Section) -> list[tuple[str, Link]]:
    """Each with its relation, which the heading names, as in ``*Arcs :2 "gap"``, or else the line does."""
    usual = ""
    if section.heading and section.heading[0].startswith(":"):
        usual = section.heading[-1].lstrip(":")
    if section.kind == "*matrix":
        return [(usual, link) for link in _read_matrix(section, vertices)]
    links = []
    for words in section.rows:
        relation = usual
        if words[0].endswith(":"):
            relation, words = words[0].rstrip(":"), words[1:]
        if section.kind.endswith("list"):
            links += [(relation, (int(words[0]), int(target), 1.0)) for target in words[1:]]
        else:
            links.append((relation, (int(words[0]), int(words[1]), _read_weight(words[2:]))))
    return links


def _read_weight(words: list[str]) -> float:
    """From what follows the two ends. Without a weight, that is a colour, a span of time or the like."""
    if words and is_missing(words[0]):
        return float("nan")
    if words and (is_number(words[0]) or not re.match(r"[A-Za-z\[]", words[0])):
        return _read_number(words[0])
    return 1.0


def _read_number(word: str) -> float:
    if "," in word:
        raise InputError(f"The weight {word!r} has a comma. Write weights with a decimal point only.")
    return float(word)


def _read_matrix(section: _Section, vertices: _Section) -> list[Link]:
    """Its rows may run over several lines. With two sets of vertices, it may be first set x second set."""
    entries = [_read_number(word) for row in section.rows for word in row]
    count, n_first = int(vertices.heading[0]), 0
    if len(vertices.heading) > 1 and vertices.heading[1].isdigit():
        n_first = int(vertices.heading[1])
    if len(entries) == count**2:
        width, skipped = count, 0
    elif len(entries) == n_first * (count - n_first):
        width, skipped = count - n_first, n_first
    else:
        raise InputError(
            f"The matrix has {len(entries)} entries, which do not fit {count} vertices. The file may be "
            "truncated. Copy or save it again."
        )
    return [(i // width + 1, skipped + i % width + 1, x) for i, x in enumerate(entries) if x]
