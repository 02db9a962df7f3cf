"""Speed and memory as ratios from one run. docs/performance.md has the method.

python benchmarks/run.py [NAME ...] [--reach ex1_spikecounts.mat]
"""

import argparse
import functools
import os
import platform
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import HEADER, Row, seconds, side_by_side, timed

import sas_validation as sv
from sas_validation.generators import (
    ErdosRenyi,
    OneCluster,
    SimulatedV1,
    WattsStrogatz,
    paper_graphs,
)
from sas_validation.nulls import graphs as graph_nulls


def svd(stack):
    return np.linalg.svd(stack, full_matrices=False)


@functools.cache
def muae_trials():
    with tempfile.TemporaryDirectory() as folder:
        return np.concatenate(
            [np.asarray(x) for x in sv.datasets.load_v1_bars(SimulatedV1().save(folder, 0)).values()]
        )


def all_pairs(work, stack, target, repeats=5):
    sample = np.random.default_rng(0).integers(len(stack), size=(20, 2))
    (sampled,) = side_by_side(lambda: [np.linalg.svd(stack[i]) for i in sample.ravel()], repeats=3)
    baseline = seconds(sampled / len(sample) * len(stack) * (len(stack) - 1) / 2)
    return timed(work, lambda: sv.sas_matrix(stack), lambda: svd(stack), target, repeats, baseline=baseline)


def trials(_):
    yield all_pairs("all pairs of 480 simulated MUAe trials, 64 x 400", muae_trials(), 0.7, 9)


def graphs(_):
    stack = np.concatenate([np.asarray(model.sample(100, rng=0)) for model in paper_graphs().values()])
    yield all_pairs("all pairs of 600 graphs, 300 x 300", stack, 0.7, 3)


def reach(arguments):
    if not arguments.reach:
        print("The reach rows need --reach.", file=sys.stderr)
        return
    for work, options in (("in 1 ms bins", {}), ("as rates smoothed over 20 ms", {"smoothing": "20 ms"})):
        stack = np.concatenate([np.asarray(x) for x in sv.load_trials(arguments.reach, **options).values()])
        yield all_pairs(f"all pairs of the 210 real reach trials {work}", stack, 10)


def compare(_):
    graphs = np.asarray(OneCluster().sample(140, rng=0))
    for work, stack in (("graphs", graphs), ("MUAe trials", muae_trials()[:140])):
        run = functools.partial(sv.compare, stack[:20], stack[20:40])
        yield timed(
            f"`compare` of 20 and 20 {work} with 100 nulls",
            run,
            functools.partial(svd, stack),
            1.5,
            name="140 SVDs",
        )


def degree(_):
    rng = np.random.default_rng(0)
    for work, model in (
        ("directed", ErdosRenyi()),
        ("undirected", WattsStrogatz()),
        ("95% dense", ErdosRenyi(density=0.95)),
    ):
        graph = model(rng)
        yield timed(
            f"one `degree` surrogate, {work}, 300 nodes",
            functools.partial(graph_nulls.degree, graph, rng),
            functools.partial(svd, graph),
            3,
            15,
        )


def sparse_graph(rng, size=50_000, entries=2_500_000):
    """Ten clusters of different sizes, which hold half of the entries."""
    from scipy.sparse import csr_array

    edges = (size * np.linspace(0, 1, 11) ** 1.5).astype(int)
    rows, columns = rng.integers(size, size=(2, entries), dtype=np.int32)
    cluster = rng.integers(10, size=entries // 2)
    rows[::2], columns[::2] = (rng.integers(edges[cluster], edges[cluster + 1]) for _ in range(2))
    return csr_array((rng.random(entries), (rows, columns)), shape=(size, size))


def sparse(_):
    from scipy.sparse.linalg import svds

    from sas_validation.measure.truncated import truncated_svd

    rng = np.random.default_rng(0)
    graph = sparse_graph(rng)
    for work, matrix in (("clustered", graph), ("shuffled", graph_nulls.shuffle(graph, rng))):
        ours = functools.partial(truncated_svd, matrix, 21, work)  # rank=20 asks for one more, to see a tie
        yield timed(
            f"sparse 50,000 x 50,000, `rank=20`, {work}",
            ours,
            functools.partial(svds, matrix, 20, random_state=0),
            1.3,
            3,
            "`svds`",
        )
    peak = in_a_fresh_process("sparse_peak")
    yield Row(
        "the same through `ConnectivityTest`: 2 + 2 matrices, 3 nulls",
        f"{peak / 1e9:.2f} GB",
        "2 GB",
        peak / 2e9,
        1,
    )


def peak_bytes():
    if (status := Path("/proc/self/status")).exists():  # Linux's ru_maxrss would include the parent's peak
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def sparse_peak():
    from sas_validation.models import ConnectivityModel
    from sas_validation.tests import ConnectivityTest

    reference = [sparse_graph(np.random.default_rng(seed)) for seed in range(2)]
    ConnectivityTest(reference, rank=20, n_null=3, n_realizations=2).judge(ConnectivityModel(sparse_graph))
    return peak_bytes()


def many_peak():
    sv.sas_matrix(np.random.default_rng(0).normal(5, 0.5, (4800, 64, 400)))
    return peak_bytes()


def in_a_fresh_process(function):
    code = f"import run; print(run.{function}())"
    return int(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))


def many(_):
    peak, data = in_a_fresh_process("many_peak"), 8 * (4800 * 64 * 400 + 4800**2)
    yield Row(
        "all pairs of 4,800 trials: the process's peak memory",
        f"{peak / 1e9:.2f} GB",
        f"input and result: {data / 1e9:.2f} GB",
        peak / data,
        3,
    )


def startup(_):
    codes = (
        "import sas_validation as sv; sv.sas([[1, 2], [3, 4]], [[4, 3], [1, 2]])",
        "import numpy, scipy.linalg",
    )
    runs = [functools.partial(subprocess.run, [sys.executable, "-c", code], check=True) for code in codes]
    yield timed("import and one `sas` call", *runs, 2, 9, "`import numpy, scipy.linalg`")


def cutting(_):
    from neo.io import NixIO

    with tempfile.TemporaryDirectory() as folder:
        path = SimulatedV1().save(folder, 0)

        def read():
            with NixIO(str(path), "ro") as io:
                return io.read_block()

        options = {
            "align": "peak",
            "window": (-0.2, 0.2),
            "search": (0.3, 1.3),
            "channels": list(range(1, 65)),
        }
        cut = functools.partial(sv.load_trials, read(), **options)
        yield timed(
            "cutting and aligning a simulated session of 480 trials", cut, read, 1, name="Neo reading it"
        )


def reading(_):
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for kind, shape, form in (("matrix", (250, 1000), "%.4f"), ("edgelist", (50_000, 3), "%d")):
            loads = []
            for factor in (8, 1):
                np.savetxt(
                    path := Path(folder, f"{kind}{factor}"),
                    rng.integers(1000, size=(factor * shape[0], shape[1])),
                    form,
                    ",",
                )
                loads.append(functools.partial(sv.load, path, format=kind))
            large, small = side_by_side(*loads, repeats=3)
            yield Row(
                f"reading a text {kind} of 8 times the size",
                seconds(large),
                f"8 x the small one: {seconds(8 * small)}",
                large / small / 8,
                1.5,
            )


BENCHMARKS = {
    f.__name__: f for f in (trials, graphs, reach, compare, degree, sparse, many, startup, cutting, reading)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--reach", help="DataHigh's ex1_spikecounts.mat")
    arguments = parser.parse_args()
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy "
        f"{np.__version__}\n\n{HEADER}"
    )
    for name in arguments.names or BENCHMARKS:
        for row in BENCHMARKS[name](arguments):
            print(row, flush=True)
