import pickle
from concurrent.futures import ProcessPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest

from helpers import FEW, shared

NAMES = [f"area {i}" for i in range(16)]


def test_difference_and_effect_from_their_definitions(rng):
    a, b = rng.normal(size=(5, 6, 9)), rng.normal(size=(4, 6, 9)) + 3
    table = sv.locate(a, b, by="column").sort_index()
    a, b = (x - x.mean(axis=(1, 2), keepdims=True) for x in (a, b))
    difference = np.sqrt(np.square(a.mean(axis=0) - b.mean(axis=0)).mean(axis=0))
    within = (5 * a.var(axis=0) + 4 * b.var(axis=0)).mean(axis=0) / 7
    np.testing.assert_allclose(table.difference, difference)
    np.testing.assert_allclose(table.effect, difference / np.sqrt(within))


@pytest.mark.parametrize("references", [1, 6])
def test_a_planted_row_is_found_by_its_label(references, rng):
    data, runs = rng.normal(size=(16, 16)) + 0.3 * rng.normal(size=(2, 30, 16, 16))
    runs[:, 5] = runs[:, 5, ::-1]
    reference, backwards = sv.Ensemble(data[:references], NAMES, NAMES), NAMES[::-1]
    model = sv.Ensemble(runs[:, ::-1, ::-1], backwards, backwards)
    table = sv.locate(reference, model)
    assert table.index[0] == "area 5" and table.differs.iloc[0] and table.effect.is_monotonic_decreasing
    result = ConnectivityTest(reference, **FEW).judge([ConnectivityModel(model, "mine")])
    assert "most of all: area 5" in str(result)
    assert report.plot_locate(table).get_yticklabels()[0].get_text() == "area 5"
    plt.close("all")


def test_time_bins_blocks_and_masked_rows(rng):
    data, runs = rng.normal(size=(2, 8, 16, 16))
    late = runs + 2 * (np.arange(16) == 11)
    test = ActivityTest(sv.Ensemble(data, times=0.01 * np.arange(16)), locate="column", **FEW)
    assert test.locate(ActivityModel(late), by="column").index[0] == pytest.approx(0.11)
    assert test.judge(ActivityModel(late)).comparison.worst.labels[0] == "110 ms"
    measured = np.broadcast_to(np.arange(16) > 3, (16, 16))
    assert sv.locate(data, late, by="column", mask=measured).index[0] == 11
    runs[:, :4, 8:12] += 1.5
    blocks = sv.locate(data, runs, by="block", populations=np.repeat(list("abcd"), 4))
    assert blocks.index[0] == ("a", "c") and len(blocks) == 16
    assert report.plot_locate(blocks).images[0].get_array().argmax() == 2
    plt.close("all")
    with pytest.raises(sv.InputError, match="populations="):
        sv.locate(data, runs, by="block")


def test_one_large_error_does_not_make_the_other_blocks_differ(rng):
    data, runs = rng.normal(size=(2, 10, 16, 16))
    runs[:, :4, 8:12] += 30  # which moves each matrix's mean by two standard deviations
    blocks = sv.locate(data, runs, by="block", populations=np.repeat(list("abcd"), 4))
    assert blocks.query("differs").index.tolist() == [("a", "c")]
    runs[:, 4:] += np.repeat([20, 40, 60], 4)[:, None]  # now most blocks are wrong, but not the first three
    blocks = sv.locate(data, runs, by="block", populations=np.repeat(list("abcd"), 4))
    assert sorted(blocks.query("not differs").index) == [("a", "a"), ("a", "b"), ("a", "d")]


def test_one_against_one_has_differences_but_no_test(rng):
    table = sv.locate(*rng.normal(size=(2, 5, 5)))
    assert table.p.isna().all() and not table.differs.any() and table.difference.is_monotonic_decreasing


def network(rng, ratio, density=0.15):
    if ratio < 0:
        raise RuntimeError("it diverged")
    return OneCluster(48, density, ratio, bounds=(0, 14))(rng)


@pytest.fixture(scope="module")
def test():
    return ConnectivityTest([network(seed, 5) for seed in range(10)], n_realizations=8, baselines=None, **FEW)


def test_a_scan_finds_the_truth_and_survives_a_failure(test, tmp_path):
    scan = test.scan(network, {"ratio": np.array([-1, 2, 5, 12])})
    assert scan.best == pickle.loads(pickle.dumps(scan)).best == {"ratio": 5}
    assert str(scan).endswith("The best point, by distance, is ratio=5.")
    assert "at the end of the range of ratio" in str(test.scan(network, {"ratio": [1, 2, 5]}))
    table = scan.table().set_index("ratio")
    assert table.verdict[-1] == "error" and "diverged" in table.notes[-1]
    assert table.match[12] > table.match[5]  # which is why the distance decides
    saved = report.load(report.save(scan, tmp_path / "scan.json"))
    np.testing.assert_allclose(report.plot_scan(saved).lines[0].get_ydata()[1:], table.distance[[2, 5, 12]])
    assert "Its best point is ratio=5" in report.write_html(saved, tmp_path / "scan.html").read_text("utf-8")
    plt.close("all")


def test_a_scan_of_two_parameters_does_not_depend_on_the_executor(test):
    grid = {"ratio": [-1, 5], "density": [0.05, 0.15]}
    with ProcessPoolExecutor(2) as executor:
        remote = ConnectivityTest(test.observation, **test.params | {"executor": executor}).scan(
            network, grid
        )
    local = test.scan(network, grid)
    assert remote.table().equals(local.table()) and local.best == {"ratio": 5, "density": 0.15}
    assert report.plot_scan(local).images[0].get_array().shape == (2, 2)
    plt.close("all")


def test_a_deterministic_model_is_scanned_by_match(test):
    scan = test.scan(
        lambda size: OneCluster(48, 0.15, 5, bounds=(0, size)).probabilities(), {"size": [6, 14, 24]}
    )
    assert scan.table().distance.isna().all() and scan.best == {"size": 14}


@pytest.mark.parametrize("grid", [{}, {"ratio": 3}, {"ratio": []}, [1, 2]])
def test_bad_grids(grid, test):
    with pytest.raises(sv.InputError, match="list of values"):
        test.scan(network, grid)


def test_distance_finds_the_coupling_of_the_simulated_hopf_model():
    with np.load(shared("simulated/hopf_correlations.npz")) as file:
        runs = {float(key): file[key] for key in file if float(key)}
    found = 0
    for coupling, own in runs.items():
        test = CorrelationTest(own[:3], baselines=None, locate=None, n_null=20)
        found += test.scan(lambda coupling: runs[coupling][3:], {"coupling": runs}).best == {
            "coupling": coupling
        }
    assert len(runs) == 8 and found >= 7


def test_locate_finds_a_miswired_region_of_a_simulated_hopf_model(rng):
    """The linearised model: its covariance solves a Lyapunov equation, and each run samples it."""
    from scipy.linalg import solve_continuous_lyapunov

    def runs(wiring):
        drift = 0.8 * (wiring - np.diag(wiring.sum(axis=1))) - 0.1 * np.eye(80)
        root = np.linalg.cholesky(solve_continuous_lyapunov(drift, -np.eye(80)))
        return [np.corrcoef(root @ rng.normal(size=(80, 300))) for _ in range(7)]

    wiring, found = np.load(shared("human/mean_tractography_80.npy")), 0
    for region in range(0, 80, 8):
        wrong = wiring.copy()
        wrong[region] = wrong[:, region] = rng.permutation(wiring[region])
        np.fill_diagonal(wrong, 0)
        found += sv.locate(runs(wiring), runs(wrong)).index[0] == region
    assert found >= 8
