"""Time series of brain regions, as the programs for fMRI write them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._utils.axes import Axes, count_text
from .._utils.errors import Option, some
from .._utils.matrix import is_symmetric
from .._utils.smoothness import is_smoother_down
from .contents import Numbers
from .read_options import ReadOptions

#: For region x volume.
SCAN_AXES = Axes("run", "region", "volume", "activity")


def holds_correlations(table: Numbers) -> bool:
    """Whether a file that should hold time series holds a symmetric matrix instead."""
    return is_symmetric(np.nan_to_num(table.values, posinf=0, neginf=0), 1e-6)


def as_scan(table: Numbers, convention: str, options: ReadOptions) -> Numbers:
    """Mark a table as volume x region. `convention` names who stores it so."""
    if options.transpose is None:
        options.note(
            f"As in {convention}, each line was read as a volume and each column as a region; ",
            Option("transpose", False), " takes the lines as the regions.",
        )  # fmt: skip
        if table.columns is None and is_smoother_down([table.values.T]):
            options.warn(
                "The numbers change smoothly along the lines of the file, and not from line to line. If "
                "each line is a region, give ", Option("transpose", False), ", and otherwise ",
                Option("transpose", True), ".",
            )  # fmt: skip
    return mark_unscanned(replace(table, stored_transposed=True, axes=SCAN_AXES), options)


def mark_unscanned(scan: Numbers, options: ReadOptions) -> Numbers:
    """Under ``missing="ignore"``, turn the regions and the volumes that are 0 throughout into NaN.

    No measured signal is exactly 0 throughout. AFNI and C-PAC write zeros for a region that the scan did not
    cover, and for a volume that was censored.
    """
    if options.transpose not in (None, scan.stored_transposed):  # its axes are not the format's
        return scan
    series, labels = scan.values, scan.rows  # region x volume
    if scan.stored_transposed:
        series, labels = scan.values.T, scan.columns
    is_zero = series == 0
    is_empty = is_zero | np.isnan(series)
    uncovered = is_empty.all(axis=1) & is_zero.any(axis=1)
    censored = is_empty.all(axis=0) & is_zero[~uncovered].any(axis=0)
    if is_empty.all() or not (uncovered.any() or censored.any()):
        return scan
    if options.missing != "ignore":
        _tell_of_zeros(bool(uncovered.any()), options)
        return scan

    parts = []
    if uncovered.any():
        names = labels or range(len(series))
        parts.append(f"the regions {some(names[i] for i in np.flatnonzero(uncovered))}")
    if censored.any():
        parts.append(count_text(int(censored.sum()), "volume"))
    options.note(f"Only zeros stand for {' and '.join(parts)} in {scan.name}, which count as not measured.")
    series = np.where(uncovered[:, None] | censored, np.nan, series)
    if scan.stored_transposed:
        series = series.T
    return replace(scan, values=series)


def _tell_of_zeros(are_regions: bool, options: ReadOptions) -> None:
    if options.missing == "zero":
        return
    fact = "Some volumes are 0 in all regions, as censored ones are"
    if are_regions:
        fact = "Some regions are 0 throughout a run, as where a scan does not cover them"
    options.warn(f"{fact}. They were taken as measured; ", Option("missing", "ignore"), " leaves them out.")
