"""A validation as a pytest test: pytest capabilities/test_my_model.py"""

from sas_validation.generators import OneCluster
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest


def draw_network(rng):
    return OneCluster(90, ratio=8)(rng)


def test_the_network_has_the_structure_of_the_data():
    reference = OneCluster(90).sample(10, rng=1)  # simulated; put sas_validation.load("data/") here
    score = ConnectivityTest(reference).judge(ConnectivityModel(draw_network))
    assert score.passed, f"{score}\n{score.comparison.notes}"
