import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import sas_validation as sv

from helpers import shared

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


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
