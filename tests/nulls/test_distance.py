"""The distance null: what its surrogates keep, how distances are read, and that distance alone fails."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.layout import Layout
from sas_validation.measure.interface import MEASURES
from sas_validation.models import ConnectivityModel
from sas_validation.nulls import graphs
from sas_validation.nulls.spatial import shuffle_by_distance
from sas_validation.report.study_plots import plot_distance
from sas_validation.tests import ConnectivityTest

from helpers import shared

N = 20
QUICK = {"n_null": 20, "n_resamples": 199, "baselines": None, "locate": None, "n_jobs": 1}
NAMES = [f"area {i}" for i in range(N)]
POSITIONS = np.random.default_rng(1).random((N, 2))
DISTANCES = cdist(POSITIONS, POSITIONS)
OFF = 1 - np.eye(N)
RULE = np.exp(-6 * DISTANCES) * OFF
WIRING = np.random.default_rng(2).lognormal(0, 0.5, (N, N))


def noisy(mean, count, seed, spread=0.2):
    return mean * np.random.default_rng(seed).lognormal(0, spread, (count, *mean.shape))


DATA, TRUE = (sv.Ensemble(noisy(RULE * WIRING, 4, seed), NAMES, NAMES) for seed in (3, 4))


def judged(distances, reference=DATA, model=TRUE, **options):
    options = QUICK | {"measure": "pearson", "null": "distance"} | options
    return sv.compare(reference, model, distances=distances, **options)


def test_values_move_only_among_neighbours_in_distance(rng):
    distances, values = rng.random(2500), rng.normal(size=2500)
    made = shuffle_by_distance(values, distances, rng)
    np.testing.assert_array_equal(np.sort(made), np.sort(values))
    place = distances.argsort().argsort()
    moved = np.abs(place[made.argsort()] - place[values.argsort()])
    assert moved.max() < 50
    # Two random places in a run of 50 are 50 / 3 apart, and the steps of noise cut few runs.
    assert 14 < moved.mean() < 17.5


@pytest.mark.parametrize("rule", [np.exp, np.negative, lambda d: np.cos(9 * d), lambda d: 1.0 * (d < 0.3)])
def test_a_function_of_distance_is_its_own_surrogate(rule, rng):
    distances = rng.random(400)
    np.testing.assert_array_equal(shuffle_by_distance(rule(distances), distances, rng), rule(distances))


@pytest.mark.parametrize("trend", [np.negative, lambda d: np.abs(d - 0.4)])
def test_a_steep_trend_under_noise_is_not_blurred(trend, rng):
    """Runs of 30 alone would add twice their variance, (1 / 30)^2 / 6, which is twice that of the noise."""
    distances = rng.random(900)
    values = trend(distances) + rng.normal(0, 0.01, 900)
    made = shuffle_by_distance(values, distances, rng)
    assert (made != values).mean() > 0.7
    assert np.std(made - trend(distances)) < 1.05 * np.std(values - trend(distances))


def test_equal_distances_trade_among_themselves_despite_rounding(rng):
    steps = np.repeat(np.arange(1, 11), 40)
    values = rng.normal(size=400)
    made = shuffle_by_distance(values, steps * (1 + 1e-14 * rng.normal(size=400)), rng)
    np.testing.assert_array_equal(np.sort(made.reshape(10, 40)), np.sort(values.reshape(10, 40)))
    assert (made != values).mean() > 0.9


def test_the_layout_is_kept(rng):
    def made(matrix, measured=None):
        layout = Layout.of_nodes((N, N)).with_entries([matrix], measured)
        return graphs.distance(matrix, np.random.default_rng(0), layout, DISTANCES)

    matrix = DATA[0] * (rng.random((N, N)) < 0.5)
    whole = made(matrix + matrix.T)
    assert np.array_equal(whole, whole.T) and not whole.diagonal().any()
    assert not np.array_equal(whole, matrix + matrix.T)
    np.testing.assert_array_equal(made(np.triu(matrix + matrix.T)), np.triu(whole))
    np.testing.assert_array_equal(made(sp.csr_array(matrix)).toarray(), made(matrix))
    measured = rng.random((N, N)) < 0.6
    np.testing.assert_array_equal(np.sort(made(matrix, measured)[measured]), np.sort(matrix[measured]))


@pytest.mark.parametrize("measure", MEASURES)
def test_distance_alone_does_not_pass_with_or_without_noise(measure):
    """Simulated. The data follow the same rule, and have wiring of their own beside it."""
    test = ConnectivityTest(DATA, null="distance", distances=POSITIONS, measure=measure, **QUICK)
    empty = [RULE, (2 - DISTANCES) * OFF, OFF / (DISTANCES + 0.01), (DISTANCES < 0.3) * OFF]
    empty += [noisy(RULE, 4, 5, spread) for spread in (0.01, 0.2)]
    assert not any(test.judge(ConnectivityModel(model)).passed for model in empty)
    assert test.judge(ConnectivityModel(TRUE)).passed


def test_nor_where_the_data_have_little_but_the_same_steep_rule():
    """Runs of one length blur the rule, so that it would beat them."""
    data = noisy(RULE * WIRING**0.1, 8, 0, spread=0.02)
    for model in (RULE, noisy(RULE, 4, 1, spread=0.02)):
        assert judged(POSITIONS, data, model, transform="log").verdict == "at null"
    assert judged(POSITIONS, data, RULE * WIRING**0.1, transform="log").passed


def test_data_of_distance_alone_have_no_signal_beyond_it():
    data = noisy(RULE, 6, 0, spread=0.02)
    assert judged(POSITIONS, data, RULE).verdict == "no signal"
    assert judged(POSITIONS, data, RULE, null="shuffle").passed


def test_distances_add_their_baseline():
    rule, true = (judged(POSITIONS, model=x, null="shuffle", baselines="auto") for x in (RULE, TRUE))
    assert rule.passed and not rule.baselines["distance"].beaten and true.baselines["distance"].beaten
    assert rule.baselines["distance"].match == pytest.approx(rule.match, abs=0.1)
    assert "not clearly more than distances explain" in rule.summary()
    assert "distance" not in judged(None, null="shuffle", baselines="auto").baselines


ORDER = np.random.default_rng(5).permutation(N)
FRAME = pd.DataFrame(DISTANCES, NAMES, NAMES)
FORMS = {
    "matrix": DISTANCES,
    "other units": 1000 * DISTANCES,
    "upper triangle": np.triu(DISTANCES),
    "NaN above": np.where(np.tri(N, k=-1), DISTANCES, np.nan),
    "labelled, in other orders": FRAME.iloc[ORDER, ::-1],
    "with further nodes": FRAME.reindex(index=["other", *NAMES], columns=[*NAMES, "other"], fill_value=3.0),
    "header alone": FRAME.iloc[ORDER, ORDER].reset_index(drop=True),
    "table of positions": pd.DataFrame(POSITIONS, NAMES, ["x", "y"]).iloc[ORDER],
    "dict of positions": {NAMES[i]: POSITIONS[i] for i in ORDER},
    "list of positions": POSITIONS.tolist(),
    "turned positions": np.column_stack([-POSITIONS[:, 1], POSITIONS[:, 0], np.ones(N)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_distances_gives_one_result(form):
    np.testing.assert_array_equal(judged(FORMS[form]).null_values, judged(POSITIONS).null_values)


def test_files_and_the_command(tmp_path):
    grid = (1000 * POSITIONS).round().astype(int)
    wanted = judged(grid, baselines="auto")
    pd.DataFrame(grid, NAMES, ["x", "y"]).rename_axis("region").iloc[ORDER].to_csv(tmp_path / "named.csv")
    np.savetxt(tmp_path / "bare.txt", np.column_stack([grid, np.zeros(N)]), "%d")
    np.save(tmp_path / "matrix.npy", cdist(grid, grid))
    pd.DataFrame(cdist(grid, grid), NAMES, NAMES).iloc[ORDER].to_csv(tmp_path / "matrix.csv")
    for name in ("named.csv", "bare.txt", "matrix.npy", "matrix.csv"):
        np.testing.assert_array_equal(judged(tmp_path / name).null_values, wanted.null_values)
    np.save(tmp_path / "data.npy", DATA)
    np.save(tmp_path / "true.npy", TRUE)
    words = (
        "validate --reference {0}/data.npy --model true={0}/true.npy --distances {0}/bare.txt --json {0}/out"
    )
    options = ["--null", "distance", "--measure", "pearson", "--n-null", "20"]
    assert main([*(word.format(tmp_path) for word in words.split()), *options]) == 0
    loaded = sv.report.load(tmp_path / "out").entries[0].comparison
    assert loaded.match == pytest.approx(wanted.match)
    np.testing.assert_allclose(loaded.by_distance.prediction, wanted.by_distance.prediction)


def test_the_plot_shows_the_entries_after_their_transform():
    line = np.arange(N)
    steps = np.abs(line - line[:, None])
    c = judged(line, np.sqrt(steps), np.sqrt(2.0 * steps)[None], transform=np.square, null="shuffle")
    reference, model = plot_distance(c).lines
    np.testing.assert_allclose(reference.get_ydata(), reference.get_xdata())
    np.testing.assert_allclose(model.get_ydata(), 2 * model.get_xdata())
    with pytest.raises(sv.InputError, match="distances="):
        plot_distance(judged(None, null="shuffle"))


def test_a_lattice_does_not_pass_by_its_ties():
    """On a ring, a function of distance has tied singular values, which SAS turns to fit."""
    angles = np.linspace(0, 2 * np.pi, N, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    lattice = np.exp(-2 * cdist(ring, ring)) * OFF
    assert not judged(ring, noisy(lattice * WIRING, 6, 0), lattice, measure="sas").passed


def test_positions_along_a_line():
    depth = POSITIONS[:, 0]
    wanted = judged(np.abs(depth - depth[:, None])).null_values
    for form in (depth, list(depth), pd.Series(depth, NAMES).iloc[ORDER], dict(zip(NAMES, depth))):
        np.testing.assert_array_equal(judged(form).null_values, wanted)


def test_distances_follow_the_labels_into_an_intersection():
    part = ORDER[:15]
    kept = np.sort(part)
    model = [pd.DataFrame(x, NAMES, NAMES).iloc[part, part] for x in TRUE]
    by_hand = judged(POSITIONS[kept], *(np.asarray(x)[:, kept][:, :, kept] for x in (DATA, TRUE)))
    c = judged(POSITIONS, model=model, align="intersection")
    np.testing.assert_allclose(c.null_values, by_hand.null_values)
    assert any("taken in one order" in note for note in c.notes)


def test_a_rectangular_reference_takes_its_part_by_label():
    targets = [NAMES[i] for i in ORDER[:8]]
    data, model = (sv.Ensemble(np.asarray(x)[:, :, ORDER[:8]], NAMES, targets) for x in (DATA, TRUE))
    whole, part = (judged(x, data, model, transform="log") for x in (FRAME, DISTANCES[:, ORDER[:8]]))
    np.testing.assert_array_equal(whole.null_values, part.null_values)
    assert whole.passed and not judged(FRAME, data, RULE[:, ORDER[:8]], transform="log").passed


def test_an_ensemble_brings_its_own_and_a_pickle_keeps_them():
    data = sv.Ensemble(DATA)
    data.info["distances"] = FRAME.iloc[ORDER, ORDER]
    test = pickle.loads(pickle.dumps(ConnectivityTest(data[:], null="distance", measure="pearson", **QUICK)))
    assert test.judge(ConnectivityModel(TRUE)).match == judged(POSITIONS).match
    assert isinstance(data.info["distances"], pd.DataFrame)
    renamed = sv.Ensemble(data, range(N), range(N))
    assert "distance" not in sv.compare(renamed, np.asarray(TRUE), n_null=5).baselines
    with pytest.raises(sv.InputError, match="The distances lack 0, 1"):
        sv.compare(renamed, np.asarray(TRUE), null="distance")


def test_unknown_distances_are_only_for_unmeasured_entries():
    holes = DISTANCES.copy()
    holes[2, 3] = holes[3, 2] = np.nan
    with pytest.raises(sv.InputError, match="NaN in 2 entries.*'area 2' with 'area 3'.*mask="):
        judged(holes)
    known = ~np.isnan(holes)
    assert judged(holes, mask=known).match == judged(DISTANCES, mask=known).match


def test_padding_needs_the_distances_of_the_larger_side():
    small, large = np.asarray(DATA)[:, :-2, :-2], np.asarray(TRUE)
    large[:, -2:] = large[:, :, -2:] = 0
    assert judged(POSITIONS, small, large, pad=True).passed
    assert not judged(POSITIONS, small, RULE, pad=True).passed
    assert judged(POSITIONS, large, small, pad=True).passed
    with pytest.raises(sv.InputError, match="for 18 nodes, and the prediction has 20"):
        judged(POSITIONS[:-2], small, large, pad=True)


def test_pooling_needs_the_same_neurons():
    populations = np.arange(N) % 7
    data, true, rule = (
        sv.Ensemble(np.asarray(x), populations=populations) for x in (DATA, TRUE, noisy(RULE, 4, 0))
    )
    assert judged(POSITIONS, data, true, pool=1).passed and not judged(POSITIONS, data, rule, pool=1).passed
    others = sv.Ensemble(np.asarray(TRUE)[:, ORDER][:, :, ORDER], populations=populations[ORDER])
    with pytest.raises(sv.InputError, match="the prediction has others"):
        judged(POSITIONS, data, others, pool=1)


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (None, "needs to know how far apart.*distances="),
        (POSITIONS[:-1], "for 19 x 19 nodes, and the reference is 20 x 20"),
        (FRAME.iloc[1:, 1:], "lack 'area 0'"),
        (pd.DataFrame(POSITIONS, ["area 0"] * N), "repeat the labels"),
        (-DISTANCES, "go down to -"),
        (OFF, "All distances .* are equal"),
        ([DISTANCES, DISTANCES], "2 matrices"),
        ({"area 0": (1, 2), "area 1": (1, 2, 3)}, "same number of coordinates"),
    ],
)
def test_refusals(distances, message):
    with pytest.raises(sv.InputError, match=message):
        judged(distances)


def test_activity_has_no_pairs_of_nodes():
    with pytest.raises(sv.InputError, match="channel x time"):
        judged(POSITIONS, sv.Ensemble(DATA, times=np.arange(N)))


def test_a_result_records_which_distances_it_used():
    first, again, other = (judged(x).options["distances"] for x in (POSITIONS, POSITIONS.tolist(), DISTANCES))
    assert first == again != other


def test_zeros_between_nodes_are_named():
    notes = judged(np.where(DISTANCES > 0.9, 0, DISTANCES)).notes
    assert any(f"{(DISTANCES > 0.9).sum()} distances between different nodes are 0" in x for x in notes)


@pytest.mark.parametrize(
    ("measure", "wanted", "allowed"),
    [("sas", [0.90, 0.06, 0.13], 0.15), ("pearson", [0.97, -0.02, -0.08], 0.03)],
)
def test_real_tractography(measure, wanted, allowed, rng):
    """The expected matches are from a separate implementation."""
    people = sv.datasets.fetch_human(shared("human"))["tractography"]
    lengths, layout = people.info["distances"].to_numpy(), Layout.of_nodes((94, 94))
    np.testing.assert_array_equal(lengths, np.load(shared("human/mean_fibre_lengths.npy")))
    logs = np.log10(1 + np.asarray(people))
    mean = np.mean([graphs.distance(logs[4 + i % 3], rng, layout, lengths) for i in range(120)], axis=0)
    linear = (lengths.max() - lengths) / lengths.max() * logs.max() * layout.free()
    test = ConnectivityTest(people[:4], null="distance", transform="log", measure=measure, **QUICK)
    scores = [test.judge(ConnectivityModel(x)) for x in (people[4:], 10**mean - 1, 10**linear - 1)]
    assert [score.match for score in scores] == pytest.approx(wanted, abs=allowed)
    assert [score.passed for score in scores] == [True, False, False]
