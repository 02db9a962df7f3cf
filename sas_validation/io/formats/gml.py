"""GML files as edge lists."""

from __future__ import annotations

import re

from ..contents import Edges
from ..graphs import graph_edges
from ..inputs import Input
from ..read_options import ReadOptions
from ..tables.text import decoded

#: Comments, the creator and the version may come before the graph: on lines of their own, or on its line.
OPENING = r'(?:(?:#|creator\s|version\s)[^\n]*\n\s*)*(?:creator\s+"[^"]*"\s*)?(?:version\s+\S+\s+)?graph\s*\['
#: What other programs write, and NetworkX refuses or misreads. Strings come first, to protect their text.
_ODD = re.compile(
    r"""(?P<string>"[^"]*")|(?P<comment>\#[^\n]*)
    |(?<=[\s\[])(?P<hidden>_\w+)  # graph-tool's keys, such as _pos
    |(?<=\w)(?P<space>[ \t]+)
    (?:(?P<word>[-+]?(?:nan|inf))|(?P<digits>[-+]?[0-9]+)(?P<exponent>e[-+]?[0-9]+))(?=\s|\])""",
    re.IGNORECASE | re.VERBOSE,
)


def _for_networkx(match: re.Match[str]) -> str:
    if match["string"]:
        return match["string"].replace("\n", " ")
    if match["comment"]:
        return ""
    if match["hidden"]:
        return f"hidden{match['hidden']}"
    if match["exponent"]:
        return f"{match['space']}{match['digits']}.0{match['exponent']}"
    if "nan" in match["word"].lower():
        return f"{match['space']}NAN"
    return match[0].upper()


def read(file: Input, options: ReadOptions) -> list[Edges]:
    import networkx as nx

    text = _ODD.sub(_for_networkx, decoded(file, options))
    if not re.search(r"\bmultigraph\s+1", text):  # other programs repeat edges without saying so
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(OPENING, r"\g<0> multigraph 1 ", text, count=1, flags=re.IGNORECASE)
    return graph_edges(nx.parse_gml(text, label=None), file.name, ["label", "name"], options)
