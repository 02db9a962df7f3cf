"""The package as users get it, away from the checkout."""

import subprocess
import sys

import pytest

from helpers import ROOT

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs(route, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":  # by way of a source distribution
        run("git", "clone", ROOT, "clone")
        run(sys.executable, "-m", "build", "--outdir", "dist", "clone")
        (source,) = tmp_path.glob("dist/*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", source)
    assert (tmp_path / "site/sas_validation/py.typed").exists()
    assert (tmp_path / "site/sas_validation/datasets/marmoset.sha256").exists()
    assert {path.name for path in (tmp_path / "site").iterdir() if "-" not in path.name} == {
        "bin",
        "sas_validation",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "site"))
        assert run(sys.executable, "-c", "import sas_validation as sv; print(sv.__file__)").startswith(
            str(tmp_path)
        )
        assert "indistinguishable" in run(
            "site/bin/sas-validation", "report", ROOT / "tests/data/results_v1.json", "--out", "r.html"
        )
