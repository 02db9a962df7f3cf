"""The steps between aligned matrices and the measure, fitted to the reference and then the same for all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._utils.errors import InputError, Option
from .._utils.matrix import Array, Matrix, Shape, is_sparse, pad_to
from ..ensemble import Ensemble
from ..layout import Layout
from .masks import blanked, filled, measured_entries, with_mean_diagonal
from .pooling import Pooling
from .values import Transform, smallest_weight, transformed


@dataclass(frozen=True, eq=False)
class Steps:
    """Pad, leave out what was not measured, transform, pool, and fill the gaps."""

    #: Of the matrices that come in, and of those that go out.
    before: Layout
    after: Layout
    transforms: tuple[Transform, ...] = ()
    #: For each transform, the reference's smallest weight at that point.
    scales: tuple[float, ...] = ()
    pooling: Pooling | None = None
    #: Whether triangles are mirrored.
    mirror: bool = False
    #: Whether the diagonal of sparse matrices is left out, for which they need no mask.
    no_diagonal: bool = False
    #: The rows and columns that have a measured entry, if some have none.
    kept: tuple[Array, Array] | None = None

    @classmethod
    def fitted(
        cls,
        reference: Ensemble,
        layout: Layout,
        transforms: tuple[Transform, ...],
        pooling: Pooling | None,
        shape: Shape,
        mirror: bool = False,
        no_diagonal: bool = False,
    ) -> Steps:
        layout = layout.padded(shape)
        steps = cls(layout, layout, mirror=mirror, no_diagonal=no_diagonal)
        for transform in transforms:
            if not (pooling and transform == "center"):
                steps = steps._with_transform(transform, reference)
        if pooling:
            steps = replace(steps, pooling=pooling)
            if "center" in transforms:  # it comes last, since it would make a sparse network dense
                steps = replace(steps, transforms=(*steps.transforms, "center"))
            pooled = steps._unfilled(reference)
            layout = Layout.of_nodes(pooled.matrix_shape, activity=not pooling.square)
            layout = replace(layout, measured=measured_entries(pooled))
        if mirror:
            layout = replace(layout, triangle=None)
        return steps._ending_in(layout)

    def _with_transform(self, transform: Transform, reference: Ensemble) -> Steps:
        scale = 1.0
        if transform == "log":
            scale = smallest_weight(list(self._unfilled(reference)))
        return replace(self, transforms=(*self.transforms, transform), scales=(*self.scales, scale))

    def _ending_in(self, layout: Layout) -> Steps:
        """With a last step that drops the rows and columns of which nothing was measured."""
        measured = layout.measured
        if measured is None:
            return replace(self, after=layout)
        if measured.sum() < 2:
            raise InputError(
                "Hardly an entry is measured in all matrices. Check ",
                Option("mask"),
                ", leave out the matrices with most gaps, or average those that complement each other.",
            )
        rows, columns = np.flatnonzero(measured.any(axis=1)), np.flatnonzero(measured.any(axis=0))
        if (len(rows), len(columns)) == measured.shape:
            return replace(self, after=layout)
        after = Layout(layout.row_nodes[rows], layout.column_nodes[columns], measured[np.ix_(rows, columns)])
        return replace(self, after=after, kept=(rows, columns))

    @property
    def treats_places_alike(self) -> bool:
        """Whether relabelling a matrix before the steps is the same as relabelling it after them."""
        return (
            self.pooling is None and self.before.measured is None and not any(map(callable, self.transforms))
        )

    def __call__(self, ensemble: Ensemble, own_neurons: bool = False) -> Ensemble:
        """With `own_neurons`, those of a pooled model, the reference's unmeasured entries do not apply."""
        ensemble = self._unfilled(ensemble, own_neurons)
        if self.kept:
            rows, columns = self.kept
            times = ensemble.times
            if times is not None:
                times = times[columns]
            ensemble = ensemble._with(_absent=None)._taken(rows, columns)._with(times=times)
        measured = self.after.measured
        if measured is None and self.pooling:
            measured = np.ones(self.after.shape, dtype=bool)
        if measured is None:
            return ensemble
        return ensemble._with(_matrices=[filled(matrix, measured) for matrix in ensemble])

    def _unfilled(self, ensemble: Ensemble, own_neurons: bool = False) -> Ensemble:
        if not self.pooling and ensemble.matrix_shape != self.before.shape:
            matrices = [pad_to(matrix, self.before.shape) for matrix in ensemble]
            ensemble = ensemble._with(_matrices=matrices, rows=None, columns=None, times=None)
        if self.mirror:
            ensemble = ensemble._with(_matrices=[self.before.mirrored(matrix) for matrix in ensemble])
        if not (own_neurons and self.pooling):
            ensemble = blanked(ensemble, self.before.measured)
        populations = ensemble.populations
        matrices = [self._change(matrix, name, populations) for matrix, name in zip(ensemble, ensemble.names)]
        ensemble = ensemble._with(_matrices=matrices)
        if any(transform != "center" for transform in self.transforms):
            ensemble = ensemble._with(units=None)
        if self.pooling:
            ensemble = ensemble._with(rows=self.pooling.labels, populations=self.pooling.populations)
            if self.pooling.square:
                ensemble = ensemble._with(columns=self.pooling.labels)
        return ensemble

    def _change(self, matrix: Matrix, name: str, populations: tuple[str, ...] | None) -> Matrix:
        for transform, scale in zip(self.transforms, self.scales):
            matrix = transformed(matrix, transform, scale, name)
        if self.pooling:
            matrix = self.pooling.pooled(matrix, populations or ())
            for transform in self.transforms[len(self.scales) :]:
                matrix = transformed(matrix, transform, 1.0, name)
        elif self.no_diagonal:
            whole = with_mean_diagonal(matrix, self.before)
            if is_sparse(matrix):
                return whole
            return whole.toarray()
        return matrix
