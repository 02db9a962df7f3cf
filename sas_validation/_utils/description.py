"""What an ensemble holds, in words, for a notebook and for ``sas-validation inspect``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .axes import count_text
from .errors import Caution, Message, Option, some
from .headers import names_channels
from .labels import Positions
from .matrix import Matrix, is_sparse, is_symmetric, stored_values
from .smoothness import is_smoother_down


def describe(ensemble: Any) -> list[tuple[str, str]]:
    """Return the facts about an `Ensemble`, each with its heading. Its notes are not among them."""
    info = ensemble.info
    facts = [
        ("format", "; ".join(info.get("formats", ()))),
        ("shape", ensemble._summary()),
        ("matrices", f"{count_text(len(ensemble), ensemble.axes.matrix)}: {some(ensemble.names, 3)}"),
        ("rows", _describe_axis(ensemble, 0)),
        ("columns", _describe_axis(ensemble, 1)),
        ("as activity", _describe_as_activity(ensemble)),
        ("taken over", ensemble.axes.samples_text() or ""),
        ("subjects", some(dict.fromkeys(ensemble.subjects or ()), 8)),
        ("populations", some(dict.fromkeys(ensemble.populations or ()), 8)),
        ("units", ensemble.units or "none stated"),
        ("values", _describe_values(ensemble)),
        ("symmetry", _describe_symmetry(ensemble)),
        ("missing", _describe_missing(ensemble)),
        ("citation", info.get("citation", "")),
        ("license", info.get("license", "")),
        ("read by", info.get("call", "")),
    ]
    return [(heading, text) for heading, text in facts if text]


def split_notes(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the cautions, and the other notes."""
    cautions: list[str] = [note for note in notes if isinstance(note, Caution)]
    return cautions, [note for note in notes if not isinstance(note, Caution)]


def _describe_as_activity(ensemble: Any) -> str:
    """For matrices that may be time series the other way round."""
    axes = ensemble.axes
    if axes.kind is not None or axes.transposed is not None or ensemble.times is not None:
        return ""
    has_header = names_channels(ensemble.columns) and (
        axes.has_header_only or not names_channels(ensemble.rows)
    )
    if ensemble.matrix_shape[0] == ensemble.matrix_shape[1] and _name_symmetry(ensemble[0]) == "symmetric":
        return ""
    if has_header:
        return "a test of activity or correlations takes the rows as times, since only the columns have names"
    if names_channels(ensemble.rows) or not is_smoother_down(list(ensemble)):
        return ""
    return Message(
        "the numbers change smoothly from row to row, as they would in time; if they are time x channel, "
        "give ", Option("transpose", True),
    )  # fmt: skip


def _describe_axis(ensemble: Any, axis: int) -> str:
    axes = ensemble.axes
    labels = (ensemble.rows, ensemble.columns)[axis]
    text = count_text(ensemble.matrix_shape[axis], (axes.row, axes.column)[axis])
    if axes.kind == "connectivity":
        text += (", the sources", ", the targets")[axis]
    elif axes.kind is None and (axes.row, axes.column)[axis] in ("row", "column"):
        text += (", taken as sources or as channels", ", taken as targets or as times")[axis]
    if axis == 1 and ensemble.times is not None:
        times = ensemble.times
        if len(times) > 1:
            step = f", every {times[1] - times[0]:g} s"
        else:
            step = ""
        return f"{text}, from {times[0]:g} to {times[-1]:g} s{step}"
    if axis == 1 and axes.kind == "activity" and labels is None:
        return f"{text}, in time"
    if labels is None or isinstance(labels, Positions):
        return f"{text}, without labels"
    return f"{text}: {some(labels)}"


def _describe_values(matrices: Iterable[Matrix]) -> str:
    lowest, highest, nonzero, size = np.inf, -np.inf, 0, 0
    for matrix in matrices:
        values = stored_values(matrix)
        if is_sparse(matrix) and matrix.nnz < matrix.shape[0] * matrix.shape[1]:
            lowest, highest = min(lowest, 0.0), max(highest, 0.0)
        lowest = np.fmin.reduce(values, axis=None, initial=lowest)
        highest = np.fmax.reduce(values, axis=None, initial=highest)
        missing = int(np.isnan(values).sum())
        nonzero += int(np.count_nonzero(values)) - missing
        size += matrix.shape[0] * matrix.shape[1] - missing
    if not size:
        return "none"
    return f"from {lowest:.4g} to {highest:.4g}; {100 * nonzero / size:.3g}% are not zero"


def _describe_symmetry(ensemble: Any) -> str:
    if ensemble.matrix_shape[0] != ensemble.matrix_shape[1]:
        return "not square"
    kinds = [_name_symmetry(matrix) for matrix in ensemble]
    if len(set(kinds)) == 1:
        return kinds[0]
    return "; ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))


def _name_symmetry(matrix: Matrix) -> str:
    if not is_sparse(matrix):
        matrix = np.nan_to_num(matrix)
    if is_symmetric(matrix, 1e-6):
        return "symmetric"
    rows, columns = matrix.nonzero()
    if (rows <= columns).all():
        return "only the upper triangle filled"
    if (rows >= columns).all():
        return "only the lower triangle filled"
    return "not symmetric"


def _describe_missing(ensemble: Any) -> str:
    count, affected = 0, 0
    empty_rows = np.zeros(ensemble.matrix_shape[0], dtype=bool)
    for matrix in ensemble:
        if not is_sparse(matrix) and (missing := np.isnan(matrix)).any():
            count += int(missing.sum())
            affected += 1
            empty_rows |= missing.all(axis=1)
    if not count:
        if ensemble._absent is None:
            return "none"
        return "none, since missing entries were read as zero"
    text = f"{count:,} of the entries, in {count_text(affected, ensemble.axes.matrix)}"
    if empty_rows.any():
        labels = ensemble.rows or range(len(empty_rows))
        text += f"; whole rows: {some(labels[i] for i in np.flatnonzero(empty_rows))}"
    return text
