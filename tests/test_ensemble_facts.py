"""What an Ensemble knows beside its numbers stays true through every operation on it."""

import copy
import pickle

import numpy as np
import pytest
import quantities as pq
from scipy.sparse import csr_array

import sas_validation as sv
from sas_validation._utils.axes import Axes
from sas_validation._utils.errors import Caution
from sas_validation.activity import correlate
from sas_validation.alignment import match_order, match_units

from helpers import ROOT

W = np.array([[0.0, 2.0], [3.0, 0.0]])


def test_matrices_take_the_units_of_the_first():
    both = sv.Ensemble([W * pq.mV, W * pq.V])
    assert both.units == "mV"
    np.testing.assert_allclose(both, [W, 1000 * W])


def test_ensembles_in_a_list_take_the_units_of_the_first():
    both = sv.Ensemble([sv.Ensemble(W, units="V"), sv.Ensemble(csr_array(W), units="mV")])
    assert both.units == "V"
    np.testing.assert_allclose(both, [W, W / 1000])


def test_matrices_are_converted_to_the_units_that_are_asked_for():
    np.testing.assert_allclose(sv.Ensemble(W * pq.mV, units="uV")[0], 1000 * W)


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: [x[:1], x[1:]]], ids=["alone", "in a list"])
def test_missing_zero_applies_to_an_ensemble(wrap):
    holed = sv.Ensemble([[[np.nan, 2], [3, 0]]] * 2, ["a", "b"], subjects=["x", "y"], missing="ignore")
    filled = sv.Ensemble(wrap(holed), missing="zero")
    np.testing.assert_array_equal(filled, [W, W])
    assert (filled.rows, filled.subjects) == (("a", "b"), ("x", "y"))
    assert filled._absent.tolist() == [[True, False], [False, False]]
    assert np.isnan(holed[0][0, 0])


@pytest.fixture
def people(tmp_path, rng):
    """Simulated series of 30 volumes in 4 regions, as XCP-D names and lays them out."""
    for i in range(3):
        path = tmp_path / f"sub-0{i}_timeseries.tsv"
        np.savetxt(path, rng.normal(size=(30, 4)), delimiter="\t", header="A1\tV4\tMT\tM1", comments="")
    loaded = sv.load(tmp_path)
    return loaded._with(notes=(*loaded.notes, Caution("Beware.")))


def reordered(ensemble):
    other = sv.Ensemble(np.ones(ensemble.matrix_shape), ensemble.rows[::-1])
    return match_order(other, ensemble, ("a", "b"), "exact", False)[1]


OPERATIONS = {
    "slice": lambda x: x[1:],
    "mask": lambda x: x[np.array([True, False, True])],
    "wrap": sv.Ensemble,
    "join": lambda x: sv.Ensemble([x[:1], x[1:]]),
    "units": lambda x: sv.Ensemble(sv.Ensemble(x, units="V"), units="mV"),
    "reorder": reordered,
    "rescale": lambda x: match_units(sv.Ensemble(2 * x[0]), x, ("a", "b"), True)[0],
    "pickle": lambda x: pickle.loads(pickle.dumps(x)),
    "copy": copy.deepcopy,
}


@pytest.mark.parametrize("operation", OPERATIONS)
def test_axes_and_cautions_survive(operation, people):
    series, correlations = (OPERATIONS[operation](x) for x in (people, correlate(people)))
    assert series.axes == Axes("subject", "region", "volume", "activity", transposed=True)
    assert correlations.axes == Axes("subject", "region", "region", "correlation", "volume", (30, 30))
    for ensemble in (series, correlations):
        assert [note for note in ensemble.notes if isinstance(note, Caution)] == ["Beware."]


@pytest.mark.parametrize("release", ["released", "released_0.2"])
def test_ensembles_from_released_pickles_have_axes(release):
    """The pickles are our own."""
    for name in ("ensemble", "correlations"):
        old = pickle.loads((ROOT / "tests/data" / release / f"{name}.pickle").read_bytes())
        assert old[:1].axes == Axes()
        assert "matrices" in old._repr_html_()
    trials = pickle.loads((ROOT / "tests/data" / release / "trials.pickle").read_bytes())
    if isinstance(trials, dict):
        trials = next(iter(trials.values()))
    assert correlate(trials).axes.n_samples == (trials.shape[2], trials.shape[2])


def test_joined_correlations_give_the_range_of_their_samples(rng):
    both = sv.Ensemble([correlate(rng.normal(size=(3, samples))) for samples in (150, 196)])
    assert both.axes.samples_text() == "150 to 196 samples"


def test_joined_ensembles_keep_only_the_nouns_that_they_share(people):
    assert sv.Ensemble([people, np.ones((4, 30))]).axes == Axes()
