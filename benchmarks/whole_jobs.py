"""Whole jobs with all defaults, from files to report, as ratios from one run.

python benchmarks/whole_jobs.py [NAME ...] [--mice FOLDER] [--nodes 140000] [--nulls 20]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import svds
from sparse_svd import RANK, clustered, shuffled
from timing import HEADER, Row, gigabytes, seconds, timed, with_peak_memory

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ConnectivityTest, CorrelationTest

BY_HAND = """
import sys
import numpy as np

def read(path):
    sources, targets, weights = np.loadtxt(path, unpack=True)
    matrix = np.zeros((332, 332))
    matrix[sources.astype(int), targets.astype(int)] = weights
    return matrix + matrix.T

matrices, rng = list(map(read, sys.argv[1:])), np.random.default_rng(0)
matrices += [rng.permutation(matrices[i % 8].ravel()).reshape(332, 332) for i in range(100)]
for matrix in matrices:
    np.linalg.svd(matrix)
"""
COMMAND = [sys.executable, "-m", "sas_validation", "validate"]


def mice(arguments):
    if not arguments.mice:
        print("The row of the mice needs --mice.", file=sys.stderr)
        return
    strains = sv.datasets.fetch_mouse_connectomes(arguments.mice)
    b6, cast = (list(strains[name].info["files"]) for name in ("B6", "CAST"))
    ours = [*COMMAND, "--reference", *b6, "--model", "CAST=", *cast, "--symmetric", "--nodes", "332"]
    yield timed(
        "`validate`, 8 mice of one strain against 8 of another, as a process",
        lambda: subprocess.run(ours, check=True, capture_output=True),
        lambda: subprocess.run([sys.executable, "-c", BY_HAND, *b6, *cast], check=True),
        name="`np.loadtxt`, 100 shuffles, SVDs",
    )


def correlations(rng, count, coupling):
    """Simulated, of 80 regions."""
    loadings = coupling * np.random.default_rng(0).normal(0.5, 1, (80, 6))
    series = loadings @ rng.normal(size=(count, 6, 400)) + rng.normal(size=(count, 80, 400))
    return np.array(list(map(np.corrcoef, series)))


def scan(count):
    rng = np.random.default_rng(1)
    reference, runs = (
        correlations(rng, 20, 0.5),
        [correlations(rng, 5, x) for x in np.linspace(0.1, 1, count)],
    )
    models = [ActivityModel(own, f"model {i}") for i, own in enumerate(runs)]
    return lambda: CorrelationTest(reference).judge(models), np.concatenate(runs)


def many_models(_):
    judge, stack = scan(100)
    work = "100 models of 5 matrices against 20, 80 x 80"
    yield timed(f"{work}, correlations", judge, lambda: np.linalg.svd(stack))
    reference = OneCluster(80).sample(20, rng=0)
    runs = np.array([OneCluster(80, ratio=x).sample(5, rng=i) for i, x in enumerate(np.linspace(2, 10, 100))])
    models = [ConnectivityModel(own, f"model {i}") for i, own in enumerate(runs)]
    yield timed(
        f"{work}, directed graphs",
        lambda: ConnectivityTest(reference).judge(models),
        lambda: np.linalg.svd(runs),
    )


def one_pair(_):
    a, b = np.random.default_rng(0).normal(size=(2, 1500, 1500))
    yield timed(
        "`sas` of one pair, 1,500 x 1,500",
        lambda: sv.sas(a, b),
        lambda: [np.linalg.svd(x, full_matrices=False) for x in (a, b)],
        name="two SVDs",
    )


def sparse(arguments):
    rng = np.random.default_rng(0)
    reference, model = (clustered(rng, arguments.nodes) for _ in range(2))
    matrices = [reference, model, *(shuffled(rng, reference) for _ in range(arguments.nulls))]
    yield timed(
        f"sparse, {arguments.nodes:,} nodes, `rank={RANK}`, 1 against 1 with {arguments.nulls} nulls",
        lambda: sv.compare(reference, model, rank=RANK, n_null=arguments.nulls),
        lambda: [svds(matrix, RANK, random_state=0) for matrix in matrices],
        1,
        "`svds` of each",
    )


def saving(_):
    result = scan(200)[0]()
    with tempfile.TemporaryDirectory() as folder:
        size, start = report.save(result, Path(folder, "scan.json")).stat().st_size, time.perf_counter()
        report.write_html(result, Path(folder, "scan.html"))
        taken = seconds(time.perf_counter() - start)
    print(f"200 models save as {size / 1e6:.1f} MB, and their report takes {taken}.")
    return ()


def growth(arguments):
    """From two edge lists to a report, at full size and a tenth of it."""
    costs, rng = [], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for nodes in (arguments.nodes, arguments.nodes // 10):
            for name in ("data", "model"):
                graph = clustered(rng, nodes).tocoo()
                columns = np.c_[graph.row, graph.col, graph.data]
                np.savetxt(
                    f"{folder}/{name}.csv", columns, "%d,%d,%.4f", header="source,target,weight", comments=""
                )
            words = f"--reference data.csv --model m=model.csv --nodes {nodes} --rank {RANK} --report r.html"
            costs.append(with_peak_memory([*COMMAND, *words.split(), f"--n-null={arguments.nulls}"], folder))
    work = f"edge lists of {arguments.nodes:,} nodes to a report, with {arguments.nulls} nulls"
    for what, form, (large, small) in zip(("time", "peak memory"), (seconds, gigabytes), zip(*costs)):
        yield Row(
            f"{work}: {what}",
            form(large),
            f"10 x that of a tenth: {form(10 * small)}",
            large / small / 10,
        )


BENCHMARKS = {f.__name__: f for f in (mice, many_models, one_pair, sparse, growth, saving)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--mice", help="the folder of the mouse connectomes")
    parser.add_argument("--nodes", type=int, default=140_000)
    parser.add_argument("--nulls", type=int, default=20)
    arguments = parser.parse_args()
    print(HEADER)
    for name in arguments.names or BENCHMARKS:
        for row in BENCHMARKS[name](arguments):
            print(row, flush=True)
