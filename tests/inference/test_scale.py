"""The model's size over the data's, and the gate on it. All data is simulated."""

import numpy as np
import pytest
from scipy import sparse, stats

import sas_validation as sv
from sas_validation.inference.settings import Settings
from sas_validation.inference.sides.aligning import Aligner
from sas_validation.inference.stats.scale import estimate_scale
from sas_validation.models import ActivityModel
from sas_validation.tests import ActivityTest, CorrelationTest

QUICK = {"n_null": 24, "n_resamples": 199, "baselines": None, "locate": None}
RNG = np.random.default_rng(0)
PATTERN = RNG.gamma(2, size=(12, 12))
DATA, TRUE = PATTERN + 0.3 * RNG.normal(size=(2, 8, 12, 12))
OFF_DIAGONAL = ~np.eye(12, dtype=bool)


def scale_of(reference, model, kind="connectivity", **options):
    settings = Settings.from_keywords(**options)
    reference, model = (settings.ensemble(side, "a side") for side in (reference, model))
    return estimate_scale(Aligner(reference, kind, settings).align(model))


def norms(matrices, entries=Ellipsis):
    return np.array([np.linalg.norm(matrix[entries]) for matrix in matrices])


def ratio(data, model, entries=Ellipsis):
    return pytest.approx(norms(model, entries).mean() / norms(data, entries).mean())


def test_the_interval_is_welchs():
    data, model = norms(DATA), norms(3 * TRUE[:5])
    shifted = [x / x.mean() + np.log(x.mean()) for x in (model, data)]
    expected = stats.ttest_ind(*shifted, equal_var=False).confidence_interval(0.9)
    scale, interval = scale_of(DATA, 3 * TRUE[:5], alpha=0.1)
    assert scale == ratio(DATA, 3 * TRUE[:5]) and interval == pytest.approx(np.exp(expected))


def test_one_matrix_gets_a_prediction_interval():
    data = norms(DATA)
    factor = np.exp(stats.t.ppf(0.975, 7) * data.std(ddof=1) / data.mean() * np.sqrt(1 + 1 / 8))
    scale, interval = scale_of(DATA, TRUE[0])
    assert interval == pytest.approx((scale / factor, scale * factor))
    assert scale_of(TRUE[0], DATA)[1] == pytest.approx((1 / interval[1], 1 / interval[0]))
    assert scale_of(DATA[0], 2 * DATA[0]) == (pytest.approx(2), None)


def test_subjects_count_once():
    many = sv.Ensemble([*(4 * DATA[:6]), DATA[6], DATA[7]], subjects=list("aaaaaabc"))
    means = [norms(4 * DATA[:6]).mean() * DATA[0] / norms(DATA)[0], DATA[6], DATA[7]]
    assert np.hstack(scale_of(many, TRUE)) == pytest.approx(np.hstack(scale_of(means, TRUE)))


@pytest.mark.parametrize("transform", [None, "log", "binary", "rank", "center"])
def test_units_are_converted_and_transforms_come_later(transform):
    data, model = abs(DATA) * (PATTERN > 1), abs(TRUE) * (PATTERN > 1)
    sides = sv.Ensemble(data, units="nS"), sv.Ensemble(model / 100, units="uS")
    assert scale_of(*sides, transform=transform)[0] == ratio(data, 10 * model)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_what_is_masked_does_not_count(store):
    model = TRUE + 100 * np.eye(12)
    scale, _ = scale_of(list(map(store, DATA)), list(map(store, model)), mask="diagonal")
    assert scale == ratio(DATA, model, OFF_DIAGONAL)


def test_unmeasured_entries_and_padding():
    measured = PATTERN < 3
    gaps = np.where(measured, DATA, np.nan)
    assert scale_of(gaps, TRUE, missing="ignore")[0] == ratio(DATA, TRUE, measured)
    assert scale_of(gaps, TRUE, missing="zero")[0] == ratio(DATA, TRUE, measured)
    assert scale_of(TRUE, gaps, missing="ignore")[0] == ratio(TRUE, DATA, measured)
    assert scale_of(DATA, TRUE[:, :9, :9], pad=True)[0] == ratio(DATA, TRUE[:, :9, :9])


def test_a_triangle_has_the_size_of_its_whole():
    whole = DATA + DATA.swapaxes(1, 2)
    assert scale_of(np.triu(whole), whole)[0] == pytest.approx(1)


@pytest.mark.parametrize("transform", [None, "log"])
def test_pooling_compares_the_means_of_populations(transform):
    def network(size, weights):
        matrix = np.kron(weights, np.ones((size, size))) + 50 * np.eye(2 * size)
        return sv.Ensemble(matrix, populations=np.repeat(["E", "I"], size))

    scale, _ = scale_of(
        network(8, [[1, 2], [2, 4]]), network(3, [[1, 1], [7, 7]]), pool=1, transform=transform
    )
    assert scale == pytest.approx(10 / 5)


def test_the_ones_of_correlations_do_not_hide_their_size():
    shared = RNG.normal(size=(6, 1, 300))
    data = np.array([np.corrcoef(x) for x in RNG.normal(size=(6, 12, 300)) + 0.3 * shared])
    weak = np.where(OFF_DIAGONAL, data / 5, 1)
    c = sv.compare(data, weak, max_scale=1.25, **QUICK)
    assert c.scale == pytest.approx(0.2) and not c.is_within_scale
    assert any("covariances do" in note for note in c.notes)


def test_covariances_show_the_size_of_activity():
    test = CorrelationTest(DATA[:, :6], statistic="covariance", **QUICK)
    assert test.judge(ActivityModel(3 * DATA[:, :6])).comparison.scale == pytest.approx(9)


@pytest.mark.parametrize(
    ("factor", "passes"), [(1, True), (1.15, True), (1.3, False), (0.75, False), (10, False)]
)
def test_the_gate(factor, passes):
    assert sv.compare(DATA, factor * TRUE, **QUICK).passed
    assert sv.compare(DATA, factor * TRUE, max_scale=1.25, **QUICK).passed == passes


def test_a_size_that_is_not_sure_does_not_pass():
    c = sv.compare(DATA, TRUE[:4] * np.array([0.5, 1.5, 0.6, 1.4])[:, None, None], max_scale=1.25, **QUICK)
    assert c.scale == pytest.approx(1, abs=0.05) and not c.passed


def test_no_model_passes_for_having_been_rescaled():
    with pytest.raises(sv.InputError, match="match_scale=True takes away"):
        sv.compare(DATA, 10 * TRUE, match_scale=True, max_scale=1.25)
    assert sv.compare(DATA, 10 * TRUE, match_scale=True, **QUICK).scale is None
    c = sv.compare(sv.Ensemble(DATA, units="nS"), sv.Ensemble(10 * TRUE, units="mV"), max_scale=1.25, **QUICK)
    assert c.scale is None and not c.passed and any("was rescaled" in note for note in c.notes)


def test_no_model_passes_for_having_been_z_scored():
    options = {"sampling_rate": 100, "max_scale": 1.25, **QUICK}
    model = ActivityModel(10 * TRUE, sampling_rate=100)
    assert ActivityTest(DATA, **options).judge(model).comparison.scale == ratio(DATA, 10 * TRUE)
    score = ActivityTest(DATA, zscore=True, **options).judge(model)
    assert score.comparison.scale is None and not score.passed and "Z-scored" in " ".join(score.notes)
    padded = np.pad(stats.zscore(TRUE[:, :, :9], axis=2, ddof=1), [(0, 0), (0, 0), (0, 3)])
    assert scale_of(DATA, padded, "activity") == (None, None)
    assert scale_of(DATA, 2 * padded, "activity")[0] == ratio(DATA, 2 * padded)
