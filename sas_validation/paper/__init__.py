"""The experiments of Albers, Kurth et al. (arXiv:2403.17687), and the same comparison on real data."""

from . import run
from .run import reproduce

#: The experiments that `reproduce` can run, by name.
EXPERIMENTS = run.EXPERIMENTS

__all__ = ["EXPERIMENTS", "reproduce"]
