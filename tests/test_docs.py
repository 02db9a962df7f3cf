"""The code in the manual runs, and prints what the manual shows."""

import importlib
import re
import runpy
import shlex

import matplotlib.pyplot as plt
import numpy as np
import pytest

from sas_validation.cli import main
from sas_validation.generators import OneCluster, SimulatedV1

from helpers import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "scores/README.md",
    ROOT / "capabilities/README.md",
]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name)
def test_code(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed, (folder, session) in enumerate((("data", "session.nix"), ("runs", "simulation.nix"))):
        SimulatedV1(n_trials=4).save(f"v1 {seed}", rng=seed).rename(session)
        (tmp_path / folder).mkdir()
        for i, matrix in enumerate(OneCluster(60).sample(6, seed)):
            np.save(f"{folder}/{i}.npy", matrix)
    namespace = {"__name__": "manual"}
    for language, code, shown in BLOCK.findall(page.read_text("utf-8")):
        capsys.readouterr()
        if language == "python":
            exec(code, namespace)
            assert capsys.readouterr().out == shown
        for line in re.findall("^sas-validation (.*)", code, re.MULTILINE):
            assert main(shlex.split(line)) == 0
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace("'", "").replace(" ", "-") for heading in headings]


def test_the_api_page_lists_exactly_the_public_names():
    rows = re.findall(
        r"^\| `(sas_validation[\w.]*)` \| (.*?) \|", (ROOT / "docs/api.md").read_text(), re.MULTILINE
    )
    listed = {
        module: [x for own, names in rows if own == module for x in re.findall(r"\w+", names)]
        for module, _ in rows
    }
    everywhere = {x for names in listed.values() for x in names} | {
        "__version__",
        "datasets",
        "generators",
        "report",
    }
    for module, names in listed.items():
        assert set(names) <= set(importlib.import_module(module).__all__) <= everywhere


def test_the_readme_counts_the_recorded_claims():
    held, failed = re.search(
        r"(\d+) hold, (\d+) do not", (ROOT / "scores/paper/claims.md").read_text()
    ).groups()
    assert f"{held} hold and {failed} do not" in (ROOT / "README.md").read_text("utf-8")


def test_the_numpy_example():
    table = runpy.run_path(ROOT / "capabilities/with_numpy.py")["result"].table()
    assert table[["model", "passed"]].values.tolist() == [["clustered", True], ["uniform", False]] * 2
