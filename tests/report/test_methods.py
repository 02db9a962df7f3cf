"""The methods paragraph says what was computed, and nothing else. All data is simulated."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.inference import Results
from sas_validation.measure.interface import MEASURES
from sas_validation.nulls import NULLS
from sas_validation.report import wording
from sas_validation.report.inputs import as_results
from sas_validation.report.page_of_models import gather_models
from sas_validation.transforms.values import TRANSFORMS

from helpers import ROOT, signal

OLD = ROOT / "tests/data/released_0.2"
GRAPHS = OneCluster(18, 0.2, ratio=8, bounds=(0, 6)).sample(13, rng=1)
DATA, RUNS = np.asarray(GRAPHS[:8]), np.asarray(GRAPHS[8:])
QUICK = {"n_null": 11, "n_resamples": 99, "baselines": None}


def check(text, says=(), omits=()):
    assert text.isascii() and "\n" not in text and "  " not in text and "None" not in text
    assert [words for words in says if words not in text] == []
    assert [words for words in omits if words in text] == []


def test_the_plain_case():
    text = report.methods(sv.compare(DATA, RUNS, **QUICK))
    says = ["8 matrices of 18 x 18", "gave 5 matrices", '11 surrogates of the reference ("shuffle")', "95%"]
    says += ["arXiv:2403.17687", "99 permutations of whole matrices", "p < 0.05", "seed 0", sv.__version__]
    check(text, says, ["subject", "Holm", "log", "left out", "baseline", "own surrogates", "Welch", "Trials"])


def my_null(matrix, rng):
    return rng.permuted(matrix, axis=0)


@pytest.mark.parametrize(
    ("options", "says", "omits"),
    [
        ({"measure": "pearson"}, ["Pearson correlation"], ["singular angle", "overlap"]),
        ({"rank": 3, "weight": "geometric"}, ["leading 3 components", "geometric mean"], []),
        ({"alpha": 0.1, "rng": 7}, ["90% interval", "p < 0.1", "seed 7"], ["95%"]),
        ({"null": "degree"}, ["each node's degree", "own surrogates"], ["random places"]),
        ({"null": my_null}, ["11 matrices made by the function my_null"], ["surrogates of the reference"]),
        ({"null": RUNS[:3]}, ["3 matrices given for that purpose"], ["surrogates"]),
        ({"baselines": "strength"}, ['"strength"'], ['"degree"']),
        ({"transform": ["center", "rank"]}, ["mean was subtracted; each matrix's entries"], []),
        ({"transform": "log", "mask": "diagonal"}, ["diagonal", "log10", "(s = 1)"], []),
        ({"subjects": list("aabbccdd")}, ["from 4 subjects", "whole subjects", "gave 5 matrices."], []),
        ({"min_match": 0.7}, ["match of 0.7"], []),
        (
            {"pool": 2, "populations": list("EEI") * 6, "transform": ["center", "binary"]},
            ["set to 1; the neurons of each of 2 populations", "2 bins; each matrix's mean"],
            ["of 4 x 4"],
        ),
    ],
)
def test_each_option_shows(options, says, omits):
    check(report.methods(sv.compare(DATA, RUNS, **QUICK | options)), says, omits)


def test_one_matrix_a_side():
    text = report.methods(sv.compare(DATA[0], RUNS[0], **QUICK))
    check(
        text, ["1 matrix of", "a copy", "no difference was tested"], ["Fieller", "Song", "indistinguishable"]
    )


def test_the_preparation_of_trials(rng):
    trials = sv.load_trials(
        [signal(rng.normal(size=(4, 200))) for _ in range(7)],
        bin_size="10 ms",
        window=(0.05, 0.15),
        zscore=True,
    )
    (trials,) = trials.values()
    text = report.methods(sv.compare(trials[:4], trials[4:], **QUICK))
    check(text, ["4 x 10", "binned at 10 ms, cut from 50 to 150 ms and z-scored"], ["smoothed", "aligned"])


def test_every_null_measure_and_transform_has_its_words():
    assert {name for name, null in NULLS.items() if null.acts_on != "spikes"} == set(wording._SURROGATES)
    assert set(MEASURES) <= set(wording._MEASURES) and set(TRANSFORMS) == {"log", *wording._TRANSFORMS}


def test_a_suite_and_its_saved_copy(result, tmp_path):
    text = report.methods(result)
    check(text, ["2 models (E<b>I $x_$ and =A1)", "1 other could not be scored", "Welch"], ["_odd"])
    assert report.methods(report.load(report.save(result, tmp_path / "r.json"))) == text


def test_the_parameters_of_the_scored_models(result):
    results = replace(result.results, model_parameters={"=A1": {"p": 0.2, "rule": "flat"}, "_odd": {"q": 1}})
    check(report.methods(results), ["were p=0.2, rule=flat for =A1."], ["q=1"])


def test_a_published_reference_keeps_its_credit():
    data = sv.Ensemble(DATA, name="cortex")
    data.info["citation"] = "A source (2020)"
    check(report.methods(sv.compare(data, RUNS, **QUICK)), ["(cortex; A source (2020))"])
    check(report.methods(sv.separability({"a": data, "b": RUNS})), ["from A source (2020)."])


def test_a_geometry(rng):
    def record(n_neurons):
        tuning = np.einsum("nk,kct->cnt", rng.normal(size=(n_neurons, 2)), patterns)
        return {f"c{i}": own + 0.3 * rng.normal(size=(4, *own.shape)) for i, own in enumerate(tuning)}

    patterns = rng.normal(size=(2, 4, 5))
    c = sv.compare_geometry(record(14), record(12), n_resamples=99)
    says = [
        "14 neurons, in 4 conditions of 5 time bins",
        "gave 12 neurons",
        "4 trials",
        "each neuron in turn",
    ]
    check(report.methods(c), [*says, "relabellings"], ["singular angle", "Fieller", "matrices", "2000"])
    assert [picture.name.split()[-1] for picture in gather_models(as_results(c)).pictures()] == [
        "ranking",
        "geometry",
        "trajectories",
    ]
    with pytest.raises(sv.InputError, match="plot_geometry"):
        report.plot_matrices(c)


def test_a_plan():
    plan = sv.plan(DATA, n=[4, 9], measures="pearson", runs=5, min_match=0.7, n_null=11, rng=3)
    says = [
        "pilot of 8",
        "4 and 9 subjects against 5 runs",
        "Pearson",
        "11 surrogates",
        "reached 0.7",
        "seed 3",
    ]
    check(report.methods(plan), says, ["singular angle"])


def test_what_tests_share_is_said_once(result):
    first = result.results.entries[0]
    other = replace(first, test="other", comparison=sv.compare(DATA, RUNS, measure="cka", rng=4, **QUICK))
    text = report.methods(Results("suite", (first, other)))
    order = [
        "simulated",
        "singular angle",
        "30 surrogates",
        '"other"',
        "kernel alignment",
        "all of",
        "Fieller",
    ]
    assert sorted(order, key=text.index) == order
    assert text.count("Fieller") == 1 and "seeds 0 and 4" in text


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("scan", ["points of a grid", "over ratio", "lowest distance", "match of 0.3"]),
        ("m2m", ["with each other", "ordered pairs"]),
        ("activity_score", ["binned at 30 ms", "Holm-corrected over the conditions", "in every condition"]),
        ("correlation_score", ["correlation between its channels", '"relabel"']),
        ("comparison", ['"strength"']),
    ],
)
def test_results_of_version_0_2_keep_their_own_method(name, says):
    for old in (report.load(OLD / f"{name}.json"), pickle.loads((OLD / f"{name}.pickle").read_bytes())):
        own = ["sas-validation 0.2", "not corrected for a model having less noise", "theta above 1"]
        check(report.methods(old), says + own, ["level of noise", "own surrogates"])


def test_results_of_version_0_1_have_no_match():
    path = ROOT / "tests/data/results_v1.json"
    numpy = json.loads(path.read_text())["versions"]["numpy"]
    check(report.methods(report.load(path)), ["0.1.0", f"NumPy {numpy}", "bootstrap"], ["match", "Song"])
    pickled = pickle.loads((ROOT / "tests/data/released/score.pickle").read_bytes())
    check(report.methods(pickled), ["sas-validation 0.1,"], ["match", "NumPy"])


def test_groups():
    groups = {"a": DATA[:4], "b": DATA[4:], "c": RUNS}
    text = report.methods(sv.separability(groups, n_resamples=99, rng=2))
    says = ["3 groups of matrices of 18 x 18 (a: 4; b: 4; c: 5)", "over the 3 pairs", "overlap", "seed 2"]
    check(text, [*says, "99 permutations of whole matrices"], ["subject", "swapped"])
    subjects = {"a": list("pqrs"), "b": list("pqrs"), "c": list("ttuuu")}
    text = report.methods(sv.separability(groups, "cosine", subjects=subjects, mask="diagonal"))
    check(text, ["c: 5 from 2 subjects", "swapped", "equal numbers", "(18 entries)"], ["overlap"])
    old = pickle.loads((OLD / "separability.pickle").read_bytes())
    check(report.methods(old), ["earlier version"], ["overlap", "Holm"])
