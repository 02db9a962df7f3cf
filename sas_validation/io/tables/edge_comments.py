"""What the comments above an edge list state, as in the collections of SNAP and KONECT."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._utils import memory
from ..._utils.errors import Option
from ..contents import Coded, Edges
from ..read_options import ReadOptions
from .numbers import whole_numbers

#: KONECT's first line has the kind of graph and that of its weights. Its second may count edges and nodes.
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w*(?:weighted|positive|signed|dynamic|ratings?)\b")
_KONECT_COUNTS = re.compile(r"%\s*[0-9]+\s+([0-9]+)\s+([0-9]+)\s*")
_DIRECTION = re.compile(r"[#%/\s]*(un)?directed\b(?:\W+(true|false|yes|no)\b)?", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:", re.IGNORECASE)


@dataclass(frozen=True)
class Statement:
    #: Whether only an edge list has such comments.
    is_edge_list: bool = False
    undirected: bool | None = None
    #: Whether sources and targets are two sets, each numbered by itself.
    bipartite: bool = False
    #: The numbers of sources and of targets, which are numbered from 1.
    sizes: tuple[int, int] | None = None


def read_statement(comments: Sequence[str]) -> Statement:
    comments = [comment.strip() for comment in comments[:20]]
    if comments and (konect := _KONECT.match(comments[0])):
        counts = None
        if len(comments) > 1:
            counts = _KONECT_COUNTS.fullmatch(comments[1])
        sizes = None
        if counts:
            sizes = (int(counts[1]), int(counts[2]))
        return Statement(True, konect[1] == "sym", konect[1] == "bip", sizes)
    is_snap = any(map(_SNAP_COUNTS.match, comments))
    for comment in comments:
        if direction := _DIRECTION.match(comment):
            is_denied = (direction[2] or "").lower() in ("false", "no")
            return Statement(is_snap, bool(direction[1]) != is_denied)
    return Statement(is_snap)


def follow_statement(edges: Edges, comments: Sequence[str], options: ReadOptions) -> Edges:
    """Give the edges the direction and the nodes that the comments state. Options overrule them."""
    if edges.undirected is not None:  # a column has told
        return edges
    statement = read_statement(comments)
    if statement.undirected is None:
        is_mentioned = any(re.search(r"\bundirected\b", comment, re.IGNORECASE) for comment in comments[:20])
        if is_mentioned and options.symmetric is None:
            options.warn(
                f"A comment in {edges.name} speaks of an undirected graph, and the edges were read as "
                "directed. Say which: ", Option("symmetric", True), " or ", Option("symmetric", False), ".",
            )  # fmt: skip
        return edges
    if statement.undirected and options.symmetric is None:
        options.note(
            f"The header of {edges.name} says that it is undirected, so its edges were entered both ways; ",
            Option("symmetric", False), " keeps them as they are listed.",
        )  # fmt: skip
    edges = replace(edges, undirected=statement.undirected, rectangular=statement.bipartite)
    if statement.sizes is None or options.given(["nodes", "ids", "rectangular", "source", "target"]):
        return edges
    sources, targets = (range(1, size + 1) for size in statement.sizes)
    if not (_lies_in(edges.sources, sources) and _lies_in(edges.targets, targets)):
        return edges
    memory.require(100 * sum(statement.sizes), "The nodes that the header counts", "Correct its second line.")
    if statement.bipartite:
        return replace(edges, nodes=list(sources), target_nodes=list(targets))
    return replace(edges, nodes=list(sources))


def _lies_in(ends: Coded, nodes: range) -> bool:
    ids = whole_numbers(map(str, ends.keys))
    return ids is not None and all(node in nodes for node in ids)
