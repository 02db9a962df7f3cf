"""How often each gate fails a simulation that is unchanged, and one that has changed a little.

python benchmarks/regression_gate.py [--repeats 40] [--alpha 0.05] [--runs 20] [--test KIND] [--bin-size MS]

The simulation is a network of 80 excitatory and 20 inhibitory integrate-and-fire neurons with fixed wiring.
Only its noise differs from run to run. Each repeat draws a reference and the runs to judge from a pool of
runs, without overlap. The unchanged network is judged five times as often as each changed one.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np

from sas_validation.models import ActivityModel
from sas_validation.tests import ActivityTest, CorrelationTest

N_NEURONS, N_EXCITATORY = 100, 80
#: In milliseconds.
STEP, DURATION, MEMBRANE, REFRACTORY = 0.1, 400, 20, 2
#: In millivolts.
THRESHOLD, RESET, NOISE = 20, 10, 3
POOL = 300
CHANGES = (1.02, 1.05, 1.10)
GATES = {
    "the default": {},
    "min_match=0.8": {"min_match": 0.8},
    "min_match=0.95": {"min_match": 0.95},
    "indistinguishable": {"require": "indistinguishable"},
    "max_scale=1.02": {"max_scale": 1.02},
    "indistinguishable, max_scale=1.05": {"require": "indistinguishable", "max_scale": 1.05},
    "indistinguishable, max_scale=1.03": {"require": "indistinguishable", "max_scale": 1.03},
    "indistinguishable, max_scale=1.02": {"require": "indistinguishable", "max_scale": 1.02},
}


def simulate(rng, n_runs, bin_size, weight=0.5, delay=5.0):
    """Spike counts as runs x neurons x bins. `weight` is the excitatory one in mV, and times are in ms."""
    wiring = np.random.default_rng(0)
    is_connected = wiring.random((N_NEURONS, N_NEURONS)) < 0.2
    weights = (is_connected * np.where(np.arange(N_NEURONS) < N_EXCITATORY, weight, -2.0)[:, None]).astype(
        "f"
    )
    resting, stimulus = wiring.uniform(14, 20, N_NEURONS), wiring.uniform(0, 12, N_NEURONS)

    n_steps, lag = round(DURATION / STEP), round(delay / STEP)
    voltage = rng.uniform(RESET, THRESHOLD, (n_runs, N_NEURONS)).astype("f")
    free_from = np.zeros(voltage.shape, dtype=np.int16)
    in_transit = np.zeros((lag, *voltage.shape), dtype="f")
    counts = np.zeros((DURATION // bin_size, *voltage.shape), dtype="f")
    for step in range(n_steps):
        drive = (resting + stimulus * (100 <= step * STEP < 300)).astype("f")
        noise = NOISE * (2 * STEP / MEMBRANE) ** 0.5 * rng.standard_normal(voltage.shape, dtype="f")
        change = (drive - voltage) * (STEP / MEMBRANE) + noise + in_transit[step % lag] @ weights
        voltage += change * (free_from <= step)
        spikes = voltage >= THRESHOLD
        voltage[spikes], free_from[spikes] = RESET, step + round(REFRACTORY / STEP)
        in_transit[step % lag] = spikes
        counts[step // round(bin_size / STEP)] += spikes
    return counts.transpose(1, 2, 0)


def simulate_pools(rng, bin_size):
    """The runs of the unchanged network, and those of each changed weight and delay."""
    unchanged = np.concatenate([simulate(rng, POOL, bin_size) for _ in range(4)])
    changed = {f"weight {x - 1:.0%}": simulate(rng, POOL, bin_size, weight=0.5 * x) for x in CHANGES}
    changed |= {f"delay {x - 1:.0%}": simulate(rng, POOL, bin_size, delay=5.0 * x) for x in CHANGES}
    return unchanged, changed


def fails(comparison, require="above null", **options):
    return not replace(comparison, options=comparison.options | options).meets(require)


def measure(unchanged, changed, make_test, n_runs, repeats, rng):
    """For each case and gate, whether it failed in each repeat."""
    failed = defaultdict(lambda: defaultdict(list))
    for repeat in range(repeats):
        reference, *others = np.split(rng.choice(unchanged, 6 * n_runs, replace=False), 6)
        test = make_test(reference, repeat)
        cases = [("unchanged", runs) for runs in others]
        cases += [(name, rng.choice(pool, n_runs, replace=False)) for name, pool in changed.items()]
        cases += [(f"scale {x - 1:.0%}", x * runs) for x, runs in zip(CHANGES, others)]
        for name, runs in cases:
            comparison = test.judge(ActivityModel(runs)).comparison
            for gate, options in GATES.items():
                failed[name][gate].append(fails(comparison, **options))
    return failed


def print_table(failed):
    print("| gate |", " | ".join(failed), "|")
    print("| --- " * (len(failed) + 1) + "|")
    for gate in GATES:
        print(f"| {gate} |", " | ".join(f"{np.mean(own[gate]):.0%}" for own in failed.values()), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=40)
    parser.add_argument("--runs", type=int, default=20, help="on each side")
    parser.add_argument("--test", choices=("activity", "correlation", "covariance"), default="activity")
    parser.add_argument("--bin-size", type=int, default=10, help="in ms")
    parser.add_argument("--alpha", type=float, default=0.05)
    arguments = parser.parse_args()
    options = {"alpha": arguments.alpha, "baselines": None, "locate": None}

    def make_test(reference, seed):
        if arguments.test == "activity":
            return ActivityTest(reference, rng=seed, **options)
        return CorrelationTest(reference, statistic=arguments.test, rng=seed, **options)

    pools = simulate_pools(np.random.default_rng(1), arguments.bin_size)
    print_table(measure(*pools, make_test, arguments.runs, arguments.repeats, np.random.default_rng(2)))


if __name__ == "__main__":
    main()
