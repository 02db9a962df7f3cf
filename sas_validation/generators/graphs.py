"""The paper's random graphs, as source x target adjacency matrices."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._utils.errors import InputError, Option, check_count
from .._utils.matrix import Array
from .base import PAPER_SIZE, MatrixGenerator, scaled_bounds


@dataclass(frozen=True)
class _Graph(MatrixGenerator):
    n: int = PAPER_SIZE
    density: float = 0.1

    def __post_init__(self) -> None:
        check_count("n", self.n, least=2)
        if not 0 < self.density <= 1:
            raise InputError(f"density must be above 0 and at most 1, not {self.density}.")


@dataclass(frozen=True)
class ErdosRenyi(_Graph):
    """A random graph: every connection, self-connections included, is made with one probability.

    Parameters
    ----------
    n
        The number of nodes.
    density
        The mean number of connections, as a share of n * n.
    """

    def _draw(self, rng: np.random.Generator) -> Array:
        return (rng.random((self.n, self.n)) < self.density).astype(float)


@dataclass(frozen=True)
class DirectedConfiguration(_Graph):
    """Fixed in- and out-degrees, matched at random, so that a pair can be connected more than once.

    Parameters
    ----------
    n, density
        As for `ErdosRenyi`.
    degree_seed
        The degrees are one multinomial draw from it, shared by all instances.
    """

    degree_seed: int = 0

    def degrees(self) -> Array:
        """The degrees that all instances share.

        Returns
        -------
        array
            Out-degrees and in-degrees, as two rows.
        """
        total = round(self.density * self.n**2)
        return np.random.default_rng(self.degree_seed).multinomial(total, np.full(self.n, 1 / self.n), size=2)

    def _draw(self, rng: np.random.Generator) -> Array:
        sources, targets = (np.repeat(np.arange(self.n), degrees) for degrees in self.degrees())
        counts = np.bincount(sources * self.n + rng.permutation(targets), minlength=self.n**2)
        return counts.reshape(self.n, self.n).astype(float)


@dataclass(frozen=True)
class OneCluster(_Graph):
    """A random graph in which connections inside one cluster are more likely than the others.

    Parameters
    ----------
    n, density
        As for `ErdosRenyi`.
    ratio
        How many times as likely they are.
    bounds
        The cluster's first node, and the first after it. By default (50, 100) at n = 300, scaled with n.
    shift
        Moves the cluster by (rows, columns).
    """

    ratio: float = 10.0
    bounds: tuple[int, ...] | None = None
    shift: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.ratio > 0 and self.probabilities().max() <= 1):
            raise InputError(
                f"A ratio of {self.ratio} at a density of {self.density} gives no valid connection "
                "probabilities. Use a lower ",
                Option("density"),
                ", or a lower positive ",
                Option("ratio"),
                ".",
            )

    def _bounds(self) -> tuple[int, ...]:
        return scaled_bounds("bounds", self.bounds, (50, 100), self.n)

    def probabilities(self) -> Array:
        """The probability of each connection.

        Returns
        -------
        array
            Source x target.
        """
        bounds = self._bounds()
        rows, columns = (
            pairwise(scaled_bounds("bounds + shift", [bound + step for bound in bounds], bounds, self.n))
            for step in self.shift
        )
        relative = np.ones((self.n, self.n))
        for row, column in zip(rows, columns):
            relative[slice(*row), slice(*column)] = self.ratio
        return relative * (self.density / relative.mean())

    def _draw(self, rng: np.random.Generator) -> Array:
        return (rng.random((self.n, self.n)) < self.probabilities()).astype(float)


@dataclass(frozen=True)
class TwoClusters(OneCluster):
    """A random graph with two adjacent clusters.

    Parameters
    ----------
    n, density, ratio, shift
        As for `OneCluster`.
    bounds
        Where the first starts, they meet, and the second ends. By default (50, 90, 100) at n = 300.
    """

    def _bounds(self) -> tuple[int, ...]:
        return scaled_bounds("bounds", self.bounds, (50, 90, 100), self.n)


@dataclass(frozen=True)
class _Undirected(_Graph):
    @property
    def _half_degree(self) -> int:
        return max(1, round(self.density * (self.n - 1) / 2))


@dataclass(frozen=True)
class WattsStrogatz(_Undirected):
    """A small world: a ring of nodes with their nearest neighbours (30 at the defaults), partly rewired.

    Parameters
    ----------
    n, density
        As for `ErdosRenyi`.
    rewiring
        The probability that a connection is moved.
    """

    rewiring: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.rewiring <= 1:
            raise InputError(f"rewiring must be a probability, not {self.rewiring}.")

    def _draw(self, rng: np.random.Generator) -> Array:
        import networkx as nx

        graph = nx.watts_strogatz_graph(
            self.n, 2 * self._half_degree, self.rewiring, int(rng.integers(2**62))
        )
        return nx.to_numpy_array(graph, nodelist=range(self.n))


@dataclass(frozen=True)
class BarabasiAlbert(_Undirected):
    """A scale-free graph: each new node attaches to well-connected ones (15 at the defaults).

    Parameters
    ----------
    n, density
        As for `ErdosRenyi`.
    """

    def _draw(self, rng: np.random.Generator) -> Array:
        import networkx as nx

        graph = nx.barabasi_albert_graph(self.n, self._half_degree, int(rng.integers(2**62)))
        return nx.to_numpy_array(graph, nodelist=range(self.n))


@dataclass(frozen=True)
class Subsampled(MatrixGenerator):
    """Some source rows of another generator's graphs. The paper takes 200 rows of graphs with 450 nodes.

    Parameters
    ----------
    generator
        Draws the whole graphs.
    rows
        How many to keep.
    row_seed
        Chooses them. One seed gives the same rows for every model.
    """

    generator: MatrixGenerator = ErdosRenyi(450)
    rows: int = 200
    row_seed: int = 0

    def _draw(self, rng: np.random.Generator) -> Array:
        full = self.generator(rng)
        check_count("rows", self.rows)
        if self.rows > len(full):
            raise InputError(
                f"{self.rows} rows are more than the graph's {len(full)} nodes. Lower ", Option("rows"), "."
            )
        return full[np.sort(np.random.default_rng(self.row_seed).choice(len(full), self.rows, replace=False))]


def paper_graphs(n: int = PAPER_SIZE, *, subsampled: bool = False) -> dict[str, MatrixGenerator]:
    """The six models of graphs that Albers, Kurth et al. compare.

    Parameters
    ----------
    n
        The number of nodes.
    subsampled
        Take 2n/3 rows of graphs with 3n/2 nodes.

    Returns
    -------
    dict of MatrixGenerator
        Under the paper's label: `ErdosRenyi` as ``"ER"``, `DirectedConfiguration` as ``"DCM"``, `OneCluster`
        as ``"OC"``, `TwoClusters` as ``"TC"``, `WattsStrogatz` as ``"WS"`` and `BarabasiAlbert` as ``"BA"``.

    References
    ----------
    Albers, Kurth et al., Assessing the similarity of real matrices with arbitrary shape, arXiv:2403.17687.
    """
    if subsampled:
        return {name: Subsampled(graph, 2 * n // 3) for name, graph in paper_graphs(3 * n // 2).items()}
    classes = ErdosRenyi, DirectedConfiguration, OneCluster, TwoClusters, WattsStrogatz, BarabasiAlbert
    return {name: cls(n) for name, cls in zip(("ER", "DCM", "OC", "TC", "WS", "BA"), classes)}
