"""GML files as edge lists."""

from __future__ import annotations

import re

from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.text import decoded


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    text = decoded(file, options)
    if not re.search(r"\bmultigraph\s+1", text):  # other programs repeat edges without saying so
        text = re.sub(
            r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+0", "", text), count=1
        )
    return graph_edges(nx.parse_gml(text, label=None), file.name, ["label", "name"], options)
