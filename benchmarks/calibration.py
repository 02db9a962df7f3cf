"""False positives, coverage and power of each statistic under each null, on simulated data.

python benchmarks/calibration.py [--runs 400] [--nulls shuffle phase ...] [--sizes 1 2 8,20]

The exit status is 1 if a false-positive rate, or an interval's rate of misses, is above 0.075 beyond
sampling error.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import neo
import numpy as np
import pandas as pd
from scipy.stats import binom
from threadpoolctl import threadpool_limits

import sas_validation as sv
from sas_validation.layout import Layout
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.nulls import NULLS, Surrogates
from sas_validation.tests import ActivityTest, ConnectivityTest

ALPHA, BOUND = 0.05, 0.075
ELEPHANT = [name for name, null in NULLS.items() if null.acts_on == "spikes"]
ROWS = [*(name for name in NULLS if name not in ELEPHANT), "elephant"]


def network(rng, contrast=1.0):
    """24 nodes with hubs and two clusters, whose strength varies from animal to animal."""
    gain = np.ones((24, 24))
    gain[:8, :8] = gain[8:20, 8:20] = 1 + 4 * contrast * rng.lognormal(0, 0.2)
    hubs = np.tile(np.linspace(0.7, 1.3, 8), 3)
    return (rng.random((24, 24)) < 0.15 * gain) * rng.gamma(4, size=(24, 24)) * np.outer(hubs, hubs)


def trial(rng, contrast=1.0):
    """12 channels x 30 bins: rates, a tuned response whose gain varies, a shared fluctuation, and noise."""
    channel, time = np.ogrid[0:1:12j, 0:1:30j]
    response = 3 * contrast * rng.lognormal(0, 0.25) * np.exp(-(((time - 0.2 - 0.5 * channel) / 0.15) ** 2))
    shared = np.cos(5 * channel) * rng.normal(size=30) * 1.5
    return 2 * channel + response + shared + rng.normal(size=(12, 30)) * 0.7


def spikes(rng, contrast=1.0):
    """5 neurons for 0.3 s, with sharp responses one after another."""
    times = [
        np.r_[rng.uniform(0, 0.3, rng.poisson(6)), rng.normal(0.05 * i, 0.004, rng.poisson(contrast * 2 * i))]
        for i in range(1, 6)
    ]
    return [neo.SpikeTrain(np.sort(own), units="s", t_stop=0.3) for own in times]


def sample(world, count, rng, contrast=1.0):
    drawn = [world(rng, contrast) for _ in range(count)]
    return sv.load_trials(drawn, bin_size="10 ms")["all"] if world is spikes else sv.Ensemble(drawn)


def at_null(null, world, count, sources, rng):
    """A model for which the null hypothesis is true: each matrix is a surrogate of data of its own."""
    fresh = [sample(world, (sources + 1) // 2 if null == "trial_shuffle" else 1, rng) for _ in range(count)]
    make = Surrogates(null).maker(Layout.of_nodes(fresh[0].matrix_shape, activity=world is not network))
    return [make(own, rng) for own in fresh]


def nested(count, rng):
    """Three noisy measurements of each animal."""
    animals = [network(rng) for _ in range(count)]
    repeats = [x * rng.gamma(20, size=x.shape) for x in animals for _ in range(3)]
    return sv.Ensemble(repeats, subjects=np.repeat(rng.permutation(10**6)[:count], 3))


def below(p):
    return np.nan if p is None or np.isnan(p) else float(p < ALPHA)


def one_run(row, sizes, number):
    (n, m), rng = sizes, np.random.default_rng([number, *sizes, ROWS.index(row)])
    null = ELEPHANT[number % len(ELEPHANT)] if row == "elephant" else row
    world = spikes if row == "elephant" else network if NULLS[null].acts_on == "entries" else trial
    if null == "trial_shuffle" and n < 3:
        return {}
    cls, model = (ConnectivityTest, ConnectivityModel) if world is network else (ActivityTest, ActivityModel)
    options = {
        "n_null": 40,
        "n_resamples": 999,
        "rng": number,
        "n_jobs": 1,
        "locate": None,
        "baselines": None,
    }
    reference = sample(world, n, rng)
    models = {"empty": at_null(null, world, m, n, rng), "true": sample(world, m, rng)}
    if row == "shuffle":
        options["baselines"] = "strength"
        models |= {name: sample(world, m, rng, 0.4) for name in ("weaker", "twin")}
        models["hubs"] = at_null("strength", world, m, n, rng)
    result = cls(reference, null=null, **options).judge([model(x, name) for name, x in models.items()])
    c = {name: score.comparison for name, score in zip(models, result.values[:, 0])}
    true = c["true"]
    found = {
        "false: p_null": below(c["empty"].p_null),
        "false: p_match": below(c["empty"].p_match),
        "power: p_null": below(true.p_null),
        "power: p_match": below(true.p_match),
        "interval: match_interval": estimate(true, true.match_interval),
    }
    if row != "shuffle":
        return found
    pairs = {frozenset((x.model, x.other)): x for x in result.pairwise().itertuples()}
    same, other = (pairs.get(frozenset(("weaker", name))) for name in ("twin", "true"))
    animals = sv.compare(nested(n, rng), nested(m, rng), **options | {"baselines": None})
    places = {
        name: sv.locate(reference, models[name], n_resamples=999).p.min() for name in ("true", "weaker")
    }
    baselines = {name: c[name].baselines.get("strength") for name in ("hubs", "true")}
    return found | {
        "false: p_differs": below(true.p_differs),
        "false: p_differs, with subjects": below(animals.p_differs),
        "false: pairwise": below(same and same.p),
        "false: baseline": below(baselines["hubs"] and baselines["hubs"].p),
        "false: locate": below(places["true"]),
        "power: p_differs": below(c["weaker"].p_differs),
        "power: pairwise": below(other and other.p),
        "power: baseline": below(baselines["true"] and baselines["true"].p),
        "power: locate": below(places["weaker"]),
        "interval: interval": (true.sas, 1.0, *(true.interval or (np.nan,) * 2)),
        "interval: match_interval, weaker model": estimate(c["weaker"], c["weaker"].match_interval),
        "interval: match_interval, with subjects": estimate(animals, animals.match_interval),
        "interval: pairwise": (
            0.0,
            1.0,
            *((same.interval_low, same.interval_high) if same else (np.nan,) * 2),
        ),
    }


def estimate(c, interval):
    """The numerator and denominator of a match. Their means over all runs give the true value."""
    return c.excess.match * c.excess.scale, c.excess.scale, *(interval or (np.nan,) * 2)


def rates(runs):
    """For each statistic, its events and the runs in which it was not None. An interval's event is a miss."""
    for name in runs[0]:
        values = np.array([run[name] for run in runs], dtype=float)
        if name.startswith("interval"):
            top, bottom, low, high = values.T
            truth = top.mean() / bottom.mean()
            values = np.where(np.isnan(low), np.nan, (truth < low) | (truth > high))
        yield *name.split(": "), int(np.nansum(values)), int((~np.isnan(values)).sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--nulls", nargs="+", default=ROWS, choices=ROWS)
    parser.add_argument("--sizes", nargs="+", default=["1", "2", "4", "8", "20", "8,20"])
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    cells = []
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for row in arguments.nulls:
            for size in arguments.sizes:
                sizes = tuple(map(int, (size.split(",") * 2)[:2]))
                runs = list(pool.map(partial(one_run, row, sizes), range(arguments.runs), chunksize=10))
                cells += [(row, size.replace(",", " v "), *rate) for rate in rates(runs)]
            print(row, "is done", file=sys.stderr, flush=True)
    table = pd.DataFrame(cells, columns=["null", "size", "kind", "statistic", "events", "runs"])
    print(markdown(table, [size.replace(",", " v ") for size in arguments.sizes]))
    tested = table[(table.kind != "power") & (table.runs > 0)]
    high = tested[binom.sf(tested.events - 1, tested.runs, BOUND) < 0.025]
    print(f"\nAbove {BOUND} beyond sampling error:", high.to_string() if len(high) else "none")
    return int(len(high) > 0)


def markdown(table, sizes):
    """Each cell has false positives / power for a p-value, and the coverage for an interval, in percent."""
    lines = ["| statistic | null | " + " | ".join(sizes) + " |", "| --- " * (len(sizes) + 2) + "|"]
    table = table.assign(interval=table.kind == "interval")
    for (_, statistic, null), rows in sorted(
        table.groupby(["interval", "statistic", "null"], sort=False), key=lambda item: item[0][:2]
    ):
        cells = []
        for size in sizes:
            own = rows[(rows["size"] == size) & (rows.runs >= 20)]
            shares = np.where(own.interval, own.runs - own.events, own.events) / own.runs
            cells.append(" / ".join(f"{100 * x:.0f}" for x in shares) or "None")
        name = f"coverage of {statistic}" if rows.interval.any() else statistic
        lines.append(f"| {name} | {null} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())
