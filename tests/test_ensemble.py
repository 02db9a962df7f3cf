"""Containers, labels and units."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import scipy.sparse as sp

import sas_validation as sv

import textbook
from helpers import FEW, trains

NAMES = list("abcde")


@pytest.fixture
def pair(rng):
    return rng.random((2, 5, 5))


def frame(matrix, names=NAMES):
    return pd.DataFrame(matrix, index=names, columns=names)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        sp.csr_array,
        sp.coo_matrix,
        lambda x: x * pq.mV,
        frame,
        pd.DataFrame,
        nx.DiGraph,
        sv.Ensemble,
    ],
)
def test_every_container_gives_the_same(convert, pair):
    expected = textbook.sas(*pair)
    assert sv.sas(*map(convert, pair)) == pytest.approx(expected)
    assert sv.sas_matrix([convert(x) for x in pair])[0, 1] == pytest.approx(expected)


def test_it_behaves_as_a_sequence_and_keeps_its_own_copy(pair):
    ensemble = sv.Ensemble(pair, rows=NAMES, units=pq.nS, name="two")
    expected = pair.copy()
    pair[:] = 0
    assert (len(ensemble), ensemble.shape, ensemble[1:].rows, ensemble[[0]].units) == (
        2,
        (2, 5, 5),
        tuple(NAMES),
        "nS",
    )
    np.testing.assert_array_equal(np.asarray(ensemble), expected)
    np.testing.assert_array_equal(list(ensemble)[1], ensemble[-1])


def test_labels_put_matrices_in_one_order(pair):
    a, b = map(frame, pair)
    shuffled = b.loc[list("cabed"), list("edcab")]
    assert sv.sas(a, shuffled) == pytest.approx(textbook.sas(*pair))
    np.testing.assert_array_equal(sv.Ensemble([a, shuffled])[1], pair[1])


def test_a_graph_is_source_by_target_in_the_order_of_its_numbers():
    graph = nx.DiGraph([(2, 0, {"weight": 5}), (0, 1)])
    assert sv.Ensemble(graph)[0].tolist() == [[0, 1, 0], [0, 0, 0], [5, 0, 0]]


def test_differing_labels(pair):
    a, b = frame(pair[0]), frame(pair[1], list("bcdef"))
    with pytest.raises(sv.InputError, match="only matrix a has 'a'; only matrix b has 'f'.*union"):
        sv.sas(a, b)
    assert sv.sas(a, b, align="intersection") == pytest.approx(textbook.sas(pair[0, 1:, 1:], pair[1, :4, :4]))
    assert sv.sas(a, b, align="union") == pytest.approx(
        textbook.sas(np.pad(pair[0], (0, 1)), np.pad(pair[1], (1, 0)))
    )
    with pytest.raises(sv.InputError, match="repeats the row labels 'a'"):
        sv.sas(a, frame(pair[1], list("aabcd")))


def test_spike_times_are_not_taken_for_a_matrix():
    with pytest.raises(sv.InputError, match="load_trials"):
        sv.Ensemble(trains([[0.1, 0.2], [0.3, 0.4]]))


def test_units_are_converted(pair):
    assert sv.sas(pair[0] * pq.mV, 1000 * pair[1] * pq.uV) == pytest.approx(textbook.sas(*pair))


def test_units_that_cannot_be_converted_are_scaled_with_a_note(pair):
    a, b = pair
    scaled = b * np.linalg.norm(a) / np.linalg.norm(b)
    for c in (sv.compare(a * pq.uV, 500 * b * pq.Hz, **FEW), sv.compare(a, 500 * b, match_scale=True, **FEW)):
        assert c.sas == pytest.approx(textbook.sas(a, scaled))
        assert any("Frobenius norm" in note for note in c.notes)
    with pytest.raises(sv.InputError, match="cannot be converted"):
        sv.sas(a * pq.uV, b * pq.Hz)


def test_missing_values_in_memory(pair):
    gaps = np.where(pair[0] < 0.3, np.nan, pair[0])
    assert sv.sas(gaps, pair[1], missing="zero") == pytest.approx(textbook.sas(np.nan_to_num(gaps), pair[1]))
    assert np.isnan(gaps).any()


@pytest.mark.parametrize(
    ("matrices", "options", "message"),
    [
        ([], {}, "empty"),
        ([np.ones((2, 2)), np.ones((2, 3))], {}, "matrix 1 .* is 2 x 3.*pad"),
        ([np.ones((2, 2)), np.full((2, 2), np.nan)], {}, "matrix 1 .* has 4 missing"),
        (np.ones((2, 2)), {"rows": ["a"]}, "rows has 1 entries"),
        ({"a": np.ones((2, 2))}, {}, "is a dict"),
    ],
)
def test_bad_ensembles(matrices, options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.Ensemble(matrices, **options)
