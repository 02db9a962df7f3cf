"""Seeded random matrices and graphs from Albers, Kurth et al., and a simulated V1 session.

A generator is called with an ``rng`` for one matrix, so it serves as a model or as a null as it is.
"""

from .base import MatrixGenerator
from .graphs import (
    BarabasiAlbert,
    DirectedConfiguration,
    ErdosRenyi,
    OneCluster,
    Subsampled,
    TwoClusters,
    WattsStrogatz,
    paper_graphs,
)
from .matrices import (
    Correlated,
    CorrelatedBlock,
    Degenerate,
    DoublyShuffledBlock,
    ShuffledBlock,
    Uncorrelated,
    make_degenerate,
    paper_matrices,
)
from .v1 import SimulatedV1

__all__ = [
    "BarabasiAlbert",
    "Correlated",
    "CorrelatedBlock",
    "Degenerate",
    "DirectedConfiguration",
    "DoublyShuffledBlock",
    "ErdosRenyi",
    "MatrixGenerator",
    "OneCluster",
    "ShuffledBlock",
    "SimulatedV1",
    "Subsampled",
    "TwoClusters",
    "Uncorrelated",
    "WattsStrogatz",
    "make_degenerate",
    "paper_graphs",
    "paper_matrices",
]
