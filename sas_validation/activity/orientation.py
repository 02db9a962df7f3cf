"""Which axis of finished matrices is time. Activity is channel x time unless there is evidence against it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._utils.axes import Axes
from .._utils.errors import Caution, Option, SASWarning
from .._utils.headers import names_channels
from .._utils.labels import Labels
from .._utils.matrix import Matrix, is_sparse, is_symmetric
from .._utils.named_axes import channel_noun
from .._utils.smoothness import is_smoother_down
from ..ensemble import Ensemble, assemble, items_of
from ..io.contents import HEADER_NAMES_CHANNELS


def header_names_channels(rows: Labels, columns: Labels) -> bool:
    """Whether only the columns have names, as in a table with a line for each sample."""
    return names_channels(columns) and not names_channels(rows)


def doubt_time_axis(matrices: Sequence[Matrix], rows: Labels) -> Caution | None:
    """Return a caution if matrices that are taken as channel x time look like time x channel."""
    if names_channels(rows) or not is_smoother_down(matrices):
        return None
    channels, samples = matrices[0].shape
    return Caution(
        f"The numbers were read as {channels} channels x {samples} samples, but they change smoothly from "
        "row to row, as they would in time. If they are time x channel, give ", Option("transpose", True),
        ", and otherwise ", Option("transpose", False), ".",
    )  # fmt: skip


def orient(ensemble: Ensemble, transpose: bool | None = None, n_channels: int | None = None) -> Ensemble:
    """Return finished activity as channel x time, with a note on what told.

    `transpose` is what the user has said. `n_channels` is the reference's, if that was stored as
    time x channel: a model's matrices may then be so too.
    """
    axes = ensemble.axes
    if transpose:
        return _transpose(ensemble)
    if transpose is not None:
        return _keep(ensemble, transposed=False)
    if axes.kind is not None or ensemble.times is not None or _is_symmetric(ensemble[0]):
        return ensemble
    if axes.transposed is not None or ensemble.populations is not None:
        return _keep(ensemble, axes.transposed)
    if axes.has_header_only and names_channels(ensemble.columns):
        ensemble = ensemble._with(rows=None)
    if note := _why_time_is_first(ensemble, n_channels):
        return _transpose(ensemble._with(notes=(*ensemble.notes, note)))
    if caution := doubt_time_axis(list(ensemble), ensemble.rows):
        warnings.warn(caution, SASWarning, stacklevel=3)
        ensemble = ensemble._with(notes=(*ensemble.notes, caution))
    return _keep(ensemble, transposed=None)


def _why_time_is_first(ensemble: Ensemble, n_channels: int | None) -> str | None:
    axes, (height, width) = ensemble.axes, ensemble.matrix_shape
    if header_names_channels(ensemble.rows, ensemble.columns):
        return HEADER_NAMES_CHANNELS
    if axes.row == "sample" or (channel_noun(axes.column) and not channel_noun(axes.row)):
        return "The source says that its rows are times or its columns channels, so it was transposed."
    if width == n_channels and height != n_channels:
        return "The matrices have a column for each channel, as the reference had, and were transposed too."
    return None


def _is_symmetric(matrix: Matrix) -> bool:
    """Such a matrix holds finished correlations."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    if not is_sparse(matrix):
        matrix = np.nan_to_num(matrix)
    return is_symmetric(matrix, 1e-6)


def _keep(ensemble: Ensemble, transposed: bool | None) -> Ensemble:
    axes = ensemble.axes
    if axes.row == "sample":
        axes = Axes(axes.matrix)
    return ensemble._with(axes=replace(axes.of_activity(), transposed=transposed))


def _transpose(ensemble: Ensemble) -> Ensemble:
    stored = ensemble.axes
    axes = Axes(
        stored.matrix, channel_noun(stored.column) or "channel", "sample", "activity", transposed=True
    )
    items = [
        replace(item.transposed(), times=None, provenance=None, axes=axes) for item in items_of(ensemble)
    ]
    return assemble(items, "the trials", notes=ensemble.notes)._with(name=ensemble.name, info=ensemble.info)
