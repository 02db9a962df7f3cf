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
_KONECT = re.compile(r"%\s*(sym|asym|bip)(?:$|\s+\w*(?:weighted|positive|signed|dynamic|ratings?)\b)")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]+)\s+([0-9]+)\s+([0-9]+)\s*")
_DIRECTION = re.compile(r"[#%/\s]*(un)?directed\b(?:\W+(true|false|yes|no)\b)?", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*([0-9]+),?\s+Edges:\s*([0-9]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Statement:
    #: Whether only an edge list has such comments.
    is_edge_list: bool = False
    undirected: bool | None = None
    #: Whether sources and targets are two sets, each numbered by itself.
    bipartite: bool = False
    #: The numbers of sources and of targets, which are numbered from 1.
    sizes: tuple[int, int] | None = None
    #: The number of nodes, whatever their ids.
    n_nodes: int | None = None
    n_edges: int = 0


def read_statement(comments: Sequence[str]) -> Statement:
    comments = [comment.strip() for comment in comments[:20]]
    if comments and (konect := _KONECT.match(comments[0])):
        statement = Statement(True, konect[1] == "sym", konect[1] == "bip")
        if len(comments) > 1 and (counts := _KONECT_COUNTS.fullmatch(comments[1])):
            return replace(statement, n_edges=int(counts[1]), sizes=(int(counts[2]), int(counts[3])))
        return statement
    statement = Statement()
    if counts := next(filter(None, map(_SNAP_COUNTS.match, comments)), None):
        statement = Statement(True, n_nodes=int(counts[1]), n_edges=int(counts[2]))
    if direction := next(filter(None, map(_DIRECTION.match, comments)), None):
        is_denied = (direction[2] or "").lower() in ("false", "no")
        return replace(statement, undirected=bool(direction[1]) != is_denied)
    return statement


def follow_statement(edges: Edges, comments: Sequence[str], options: ReadOptions) -> Edges:
    """Give the edges the direction and the nodes that the comments state. Options overrule them."""
    statement = read_statement(comments)
    listed = len(edges.sources.codes)
    # An undirected edge may be counted both ways, and listed once.
    if listed < statement.n_edges != 2 * listed and not options.given(["where", "subjects"]):
        options.warn(
            f"The header of {edges.name} counts {statement.n_edges:,} edges, and {listed:,} are listed. The "
            "file may be truncated."
        )
    if edges.undirected is None:  # or else a column has told
        _warn_of_hints(statement, " ".join(comments[:20]), edges.name, options)
        edges = _follow_direction(edges, statement, options)
    if options.given(["nodes", "ids", "rectangular", "source", "target", "rename"]):
        return edges
    return _follow_counts(edges, statement, options)


def _warn_of_hints(statement: Statement, text: str, name: str, options: ReadOptions) -> None:
    """For words in the comments that are no plain statement."""
    is_unsettled = statement.undirected is None and options.symmetric is None
    if is_unsettled and re.search(r"\bundirected\b", text, re.IGNORECASE):
        options.warn(
            f"A comment in {name} speaks of an undirected graph, and the edges were read as directed. Say "
            "which: ", Option("symmetric", True), " or ", Option("symmetric", False), ".",
        )  # fmt: skip
    is_unsettled = not statement.bipartite and options.rectangular is None
    if is_unsettled and re.search(r"\b(?:bipartite|two-mode)\b", text, re.IGNORECASE):
        options.warn(
            f"A comment in {name} speaks of two sets of nodes, and they were read as one. Say which: ",
            Option("rectangular", True), " for two sets, or ", Option("rectangular", False), ".",
        )  # fmt: skip


def _follow_direction(edges: Edges, statement: Statement, options: ReadOptions) -> Edges:
    if statement.undirected and options.symmetric is None:
        options.note(
            f"The header of {edges.name} says that it is undirected, so its edges were entered both ways; ",
            Option("symmetric", False), " keeps them as they are listed.",
        )  # fmt: skip
    return replace(edges, undirected=statement.undirected, rectangular=statement.bipartite)


def _follow_counts(edges: Edges, statement: Statement, options: ReadOptions) -> Edges:
    if statement.n_nodes is not None:
        return _with_counted_nodes(edges, statement.n_nodes, options)
    if statement.sizes is None:
        return edges
    sources, targets = (range(1, size + 1) for size in statement.sizes)
    if not (_lies_in(edges.sources, sources) and _lies_in(edges.targets, targets)):
        return edges
    memory.require(100 * sum(statement.sizes), "The nodes that the header counts", "Correct its second line.")
    if statement.bipartite:
        return replace(edges, nodes=list(sources), target_nodes=list(targets))
    return replace(edges, nodes=list(sources))


def _with_counted_nodes(edges: Edges, count: int, options: ReadOptions) -> Edges:
    """SNAP's ids often have gaps. If as many occur as the header counts, the gaps are no nodes."""
    ids = set(whole_numbers(map(str, [*edges.sources.keys, *edges.targets.keys])) or ())
    if len(ids) == count:
        return replace(edges, nodes=sorted(ids))
    if ids and max(ids) + 1 < count and not options.where:
        options.note(
            f"The header of {edges.name} counts {count:,} nodes, and its ids end at {max(ids):,}; ",
            Option("nodes", count), " adds those without an edge.",
        )  # fmt: skip
    return edges


def _lies_in(ends: Coded, nodes: range) -> bool:
    ids = whole_numbers(map(str, ends.keys))
    return ids is not None and all(node in nodes for node in ids)
