"""The rules of CONTRIBUTING.md."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from helpers import ROOT, run_python

LAYERS = [
    ["_utils"],
    ["options"],
    ["measure"],
    ["layout", "ensemble", "alignment"],
    ["io"],
    ["activity"],
    ["inputs", "transforms"],
    ["similarity"],
    ["nulls"],
    ["generators"],
    ["datasets"],
    ["inference"],
    ["capabilities", "scores", "tests", "models", "suite", "suite_file"],
    ["report"],
    ["paper"],
    ["cli", "__main__"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def test_imports_point_one_way():
    upward = []
    for path in (ROOT / "sas_validation").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        assert parts[1] in HEIGHT or parts[1].startswith("_")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and parts[1] != "__init__":
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                targets = {f"{module}.{alias.name}".split(".")[1] for alias in node.names}
                upward += [(parts, x) for x in targets if HEIGHT.get(x, 0) > HEIGHT.get(parts[1], 0)]
    assert upward == []


def test_no_import_circle():
    """Imports inside functions and for type checkers count too."""
    package = ROOT / "sas_validation"
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in package.rglob("*.py")}
    imported = {module: set() for module in paths if not module.endswith("__init__")}
    for module, targets in imported.items():
        for node in ast.walk(ast.parse(paths[module].read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
                targets |= {home, *(f"{home}.{alias.name}" for alias in node.names)} & set(imported)
    assert len(list(TopologicalSorter(imported).static_order())) == len(imported) > 100


def test_heavy_libraries_load_only_when_needed():
    printed = run_python(
        """
        import sys, sas_validation as sv
        sv.compare([[1, 2], [3, 4]], [[4, 3], [1, 2]], n_null=5)
        print({"sciunit", "neo", "elephant", "pandas", "matplotlib"} & set(sys.modules))
        """
    )
    assert printed.strip() == "set()"
