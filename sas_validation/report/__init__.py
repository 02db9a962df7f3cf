"""Plots, HTML reports, methods paragraphs and saved results.

Whatever takes a `result` takes a suite's result, a score, a comparison, or results that were loaded.
"""

from .geometry_plots import plot_geometry, plot_trajectories
from .group_plots import plot_groups, plot_pairs
from .junit import write_junit
from .matrix_plots import plot_components, plot_matrices, plot_vectors
from .page import write_figures, write_html
from .paragraph import methods
from .ranking_plots import plot_ranking
from .saving import load, save, write_csv
from .scan_plots import plot_scan
from .score_plots import plot_distributions, plot_locate
from .study_plots import plot_distance, plot_held_out, plot_plan

__all__ = [
    "load",
    "methods",
    "plot_components",
    "plot_distance",
    "plot_distributions",
    "plot_geometry",
    "plot_groups",
    "plot_held_out",
    "plot_locate",
    "plot_matrices",
    "plot_pairs",
    "plot_plan",
    "plot_ranking",
    "plot_scan",
    "plot_trajectories",
    "plot_vectors",
    "save",
    "write_csv",
    "write_figures",
    "write_html",
    "write_junit",
]
