"""What a number cannot see stands in a result's first lines. All data is simulated."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest

QUICK = {"n_null": 24, "n_resamples": 199, "baselines": None, "locate": None}
RNG = np.random.default_rng(0)
PATTERN = RNG.gamma(2, size=(20, 20))
DATA, TRUE = PATTERN + 0.5 * RNG.normal(size=(2, 6, 20, 20))


def first_lines(model, reference=DATA, **options):
    """They are the same wherever a result is shown."""
    result = ConnectivityTest(reference, **QUICK | options).judge([ConnectivityModel(model, "mine")])
    score = result.values[0, 0]
    cautions = score.comparison.cautions
    assert score.notes[: len(cautions)] == cautions
    for i, caution in enumerate(cautions):
        assert caution in str(score) and caution in str(score.comparison)
        assert caution in str(result).splitlines()[2 + i] and str(result).count(caution) == 1
    return " ".join(cautions)


@pytest.mark.parametrize("measure", ["sas", "pearson", "procrustes"])
@pytest.mark.parametrize("model", [TRUE, TRUE[0], TRUE.mean(axis=0), PATTERN, 1.5 * TRUE])
def test_a_true_model_gets_none(model, measure):
    assert first_lines(model, measure=measure) == ""


@pytest.mark.parametrize(
    "copy",
    [
        DATA,
        DATA.round(1),
        1.7 * DATA,
        DATA + 0.05 * RNG.normal(size=DATA.shape),
        [*TRUE[:3], DATA[2].round(2)],
    ],
)
def test_near_copies(copy):
    assert f"{6 if len(copy) == 6 else 1} of the prediction's matrices are copies" in first_lines(copy)


def test_the_references_own_mean_and_a_copy_of_its_only_matrix():
    assert "reference's own mean" in first_lines(1.2 * DATA.mean(axis=0).round(2))
    assert "copies" in first_lines(DATA[0].round(2), DATA[0])
    assert first_lines(DATA[1], DATA[0]) == ""


@pytest.mark.parametrize("measure", ["cka", "procrustes"])
def test_the_opposite_sign(measure):
    assert "opposite sign" in first_lines(-TRUE, measure=measure)
    assert "opposite sign" not in first_lines(TRUE, measure=measure) + first_lines(-TRUE, measure="pearson")


def test_our_cka_is_named():
    assert "symmetric" in first_lines(TRUE, measure="cka")


def test_diagonals_of_zero_and_one(rng):
    mixing = rng.normal(size=(12, 3))
    data, model = np.array(
        [np.corrcoef(mixing @ rng.normal(size=(3, 80)) + rng.normal(size=(12, 80))) for _ in range(12)]
    ).reshape(2, 6, 12, 12)
    hollow = data * (1 - np.eye(12))
    assert "is 0 in the reference and 1 in the prediction" in first_lines(model, hollow)
    assert "is 1 in the reference and 0 in the prediction" in first_lines(hollow, model)
    assert "is 0 or 1 in the reference" in first_lines(model, [*hollow[:3], *data[3:]])
    assert first_lines(model, hollow, mask="diagonal") == first_lines(model, data) == ""


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_far_scale(factor):
    assert f"scale is {factor:g} times" in first_lines(factor * DATA[::-1].swapaxes(1, 2))


def test_the_report_and_a_saved_result_keep_them(tmp_path):
    c = sv.compare(DATA, 10 * TRUE, **QUICK)
    saved = report.load(report.save(c, tmp_path / "r.json"))
    page = report.write_html(saved, tmp_path / "r.html").read_text("utf-8")
    assert page.index("scale is 10 times") < page.index("<figure")


def test_each_share_names_its_null():
    def shuffled_rows(matrix, rng):
        return rng.permutation(matrix)

    assert "share beyond the strength null." in sv.compare(DATA, TRUE, "strength", **QUICK).summary()
    assert "shuffled_rows" in sv.compare(DATA, TRUE, shuffled_rows, **QUICK).summary()
    assert "than the relabel null has" in sv.compare(DATA, np.eye(20), "relabel", **QUICK).summary()
    several = ActivityTest({"a": DATA[:3], "b": DATA[3:]}, null="rates", **QUICK).judge(ActivityModel(TRUE))
    assert "beyond the rates null." in several.summary


def test_against_one_matrix_it_is_a_likeness_and_no_share():
    c = sv.compare(DATA[0], TRUE, **QUICK)
    assert f"likeness of {c.match:.2f} to this one reference matrix" in str(c) and "%" not in str(c)


def test_one_run_is_asked_for_more_even_if_it_is_given_again_and_again():
    def asks(model):
        return any("give several runs" in note for note in sv.compare(DATA, model, **QUICK).notes)

    assert asks(TRUE[0]) and asks(sv.Ensemble(TRUE, subjects=["one"] * 6))
    assert asks([TRUE[0]] * 3) and not asks(TRUE)


def test_the_notes_of_a_score_with_one_condition_or_many():
    one = ActivityTest(DATA, **QUICK).judge(ActivityModel(10 * TRUE))
    assert one.notes == one.comparison.notes and one.notes
    test = ActivityTest({"a": DATA[:3], "b": DATA[3:], "c": DATA[::2]}, **QUICK)
    many = test.judge(ActivityModel({"a": 10 * TRUE, "b": TRUE, "c": 0 * TRUE}))
    assert any(note.startswith("In a: The prediction's scale") for note in many.notes)
    assert any(note.startswith("In c: All of") for note in many.notes)
    silent = ActivityTest(DATA, **QUICK).judge(ActivityModel(0 * TRUE))
    broken = ActivityTest(DATA, **QUICK).judge(ActivityModel(lambda rng: 1 / 0), stop_on_error=False)
    assert "is zero" in silent.notes[0] and "ZeroDivisionError" in broken.notes[0]
