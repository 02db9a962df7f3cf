"""Plots, HTML reports and saved results.

Whatever takes a `result` takes a suite's result, a score, a comparison, or results that were loaded.
"""

from .matrix_plots import plot_components, plot_matrices, plot_pairs, plot_vectors
from .page import write_html
from .ranking_plots import plot_ranking, plot_scan
from .saving import load, save, write_csv
from .score_plots import plot_distributions, plot_locate

__all__ = [
    "load",
    "plot_components",
    "plot_distributions",
    "plot_locate",
    "plot_matrices",
    "plot_pairs",
    "plot_ranking",
    "plot_scan",
    "plot_vectors",
    "save",
    "write_csv",
    "write_html",
]
