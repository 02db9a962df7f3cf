import gc

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import sas_validation as sv

from helpers import WITHOUT_DATA, shared

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def spare_the_collector():
    """nixio collects garbage whenever it closes a file, which is slow once many libraries are loaded."""
    gc.freeze()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    result = yield
    skipped = [x for x in terminalreporter.stats.get("skipped", ()) if WITHOUT_DATA in str(x.longrepr)]
    if skipped:
        terminalreporter.section(f"{len(skipped)} skipped for lack of data")
        terminalreporter.line("Get the public data with: python tools/get_test_data.py ../test-data")
        terminalreporter.line("Then run: SAS_VALIDATION_TEST_DATA=../test-data make test")
        terminalreporter.line("CONTRIBUTING.md names the few files that are not published.")
    return result


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path_factory):
    """A download that a test forgets to serve ends at a local copy that is empty."""
    monkeypatch.setenv("SAS_VALIDATION_DATA", str(tmp_path_factory.getbasetemp() / "no data"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def mice():
    return sv.datasets.fetch_mouse_connectomes(shared("mouse_connectomes"))


@pytest.fixture(scope="session")
def reach():
    return sv.load_trials(shared("reach/ex1_spikecounts.mat"), bin_size="20 ms")
