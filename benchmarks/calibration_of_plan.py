"""The projections of `plan` from small pilots, against the intervals of whole simulated studies."""

from functools import partial

import numpy as np
from calibration_of_match import network, trial
from rates import markdown
from scipy.stats import binom

import sas_validation as sv

PILOT, SIZES, MIN_MATCH, TOLERANCE = 6, (4, 8, 32), 0.8, 0.25
POSITIONS = np.random.default_rng(0).random((24, 2))
OPTIONS = {"n_null": 20, "n_jobs": 1, "min_match": MIN_MATCH}
TEXT = """## Plans

The networks and trials are those of the match's rates, under the `shuffle` null. The spatial networks have 24
nodes and two modules, and their logarithms are judged under the `distance` null.

Each of {n_pilots} pilots has {pilot} subjects, and `plan` projects from it. The
real values are of {runs} whole studies of the true source, with as many runs as subjects, and `min_match` is
{least}. The projection is the median over the pilots, with the range that holds 8 in 10 of them.

The real median is itself uncertain, and its 95% interval follows it. That is wide at 32, where a true model's
interval is either narrow or wide, by whether its runs happen to be more alike than the subjects.

{table}"""


def spatial(rng):
    """24 nodes whose weights fall with distance, and are three times as strong within each of two modules."""
    distances = np.linalg.norm(POSITIONS - POSITIONS[:, None], axis=2)
    modules = 1 + 2 * np.tile(np.eye(2), (12, 12))
    return np.exp(-4 * distances) * modules * (1 - np.eye(24)) * rng.lognormal(0, 0.3, (24, 24))


#: Each with the options that it is judged by.
WORLDS = {
    "networks": (network, {}),
    "trials": (trial, {}),
    "spatial": (spatial, {"null": "distance", "distances": POSITIONS, "transform": "log"}),
}


def draw(world, size, rng):
    source, _ = WORLDS[world]
    return sv.Ensemble([source(rng) for _ in range(size)])


def options_of(world):
    _, options = WORLDS[world]
    return OPTIONS | options


def project(world, measure, number):
    """Sizes x (half-width, chance of a pass)."""
    pilot = draw(world, PILOT, np.random.default_rng([number, 0]))
    table = sv.plan(pilot, SIZES, measure, rng=number, **options_of(world))
    return table[["half_width", "p_pass"]].to_numpy()


def study(world, measure, size, number):
    rng = np.random.default_rng([number, size])
    options = {"n_resamples": 199, "baselines": None, "locate": None, "with_sas": measure == "sas"}
    c = sv.compare(
        draw(world, size, rng),
        draw(world, size, rng),
        measure=measure,
        rng=number,
        **options_of(world),
        **options,
    )
    low, high = c.match_interval or (-np.inf, np.inf)
    return (high - low) / 2, c.passed


def bound_median(values):
    """Its 95% interval, from the order of the values."""
    outside = max(0, int(binom.ppf(0.025, len(values), 0.5)) - 1)
    return np.sort(values)[[outside, -1 - outside]]


def measure(arguments, pool):
    n_pilots, rows, faults = max(10, arguments.runs // 4), [], []
    for world in WORLDS:
        for name in arguments.measures:
            plans = np.array(list(pool.map(partial(project, world, name), range(n_pilots))))
            plans = plans[~np.isnan(plans).any(axis=(1, 2))]
            for size, (widths, chances) in zip(SIZES, plans.transpose(1, 2, 0)):
                job = partial(study, world, name, size)
                real, passed = np.transpose(list(pool.map(job, range(arguments.runs), chunksize=5)))
                few, projected, most = np.quantile(widths, [0.1, 0.5, 0.9], method="nearest")
                low, high = bound_median(real)
                rows.append(
                    [
                        *(world, name, size),
                        f"{projected:.3f} ({few:.2f} to {most:.2f})",
                        f"{np.median(real):.3f} ({low:.3f} to {high:.3f})",
                        f"{projected / np.median(real):.2f}",
                        f"{100 * chances.mean():.0f} / {100 * passed.mean():.0f}",
                    ]
                )
                if not (1 - TOLERANCE) * low <= projected <= (1 + TOLERANCE) * high:
                    faults.append(f"the projected half-width: {world}, {name}, {size}")
    header = [
        "data",
        "measure",
        "n",
        "projected half-width",
        "real",
        "ratio",
        "passes in %, projected / real",
    ]
    table = markdown(header, rows)
    return TEXT.format(
        n_pilots=n_pilots, pilot=PILOT, runs=arguments.runs, least=MIN_MATCH, table=table
    ), faults
