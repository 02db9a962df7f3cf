import numpy as np
import pytest
import sciunit
from sciunit.scores import ErrorScore, InsufficientDataScore, NAScore

import sas_validation as sv
from sas_validation.capabilities import ProducesConnectivity
from sas_validation.generators import ErdosRenyi, OneCluster
from sas_validation.measure import spectra
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.scores import SASScore
from sas_validation.suite import SASSuite
from sas_validation.tests import ConnectivityTest, ConnectivityTestM2M

import textbook
from helpers import FEW

CLUSTERED = OneCluster(60)
REFERENCE = CLUSTERED.sample(8, rng=1)
GOOD, BAD = ConnectivityModel(CLUSTERED, "good"), ConnectivityModel(ErdosRenyi(60), "bad")
BROKEN, INCAPABLE = ConnectivityModel(lambda rng: 1 / 0, "broken"), ActivityModel(np.eye(60), "incapable")


def make(cls=ConnectivityTest, reference=REFERENCE, **options):
    return cls(reference, **{"n_realizations": 6, **FEW, **options})


def test_mouse_strains(mice):
    models = [ConnectivityModel(mice[strain]) for strain in ("BTBR", "DBA2", "CAST")]
    table = SASSuite([ConnectivityTest(mice["B6"], n_null=24)]).judge(models).table()
    assert table.model.tolist() == ["DBA2", "CAST", "BTBR"]
    assert table.sas.tolist() == pytest.approx([0.237801, 0.204111, 0.149290], abs=1e-6)
    assert table.ceiling.tolist() == pytest.approx([0.281188] * 3, abs=1e-6)
    assert table.null.tolist() == pytest.approx([0.029] * 3, abs=0.001)
    assert table.verdict.tolist() == ["above null"] * 3


def test_a_score_is_the_comparison_and_prints_as_one_line():
    prediction = CLUSTERED.sample(5, rng=2)
    score, c = make().judge(ConnectivityModel(prediction)), sv.compare(REFERENCE, prediction, **FEW)
    assert (score.score, float(score), score.norm_score) == pytest.approx((c.sas, c.sas, min(c.match, 1)))
    assert score.passed is True
    assert str(score).startswith(
        "8 matrices against 5 matrices, each 60 x 60. "
        f"SAS {c.sas:.4f} (null {c.null:.4f}, ceiling {c.ceiling:.4f}): {c.verdict}. {score.model.name} has "
        f"{c.match:.0%} of the structure"
    )


def test_realisations():
    calls = []

    def counted(result):
        calls.clear()
        return make().judge(
            ConnectivityModel(lambda rng: calls.append(1) or result(rng))
        ).comparison.n_prediction, len(calls)

    buffer = np.empty((60, 60))
    assert counted(CLUSTERED) == (6, 6)
    assert counted(lambda rng: CLUSTERED.sample(3, rng)) == (3, 1)
    assert counted(lambda rng: CLUSTERED(0)) == (1, 6)
    assert counted(lambda rng: np.add(CLUSTERED(rng), 0, out=buffer)) == (6, 6)


@pytest.mark.parametrize(
    "function",
    [
        lambda rng, n: OneCluster(n)(rng),
        lambda generator, n: OneCluster(n)(generator),
        lambda n, seed: OneCluster(n)(int(seed)),
    ],
)
def test_functions_get_what_they_ask_for(function):
    assert make().judge(ConnectivityModel(function, n=60)).comparison.n_prediction == 6


def test_own_model_classes_and_files(tmp_path):
    class Mine(sciunit.Model, ProducesConnectivity):
        def produce_connectivity(self, rng=None):
            return CLUSTERED(rng)

    class Unfinished(sciunit.Model, ProducesConnectivity):
        pass

    np.save(tmp_path / "reference.npy", np.asarray(REFERENCE))
    assert make(reference=tmp_path / "reference.npy").judge(Mine()).score == make().judge(GOOD).score
    assert isinstance(make().judge(Unfinished()), NAScore)
    with pytest.raises(sv.InputError, match="Wrap matrices"):
        make().judge(np.eye(60))


def test_require():
    nearly = ConnectivityModel(OneCluster(60, ratio=7))
    assert make().judge(nearly).passed
    assert not make(require="indistinguishable").judge(nearly).passed


def test_each_matrix_is_decomposed_once_however_many_models_it_meets(monkeypatch, rng):
    seen, real = [], spectra.decompose
    monkeypatch.setattr(
        spectra, "decompose", lambda matrix, *rest: seen.append(matrix.tobytes()) or real(matrix, *rest)
    )
    models = [ConnectivityModel(rng.random((5, 9, 9)), name) for name in "abc"]
    SASSuite(make(reference=rng.random((4, 9, 9)))).judge(models)
    means = 2 + 4  # at most: of the reference's two pairs, and without each of its four
    assert len(seen) == len(set(seen)) and 0 <= len(seen) - (4 + 30 + 3 * 5) <= means


def test_changed_parameters_and_observation_take_effect():
    test = make()
    before = test.judge(GOOD).score
    test.params["rank"] = 1
    assert test.judge(GOOD).score == make(rank=1).judge(GOOD).score != before
    test.observation = np.asarray(REFERENCE[:3])
    assert test.judge(GOOD).comparison.n_reference == 3


def test_one_broken_model_does_not_lose_the_others():
    silent, odd = ConnectivityModel(np.zeros((60, 60)), "silent"), ConnectivityModel(np.eye(5), "odd")
    test = make()
    result = SASSuite([test]).judge([BROKEN, BAD, silent, INCAPABLE, odd, GOOD])
    kinds = ErrorScore, SASScore, InsufficientDataScore, NAScore, ErrorScore, SASScore
    assert all(map(isinstance, result[test], kinds))
    table = result.table().set_index("model")
    assert table.index[:2].tolist() == ["good", "bad"]
    assert table.sas.isna().sum() == result.norm_scores.isna().to_numpy().sum() == 4
    assert "ZeroDivisionError" in table.notes["broken"] and "5 x 5" in table.notes["odd"]
    assert table.p_null_holm["good"] == 2 * table.p_null["good"]
    # The two errors and the silent model count as 0, and the incapable one not at all.
    assert result[test].mean() == pytest.approx(
        (result[test, GOOD].norm_score + result["bad", test].norm_score) / 5
    )
    assert result[BROKEN].mean() == result[silent].mean() == 0 and np.isnan(result[INCAPABLE].mean())
    assert result.mean().iloc[0] == pytest.approx(result[test].mean())
    assert not result.passed
    with pytest.raises(ZeroDivisionError):
        test.judge(BROKEN)


def test_models_of_one_name_stay_apart():
    result = make().judge([ConnectivityModel(CLUSTERED, "m"), ConnectivityModel(ErdosRenyi(60), "m")])
    assert result.table().model.tolist() == ["m", "m (2)"]
    assert result.norm_scores.iloc[0, 0] > result["m (2)"].norm_scores.iloc[0]


def test_in_a_stock_suite():
    tests = [make(), make(ConnectivityTestM2M)]
    matrix = sciunit.TestSuite(tests, name="stock").judge(
        [GOOD, BROKEN, INCAPABLE], skip_incapable=True, stop_on_error=False
    )
    for test in tests:
        assert matrix[test, GOOD].score == make().judge(GOOD).score
        assert isinstance(matrix[test, BROKEN], ErrorScore) and isinstance(matrix[test, INCAPABLE], NAScore)


def test_m2m():
    a, b = CLUSTERED.sample(3, rng=2), ErdosRenyi(60).sample(3, rng=2)
    test = make(ConnectivityTestM2M, np.asarray(REFERENCE), name="pairs")
    models = [ConnectivityModel(a, "a"), ConnectivityModel(b, "b"), BROKEN, INCAPABLE]
    matrix = test.judge(models, stop_on_error=False, skip_incapable=True)
    expected = np.mean([textbook.sas(x, y) for x in a for y in b])
    assert (matrix["a", "b"].score, matrix[models[1], models[0]].score) == pytest.approx((expected, expected))
    assert matrix["observation"]["a"].comparison.ceiling == pytest.approx(matrix[test, test].score)
    assert isinstance(matrix["a", "broken"], ErrorScore) and isinstance(matrix["incapable", "a"], NAScore)
    assert matrix.norm_scores.shape == (5, 5) and test.name == "pairs"
    assert SASSuite(test).judge(models)[test, "a"].score == matrix[test, "a"].score


def test_the_lower_triangle_shows_no_verdict_under_another_models_name():
    whole, half = (
        make(ConnectivityTestM2M, None).judge([GOOD, BAD], only_lower_triangle=x) for x in (False, True)
    )
    assert str(half["good", "bad"]) == str(whole["good", "bad"])
    assert half["bad", "good"].score == pytest.approx(whole["bad", "good"].score)
    assert half["bad", "good"].verdict is None and half.table().model.tolist() == ["bad"]


def test_m2m_without_observation_draws_each_model_afresh():
    test = make(ConnectivityTestM2M, None)
    result = SASSuite(test).judge([GOOD, ConnectivityModel(CLUSTERED, "twin")])
    assert result.m2m[test.name]["good", "twin"].comparison.sas_values.max() < 0.5
    assert isinstance(result[test, GOOD], NAScore)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_realisations": 3}, "n_realisations.*not known"),
        ({"require": "good"}, "'indistinguishable'"),
        ({"null": "none"}, "'shuffle'"),
        ({"reference": []}, "empty"),
        ({"reference": np.zeros((3, 3))}, "zero"),
    ],
)
def test_a_bad_test_is_refused_when_it_is_made(options, message):
    with pytest.raises(sv.InputError, match=message):
        make(**options)
