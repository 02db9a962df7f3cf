"""Validations as pytest tests: pytest capabilities/test_my_model.py

Judging a list of models gives a result that prints the reason of a failure, and the notes.
"""

import numpy as np

from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest

RATES = np.random.default_rng(0).gamma(2, size=(30, 40))
# Both are simulated. Put the paths of your files here.
DATA = OneCluster(90).sample(10, rng=1)
TRUSTED_RUNS = np.random.default_rng(1).poisson(RATES, size=(20, 30, 40))


def draw_network(rng):
    return OneCluster(90)(rng)


def simulate(rng):
    return rng.poisson(RATES)


def test_the_network_surely_has_most_of_the_structure_of_the_data():
    result = ConnectivityTest(DATA, min_match=0.8).judge([ConnectivityModel(draw_network)])
    assert result.passed, str(result)


def test_the_simulation_has_not_changed():
    """docs/suites.md says what this gate catches."""
    test = ActivityTest(TRUSTED_RUNS, require="indistinguishable", max_scale=1.03, alpha=0.01)
    result = test.judge([ActivityModel(simulate)])
    assert result.passed, str(result)
