"""Cohorts of hundreds of subjects, as ratios from one run. All data are simulated.

python benchmarks/cohorts.py [NAME ...] [--repeats 3]

It prints the table "Cohorts" of docs/performance.md, and needs 4 GB of memory.
"""

import argparse
import functools

import networkx as nx
import numpy as np
from timing import HEADER, Row, gigabytes, in_a_fresh_process, peak_bytes, timed

import sas_validation as sv

N_RUNS = 20


def correlations(count, n_regions, coupling, seed):
    """Of regions that share six slow signals, over twice as many time points as there are regions."""
    loadings = coupling * np.random.default_rng(0).normal(0.5, 1, (n_regions, 6))
    rng, n_times = np.random.default_rng(seed), 2 * n_regions
    stack = np.empty((count, n_regions, n_regions))
    for matrix in stack:
        matrix[:] = np.corrcoef(
            loadings @ rng.normal(size=(6, n_times)) + rng.normal(size=(n_regions, n_times))
        )
    return stack


def weighted_graphs(count, n_nodes, seed):
    """Undirected, with connections that grow rarer and weaker with distance, and log-normal weights."""
    positions = np.random.default_rng(0).random((n_nodes, 3))
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    rng = np.random.default_rng(seed)
    stack = np.empty((count, n_nodes, n_nodes))
    for matrix in stack:
        is_connected = rng.random(distances.shape) < np.exp(-distances / 0.35)
        upper = np.triu(is_connected * rng.lognormal(-5 * distances), 1)
        matrix[:] = upper + upper.T
    return stack


@functools.cache
def cohort():
    return correlations(500, 200, 0.5, seed=1), correlations(N_RUNS, 200, 0.4, seed=2)


def against_svds(work, reference, runs, repeats, **options):
    every = np.concatenate([reference, runs])
    return timed(
        work,
        lambda: sv.compare(reference, runs, **options),
        lambda: np.linalg.svd(every),
        repeats,
        name="their SVDs",
    )


def sas(repeats):
    yield against_svds("500 correlation matrices of 200 x 200, SAS", *cohort(), repeats)


def pearson(repeats):
    reference, runs = cohort()
    flattened = np.concatenate([reference, runs]).reshape(len(reference) + len(runs), -1)
    yield timed(
        "the same, Pearson with `with_sas=False`",
        lambda: sv.compare(reference, runs, measure="pearson", with_sas=False),
        lambda: np.corrcoef(flattened),
        repeats,
        name="`np.corrcoef`",
    )


def peak_of(measure):
    sv.compare(correlations(1000, 400, 0.5, seed=1), correlations(N_RUNS, 400, 0.4, seed=2), measure=measure)
    return peak_bytes()


def memory(_):
    given = 8 * (1000 + N_RUNS) * 400**2
    for work, measure in (("1,000 of 400 x 400, SAS", "sas"), ("the same, Pearson and SAS", "pearson")):
        peak = in_a_fresh_process("cohorts", f"peak_of({measure!r})")
        yield Row(
            f"{work}: the process's peak memory",
            gigabytes(peak),
            f"the input: {gigabytes(given)}",
            peak / given,
        )


def log(repeats):
    reference, runs = weighted_graphs(100, 400, seed=1), weighted_graphs(N_RUNS, 400, seed=2)
    yield against_svds(
        "100 weighted graphs of 400 nodes, log, SAS", reference, runs, repeats, transform="log"
    )


def ring(repeats):
    rewired = [nx.to_numpy_array(nx.watts_strogatz_graph(200, 10, 0.1, seed)) for seed in range(10)]
    lattice = nx.to_numpy_array(nx.watts_strogatz_graph(200, 10, 0))
    work = "10 graphs of 200 nodes against one ring lattice, whose values are tied"
    yield against_svds(work, np.array(rewired), lattice[None], 3 * repeats)


BENCHMARKS = {function.__name__: function for function in (sas, pearson, memory, log, ring)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(HEADER)
    for name in arguments.names or BENCHMARKS:
        for row in BENCHMARKS[name](arguments.repeats):
            print(row, flush=True)
