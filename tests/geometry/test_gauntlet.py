"""Models that deserve to lose, with and without noise, against simulated and real neurons."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import sas_validation as sv


def compare(reference, model, **options):
    return sv.compare_geometry(reference, model, n_resamples=499, transpose=False, **options)


def smooth(rng, shape):
    return gaussian_filter1d(rng.normal(size=shape), 1.5, mode="wrap")


def cut_to_rank_one(rates, rng):
    centred = (rates - rates.mean(axis=(1, 2), keepdims=True)).reshape(len(rates), -1)
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    return values[0] * np.outer(left[:, 0], right[0]).reshape(rates.shape)


#: Each makes neuron x condition x bin from the true rates.
WITHOUT_STRUCTURE = {
    "silent": lambda rates, rng: 0 * rates,
    "constant": lambda rates, rng: np.full(rates.shape, 0.1),
    "own constants": lambda rates, rng: 0 * rates + rng.random((len(rates), 1, 1)),
    "white": lambda rates, rng: rng.normal(size=rates.shape),
    "smooth": lambda rates, rng: smooth(rng, rates.shape),
    "one random pattern": lambda rates, rng: (
        rng.normal(size=(len(rates), 1, 1)) * smooth(rng, rates.shape[1:])
    ),
    "one true neuron": lambda rates, rng: rates * (np.arange(len(rates)) == 0)[:, None, None],
}
PARTLY_RIGHT = {
    "reversed": lambda rates, rng: rates[:, :, ::-1],
    "condition mean": lambda rates, rng: 0 * rates + rates.mean(axis=1, keepdims=True),
    "tuning only": lambda rates, rng: 0 * rates + rates.mean(axis=2, keepdims=True),
    "shuffled conditions": lambda rates, rng: rates[:, [0, 3, 6, 2, 5, 1, 4]],
    "rank one": cut_to_rank_one,
    "copies of two neurons": lambda rates, rng: rates[np.arange(len(rates)) % 2],
}


def present(simulated, rates, noise):
    if noise == 0:
        return simulated.exact(rates)
    shape = 4, *rates[:, 0].shape
    return {c: x + simulated.rng.normal(0, noise, shape) for c, x in simulated.exact(rates).items()}


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("name", WITHOUT_STRUCTURE)
def test_models_without_the_structure_pass_only_by_chance(simulated, name, noise):
    results = []
    for _ in range(6):
        rates = WITHOUT_STRUCTURE[name](simulated.rates(60), simulated.rng)
        results.append(compare(simulated.record(30), present(simulated, rates, noise), baselines=None))
    assert sum(c.passed for c in results) <= 2  # at a rate of 5%, 3 of 6 have a chance of 0.2%
    assert abs(np.median([c.match for c in results])) < 0.1


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("name", PARTLY_RIGHT)
def test_partly_right_models_fail_a_strict_pass_and_lose_to_the_true_one(simulated, name, noise):
    reference = simulated.record(80)
    rates = PARTLY_RIGHT[name](simulated.rates(200), simulated.rng)
    wrong = compare(reference, present(simulated, rates, noise), min_match=0.8)
    true = compare(reference, present(simulated, simulated.rates(200), noise), min_match=0.8)
    assert true.passed and not wrong.passed and wrong.differs and not wrong.meets("indistinguishable")
    p, (low, _) = true.excess.compare_with(wrong.excess, 0.05)
    assert p < 0.01 and low > 0
    assert true.baselines["condition_shuffle"].beaten
    if name in ("condition mean", "shuffled conditions"):
        assert not wrong.baselines["condition_shuffle"].beaten


def test_neither_more_units_nor_less_noise_earns_anything(simulated):
    matches = []
    for _ in range(10):
        reference = simulated.record(40, n_trials=4)
        models = simulated.record(20, 4), simulated.record(200, 4), simulated.exact(simulated.rates(200))
        matches.append([compare(reference, model, baselines=None).match for model in models])
    assert np.mean(matches, axis=0) == pytest.approx([1, 1, 1], abs=0.06)


def test_the_baseline_has_the_match_of_neurons_with_shuffled_conditions(simulated):
    shuffled = np.array([simulated.rng.permutation(neuron) for neuron in simulated.rates(600)])
    c = compare(simulated.record(300), simulated.exact(shuffled))
    assert c.baselines["condition_shuffle"].match == pytest.approx(c.match, abs=0.05)
    assert 0.3 < c.match < 0.9


def test_a_pass_that_a_common_time_course_would_earn_says_so(simulated):
    burst = 15 * np.exp(-np.arange(12) / 2)
    reference = simulated.noisy(simulated.rates(80) + burst)
    untuned = simulated.exact((simulated.rates(200) + burst)[:, [0, 3, 6, 2, 5, 1, 4]])
    c = compare(reference, untuned, min_match=0.8)
    assert c.match > 0.8 and c.baselines["condition_shuffle"].match > 0.8
    assert not c.passed or 'judge with null="condition_shuffle"' in str(c)
    assert not compare(reference, untuned, null="condition_shuffle").passed


def test_a_model_that_many_relabellings_leave_as_it_is_does_not_pass(simulated):
    """All 24 x 6 relabellings are tried. Without tuning, those that keep the time tie with the model."""
    patterns = simulated.rng.normal(size=(3, 4, 6)) + 2 * np.array([1, -1, 0, 0, 1, -1.5]) * np.ones(
        (3, 1, 1)
    )
    data, true = (np.tensordot(simulated.rng.normal(size=(60, 3)), patterns, 1) for _ in range(2))
    reference = present(simulated, data, 1)
    untuned = compare(reference, simulated.exact(0 * true + true.mean(axis=1, keepdims=True)))
    assert untuned.match_interval[0] > 0 and (untuned.p_match, untuned.verdict) == (1 / 6, "at null")
    c = compare(reference, simulated.exact(true))
    assert (c.p_match, c.baselines["condition_shuffle"].p) == (1 / 144, 1 / 24)


def test_a_few_responding_neurons_are_no_response(simulated):
    """Of n equal powers among zeros, the mean is about sqrt(n) standard errors above 0."""
    reference, wave = simulated.record(30), simulated.rates(1)
    for count, responds in ((8, False), (10, True)):
        rates = wave * (np.arange(400) < count)[:, None, None]
        assert (compare(reference, simulated.exact(rates)).match_interval is not None) is responds
    silent = simulated.exact(np.zeros((20, 7, 12)))
    assert compare(reference, [simulated.record(40), silent, silent, silent]).match == 0
    one_each = simulated.exact(wave * (np.arange(50) == 0)[:, None, None])
    assert compare(reference, [one_each] * 4).match == 0


def test_a_match_needs_the_t_test_too(simulated):
    """One pair of neurons that are alike beats all relabellings, but is no evidence about the others."""
    data, units = simulated.rng.normal(size=(2, 12, 7, 40))
    data[2:] += 0.7 * data[1]  # the other recorded neurons share a response, so there is a signal
    units[0] = data[0]
    units[1:] = 0.3 * smooth(simulated.rng, (11, 7, 40))
    data[1:] *= 0.3
    c = compare(present(simulated, data, 0.01), simulated.exact(units))
    assert c.verdict == "at null" and c.p_match > 0.1


def test_a_reference_without_structure_has_no_signal(simulated):
    model = simulated.record(40)
    noise = compare(simulated.noisy(np.ones((40, 7, 12))), model)
    assert (noise.verdict, noise.match, noise.passed) == ("no signal", None, False)
    assert "do not respond reliably" in noise.notes[0]
    alone = compare(present(simulated, np.eye(84)[:40].reshape(40, 7, 12), 0.01), model)
    assert alone.verdict == "no signal" and "not shown to share" in alone.notes[0]
    pair = np.eye(84)[:8].reshape(8, 7, 12)
    pair[1] = pair[0]  # all that its neurons share comes from these two
    c = compare(present(simulated, pair, 0.01), model)
    assert c.ceiling > 0 and c.verdict == "no signal"


def test_a_test_that_could_not_find_a_difference_gives_no_indistinguishable(simulated):
    reference, model = simulated.record(40), simulated.record(40)
    c = sv.compare_geometry(reference, model, n_resamples=9)
    assert c.verdict == "above null" and "more n_resamples=" in " ".join(c.notes)


def test_real_reaches(reach, rng):
    """The median matches over random splits of the neurons, against those of a separate implementation."""
    trials = np.array([np.asarray(x) for x in reach.values()])  # condition x trial x neuron x bin
    matches = []
    for _ in range(12):
        order = rng.permutation(61)
        data, true = trials[:, :, order[:30]], trials[:, :, order[30:]]
        models = [
            true,
            true[..., ::-1],
            0 * true + true.mean(axis=0),
            rng.poisson(true.mean(), true.shape),
        ]
        matches.append(
            [compare(dict(enumerate(data)), dict(enumerate(x)), baselines=None).match for x in models]
        )
    assert np.median(matches, axis=0) == pytest.approx([1.01, 0.54, 0.39, 0], abs=0.12)
