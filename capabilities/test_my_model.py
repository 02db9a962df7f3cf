"""A validation as a pytest test: pytest capabilities/test_my_model.py"""

from sas_validation.generators import OneCluster
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest

REFERENCE = OneCluster(90).sample(10, rng=1)  # simulated; put sas_validation.load("data/") here


def draw_network(rng):
    return OneCluster(90)(rng)


def test_the_network_surely_has_most_of_the_structure():
    score = ConnectivityTest(REFERENCE, min_match=0.8).judge(ConnectivityModel(draw_network))
    assert score.passed, f"{score}\n{score.comparison.notes}"


def test_the_network_cannot_be_told_from_the_data():
    score = ConnectivityTest(REFERENCE, require="indistinguishable").judge(ConnectivityModel(draw_network))
    assert score.passed, f"{score}\n{score.comparison.notes}"
