"""Values on real recordings, from a separate implementation of the method."""

import numpy as np
import pytest
from scipy.io import loadmat

import sas_validation as sv

from helpers import shared


def units(reach, chosen):
    return {name: np.asarray(trials)[:, chosen] for name, trials in reach.items()}


def reverse(model):
    return {name: trials[:, :, ::-1] for name, trials in model.items()}


def copy_mean(model):
    return dict.fromkeys(model, np.mean(list(model.values()), axis=0))


def reorder(model):
    return {name: model[f"reach{i}"] for name, i in zip(model, (1, 4, 7, 3, 6, 2, 5))}


def check(c, x, ceiling, match, interval, p_differs):
    assert (c.value, c.ceiling, c.match) == pytest.approx((x, ceiling, match), abs=6e-5)
    assert c.match_interval == pytest.approx(interval, abs=6e-5)
    assert c.distance == 1 - c.match
    assert p_differs[0] <= c.p_differs <= p_differs[1]


NONE, SURE = (0.88, 0.92), (0, 0.003)


@pytest.mark.parametrize(
    ("change", "null", "values", "verdict", "beaten"),
    [
        (dict, "shuffle", (0.1023, 0.0896, 1.1385, (0.8750, 1.4021), NONE), "indistinguishable", [True]),
        (reverse, "shuffle", (0.0530, 0.0896, 0.5905, (0.2027, 0.9784), SURE), "above null", [True]),
        (copy_mean, "shuffle", (0.0775, 0.0896, 0.4773, (0.2766, 0.6779), SURE), None, [False]),
        (reorder, "shuffle", (-0.0100, 0.0896, -0.1119, (-0.3808, 0.1571), SURE), "at null", [False]),
        (
            dict,
            "condition_shuffle",
            (0.0793, 0.0635, 1.1761, (0.8218, 1.5305), NONE),
            "indistinguishable",
            [],
        ),
        (copy_mean, "condition_shuffle", (0, 0.0635, 0, (0, 0), SURE), "at null", []),
    ],
)
def test_reaches(reach, change, null, values, verdict, beaten):
    reference, model = units(reach, slice(0, None, 2)), change(units(reach, slice(1, None, 2)))
    c = sv.compare_geometry(reference, model, null=null)
    check(c, *values)
    assert [x.beaten for x in c.baselines.values()] == beaten
    if verdict is None:  # one relabelling in 20 is the model itself, so p_match is near alpha
        assert c.passed != ("rule out luck" in " ".join(c.notes))
    else:
        assert c.verdict == verdict
    assert c.compared == "31 neurons (30 trials) against 30 neurons (30 runs), 7 conditions of 20 bins"
    assert not c.cautions


def test_v1_sessions():
    sessions = []
    for record in loadmat(shared("v1_gratings/data_v1_binned_moving.mat"), simplify_cells=True)["data"]:
        counts = record["spikes"].transpose(1, 3, 0, 2)  # direction x repetition x unit x bin
        sessions.append(dict(enumerate(counts.reshape(*counts.shape[:3], 18, 5).sum(axis=4))))
    other_monkey = sv.compare_geometry(sessions[:14], sessions[14:], baselines=None, transpose=False)
    check(other_monkey, 0.0685, 0.0681, 0.6493, (0.5868, 0.7117), SURE)
    neighbours = sv.compare_geometry(
        dict(enumerate(sessions[::2])), sessions[1::2], baselines=None, transpose=False
    )
    check(neighbours, 0.0867, 0.0816, 1.0466, (1.0115, 1.0818), (0.98, 1))
    assert other_monkey.geometry.n_units == (14, 13)
    assert not other_monkey.cautions and "clearly above 1" in neighbours.cautions[0]


def test_the_fetcher_gives_the_reaches(reach):
    fetched = sv.datasets.fetch_reaches(shared("reach"), bin_size="40 ms")
    assert list(fetched) == [f"reach{i}" for i in range(1, 8)] and "Yu" in fetched["reach1"].info["citation"]
    c = sv.compare_geometry(fetched, units(fetched, slice(20)), n_resamples=99)
    assert "Yu et al. (2009)" in sv.report.methods(c)
    assert np.array_equal(fetched["reach3"], np.asarray(reach["reach3"]).reshape(30, 61, 10, 2).sum(axis=3))
