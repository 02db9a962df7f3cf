"""NetworkX graphs as edge lists."""

from __future__ import annotations

from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions


def read(given: Input, options: ReadOptions) -> list[Edges]:
    return graph_edges(given.value, given.name, [], options)
