"""Large sparse decompositions with rank=20, against SciPy's `svds` of each matrix, one after another.

python benchmarks/sparse_svd.py [--nodes 140000] [--nulls 4] [--repeats 1]

A simulated reference and model are each decomposed alone, and their shuffled nulls together.
"""

import argparse

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import svds
from timing import HEADER, timed

from sas_validation._utils.workers import Workers
from sas_validation.measure.options import Options
from sas_validation.measure.pairs import all_pairs
from sas_validation.measure.spectra import Spectra

RANK, EDGES_A_NODE = 20, 3e6 / 140_000


def clustered(rng, nodes):
    """Ten clusters of different sizes, which hold half of the edges."""
    count = 2 * round(nodes * EDGES_A_NODE / 2)
    bounds, cluster = (nodes * np.linspace(0, 1, 11) ** 1.5).astype(int), rng.integers(10, size=count // 2)
    ends = rng.integers(nodes, size=(2, count), dtype=np.int32)
    ends[:, ::2] = rng.integers(bounds[cluster], bounds[cluster + 1], size=(2, count // 2))
    return csr_array((rng.random(count), tuple(ends)), shape=(nodes, nodes))


def shuffled(rng, graph):
    ends = rng.integers(graph.shape[0], size=(2, graph.nnz), dtype=np.int32)
    return csr_array((graph.data, tuple(ends)), shape=graph.shape)


def plain_sas(a, b):
    """Of two results of `svds`, which have no ties here."""
    (ua, sa, va), (ub, sb, vb) = a, b
    angles = (np.arccos((ua * ub).sum(axis=0)) + np.arccos((va * vb).sum(axis=1))) / 2
    return np.average(1 - np.minimum(angles, np.pi - angles) / (np.pi / 2), weights=sa + sb)


def measure(nodes, nulls, repeats):
    """The row of the table, and the largest difference between our scores and those from `svds`."""
    rng, found = np.random.default_rng(0), {}
    reference, model = clustered(rng, nodes), clustered(rng, nodes)
    groups = [[reference], [model], [shuffled(rng, (reference, model)[i % 2]) for i in range(nulls)]]

    def ours():
        found["ours"] = [Spectra(x, ["graph"] * len(x), Options(rank=RANK), Workers()) for x in groups]

    def theirs():
        found["svds"] = [svds(matrix, RANK, random_state=0) for group in groups for matrix in group]

    work = f"sparse, {nodes:,} nodes, `rank={RANK}`: a reference, a model and {nulls} shuffled nulls"
    row = timed(work, ours, theirs, repeats, "`svds`")
    scores = np.hstack([all_pairs(found["ours"][0], other)[0] for other in found["ours"][1:]])
    return row, np.abs(scores - [plain_sas(found["svds"][0], other) for other in found["svds"][1:]]).max()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("nodes", 140_000), ("nulls", 4), ("repeats", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    row, difference = measure(**vars(parser.parse_args()))
    print(f"{HEADER}\n{row}\n\nThe scores differ by at most {difference:.1e}.")
