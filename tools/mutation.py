"""Break each line that decides a pass, an interval or a p-value, and see whether a test fails.

python tools/mutation.py [FILE ...] [--resume]

The mutants are cosmic-ray's, one for each operator, number and condition. They are tried in a copy of the
tree. Each runs in a fork of one process that has the libraries loaded, since starting Python anew would take
longer than most tests do. So this needs Linux or macOS.

The exit status is 1 if a mutant survives that mutation_harmless.txt does not explain.
"""

import argparse
import ast
import contextlib
import os
import shutil
import signal
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).resolve().parents[1]
HARMLESS = ROOT / "tools" / "mutation_harmless.txt"
KILLED = ROOT / "build" / "mutants_killed.txt"
PACKAGE, TESTS = Path("sas_validation/inference"), Path("tests/inference")
#: For each file, the tests that must pin it.
TESTS_OF = {
    "verdict.py": ["test_rule.py"],
    "outcomes/comparison.py": ["test_rule.py"],
    "stats/effects.py": ["test_statistics.py"],
    "stats/intervals.py": ["test_statistics.py"],
    "stats/permutation.py": ["test_permutation.py"],
    "stats/null_scores.py": ["test_null_tables.py"],
    "stats/consistency.py": ["test_ladder.py", "test_levels.py"],
    "stats/levels.py": ["test_ladder.py", "test_levels.py"],
    "stats/match.py": ["test_excess.py", "test_levels.py"],
    "stats/matching.py": ["test_matching.py", "test_levels.py", "test_ties.py"],
    "stats/ties.py": ["test_ties.py"],
    "stats/own_surrogates.py": ["test_own_surrogates.py"],
}
#: Of files that do other things too, the functions and classes that are mutated.
ONLY = {
    "outcomes/comparison.py": {"differs", "passed", "meets", "shortfall", "is_within_scale"},
    "stats/null_scores.py": {"mean_by_subject", "NullTable"},
}
_BINARY = ["Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "FloorDiv_Mul", "Pow_Mul", "BitAnd_BitOr"]
_COMPARISONS = ["Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq", "Is_IsNot", "IsNot_Is"]
OPERATORS = [
    *(f"ReplaceBinaryOperator_{change}" for change in _BINARY),
    *(f"ReplaceComparisonOperator_{change}" for change in _COMPARISONS),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "AddNot",
    "NumberReplacer",
]
#: A mutant whose tests take longer is taken to loop for ever.
MOST_SECONDS = 120


@dataclass(frozen=True)
class Mutant:
    file: str
    #: The innermost function or class.
    place: str
    line: str
    source: str

    def __str__(self):
        return f"{self.file} {self.place}: {self.line}"


def find_places(node):
    """The names of the functions and classes around a node, from the inside out."""
    names = []
    while node := node.search_ancestor("funcdef", "classdef"):
        names.append(node.name.value)
    return names


def is_wanted(file, node, operator_name, variant):
    if node.search_ancestor("decorator"):
        return False
    if file in ONLY and not ONLY[file].intersection(find_places(node)):
        return False
    if operator_name == "NumberReplacer":  # its variants add and subtract 1: raise a zero, and lower the rest
        return (variant == 0) == (float(node.value) == 0)
    return True


def is_python(source):
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True


def make_mutants(file):
    source = (PACKAGE / file).read_text("utf-8")
    nodes, mutants = list(ast_nodes(get_ast(source))), []
    for name in OPERATORS:
        operator = get_operator(f"core/{name}")()
        positions = [
            (node, variant, start[0])
            for node in nodes
            for variant, (start, _) in enumerate(operator.mutation_positions(node))
        ]
        for occurrence, (node, variant, line_number) in enumerate(positions):
            if is_wanted(file, node, name, variant):
                mutated = mutate_code(source, operator, occurrence)
                if not is_python(mutated):
                    continue
                line = " ".join(mutated.splitlines()[line_number - 1].partition("  # ")[0].split())
                place, *_ = [*find_places(node), "module"]
                mutants.append((line_number, Mutant(file, place, line, mutated)))
    return [mutant for _, mutant in sorted(mutants, key=lambda pair: pair[0])]


class LastKillersFirst:
    """A pytest plugin. Mutants come line by line, so a test that killed one often kills the next."""

    def __init__(self):
        self.log = Path("killers.txt").resolve()
        self.log.touch()

    def pytest_collection_modifyitems(self, items):
        latest = {test: i for i, test in enumerate(self.log.read_text("utf-8").splitlines())}
        items.sort(key=lambda item: -latest.get(item.nodeid, -1))

    def pytest_runtest_logreport(self, report):
        if report.failed:
            with self.log.open("a", encoding="utf-8") as log:
                print(report.nodeid, file=log)


def run_tests(names, *flags):
    """Whether they pass, with the package and the tests imported afresh. The textbook keeps its cache."""
    for name, module in list(sys.modules.items()):
        is_in_copy = (getattr(module, "__file__", None) or "").startswith(os.getcwd())
        if is_in_copy and not name.startswith("textbook"):
            del sys.modules[name]
    paths = [str(TESTS / name) for name in names]
    flags = [
        "-x",
        "-q",
        "--assert=plain",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:doctest",
        "-o",
        "addopts=",
        *flags,
    ]
    return pytest.main([*flags, "--import-mode=importlib", *paths], [LastKillersFirst()]) == 0


def survives(mutant):
    path = PACKAGE / mutant.file
    original = path.read_text("utf-8")
    path.write_text(mutant.source, "utf-8")
    child = os.fork()
    if child == 0:
        passed = False
        try:
            signal.alarm(MOST_SECONDS)
            with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
                passed = run_tests(TESTS_OF[mutant.file], "--tb=no")
        finally:
            os._exit(int(not passed))
    _, status = os.waitpid(child, 0)
    path.write_text(original, "utf-8")
    return status == 0


def enter_copy(folder, files):
    """Copy the tree, and load what the tests need by running them without a mutant."""
    for name in ("sas_validation", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    os.chdir(folder)
    sys.path.insert(0, os.getcwd())
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    if not run_tests(dict.fromkeys(name for file in files for name in TESTS_OF[file])):
        sys.exit("The tests fail without a mutant.")
    # Python would take a mutant of the same size, written in the same second, for the one it has compiled.
    sys.dont_write_bytecode = True
    for file in files:
        for compiled in (PACKAGE / file).parent.glob(f"__pycache__/{Path(file).stem}.*"):
            compiled.unlink()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", metavar="FILE", help=", ".join(TESTS_OF))
    parser.add_argument("--resume", action="store_true", help="skip the mutants that earlier runs killed")
    arguments = parser.parse_args()
    files = arguments.files or list(TESTS_OF)
    if unknown := set(files) - set(TESTS_OF):
        parser.error(f"{', '.join(unknown)} is not among {', '.join(TESTS_OF)}")
    harmless = set(HARMLESS.read_text("utf-8").splitlines())
    KILLED.parent.mkdir(exist_ok=True)
    killed = set()
    if arguments.resume and KILLED.exists():
        killed = set(KILLED.read_text("utf-8").splitlines())
    total = Counter()
    with tempfile.TemporaryDirectory() as folder:
        enter_copy(Path(folder), files)
        for file in files:
            if not survives(Mutant(file, "module", "", (PACKAGE / file).read_text("utf-8"))):
                sys.exit(f"The tests of {file} fail without a mutant, so they would seem to kill all.")
            counts, survivors = Counter(), set()
            earlier = set(killed)
            for mutant in make_mutants(file):
                if str(mutant) in harmless:
                    counts["harmless"] += 1
                elif str(mutant) in earlier or not survives(mutant):
                    counts["killed"] += 1
                    killed.add(str(mutant))
                else:
                    counts["survived"] += 1
                    survivors.add(str(mutant))
                    print(mutant, flush=True)
            killed -= survivors  # two lines of a function can read alike
            KILLED.write_text("\n".join(sorted(killed)), "utf-8")
            print(f"# {file}: {dict(counts)}", flush=True)
            total += counts
        os.chdir(ROOT)
    print(f"# All: {dict(total)}")
    return int(total["survived"] > 0)


if __name__ == "__main__":
    sys.exit(main())
