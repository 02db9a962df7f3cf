"""What the simulators' conversions share, without a simulator."""

import copy
import pickle

import numpy as np
import pytest
import quantities as pq

import sas_validation as sv
from sas_validation.models import spike_trains_from_events
from sas_validation.models.simulators.neurons import Neurons
from sas_validation.models.simulators.weights import weight_matrix


def weights(size=3):
    neurons = Neurons.of({"E": np.arange(1, size), "I": [0]}, np.asarray)
    return weight_matrix([([1, 1, 0, -5], [0, 0, 2, 1], [1.0, 2.0, -4.0, 9.0])], neurons, neurons)


def test_weights_behave_as_a_plain_array():
    matrix, plain = weights(), np.array([[0, 0, 3.0], [0, 0, 0], [0, -4, 0]])
    assert repr(matrix) == repr(plain)
    for use in (np.sum, np.max, np.std, np.abs, np.linalg.norm, lambda x: x @ x, lambda x: x.mean(0) * 2):
        assert type(use(matrix)) is type(use(plain)) and np.array_equal(use(matrix), use(plain))
    matrix *= 2
    assert (matrix.sum(), matrix.populations) == (-2, ("E", "E", "I"))


@pytest.mark.parametrize("size", [3, 2001])
def test_populations_survive_copies_between_processes_and_no_reordering(size):
    matrix, names = weights(size), ("E",) * (size - 1) + ("I",)
    assert isinstance(matrix, np.ndarray) == (size == 3)
    for same in (matrix, copy.deepcopy(matrix), *(pickle.loads(pickle.dumps(matrix, x)) for x in (2, 5))):
        assert sv.Ensemble(same).populations == sv.Ensemble([same, same]).populations == names
    for other in (matrix.T, matrix[::-1], matrix[:2], matrix[np.roll(np.arange(size), 1)], matrix.T @ matrix):
        assert sv.Ensemble(other).populations is None


def test_a_square_matrix_between_different_populations_names_none():
    sources, targets = (Neurons.of({name: [0, 1]}, np.asarray) for name in "EI")
    assert sv.Ensemble(weight_matrix([(0, 1, 1.0)], sources, targets)).populations is None


@pytest.mark.parametrize("given", [["I", "E", "E"], {7: "E", 8: "E", 9: "I"}, {"E": range(7, 9), "I": [9]}])
def test_populations_of_events(given):
    trains = spike_trains_from_events([7, 9, 7], [0.1, 0.2, 0.3], [9, 7, 8], 1.0, populations=given)
    assert [(x.annotations["population"], len(x)) for x in trains] == [("I", 1), ("E", 2), ("E", 0)]


@pytest.mark.parametrize(
    ("neurons", "given", "message"),
    [
        ([7, 8], "EI", "one name for each of the 2"),
        ([7, 8], {7: "E"}, "no entry for the neurons 8"),
        ({"E": [7], "I": [7]}, None, "more than once: 7"),
    ],
)
def test_populations_that_do_not_fit(neurons, given, message):
    with pytest.raises(sv.InputError, match=message):
        spike_trains_from_events([7], [0.1], neurons, 1.0, populations=given)


@pytest.mark.parametrize("times", [[9, 100, 700] * pq.ms, [9 * pq.ms, 0.1 * pq.s, 700 * pq.ms]])
def test_times_keep_their_units_and_the_edges_of_the_span(times):
    (train,) = spike_trains_from_events([1, 1, 1], times, [1], 0.7, "9 ms")
    assert train.magnitude == pytest.approx([0.009, 0.1, 0.7], rel=1e-12)


def test_times_that_would_be_lost():
    milliseconds = np.arange(1000) + 0.5
    with pytest.warns(sv.SASWarning, match="if these are ms"):
        spike_trains_from_events([1] * 1000, milliseconds, [1], 1.0)
    assert len(spike_trains_from_events([1] * 1000, milliseconds * pq.s, [1], 1.0)[0]) == 1
    with pytest.raises(sv.InputError, match="NaN"):
        spike_trains_from_events([1, 1], [0.1, np.nan], [1], 1.0)
