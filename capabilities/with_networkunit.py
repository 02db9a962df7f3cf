"""NetworkUnit's models in our tests, and our score in its tests. All spikes are simulated."""

import quantities as pq
import sciunit
from networkunit.models import stochastic_activity
from networkunit.tests import correlation_matrix_test

from sas_validation.scores import SASScore
from sas_validation.tests import CorrelationTest

a, b = (stochastic_activity(name, size=20, t_stop=5000 * pq.ms) for name in "ab")

# Its models need no change. Independent Poisson trains share no structure, so expect no more than the null.
score = CorrelationTest(a.produce_spiketrains(), bin_size="5 ms").judge(b)
print(score)


class SASCorrelationTest(sciunit.TestM2M, correlation_matrix_test):
    score_type = SASScore


test = SASCorrelationTest(bin_size=5 * pq.ms)
matrix = test.judge([a, b])
print(matrix[a, b])  # a bare SAS, without null or ceiling
ax = test.visualize_score(a, b)
