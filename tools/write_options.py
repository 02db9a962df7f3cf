"""Write the options of sas_validation/options.py into the public signatures and docstrings.

python tools/write_options.py [--check]

It finds each function under ``@takes`` or ``@takes_as_params``. It rewrites the signature below its marker
comment, and the section "Other Parameters" of its docstring (for an ``__init__``, of the class's). An option
that stands above the marker, or under "Parameters", is left as it is written there. With --check, nothing is
written, and the exit status is 1 if a file is stale.
"""

import argparse
import ast
import importlib
import re
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

MARKER = "# From options.py, by tools/write_options.py:"
SECTION = "Other Parameters"
#: The sections that numpydoc puts after it.
LATER = ("Raises", "See Also", "Notes", "References", "Examples")
WIDTH = 110


def list_options(function):
    """Name, type, default and help of each, with the old spellings last."""
    options = [(x.name, x.type, x.default, x.help) for x in function.options]
    if function.old_spellings:
        options += [
            (x.old, x.type, None, f"Another spelling of `{x.name}`.") for x in function.options if x.old
        ]
    return options


def rewrite_signature(lines, node, options):
    first = node.lineno - 1
    head = lines[first : node.body[0].lineno - 1]
    markers = [i for i, line in enumerate(head) if line.strip() == MARKER]
    if not markers:
        sys.exit(f"The signature of {node.name} needs this line after its own parameters: {MARKER}")
    start = first + markers[0] + 1
    stop = next(i for i in range(start, len(lines)) if lines[i].strip().startswith(("**", ")")))
    by_hand = {x.arg for x in (*node.args.args, *node.args.kwonlyargs) if x.lineno <= start}
    indent = " " * (node.col_offset + 4)
    written = [
        f"{indent}{name}: {kind} = {default!r}," for name, kind, default, _ in options if name not in by_hand
    ]
    if not any(line.strip() == "*," for line in head[: markers[0]]):
        written.insert(0, f"{indent}*,")
    return start, stop, written


def rewrite_docstring(lines, owner, options):
    docstring = owner.body[0]
    first, last = docstring.lineno - 1, docstring.end_lineno - 1
    if first == last:
        sys.exit(f"The docstring of {owner.name} must end on a line of its own.")
    indent = " " * docstring.col_offset
    headings = {lines[i].strip(): i for i in range(first, last) if re.fullmatch(r"\s+-{4,}", lines[i + 1])}

    def end_of(start):
        return min([i - 1 for i in headings.values() if i > start] + [last])

    by_hand = set()
    if "Parameters" in headings:
        for line in lines[headings["Parameters"] + 2 : end_of(headings["Parameters"])]:
            if not line.startswith(indent + " "):
                by_hand.update(line.strip().split(", "))
    written = ["", indent + SECTION, indent + "-" * len(SECTION)]
    for name, _, _, help in options:
        if name not in by_hand:
            deeper = indent + "    "
            text = textwrap.wrap(
                help, WIDTH, initial_indent=deeper, subsequent_indent=deeper, break_on_hyphens=False
            )
            written += [indent + name, *text]
    if SECTION in headings:
        return headings[SECTION] - 1, end_of(headings[SECTION]), written
    start = min([i - 1 for name, i in headings.items() if name in LATER] + [last])
    return start, start, written


def find_takers(tree, module):
    """Each decorated function as a node and as an object, and the node whose docstring describes it."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and hasattr(getattr(module, node.name), "old_spellings"):
            yield node, getattr(module, node.name), node
        if isinstance(node, ast.ClassDef):
            for method in node.body:
                if isinstance(method, ast.FunctionDef) and method.name == "__init__":
                    function = getattr(module, node.name).__init__
                    if hasattr(function, "old_spellings"):
                        yield method, function, node


def rewrite_takers(path):
    from sas_validation._utils import types

    parts = path.relative_to(ROOT).with_suffix("").parts
    module = importlib.import_module(".".join(parts))
    text = path.read_text("utf-8")
    lines, tree = text.splitlines(), ast.parse(text)
    changes, type_names = [], set()
    for node, function, owner in find_takers(tree, module):
        options = list_options(function)
        changes += [rewrite_signature(lines, node, options), rewrite_docstring(lines, owner, options)]
        type_names |= {
            word for _, kind, _, _ in options for word in kind.split(" | ") if hasattr(types, word)
        }
    if missing := sorted(type_names - set(vars(module))):
        after = max(node.end_lineno for node in tree.body if isinstance(node, ast.ImportFrom))
        dots = "." * (len(parts) - 1)
        changes.append((after, after, [f"from {dots}_utils.types import {', '.join(missing)}"]))
    for start, stop, written in sorted(changes, reverse=True):
        lines[start:stop] = written
    return "\n".join(lines) + "\n"


def rewrite_names(path):
    """The types that list the names of the nulls, the measures and the transforms."""
    from sas_validation.measure.interface import MEASURES
    from sas_validation.nulls import NULLS
    from sas_validation.transforms.values import TRANSFORMS

    text = path.read_text("utf-8")
    for alias, table in {"NullName": NULLS, "MeasureName": MEASURES, "TransformName": TRANSFORMS}.items():
        text = re.sub(rf"(?m)^({alias}: TypeAlias = Literal)\[[^]]*\]", rf"\g<1>{list(table)}", text)
    return text


def tidy(text, path):
    """As ruff would leave it."""
    for command in (["check", "--fix-only", "--select", "I,F401"], ["format"]):
        words = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(path), "-"]
        text = subprocess.run(words, input=text, capture_output=True, encoding="utf-8", check=True).stdout
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true")
    only_check = parser.parse_args().check
    rewriters = {ROOT / "sas_validation/_utils/types.py": rewrite_names}
    for path in sorted(ROOT.glob("sas_validation/**/*.py")):
        if re.search(r"(?m)^\s*@takes", path.read_text("utf-8")):
            rewriters[path] = rewrite_takers
    fresh = {path: tidy(rewrite(path), path) for path, rewrite in rewriters.items()}
    stale = [path for path, text in fresh.items() if text != path.read_text("utf-8")]
    for path in stale:
        if only_check:
            print(f"{path.relative_to(ROOT)} is stale. Run: python tools/write_options.py")
        else:
            path.write_text(fresh[path], "utf-8")
            print(f"Wrote {path.relative_to(ROOT)}")
    return int(only_check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
