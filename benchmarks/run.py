"""The kernel's speed and memory, as ratios from one run. docs/performance.md has the method.

python benchmarks/run.py [NAME ...] [--reach ex1_spikecounts.mat]
"""

import argparse
import functools
import os
import platform
import subprocess
import sys
import tempfile

import numpy as np
from timing import HEADER, Row, gigabytes, in_a_fresh_process, peak_bytes, timed

import sas_validation as sv
from sas_validation._utils.workers import Workers
from sas_validation.ensemble import as_ensemble
from sas_validation.generators import (
    ErdosRenyi,
    OneCluster,
    SimulatedV1,
    WattsStrogatz,
    paper_graphs,
)
from sas_validation.measure.options import Options
from sas_validation.measure.pairs import scores_and_overlaps
from sas_validation.measure.spectra import Spectra
from sas_validation.nulls import graphs as graph_nulls


def svd(stack):
    return np.linalg.svd(stack, full_matrices=False)


@functools.cache
def muae_trials():
    with tempfile.TemporaryDirectory() as folder:
        return np.concatenate(
            [np.asarray(x) for x in sv.datasets.load_v1_bars(SimulatedV1().save(folder, 0)).values()]
        )


def all_pairs(work, stack, repeats=5):
    def with_overlaps():
        ensemble = as_ensemble(stack, work)
        return scores_and_overlaps(Spectra(list(ensemble), ensemble.names, Options(), Workers()))

    return timed(work, with_overlaps, lambda: svd(stack), repeats)


def trials(_):
    yield all_pairs("all pairs of 480 trials, 64 x 400", muae_trials(), 9)


def graphs(_):
    stack = np.concatenate([np.asarray(model.sample(100, rng=0)) for model in paper_graphs().values()])
    yield all_pairs("all pairs of 600 graphs, 300 x 300", stack, 3)


def reach(arguments):
    if not arguments.reach:
        print("The reach rows need --reach.", file=sys.stderr)
        return
    for work, options in (("in 1 ms bins", {}), ("as rates smoothed over 20 ms", {"smoothing": "20 ms"})):
        stack = np.concatenate([np.asarray(x) for x in sv.load_trials(arguments.reach, **options).values()])
        yield all_pairs(f"all pairs of the 210 real reach trials {work}", stack)


def compare(_):
    graphs = np.asarray(OneCluster().sample(140, rng=0))
    for work, stack in (("graphs", graphs), ("trials", muae_trials()[:140])):
        run = functools.partial(sv.compare, stack[:20], stack[20:40])
        yield timed(
            f"`compare` of 20 and 20 {work} with 100 nulls",
            run,
            functools.partial(svd, stack),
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
            15,
        )


def many_peak():
    sv.sas_matrix(np.random.default_rng(0).normal(5, 0.5, (4800, 64, 400)))
    return peak_bytes()


def many(_):
    peak, data = in_a_fresh_process("run", "many_peak()"), 8 * (4800 * 64 * 400 + 4800**2)
    yield Row(
        "all pairs of 4,800 trials: the process's peak memory",
        gigabytes(peak),
        f"input and result: {gigabytes(data)}",
        peak / data,
    )


def startup(_):
    codes = (
        "import sas_validation as sv; sv.sas([[1, 2], [3, 4]], [[4, 3], [1, 2]])",
        "import numpy, scipy.linalg",
    )
    runs = [functools.partial(subprocess.run, [sys.executable, "-c", code], check=True) for code in codes]
    yield timed("import and one `sas` call", *runs, 9, "`import numpy, scipy.linalg`")


def cutting(_):
    from neo.io import NixIO

    with tempfile.TemporaryDirectory() as folder:
        path = SimulatedV1().save(folder, 0)

        def read():
            with NixIO(str(path), "ro") as io:
                return io.read_block()

        options = {
            "align_to": "peak",
            "window": (-0.2, 0.2),
            "search": (0.3, 1.3),
            "channels": list(range(1, 65)),
        }
        cut = functools.partial(sv.load_trials, read(), **options)
        yield timed(
            "cutting and aligning a simulated session of 480 trials", cut, read, name="Neo reading it"
        )


BENCHMARKS = {f.__name__: f for f in (trials, graphs, reach, compare, degree, many, startup, cutting)}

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
