"""Reading text against the bare parsers, on simulated files: python benchmarks/reading.py"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from timing import seconds, side_by_side

import sas_validation as sv

EDGES, NODES, SIDE = 1_000_000, 20_000, 1500
HEADER = "| file | load | yardstick | ratio | peak memory / file size |\n" + "| --- " * 5 + "|"


def numbered_edges(path):
    table = pd.read_csv(path)
    return csr_array((table.weight, (table.source, table.target)), shape=(NODES, NODES))


def named_edges(path):
    table = pd.read_csv(path)
    codes, nodes = pd.factorize(pd.concat([table.source, table.target]), sort=True)
    return csr_array((table.weight, np.split(codes, 2)), shape=(len(nodes), len(nodes)))


def cases(path):
    """Write each file, and give what it holds, our reader, the yardstick and its name."""
    rng = np.random.default_rng(0)
    ends, weights = rng.integers(NODES, size=(2, EDGES)), rng.random(EDGES).round(6)
    long_ids = 720575940600000000 + 7919 * np.arange(NODES)
    for what, nodes, ours, yardstick in (
        ("numbers", np.arange(NODES), sv.load, numbered_edges),
        ("18-digit ids", long_ids, partial(sv.load, ids="labels"), named_edges),
        ("names", np.array([f"n{i:05}" for i in range(NODES)]), sv.load, named_edges),
    ):
        table = pd.DataFrame({"source": nodes[ends[0]], "target": nodes[ends[1]], "weight": weights})
        table.to_csv(path, index=False)
        yield f"{EDGES:,} edges between {what}", ours, yardstick, "read_csv and csr_array"
    values, loadtxt = rng.random((SIDE, SIDE)), partial(np.loadtxt, delimiter=",")
    for digits in ("%.18e", "%.6f"):
        np.savetxt(path, values, digits, ",")
        yield f"{SIDE} x {SIDE} as {digits}", sv.load, loadtxt, "loadtxt"
    names = [f"area {i}" for i in range(SIDE)]
    pd.DataFrame(values, names, names).to_csv(path)
    inner = partial(loadtxt, skiprows=1, usecols=range(1, SIDE + 1))
    yield f"{SIDE} x {SIDE} with labels", sv.load, inner, "loadtxt"


def peak(function):
    """Of what Python and NumPy allocate."""
    tracemalloc.start()
    function()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def main():
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for work, ours, yardstick, name in cases(path):
            assert abs(ours(path)[0] - yardstick(path)).max() < 1e-12
            mine, theirs = side_by_side(partial(ours, path), partial(yardstick, path), repeats=7)
            memory = peak(partial(ours, path)) / path.stat().st_size
            times = f"{seconds(mine)} | {name}: {seconds(theirs)}"
            print(f"| {work} | {times} | {mine / theirs:.2f} | {memory:.1f} |", flush=True)


if __name__ == "__main__":
    main()
