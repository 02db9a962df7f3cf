"""GML files as edge lists."""

from __future__ import annotations

import re

from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.text import decoded

#: Strings, which stay as they are, and the values that igraph writes and NetworkX refuses or misreads.
_ODD_VALUE = re.compile(
    r'"[^"]*"|(?<=\w)([ \t]+)(?:([-+]?(?:nan|inf))|([-+]?[0-9]+)(e[-+]?[0-9]+))(?=\s|\])', re.IGNORECASE
)


def _for_networkx(match: re.Match[str]) -> str:
    space, word, digits, exponent = match.groups()
    if word:
        return space + ("NAN" if "nan" in word.lower() else word.upper())
    if exponent:
        return f"{space}{digits}.0{exponent}"
    return match[0]


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    text = _ODD_VALUE.sub(_for_networkx, decoded(file, options))
    if not re.search(r"\bmultigraph\s+1", text):  # other programs repeat edges without saying so
        text = re.sub(
            r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+0", "", text), count=1
        )
    return graph_edges(nx.parse_gml(text, label=None), file.name, ["label", "name"], options)
