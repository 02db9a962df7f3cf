"""One question has one answer, through every entry, for every option of the table. All data is simulated."""

import copy
import inspect
import pickle
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sas_validation as sv
from sas_validation import models, report, tests
from sas_validation._utils.errors import Option
from sas_validation.cli import main
from sas_validation.cli.flags import has_flag, write_flag
from sas_validation.inputs import REFERENCE_ONLY
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.options import (
    OPTIONS,
    Aligning,
    FileReading,
    Judging,
    MatrixReading,
    Measuring,
    Preparing,
    RecordingReading,
    Running,
)
from sas_validation.suite import SASSuite
from sas_validation.suite_file.tables import write_value
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M, CorrelationTest

from option_cases import (
    DATA,
    MATRIX_FILES,
    MEASURED,
    NAMES,
    POPULATIONS,
    RECORDINGS,
    RUNS,
    SIGNALS,
    judging_keywords,
    write_sides,
)

pytestmark = pytest.mark.filterwarnings("ignore::sas_validation.SASWarning")
FEW = {"n_null": 5, "baselines": None, "n_resamples": 99, "n_jobs": 1}
#: These have tests of their own below, since they need a model that runs or a recording of spikes.
APART = ("require", "n_realizations", "condition", "statistic", "null_options", "executor", "keep")
COMPARING = [x for group in (Judging, Measuring, Aligning, Running) for x in group.names() if x not in APART]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def flags(keywords):
    return shlex.split(
        " ".join(write_flag(Option(k, "none" if x is None else x)) for k, x in keywords.items())
    )


def by_command(reference, model, keywords, *more):
    words = ["validate", "--reference", reference, "--model", f"m={model}", "--json", "r.json"]
    status = main([*words, *flags(keywords), *more])
    assert status in (0, 1)
    results = report.load("r.json")
    assert status == (not results.passed)
    return results.entries[0].comparison


def by_suite_file(reference, model, of_test, of_model, kind="connectivity"):
    def lines(keywords):
        return [f"{key} = {write_value('none' if x is None else x)}" for key, x in keywords.items()]

    of_test = {"recording_kind" if key == "kind" else key: x for key, x in of_test.items()}
    test = ["[tests.t]", f'kind = "{kind}"', f'reference = "{reference}"', *lines(of_test)]
    Path("suite.toml").write_text(
        "\n".join([*test, "[models.m]", f'files = "{model}"', *lines(of_model)]), "utf-8"
    )
    return SASSuite("suite.toml").judge(stop_on_error=True).results.entries[0].comparison


def answer(c):
    """All that a user would publish."""
    worst = c.worst and (c.worst.by, c.worst.labels)
    baselines = {name: x.match for name, x in c.baselines.items()}
    numbers = c.sas, c.value, c.null, c.ceiling, c.match, c.match_interval, c.p_match, c.p_differs, c.scale
    return *numbers, c.verdict, c.passed, c.n_null, worst, baselines


def or_refusal(work):
    try:
        return work()
    except sv.InputError:
        return "refused"


def without(name, keywords):
    return {key: value for key, value in keywords.items() if key != name}


def test_every_option_is_tried():
    assert set(OPTIONS) - set(APART) == {*COMPARING, *MATRIX_FILES, *RECORDINGS}
    assert set(MATRIX_FILES) == {*FileReading.names(), *MatrixReading.names()}
    assert set(RECORDINGS) == {*RecordingReading.names(), *Preparing.names()}


@pytest.mark.parametrize("name", [*COMPARING, "subjects", "populations"])
def test_options_that_compare(name):
    data, runs, data_files, run_files = write_sides(name)
    keywords = FEW | judging_keywords(name)
    expected = answer(sv.compare(data, runs, **keywords))
    plain = or_refusal(lambda: answer(sv.compare(data, runs, **without(name, keywords) | without(name, FEW))))
    assert (plain == expected) == (name in Running.names())

    test = ConnectivityTest(data_files, **keywords)
    between = ConnectivityTestM2M(data, **keywords).judge(ConnectivityModel(runs))
    found = {
        "compare of files": sv.compare(data_files, run_files, **keywords),
        "test of files": test.judge(ConnectivityModel(run_files)).comparison,
        "function": test.judge(ConnectivityModel(lambda rng: runs)).comparison,
        "pickle": pickle.loads(pickle.dumps(test)).judge(ConnectivityModel(runs)).comparison,
        "copy": copy.deepcopy(test).judge(ConnectivityModel(runs)).comparison,
        "between models": between.comparison,
        "command": by_command(data_files, run_files, keywords),
        "suite file": by_suite_file(data_files, run_files, keywords, {}),
    }
    assert {route: answer(c) for route, c in found.items()} == dict.fromkeys(found, expected)


def content(ensemble):
    return ensemble.digest(), ensemble.subjects, ensemble.populations


@pytest.mark.parametrize("name", MATRIX_FILES)
def test_options_that_read_matrices(name):
    write, keywords = MATRIX_FILES[name]
    file = write()
    loaded = sv.load(file, **keywords)
    # A decimal comma is recognised by itself wherever it can be told from a thousands separator.
    assert name == "decimal" or or_refusal(
        lambda: content(sv.load(file, **without(name, keywords)))
    ) != content(loaded)

    assert content(ConnectivityTest(file, **keywords).observation) == content(loaded)
    assert content(ActivityTest(file, **keywords).observation)[1:] == content(loaded)[1:]
    model = ConnectivityModel(file, **keywords)
    assert content(model.produce_connectivity()) == content(loaded)
    assert content(ConnectivityTest(loaded).generate_prediction(model)) == content(loaded)
    c = by_command(file, file, FEW | keywords)
    assert by_suite_file(file, file, FEW | keywords, keywords).digests == c.digests
    assert (c.digests, c.compared) == (
        (same := sv.compare(loaded, sv.load(file, **without("subjects", keywords)), **FEW)).digests,
        same.compared,
    )


@pytest.mark.parametrize("name", [x for x, (write, _) in MATRIX_FILES.items() if x in (
    "stack_axis", "transpose", "subjects", "populations", "units", "symmetric", "flattened", "label_file",
    "where", "weight_column", "repeats", "nodes", "ids", "rectangular",
)])  # fmt: skip
def test_from_memory_as_from_a_file(name):
    write, keywords = MATRIX_FILES[name]
    file = write()
    value = np.load(file) if file.endswith(".npy") else pd.read_csv(file)
    expected = content(sv.load(file, **keywords))
    assert content(ConnectivityTest(value, **keywords).observation) == expected
    assert content(ConnectivityModel(value, **keywords).produce_connectivity()) == expected
    assert content(ConnectivityModel(lambda rng: value, **keywords).produce_connectivity()) == expected


@pytest.mark.parametrize("name", RECORDINGS)
def test_options_that_cut_recordings(name):
    write, keywords = RECORDINGS[name]
    file = write()

    def contents(conditions):
        return {condition: content(trials) for condition, trials in conditions.items()}

    conditions = sv.load_trials(file, **keywords)
    others = or_refusal(lambda: contents(sv.load_trials(file, **without(name, keywords))))
    assert name == "kind" or others != contents(conditions)  # bins alone choose the spikes
    (trials,) = conditions.values()

    test = ActivityTest(file, **keywords)
    assert content(test.observation) == content(trials)
    reading = {key: value for key, value in keywords.items() if key not in Preparing.names()}
    assert content(test.generate_prediction(ActivityModel(file, **reading))) == content(trials)
    bare = ActivityTest(np.asarray(trials))
    assert content(bare.generate_prediction(ActivityModel(file, **keywords))) == content(trials)
    own = [f"--model-option={flag[2:]}={value}" for key in keywords if key in REFERENCE_ONLY
           for flag, value in [flags({key: keywords[key]})]]  # fmt: skip
    c = by_command(file, file, FEW | keywords, *own)
    assert c.digests == dict.fromkeys(["reference", "prediction"], trials.digest())
    assert by_suite_file(file, file, FEW | keywords, reading, "activity").digests == c.digests


def test_options_of_tests_alone():
    trials = SIGNALS.reshape(4, 10, 300).transpose(1, 0, 2)
    np.save("a.npy", trials[:5])
    np.save("b.npy", trials[5:])
    keywords = FEW | {"condition": "left", "require": "indistinguishable"}
    score = CorrelationTest(trials[:5], statistic="covariance", **keywords).judge(ActivityModel(trials[5:]))
    c = by_command("a.npy", "b.npy", keywords, "--test", "covariance")
    assert answer(c) == answer(score.comparisons["left"]) and report.load("r.json").passed == score.passed
    covariances = [[np.cov(x) for x in side] for side in (trials[:5], trials[5:])]
    assert c.sas == pytest.approx(sv.sas_matrix(*covariances).mean())

    model = ConnectivityModel(lambda rng: RUNS[0] * rng.random((12, 12)))
    with ThreadPoolExecutor(2) as pool:
        scores = [
            ConnectivityTest(DATA, n_realizations=3, executor=x, **FEW).judge(model) for x in (None, pool)
        ]
    assert answer(scores[0].comparison) == answer(scores[1].comparison)
    assert scores[0].comparison.n_prediction == 3


def test_options_of_surrogates():
    write, keywords = RECORDINGS["kind"]
    file, keywords = write(), FEW | keywords | {"null": "dither_spikes"}
    nulls = set()
    for dt in ("5ms", "90ms"):
        test = ActivityTest(file, null_options={"dt": dt}, **keywords)
        c = by_command(file, file, keywords | {"null_options": {"dt": dt}})
        assert answer(c) == answer(test.judge(ActivityModel(file)).comparison)
        nulls.add(c.null)
    assert len(nulls) == 2


TAKERS = {
    sv.sas: (DATA[0], RUNS[0]),
    sv.sas_matrix: (DATA,),
    sv.compare: (DATA[:2], RUNS[:2]),
    sv.locate: (DATA, RUNS),
    sv.separability: ({"a": DATA, "b": RUNS},),
    sv.load: (pd.DataFrame(DATA[0]),),
    tests.ConnectivityTest: (DATA,),
    tests.ActivityTest: (DATA,),
    tests.CorrelationTest: (DATA,),
    models.ConnectivityModel: (DATA,),
    models.ActivityModel: (DATA,),
}


@pytest.mark.parametrize("taker", TAKERS, ids=lambda x: x.__name__)
def test_an_options_own_default_is_never_an_error_and_a_misspelt_one_always(taker):
    parameters = inspect.signature(taker).parameters.values()
    defaults = {x.name: x.default for x in parameters if x.kind is x.KEYWORD_ONLY}
    assert taker(*TAKERS[taker], **defaults) is not None
    with pytest.raises(
        sv.InputError, match=f"'mising' is not known to {taker.__name__}.*Did you mean 'missing'"
    ):
        taker(*TAKERS[taker], mising="zero")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ConnectivityTest(DATA, locate="block"), "needs the rows' populations"),
        (lambda: ConnectivityTest(DATA, pool=2), "needs the population of each row"),
        (lambda: ConnectivityTest(DATA, null="distance"), "distances="),
        (lambda: ConnectivityTest(DATA, null="nowhere/*.npy"), "No file matches"),
        (lambda: ConnectivityTest(DATA, mask="diagnoal"), "takes 'diagonal'"),
        (lambda: ConnectivityTest(DATA, with_sas=False), "needs another measure"),
        (lambda: ConnectivityTest(DATA, key="W"), "key= does not apply"),
        (lambda: ConnectivityTest(DATA, pad="yes"), "True or False"),
        (lambda: ActivityTest(DATA, signal="lfp"), "signal= does not apply"),
        (lambda: ConnectivityTestM2M(transpose=True), "no observation"),
        (lambda: ConnectivityModel(DATA, sheet="W"), "sheet= does not apply"),
        (lambda: ConnectivityModel("w.csv", labels="top"), "labels='top' is not known"),
        (lambda: ConnectivityModel(lambda rng, gain: 0, gian=2), "nor to its function"),
    ],
)
def test_an_option_that_cannot_apply_is_refused_when_it_is_given(make, message):
    with pytest.raises(sv.InputError, match=message):
        make()


def test_a_function_gets_the_keywords_that_it_accepts():
    def draw(rng, symmetric, units="none"):
        return DATA[0] * symmetric * len(units)

    model = ConnectivityModel(draw, symmetric=3, units="ab", transpose=True)
    assert np.array_equal(model.produce_connectivity()[0], (DATA[0] * 3 * 2).T)
    assert ConnectivityModel(lambda rng, **more: more, transpose=True).produce_connectivity() == {
        "transpose": True
    }


def test_a_subclass_of_a_model_is_asked_through_its_own_method():
    class Doubled(ConnectivityModel):
        def produce_connectivity(self, rng=None):
            return 2 * np.asarray(super().produce_connectivity(rng))

    np.save("w.npy", RUNS)
    assert np.array_equal(ConnectivityTest(DATA).generate_prediction(Doubled("w.npy")), 2 * RUNS)


def test_a_models_own_steps_replace_only_those_of_the_reference():
    write, keywords = RECORDINGS["epochs"]
    file, keywords = write(), keywords | {"bin_size": "20ms", "zscore": True}
    test = ActivityTest(file, window=(0, 0.2), **keywords)
    found = test.generate_prediction(ActivityModel(file, window=(0.1, 0.3)))
    assert np.array_equal(found, sv.load_trials(file, window=(0.1, 0.3), **keywords)["left"])
    assert any("its own window" in note for note in found.notes)
    with pytest.raises(sv.InputError, match="10 ms wide"):
        test.judge(ActivityModel(file, window=(0, 0.1), bin_size="10ms"))


def test_missing_zero_holds_for_an_ensemble_too():
    holes = np.where(MEASURED, DATA[0], np.nan)
    expected = sv.sas(np.nan_to_num(holes), RUNS[0])
    for a in (holes, sv.Ensemble(holes, missing="ignore")):
        assert sv.sas(a, RUNS[0], missing="zero") == expected
        assert sv.sas_matrix(a, RUNS[0], missing="zero")[0, 0] == pytest.approx(expected, abs=1e-9)
        assert sv.compare(a, RUNS[0], missing="zero", **FEW).sas == pytest.approx(expected, abs=1e-9)


def test_the_mask_and_the_nulls_files_turn_with_the_reference():
    null = RUNS[:, ::-1]
    expected = answer(sv.compare(DATA, RUNS, null, mask=MEASURED, **FEW))
    for name, value in {"data": DATA, "runs": RUNS, "mask": MEASURED, "null": null}.items():
        np.save(f"{name}.npy", np.swapaxes(value, -1, -2))
    keywords = FEW | {"transpose": True, "mask": "mask.npy", "null": "null.npy"}
    assert answer(by_command("data.npy", "runs.npy", keywords)) == expected
    for mask in ("mask.npy", MEASURED.T):
        test = ConnectivityTest("data.npy", **keywords | {"mask": mask})
        assert answer(test.judge(ConnectivityModel(RUNS)).comparison) == expected


@pytest.mark.parametrize("observed", [False, True])
def test_populations_between_models_as_a_list_a_dict_or_a_file(observed, tmp_path):
    (tmp_path / "kinds.txt").write_text("\n".join(POPULATIONS))
    a, b = (sv.Ensemble(x, NAMES, NAMES) for x in (DATA, RUNS))
    expected = answer(sv.compare(a, b, pool=1, populations=POPULATIONS, **FEW))
    for given in (POPULATIONS, dict(zip(NAMES[::-1], POPULATIONS[::-1])), "kinds.txt"):
        test = ConnectivityTestM2M(a if observed else None, pool=1, populations=given, **FEW)
        result = test.judge([ConnectivityModel(a, "a"), ConnectivityModel(b, "b")])
        assert answer(result["a", "b"].comparison) == expected


@pytest.mark.parametrize("kind", [ConnectivityTest, ActivityTest, CorrelationTest])
@pytest.mark.parametrize("twin", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_test_reads_nothing_again(kind, twin):
    files = {"data": DATA, "mask": MEASURED | MEASURED.T, "null": RUNS[:, ::-1]}
    for name, value in files.items():
        np.save(f"{name}.npy", value)
    test = kind("data.npy", mask="mask.npy", null="null.npy", alpha=0.051, **FEW)
    model = ConnectivityModel(RUNS) if kind is ConnectivityTest else ActivityModel(RUNS)
    expected, again = answer(test.judge(model).comparison), twin(test)
    for name, value in files.items():
        np.save(f"{name}.npy", value[..., ::-1])
    assert answer(again.judge(model).comparison) == expected
    again.params["alpha"] = 0.2
    assert again.judge(model).comparison.digests == test.judge(model).comparison.digests
    again.params["transpose"] = True
    with pytest.raises(sv.InputError, match="'data.npy' changed or moved"):
        again.judge(model)


def test_a_test_keeps_its_reference_when_the_array_changes():
    data = DATA.copy()
    test = ConnectivityTest(data, **FEW)
    data[:] = RUNS
    assert np.array_equal(copy.copy(test).judge(ConnectivityModel(RUNS)).observation, DATA)


def test_only_an_executor_and_the_count_of_runs_have_no_flag():
    assert {name for name, x in OPTIONS.items() if not has_flag(x)} <= {"executor", "n_realizations", "keep"}
