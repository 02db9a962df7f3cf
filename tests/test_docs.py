"""The code in the manual runs, and prints what the manual shows."""

import inspect
import re
import runpy
import shlex
from itertools import product
from operator import attrgetter

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.cli.parser import make_parser
from sas_validation.generators import OneCluster, SimulatedV1, paper_graphs, paper_matrices

from helpers import ROOT, run_python

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "scores/README.md",
    ROOT / "capabilities/README.md",
]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


def spike_files(folder):
    """Simulated, as NEST writes them: 8 populations of 5 neurons, on 2 threads."""
    rng, neurons = np.random.default_rng(0), np.arange(1, 41)
    (folder / "populations.csv").write_text(
        "neuron,population\n" + "".join(f"{i},P{(i - 1) // 5}\n" for i in neurons)
    )
    gains = np.repeat(rng.gamma(0.7, size=(8, 4)), 5, axis=0)
    for side, run in product(("recorded", "simulated"), range(4)):
        (own := folder / side / f"run{run}").mkdir(parents=True)
        counts = rng.poisson(0.2 + gains @ rng.gamma(0.3, size=(4, 200)))
        senders, bins = (np.repeat(x.ravel(), counts.ravel()) for x in np.indices(counts.shape))
        rows = np.c_[neurons[senders], 20 * (bins + rng.random(len(bins)))]
        header = "# NEST version: 3.10.0\n# RecordingBackendASCII version: 2\nsender\ttime_ms"
        for thread in (0, 1):
            path = own / f"spikes-41-{thread}.dat"
            np.savetxt(path, rows[senders % 2 == thread], "%d\t%.3f", header=header, comments="")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name)
def test_code(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed, (folder, session) in enumerate((("data", "session.nix"), ("runs", "simulation.nix"))):
        SimulatedV1(n_trials=4).save(f"v1 {seed}", rng=seed).rename(session)
        (tmp_path / folder).mkdir()
        for i, matrix in enumerate(OneCluster(60).sample(6, seed)):
            np.save(f"{folder}/{i}.npy", matrix)
    if page.name == "index.md":
        spike_files(tmp_path)
    namespace = {"__name__": "manual"}
    for language, code, shown in BLOCK.findall(page.read_text("utf-8")):
        capsys.readouterr()
        if language == "python":
            exec(code, namespace)
            assert capsys.readouterr().out == shown
        for line in re.findall("^sas-validation (.*)", code, re.MULTILINE):
            assert main(shlex.split(line)) == 0
    plt.close("all")


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings], target


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_no_page_needs_the_labels_of_the_paper(page):
    labels = "|".join([*paper_matrices(), *paper_graphs()])
    assert re.findall(rf"\b(?:{labels})\b(?! BY)", page.read_text("utf-8")) == []  # CC BY is a licence


def test_the_api_reference_lists_every_public_name_once():
    tables = re.findall(r"autosummary::.*?\n\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    listed = [attrgetter(path)(sv) for path in " ".join(tables).split()]
    modules = [sv, *(getattr(sv, x) for x in dir(sv) if inspect.ismodule(getattr(sv, x)))]
    assert sv.tests in modules
    counts = {}
    for module in modules:
        for public in set(module.__all__) - {"__version__"}:
            thing = getattr(module, public)
            if not inspect.ismodule(thing):
                counts[f"{module.__name__}.{public}"] = sum(thing is x for x in listed)
    assert {path: count for path, count in counts.items() if count != 1} == {}


def test_the_page_of_the_command_has_every_command():
    commands = re.findall(r"^    (\w+)", make_parser().format_help(), re.MULTILINE)
    headings = re.findall("^## (.*)", (ROOT / "docs/command.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(headings) == sorted(commands)


def test_the_readme_and_the_site_lead_to_every_page():
    readme, contents = (ROOT / "README.md").read_text("utf-8"), (ROOT / "docs/conf.py").read_text("utf-8")
    assert [name(page) for page in PAGES[1:] if f"]({name(page)})" not in readme] == []
    for page in [*PAGES[1:], *NOTEBOOKS]:
        assert f'"{name(page.with_suffix(""))}"' in contents


def test_the_page_of_error_rates_includes_all_its_sections():
    included = re.findall(r"\{include\} (.*)", (ROOT / "docs/error_rates.md").read_text("utf-8"))
    assert sorted(included) == sorted(f"error_rates/{x.name}" for x in ROOT.glob("docs/error_rates/*.md"))


def test_the_additions_in_contributing_work(tmp_path):
    """In a process of their own, since they change the tables."""
    additions = re.findall(r"^```py\n(.*?)^```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.M | re.S)
    modules = "io.formats", "nulls.surrogates", "transforms.values", "measure.interface"
    printed = run_python(
        f"""
        import importlib, math, pathlib, numpy as np, sas_validation as sv
        from sas_validation.measure.rivals import Cosine
        for code, name in zip({additions!r}, {modules!r}, strict=True):
            namespace = vars(importlib.import_module("sas_validation." + name))
            exec(code, namespace.update(np=np, math=math, Cosine=Cosine) or namespace)
        pathlib.Path("w").write_bytes(b"WIRE" + np.array([[4.0, -9], [1, 16]]).tobytes())
        options = dict(null="reverse", n_null=5, baselines=None)
        print(round(sv.compare(sv.load("w"), np.ones((2, 2)), measure="signs", **options).value, 9))
        rooted = sv.compare(sv.load("w"), [[16, -36], [4, 64]], transform="root", measure="cosine", **options)
        print(round(rooted.value, 9), rooted.example.reference.tolist())
        """,
        tmp_path,
    )
    assert printed == "0.5\n1.0 [[2.0, -3.0], [1.0, 4.0]]\n"


def test_the_readme_counts_the_recorded_claims():
    held, failed = re.search(
        r"(\d+) hold, (\d+) do not", (ROOT / "scores/paper/claims.md").read_text()
    ).groups()
    assert f"{held} hold and {failed} do not" in (ROOT / "README.md").read_text("utf-8")


def test_the_numpy_example():
    table = runpy.run_path(ROOT / "capabilities/with_numpy.py")["result"].table()
    assert table[["model", "passed"]].values.tolist() == [["clustered", True], ["uniform", False]] * 2
