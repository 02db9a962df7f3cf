import matplotlib.pyplot as plt
import pytest

from helpers import awkward_result


@pytest.fixture(scope="session")
def result():
    return awkward_result()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
