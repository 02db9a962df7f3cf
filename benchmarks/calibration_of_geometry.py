"""The error rates of a geometry's tests and interval, on simulated neurons."""

import sys
from functools import partial

import numpy as np
from rates import MOST_FALSE, MOST_MISSED, below_alpha, count, covers, is_above, markdown, percent
from scipy.ndimage import gaussian_filter1d

import sas_validation as sv

N_CONDITIONS, N_BINS = 6, 12
#: The sessions, the neurons of each, and their trials.
SIZES = {
    "15 neurons": (1, 15, 16),
    "30": (1, 30, 16),
    "30, 4 trials": (1, 30, 4),
    "100": (1, 100, 16),
    "8 sessions of 12": (8, 12, 16),
}
TEXT = """## Geometry

The data are Poisson neurons in 6 conditions of 12 bins, with a time course, a preferred direction, and a gain
that all neurons of a trial share. Sessions differ in how strongly and how sharply their neurons are tuned. A
cell is {runs} runs with 999 resamples, so a rate near 5% has a standard error of {error:.1f} points. Columns
are the size of the reference, with 16 trials unless they say otherwise. A noisy model has that size too, and
one without noise has 100 neurons. The true model's match is 1.

{table}"""


def draw_rates(rng, n_neurons, style=None):
    """Neuron x condition x bin. `style` is a session's strength and sharpness of tuning."""
    if style is None:
        style = draw_style(rng, (n_neurons, 1, 1))
    strength, sharpness = style
    preferred, gain, latency, late = rng.random((4, n_neurons, 1, 1))
    directions = np.arange(N_CONDITIONS)[:, None] / N_CONDITIONS
    time = np.linspace(0, 1, N_BINS)
    tuning = np.exp(sharpness * (np.cos(2 * np.pi * (directions - preferred)) - 1))
    burst = np.exp(-(((time - 0.1 - 0.3 * latency) / 0.15) ** 2))
    return (0.3 + 2 * gain**2) * (0.3 + burst + 2 * strength * tuning * (burst + late))


def draw_style(rng, shape=()):
    return rng.lognormal(0, 0.3, shape), rng.lognormal(0.5, 0.3, shape)


def record(rng, rates, n_trials):
    """By condition, trials x neurons x bins."""
    gains = rng.lognormal(0, 0.15, (N_CONDITIONS, n_trials, 1, 1))
    return {c: rng.poisson(gains[c] * rates[:, c]).astype(float) for c in range(N_CONDITIONS)}


def draw_sessions(rng, size, change=lambda rates: rates):
    n_sessions, n_neurons, n_trials = size
    if n_sessions == 1:
        return record(rng, change(draw_rates(rng, n_neurons)), n_trials)
    return [
        record(rng, change(draw_rates(rng, n_neurons, draw_style(rng))), n_trials) for _ in range(n_sessions)
    ]


def without_noise(rates):
    return {c: rates[:, c] for c in range(N_CONDITIONS)}


def draw_smooth(rng, count):
    return gaussian_filter1d(rng.normal(size=(count, N_CONDITIONS, N_BINS)), 1.5, mode="wrap")


def one_run(size, seed):
    """By the kind of rate and its name, whether it happened."""
    rng = np.random.default_rng([seed, *size])
    order = rng.permutation(N_CONDITIONS)
    sources = {
        "true": draw_sessions(rng, size),
        "true, no noise": without_noise(draw_rates(rng, 100)),
        "late": draw_sessions(rng, size, lambda rates: np.roll(rates, 2, axis=2)),
        "shuffled": without_noise(draw_rates(rng, 100)[:, order]),
        "relabelled": without_noise(np.roll(draw_rates(rng, 100)[:, order], rng.integers(N_BINS), axis=2)),
        "patterns": without_noise(np.tensordot(rng.normal(size=(100, 2)), draw_smooth(rng, 2), 1)),
    }
    reference = draw_sessions(rng, size)
    c = {
        name: sv.compare_geometry(reference, source, n_resamples=999, rng=seed, transpose=False)
        for name, source in sources.items()
    }
    p_better = None
    if c["true"].excess is not None:
        p_better, _ = c["true"].excess.compare_with(c["true, no noise"].excess, 0.05)
    return {
        ("false", "false passes: conditions in a random order, and time shifted"): c["relabelled"].passed,
        ("false", "false passes: two random patterns in all neurons"): c["patterns"].passed,
        ("false", "baseline falsely beaten: conditions in a random order"): beats_baseline(c["shuffled"]),
        ("false", "true model told from the data"): below_alpha(c["true"].p_differs),
        ("false", "the same, without noise"): below_alpha(c["true, no noise"].p_differs),
        ("false", "one of these two called better"): below_alpha(p_better),
        ("coverage", "coverage of the true model's interval"): covers(c["true"].match_interval, 1),
        ("coverage", "the same, without noise"): covers(c["true, no noise"].match_interval, 1),
        ("power", "true model passes"): c["true"].passed,
        ("power", "true model beats the baseline"): beats_baseline(c["true"]),
        ("power", "true model's match is surely 0.8"): (c["true"].match_interval or (0, 0))[0] >= 0.8,
        ("power", "model that is 2 bins late passes"): c["late"].passed,
        ("power", "model that is 2 bins late is indistinguishable"): c["late"].verdict == "indistinguishable",
    }


def beats_baseline(comparison):
    return any(baseline.beaten for baseline in comparison.baselines.values())


def measure(arguments, pool):
    rows, faults = {}, []
    for column, size in SIZES.items():
        runs = list(pool.map(partial(one_run, size), range(arguments.runs), chunksize=5))
        print("geometry:", column, "is done", file=sys.stderr, flush=True)
        for kind, name in runs[0]:
            happened, known = count([run[kind, name] for run in runs])
            rows.setdefault((kind, name), [name]).append(percent(happened, known))
            too_often = kind == "false" and is_above(MOST_FALSE, happened, known)
            too_narrow = kind == "coverage" and is_above(MOST_MISSED, known - happened, known)
            if too_often or too_narrow:
                faults.append(f"geometry: {kind}, {name}, {column}")
    error = 100 * (0.05 * 0.95 / arguments.runs) ** 0.5
    return TEXT.format(runs=arguments.runs, error=error, table=markdown(["", *SIZES], rows.values())), faults
