"""Every way into a geometry gives the same answer, and input that cannot be judged is refused."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main
from sas_validation.generators import SimulatedV1
from sas_validation.inference.geometry import judging
from sas_validation.models import ActivityModel
from sas_validation.suite import SASSuite
from sas_validation.tests import GeometryTest

from helpers import block, segment, signal

FEW = {"n_resamples": 199}


def numbers(c):
    return c.match, *c.match_interval, c.p_match, c.p_differs, c.value, c.ceiling


def as_block(trials):
    return block(*(segment(signal(x, rate=50), condition=c) for c, own in trials.items() for x in own))


def as_file(trials, path):
    """A MATLAB struct array, with an element for each trial."""
    rows = [(x, str(c)) for c, own in trials.items() for x in own]
    savemat(path, {"trials": np.array(rows, dtype=[("data", object), ("condition", object)])})
    return path


@pytest.fixture
def sides(simulated):
    return simulated.record(30, 4), simulated.record(45, 4)


def test_arrays_recordings_files_and_the_test_agree(sides, tmp_path):
    reference, model = sides
    expected = numbers(sv.compare_geometry(reference, model, **FEW))
    files = as_file(reference, tmp_path / "data.mat"), as_file(model, tmp_path / "model.mat")
    words = ["validate", "--test", "geometry", "--reference", files[0], "--model", f"mine={files[1]}"]
    assert main([*map(str, words), "--n-resamples", "199", "--json", str(tmp_path / "r.json")]) == 0
    saved = report.load(tmp_path / "r.json")
    assert numbers(saved.entries[0].comparison) == pytest.approx(expected) and len(saved.files) == 2
    blocks = as_block(reference), as_block(model)
    for one, other in [files, blocks, (sv.load_trials(blocks[0]), model)]:
        assert numbers(sv.compare_geometry(one, other, **FEW)) == pytest.approx(expected)
        test = GeometryTest(one, **FEW)
        for same in (test, copy.deepcopy(test), pickle.loads(pickle.dumps(test))):
            assert numbers(same.judge(ActivityModel(other)).comparison) == pytest.approx(expected)
    stored = ActivityModel({c: x.swapaxes(1, 2) for c, x in model.items()}, transpose=True)
    assert numbers(sv.compare_geometry(reference, stored, **FEW)) == pytest.approx(expected)
    by_function = GeometryTest(reference, **FEW).judge(ActivityModel(lambda condition: model[int(condition)]))
    assert numbers(by_function.comparison) == pytest.approx(expected)


def test_units_offsets_signs_and_orders_change_nothing(sides, rng):
    reference, model = sides
    expected = sv.compare_geometry(reference, model, **FEW)
    offsets, signs = rng.normal(size=(45, 1)), rng.choice([-1e-9, 1e-9], (45, 1))
    changed = {
        str(c): [
            pd.DataFrame(signs * (x + offsets), [f"n{i}" for i in range(45)]).sample(frac=1, random_state=c)
            for x in model[c]
        ]
        for c in reversed(model)
    }
    c = sv.compare_geometry(reference, changed, **FEW)
    assert (c.match, *c.match_interval) == pytest.approx((expected.match, *expected.match_interval))


def test_sessions_from_lists_dicts_subjects_and_recordings(simulated):
    sessions, model = [simulated.record(9, 4) for _ in range(5)], simulated.record(30)
    listed = sv.compare_geometry(sessions, model, **FEW)
    assert listed.geometry.n_units == (5, 30) and listed.compared.startswith(
        "45 neurons (5 sessions, 4 trials)"
    )
    stacked = {c: np.concatenate([x[c] for x in sessions]) for c in range(7)}
    same = [
        dict(enumerate(sessions)),  # numbered as the conditions are
        {c: sv.Ensemble(x, subjects=np.repeat(list("abcde"), 4)) for c, x in stacked.items()},
        [as_block(x) for x in sessions],
    ]
    for reference in same:
        c = sv.compare_geometry(reference, model, **FEW)
        assert numbers(c) == pytest.approx(numbers(listed))
    assert "taken as sessions" in c.cautions[0]
    for networks in same:
        c = GeometryTest(model, **FEW).judge(ActivityModel(networks)).comparison
        assert c.match == pytest.approx(listed.match) and c.geometry.n_units == (30, 5)
    pooled = sv.compare_geometry(sessions[:3], model, **FEW)
    assert pooled.geometry.n_units == (27, 30) and "3 sessions are too few" in pooled.cautions[0]


def test_recordings_with_one_trial_of_each_condition_are_runs(sides):
    reference, model = sides
    runs = [as_block({c: x[[run]] for c, x in model.items()}) for run in range(4)]
    c = sv.compare_geometry(as_block(reference), runs, **FEW)
    assert numbers(c) == pytest.approx(numbers(sv.compare_geometry(reference, model, **FEW)))


def test_the_choice_of_channels_is_the_references_alone(sides):
    reference, model = sides
    c = sv.compare_geometry(
        as_block(reference), as_block(model), channels=slice(0, 20), window=(0, 0.2), **FEW
    )
    cut = {k: x[:, :20, :10] for k, x in reference.items()}, {k: x[:, :, :10] for k, x in model.items()}
    assert numbers(c) == pytest.approx(numbers(sv.compare_geometry(*cut, **FEW)))


def test_neurons_that_a_list_of_spikes_lacks_are_silent(simulated):
    reference, rates, made = simulated.record(60), simulated.rates(25), {}
    rates[3, 2] = 0

    def spikes(condition, rng):
        counts = rng.poisson(rates[:, int(condition)])
        made.setdefault(condition, []).append(counts)
        neurons, bins = (np.repeat(x.ravel(), counts.ravel()) for x in np.indices(counts.shape))
        return {"neuron": neurons, "time_ms": 20 * bins + 10.0}

    times = 0.02 * np.arange(12)
    labelled = {c: sv.Ensemble(x, rows=range(60), times=times) for c, x in reference.items()}
    c = GeometryTest(labelled, n_realizations=4, **FEW).judge(ActivityModel(spikes)).comparison
    assert c.n_prediction == 25
    assert c.match == pytest.approx(sv.compare_geometry(reference, made, **FEW).match)


def test_simulated_v1_muae():
    cortex = SimulatedV1(n_trials=4)
    steps = {"window": (0.3, 1.3), "bin_size": "50 ms", "baseline": (0, 0.3)}
    score = GeometryTest(cortex.session(rng=1), n_realizations=4, **steps, **FEW).judge(
        ActivityModel(cortex.trial)
    )
    assert score.passed and score.match == pytest.approx(1, abs=0.15)
    assert score.comparison.compared.endswith("4 conditions of 20 bins")


def test_a_model_runs_as_often_as_its_noise_needs(simulated):
    rates, calls = simulated.rates(40), []
    rates[:, 0] = 0  # a blank, whose runs are alike in any case

    def network(condition, noise):
        calls.append(condition)
        return rates[:, int(condition)] * (1 + noise * simulated.rng.normal(size=(40, 12)))

    def all_at_once(noise):
        return {c: network(c, noise) for c in range(7)}

    reference = simulated.record(30)
    for function, noise, n_runs, n_calls in [
        (network, 0, 5, 7 + 1),
        (network, 0, 1, 7),
        (network, 1, 5, 7 * 5),
        (all_at_once, 1, 5, 7 * 5),
    ]:
        calls.clear()
        GeometryTest(reference, n_realizations=n_runs, **FEW).judge(ActivityModel(function, noise=noise))
        assert len(calls) == n_calls
    with pytest.raises(sv.InputError, match="needs 4 of them. Raise n_realizations="):
        GeometryTest(reference, n_realizations=3).judge(ActivityModel(network, noise=1))


def test_kept_runs_are_reused_with_a_caution(simulated, tmp_path):
    rates, test = simulated.rates(40), GeometryTest(simulated.record(30), n_realizations=4, **FEW)

    def network(condition, rng):
        return rng.poisson(rates[:, int(condition)])

    fresh, kept, reused = (
        test.judge(ActivityModel(network, **keep)).comparison for keep in [{}, *[{"keep": tmp_path}] * 2]
    )
    assert fresh.match == kept.match == reused.match
    assert not kept.cautions and "Reused 28 of 28 runs" in reused.cautions[0]


def test_wiring_that_is_drawn_in_the_function(simulated):
    def rewired(condition, rng, n_trials=()):
        rates = type(simulated)(rng).rates(60)[:, int(condition)]
        return rng.poisson(rates, (*n_trials, *rates.shape))

    test = GeometryTest(simulated.record(60), n_realizations=4, **FEW)
    assert "new wiring" in test.judge(ActivityModel(rewired)).comparison.cautions[0]
    whole = test.judge(ActivityModel(rewired, n_trials=(4,))).comparison
    assert whole.match == pytest.approx(1, abs=0.15) and not whole.cautions


def test_functions_in_a_list_are_networks_wherever_they_run(simulated):
    def build(rates):
        return lambda condition, rng: rng.poisson(rates[:, int(condition)])

    reference, model = (
        simulated.record(30),
        ActivityModel([build(simulated.rates(n)) for n in (10, 20, 40, 400)]),
    )
    here = GeometryTest(reference, n_realizations=4, **FEW).judge(model).comparison
    with ThreadPoolExecutor(2) as executor:
        there = GeometryTest(reference, n_realizations=4, executor=executor, **FEW).judge(model).comparison
    alike = ActivityModel([ActivityModel(build(simulated.rates(20))) for _ in range(4)])
    assert not GeometryTest(reference, n_realizations=4, **FEW).judge(alike).comparison.cautions
    assert here.passed and here.geometry.n_units == (30, 4) and here.match == there.match


def test_suites_pairs_scans_and_saved_results(simulated, tmp_path):
    rates = simulated.rates(150)

    def delayed(condition, delay):
        return np.roll(rates[:, int(condition)], delay, axis=1)

    test = GeometryTest(simulated.record(60), min_match=0.8, **FEW)
    models = [ActivityModel(delayed, f"<b>{delay}", delay=delay) for delay in (4, 0)]
    result = SASSuite(test).judge([*models, ActivityModel(np.zeros((9, 12)), "silent")])
    passed = dict(result.table()[["model", "passed"]].values)
    assert passed == {"<b>0": True, "<b>4": False, "silent": False}
    score = result[test, models[1]]
    assert "not SAS" in str(score) and score.comparison.sas is None and score.score == score.comparison.value
    loaded = report.load(report.save(result, tmp_path / "r.json"))
    assert str(loaded) == str(result.results)
    pd.testing.assert_frame_equal(loaded.pairwise(), result.pairwise())
    assert loaded.pairwise().better[0]
    page = report.write_html(loaded, tmp_path / "r.html").read_text("utf-8")
    assert "trajectories" in page and "<b>0" not in page
    scan = test.scan(delayed, {"delay": [-2, 0, 2]})
    assert scan.best == {"delay": 0} and scan.held_out == pytest.approx(score.match)


def test_the_pictures_show_the_tuning_and_turn_the_model_to_the_data(simulated):
    import matplotlib.pyplot as plt

    angles = 2 * np.pi * np.arange(7) / 7

    def cosine(n_neurons, turn):
        preferred = turn + 2 * np.pi * np.arange(n_neurons)[:, None] / n_neurons
        return np.cos(angles - preferred)[:, :, None] * np.linspace(0, 1, 12)

    reference = {c: [x] * 4 for c, x in simulated.exact(cosine(30, 0)).items()}
    c = sv.compare_geometry(reference, simulated.exact(cosine(100, 1)), transpose=False, **FEW)
    for axes in report.plot_geometry(c):
        assert np.asarray(axes.images[0].get_array()) == pytest.approx(
            np.cos(angles - angles[:, None]), abs=2e-3
        )
    data, model = (
        np.array([line.get_xydata() for line in axes.lines]) for axes in report.plot_trajectories(c)
    )
    assert model == pytest.approx(data, abs=5e-3)
    assert np.square(data).sum(axis=2).mean() == pytest.approx(1, abs=5e-3)
    plt.close("all")


def test_notes_say_what_is_too_few_or_copied(simulated, monkeypatch):
    reference, rates = simulated.record(30), simulated.rates(40)

    def notes(model, **options):
        c = sv.compare_geometry(reference, model, **FEW, **options)
        return " ".join(c.cautions), " ".join(c.notes)

    cautions, others = notes(simulated.exact(rates))
    assert not cautions and "judged as having no noise" in others
    assert "looks noisy" in notes(simulated.noisy(rates, 1))[0]
    assert "looks noisy" in notes(simulated.exact(rates + simulated.rng.normal(0, 5, rates.shape)))[0]
    assert "only 20 different" in notes(simulated.exact(np.tile(rates[:20], (3, 1, 1))))[0]
    assert "30 of the model's neurons are copies" in notes(reference)[0]
    assert "has 12 neurons" in notes(simulated.record(12))[1]
    assert "fewer than 4 conditions" in notes(simulated.record(30), condition=[0, 2, 4])[1]
    monkeypatch.setattr(judging, "MOST_NEURONS", 35)
    assert "35 of the model's 40 neurons were drawn" in notes(simulated.exact(rates))[1]
    assert sv.compare_geometry(reference, simulated.exact(rates), **FEW).n_prediction == 35


def test_neurons_with_gaps_are_named_and_left_out(sides):
    reference, model = sides
    expected = sv.compare_geometry({c: x[:, 1:] for c, x in reference.items()}, model, **FEW)
    reference[3][1, 0] = np.nan
    with pytest.raises(sv.InputError, match="NaN"):
        sv.compare_geometry(reference, model)
    c = sv.compare_geometry(reference, model, missing="ignore", **FEW)
    assert c.match == pytest.approx(expected.match) and "were left out: 0." in " ".join(c.notes)


def each(change):
    return lambda trials: {c: change(x) for c, x in trials.items()}


def timed(start, step):
    return each(lambda x: sv.Ensemble(x, times=start + step * np.arange(12)))


@pytest.mark.parametrize(
    ("of_reference", "of_model", "message"),
    [
        (each(lambda x: x[:3]), dict, "needs 4 trials.*the reference has fewer.*3 in '0'"),
        (each(lambda x: x[0]), dict, "needs 4 trials.*not their mean"),
        (dict, each(lambda x: x[:2]), "needs 4 trials.*Run the same network more often"),
        (dict, lambda x: x | {6: x[6][0]}, "fewer in '6'"),
        (dict, each(lambda x: x[:, :3]), "at least 4 neurons.*has 3"),
        (dict, lambda x: x | {"up": x[0]}, "only the prediction has 'up'"),
        (lambda x: x | {"up": x[0]}, dict, "only the reference has 'up'"),
        (dict, each(lambda x: x[:, :, :11]), "has 11 bins, and the reference has 12 bins"),
        (lambda x: x | {2: x[2][:, :, :9]}, dict, "condition '2' of the reference has 9 bins"),
        (timed(0, 0.02), timed(0, 0.01), "at 0 to 110 ms, and the reference has 12 bins at 0 to 220 ms"),
        (timed(0, 0.02), timed(0.1, 0.02), "at 100 to 320 ms"),
        (dict, lambda x: x | {5: x[5][:, :40]}, "condition '0' has 45, and condition '5' has 40"),
        (dict, lambda x: {}, "Give the prediction as a dict"),
        (lambda x: np.array(list(x.values())), dict, "Give the reference as a dict"),
        (lambda x: [x, x[0]], dict, "Only some parts"),
        (lambda x: {0: x[0][:, :, :1]}, dict, "no geometry"),
    ],
)
def test_what_cannot_be_judged_is_refused(sides, of_reference, of_model, message):
    with pytest.raises(sv.InputError, match=message):
        sv.compare_geometry(of_reference(sides[0]), of_model(sides[1]))


def test_options_that_cannot_apply_are_refused(sides):
    for options in ({"null": "degree"}, {"baselines": "rates"}, {"measure": "pearson"}, {"max_scale": 1.2}):
        with pytest.raises(sv.InputError, match=next(iter(options))):
            GeometryTest(sides[0], **options)
    with pytest.raises(sv.InputError, match="at least 2 conditions"):
        sv.compare_geometry(*sides, condition=0, null="condition_shuffle")
    test = GeometryTest(sides[0])
    test.params["pool"] = 3
    with pytest.raises(sv.InputError, match="pool= has no meaning"):
        test.judge(ActivityModel(sides[1]))
