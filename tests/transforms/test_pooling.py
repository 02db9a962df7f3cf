from itertools import permutations, product

import numpy as np
import pytest
from scipy import sparse

import sas_validation as sv
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest
from sas_validation.transforms.pooling import Pooling

import textbook
from helpers import FEW, microcircuit, ratio_of_excess

WIRING = np.random.default_rng(0).uniform(0.02, 0.4, (6, 6))


def network(rng, size=20, wiring=WIRING):
    """Simulated, with the neurons in a new order each time."""
    kinds = rng.permutation(np.repeat(np.arange(6), size))
    return sv.Ensemble(rng.random((6 * size,) * 2) < wiring[np.ix_(kinds, kinds)], populations=kinds)


def test_blocks_are_means_without_the_diagonal(rng):
    a, b = rng.random((2, 12, 12))
    names = np.array(list("xyz") * 4)

    def pooled(matrix, bins):
        order = np.argsort(matrix.sum(axis=0) + matrix.sum(axis=1) - 2 * matrix.diagonal())
        groups = [x for name in "xyz" for x in np.split(order[names[order] == name], bins)]
        return [
            [np.mean([matrix[i, j] for i in rows for j in columns if i != j]) for columns in groups]
            for rows in groups
        ]

    for bins in (1, 2):
        for form in (np.array, sparse.csr_array):
            c = sv.compare(form(a), form(b), populations=names, pool=bins, n_null=5)
            assert c.sas == pytest.approx(textbook.sas(pooled(a, bins), pooled(b, bins)))


def test_activity_is_averaged_over_rows(rng):
    a, b = rng.random((2, 6, 9))
    score = ActivityTest(a, populations=list("xxyyzz"), pool=1, n_null=5).judge(ActivityModel(b))
    assert score.score == pytest.approx(textbook.sas(*(x.reshape(3, 2, 9).mean(axis=1) for x in (a, b))))


def test_the_numbering_of_neurons_does_not_matter(rng):
    one, order = network(rng), rng.permutation(120)
    pooling = Pooling(3, dict.fromkeys("012345", 20), True)
    moved = pooling.pooled(one[0][np.ix_(order, order)], np.array(one.populations)[order])
    np.testing.assert_allclose(moved, pooling.pooled(one[0], one.populations))


@pytest.mark.parametrize("bins", [1, 3])
def test_networks_of_other_sizes_and_wiring(bins, rng):
    reference = [network(rng, size) for size in (20, 22, 21, 20, 25, 20, 23, 20)]
    models = [
        ConnectivityModel(network, "larger", size=50),
        ConnectivityModel(network, "random", wiring=np.full((6, 6), WIRING.mean())),
    ]
    larger, random = (
        ConnectivityTest(reference, pool=bins, n_realizations=8, alpha=0.01, **FEW).judge(models).values[:, 0]
    )
    assert (larger.verdict, random.verdict) == ("indistinguishable", "at null")
    assert larger.comparison.n_prediction == 8 and larger.comparison.options["populations"]["0"] == 20


def test_a_full_size_network_is_never_made_dense(rng):
    size = 77_000
    kinds = np.arange(size) % 6

    def large():
        ends = rng.integers(size, size=(2, 400_000))
        ends = ends[:, rng.random(400_000) < WIRING[kinds[ends[0]], kinds[ends[1]]]]
        return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))

    options = {"transform": ["log", "center"], "mask": "diagonal", "n_null": 25}
    c = sv.compare([large(), large()], large(), populations=kinds, pool=2, **options)  # dense: 47 GB each
    assert c.passed and c.example.shape == (12, 12)


def test_a_model_borrows_populations_only_by_label_and_with_a_note(rng):
    a, b, ids = *rng.random((2, 3, 12, 12)), np.arange(1, 13)
    reference, options = sv.Ensemble(a, ids, ids, populations=list("xyz") * 4), {"pool": 1, "n_null": 5}
    borrowed = sv.compare(reference, sv.Ensemble(b[:, ::-1, ::-1], ids[::-1], ids[::-1]), **options)
    own = sv.compare(reference, sv.Ensemble(b, populations=list("xyz") * 4), **options)
    assert borrowed.sas == pytest.approx(own.sas)
    assert any("numbers its neurons otherwise" in note for note in borrowed.notes)
    with pytest.raises(sv.InputError, match="the prediction has none"):
        sv.compare(reference, b, **options)


@pytest.mark.parametrize("saved", [False, True])
def test_a_test_takes_side_files(saved, rng, tmp_path):
    data, model = rng.random((2, 4, 12, 12))
    given = {"populations": list("xyz") * 4, "subjects": ["ann", "ann", "bo", "cy"]}
    for name, names in given.items():
        (tmp_path / name).write_text("\n".join(names))
    np.save(tmp_path / "data.npy", data)
    by_file, by_list = (
        ConnectivityTest(source, pool=2, n_null=5, **facts).judge(ConnectivityModel(model)).comparison
        for source, facts in (
            (tmp_path / "data.npy" if saved else data, {x: tmp_path / x for x in given}),
            (data, given),
        )
    )
    assert (by_file.sas, by_file.ceiling) == (by_list.sas, by_list.ceiling) and by_file.options[
        "subjects"
    ] == [3, 4]


def test_errors_point_to_pooling(rng):
    with pytest.raises(sv.InputError, match="120 x 120.*populations=.*pool=1.*pad=True"):
        sv.compare(network(rng), network(rng, 30))
    with pytest.raises(sv.InputError, match="populations differ"):
        sv.compare(network(rng), sv.Ensemble(np.eye(4), populations=list("EEII")), pool=1)
    with pytest.raises(sv.InputError, match="cannot fill 30 bins. Use pool=20"):
        sv.compare(network(rng), network(rng), pool=30)
    two = sv.compare(*rng.random((2, 4, 8, 8)), populations=list("EI") * 4, pool=1, **FEW)
    assert any("so few relabellings" in note for note in two.notes)


def plainly_pooled(runs):
    members = [np.array(runs.populations) == name for name in sorted(set(runs.populations))]
    with np.errstate(invalid="ignore", divide="ignore"):
        tables = [np.nan_to_num(np.corrcoef(x)) + np.diag(np.full(len(x), np.nan)) for x in runs]
    return [np.array([[np.nanmean(x[a][:, b]) for b in members] for a in members]) for x in tables]


def plain_excess(pairs, rng):
    """Of matrices without ties."""
    (ua, sa, va), (ub, sb, vb) = (np.linalg.svd(side) for side in zip(*pairs))
    shares = np.minimum(*(s / s.sum(axis=1, keepdims=True) for s in (sa, sb)))

    def overlap(order):
        cosines = (ua * ub[:, order]).sum(axis=1), (va * vb[:, :, order]).sum(axis=2)
        angles = np.arccos(np.clip(cosines, -1, 1)).mean(axis=0)
        return (shares * np.abs(1 - angles / (np.pi / 2))).sum(axis=1).mean()

    return overlap(np.arange(8)) - np.mean([overlap(rng.permutation(8)) for _ in range(2000)])


def test_the_simulated_microcircuit(rng):
    test = CorrelationTest(
        microcircuit("true", range(1, 9)), pool=1, null="time_shift", n_null=40, baselines=None
    )
    found = {
        group: test.judge(ActivityModel(microcircuit(group, range(first, first + 8)))).comparison
        for group, first in (("true", 9), ("larger", 51), ("cut", 31), ("near_silent", 61))
    }
    # The prototype drew few relabellings, which matters at 8 x 8. The plain calculation draws many.
    assert list(map(ratio_of_excess, found.values())) == pytest.approx([0.96, 0.99, 1.08, 0.03], abs=0.1)
    data = plainly_pooled(microcircuit("true", range(1, 9)))
    ceiling = plain_excess(list(permutations(data, 2)), rng)
    for group, first in (("true", 9), ("cut", 31)):
        pairs = list(product(data, plainly_pooled(microcircuit(group, range(first, first + 8)))))
        assert ratio_of_excess(found[group]) == pytest.approx(plain_excess(pairs, rng) / ceiling, abs=0.02)
    assert [c.p_differs for c in found.values()] == pytest.approx([0.98, 0.14, 0.003, 0.001], abs=0.05)
    assert [c.differs for c in found.values()] == [False, False, True, True]
    assert not found["near_silent"].passed


def test_the_bins_are_named_by_their_strength():
    rates = sv.Ensemble([[[5.0, 6], [1, 2], [3, 4]]], populations=["M1"] * 3, times=[0, 1])
    example = sv.compare(rates, rates, pool=3, n_null=2).example
    assert example.rows == ("M1 (weakest of 3 bins)", "M1 (bin 2 of 3)", "M1 (strongest of 3 bins)")
    assert example.reference[:, 0].tolist() == [1, 3, 5]
