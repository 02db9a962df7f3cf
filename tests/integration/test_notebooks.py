import pytest

from helpers import ROOT, shared

pytestmark = pytest.mark.integration
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def outputs(path, folder):
    import nbformat
    from nbclient import NotebookClient

    notebook = NotebookClient(
        nbformat.read(path, 4), timeout=300, resources={"metadata": {"path": folder}}
    ).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_run_and_show_their_results(path, tmp_path, monkeypatch):
    if path.stem == "mouse_strains":
        monkeypatch.setenv("SAS_VALIDATION_DATA", str(shared("mouse_connectomes")))
    assert {"text/html", "image/png"} <= {
        kind for output in outputs(path, tmp_path) for kind in output.get("data", {})
    }
    assert path.stat().st_size < 400_000


def test_the_mouse_notebook_without_data_says_what_to_do(tmp_path):
    assert "lacks atlas.csv" in "".join(
        x.get("text", "") for x in outputs(ROOT / "notebooks/mouse_strains.ipynb", tmp_path)
    )
