"""The experiments of Albers, Kurth et al. (arXiv:2403.17687), and the same comparison on real data."""

from .run import EXPERIMENTS, reproduce

__all__ = ["EXPERIMENTS", "reproduce"]
