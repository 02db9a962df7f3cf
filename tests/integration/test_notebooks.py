"""The notebooks print what they store, and run on simulated stand-ins where their data is absent."""

import re
import runpy

import pytest

from helpers import ROOT, shared

pytestmark = pytest.mark.integration
NOTEBOOKS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))
REAL_DATA = {"hopf_scan": "human", "distance_rule": "macaque_fln", "mouse_strains": "mouse_connectomes"}
REAL_DATA["reach_geometry"] = "reach"
NUMBER = re.compile(r"\d+(?:\.\d+)?")

#: What each study must find, as code that runs after its last cell.
FINDINGS = {
    "hopf_scan": """
for scan in scans.values():
    table = scan.table().set_index("coupling")
    assert 0 < scan.best["coupling"] < 1.6 and table.passed[scan.best["coupling"]] and not table.passed[0]
    assert table.sas.idxmax() == 1.6
""",
    "distance_rule": """
verdicts = decays.table().set_index("decay").verdict
assert (verdicts[0], verdicts[decays.best["decay"]], beyond.verdict) == ("at null", "above null", "at null")
assert table.match.min() < scan.held_out <= table.match.max() + 1e-9
""",
    "spiking_populations": """
table = result.table().set_index("model")
assert table.passed[["same", "larger"]].all() and not table.passed["unconnected"]
assert table.p_differs["cut"] < 0.05 and set(blocks.index[0]) == {"E2", "E3"}
""",
    "mouse_strains": """
assert result.table().model.tolist() == ["DBA2", "CAST", "BTBR"] and result.passed
""",
    "reach_geometry": """
assert explained > 0.95 and table.match.idxmin() == "clock" and table.verdict["trained network"] != "at null"
assert pairs.query("other == 'clock'").better.all()
""",
    "v1_trials": """
assert [result[test, model].passed for model in models] == [True, True, False]
assert result[test, "tuned"].match > result[test, "untuned"].match
""",
}

#: Code that runs before the first cell, and makes the fetchers give simulated data.
STAND_INS = """
import numpy as np
import pandas as pd
import sas_validation as sv


def _distances(size, rng):
    places, names = rng.uniform(0, 40, (size, 3)), [f"area {i}" for i in range(size)]
    return pd.DataFrame(np.linalg.norm(places - places[:, None], axis=2), names, names)


def _human(progress):
    rng = np.random.default_rng(0)
    distances = _distances(80, rng)
    wiring = np.exp(-0.2 * distances) * (1 - np.eye(80))
    root = np.linalg.cholesky(np.linalg.inv(0.02 * np.eye(80) + 0.2 * (np.diag(wiring.sum()) - wiring)))
    people = [np.corrcoef(root @ rng.normal(size=(80, 100))) for _ in range(7)]
    bold = sv.Ensemble(people, wiring.index, wiring.index)
    bold.info["distances"] = distances
    return {"bold_correlations": bold, "mean_tractography": sv.Ensemble(wiring)}


def _macaque(progress):
    rng = np.random.default_rng(0)
    distances = _distances(91, rng)
    weights = (np.exp(-0.3 * distances) * rng.lognormal(size=(91, 91))).mask(np.eye(91, dtype=bool))
    weights.iloc[:, 29:] = np.nan
    fln = sv.Ensemble(weights / weights.sum(), missing="ignore")
    fln.info["distances"] = distances
    return fln


def _mice(progress):
    rng = np.random.default_rng(0)
    common, spreads = rng.lognormal(size=(40, 40)), {"B6": 0, "DBA2": 0.15, "CAST": 0.3, "BTBR": 0.6}
    means = {strain: common * rng.lognormal(0, spread, (40, 40)) for strain, spread in spreads.items()}
    return {strain: sv.Ensemble(x * rng.lognormal(0, 0.1, (8, 40, 40))) for strain, x in means.items()}


sv.datasets.fetch_human, sv.datasets.fetch_macaque_fln = _human, _macaque
sv.datasets.fetch_mouse_connectomes = _mice


def _reaches(bin_size, progress):
    rng = np.random.default_rng(0)
    preferred, decay = rng.uniform(0, 2 * np.pi, (61, 1)), np.exp(-np.arange(20) / 4)
    rates = [(1 + np.cos(2 * np.pi * i / 7 - preferred)) * (1 + decay) for i in range(7)]
    return {f"reach{i + 1}": sv.Ensemble(rng.poisson(x, (30, 61, 20))) for i, x in enumerate(rates)}


sv.datasets.fetch_reaches = _reaches
"""


def stored(name):
    import nbformat

    return nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)


def run(name, before=""):
    from nbformat.v4 import new_code_cell

    notebook = stored(name)
    notebook.cells = [new_code_cell(before), *notebook.cells, new_code_cell(FINDINGS[name])]
    return runpy.run_path(str(ROOT / "notebooks/refresh.py"))["executed"](notebook)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def printed(notebook):
    return "".join(output.text for output in outputs(notebook) if output.get("name") == "stdout")


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_prints_what_it_stores(name, monkeypatch):
    if name in REAL_DATA:
        monkeypatch.setenv("SAS_VALIDATION_DATA", str(shared(REAL_DATA[name]).parent))
    fresh, advice = (
        run(name),
        f"If the change is meant, run: python notebooks/refresh.py notebooks/{name}.ipynb",
    )
    new, old = printed(fresh), printed(stored(name))
    assert NUMBER.sub("#", new).split() == NUMBER.sub("#", old).split(), advice
    for now, before in zip(NUMBER.findall(new), NUMBER.findall(old)):  # the last digit may round otherwise
        assert abs(float(now) - float(before)) < 1.5 * 10.0 ** -len(before.partition(".")[2]), advice
    assert pictures(fresh) == pictures(stored(name)) > 0, advice


@pytest.mark.parametrize("name", REAL_DATA)
def test_a_notebook_runs_on_simulated_data(name):
    assert pictures(run(name, STAND_INS)) == pictures(stored(name))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_fit_to_show(name):
    path, notebook = ROOT / f"notebooks/{name}.ipynb", stored(name)
    assert path.stat().st_size < 250_000
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert not [x for x in outputs(notebook) if x.output_type == "error" or x.get("name") == "stderr"]
    text = "".join(x.get("text") or x["data"].get("text/plain", "") for x in outputs(notebook))
    assert not re.search(r"(?<!\w)/\w+/|[A-Z]:\\", text)
    for target in re.findall(r"\]\((?!http)([^)#]+)", "".join(cell.source for cell in notebook.cells)):
        assert (path.parent / target).exists()
