"""What in the matrices could mislead a reader of the score, since no number sees it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._utils.errors import Message, Option
from ..._utils.matrix import Array, frobenius_norm, is_sparse, stored_values, to_dense
from ...alignment import triangle_mismatch
from ...ensemble import Ensemble
from ...measure.angles import SingularAngles
from ...measure.interface import MEASURES
from ...measure.windows import find_windows
from ..sides.aligning import Aligned
from ..sides.reference import Reference
from ..sides.sample import Sample
from .copies import Fingerprints

_OUR_CKA = Message(
    "This centred kernel alignment (CKA) is the symmetric one of Albers, Kurth et al., which needs rows and "
    "columns to correspond. It is not the usual CKA, which ignores the order of neurons."
)
_POOLED_ACTIVITY = (
    "Pooling averages over a population's neurons, so it cannot see their tuning. To judge that, use "
    "GeometryTest or compare_geometry, over all conditions."
)


class Cautions:
    """Those on the reference alone are worked out once."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self._fingerprints = Fingerprints(reference.sample)

    def for_first_lines(self, aligned: Aligned, scale: float | None) -> list[str]:
        """Those that can overturn the result."""
        found = [
            *self._copies(Fingerprints(aligned.sample), aligned.sample),
            self._opposite_sign(aligned.sample),
            self._diagonals(aligned),
            _far_scale(scale),
        ]
        if self._reference.settings.measure == "cka":
            found.append(_OUR_CKA)
        return [caution for caution in found if caution]

    def for_notes(self, aligned: Aligned, angles: SingularAngles | None) -> list[str]:
        """`angles` are those of a typical pair."""
        reference, model = self._reference, aligned.sample
        found = [
            *self._on_the_reference,
            triangle_mismatch(reference.ensemble, aligned.ensemble, ("the reference", "the prediction")),
        ]
        if set(reference.sample.ensemble.subjects or ()) & set(model.ensemble.subjects or ()):
            found.append(
                "Both sides have subjects of the same name. They were taken to be different subjects."
            )
        if reference.pooling and reference.kind == "activity":
            found.append(_POOLED_ACTIVITY)
        if reference.settings.measure == "sas" and angles is not None:
            found += [_ties(reference.sample, model, angles), _offset(angles)]
        return [note for note in found if note]

    @cached_property
    def _on_the_reference(self) -> list[str | None]:
        reference = self._reference
        return [
            _dominance(reference),
            _empty_lines(reference),
            _repeats(self._fingerprints, reference.sample),
        ]

    def _copies(self, theirs: Fingerprints, model: Sample) -> list[str | None]:
        cautions = [_repeats(theirs, model)]
        if count := self._fingerprints.count_copies_in(theirs):
            cautions.append(
                f"{count} of the prediction's matrices are copies of reference matrices, or nearly so. If "
                "they come from the same data, the score is inflated."
            )
        elif self._fingerprints.has_its_mean_in(theirs):
            cautions.append(
                "The prediction copies the reference's own mean, noise and all. If it comes from the same "
                "data, the score is inflated."
            )
        return cautions

    @cached_property
    def _mean_pattern(self) -> Array:
        return _mean_pattern(self._reference.sample)

    def _opposite_sign(self, model: Sample) -> str | None:
        measure = MEASURES[self._reference.settings.measure]
        if not measure.ignores_sign:
            return None
        correlation = float(np.vdot(self._mean_pattern, _mean_pattern(model)))
        if correlation > -0.2:
            return None
        return Message(
            "The prediction has the opposite sign to the reference (their means correlate at "
            f"{correlation:.2f}), which {measure.label} cannot see. Check it with ",
            Option("measure", "pearson"),
            ".",
        )

    @cached_property
    def _own_diagonals(self) -> set[float]:
        return _constant_diagonals(self._reference.ensemble)

    def _diagonals(self, aligned: Aligned) -> str | None:
        reference = self._reference
        if not reference.layout.same_nodes or reference.pooling or reference.steps.no_diagonal:
            return None
        ours, theirs = self._own_diagonals, _constant_diagonals(aligned.ensemble)
        if 0 not in ours | theirs or len(ours | theirs) == 1:
            return None
        ours_text, theirs_text = (" or ".join(f"{x:g}" for x in sorted(side)) for side in (ours, theirs))
        return Message(
            f"The diagonal is {ours_text or 'not constant'} in the reference and "
            f"{theirs_text or 'not constant'} in the prediction, which alone can tell them apart. Leave it "
            "out with ",
            Option("mask", "diagonal"),
            ".",
        )


def _far_scale(scale: float | None) -> str | None:
    if scale is None or 0.5 <= scale <= 2:
        return None
    rounded = float(f"{scale:.2g}")
    return Message(
        f"The prediction's scale is {rounded:g} times the reference's, which the match does not see. Check "
        "the units, and if size matters, judge it with ",
        Option("max_scale"),
        ".",
    )


def _repeats(fingerprints: Fingerprints, sample: Sample) -> str | None:
    if not (count := fingerprints.count_repeats()):
        return None
    return f"{count} matrices of {sample.role} are copies of others of it, so the p-values are too small."


def _mean_pattern(sample: Sample) -> Array:
    """The mean matrix, centred and at a norm of 1."""
    mean = sum(to_dense(matrix) / frobenius_norm(matrix) for matrix in sample.whole)
    centred = mean - np.mean(mean)
    return centred / (frobenius_norm(centred) or 1.0)


def _constant_diagonals(ensemble: Ensemble) -> set[float]:
    """To three digits, the value of each diagonal that is constant, and so is a convention."""
    values = set()
    for matrix in ensemble:
        diagonal = matrix.diagonal()
        if np.ptp(diagonal) <= 1e-4 * np.abs(diagonal).max():  # never so for NaN
            values.add(float(f"{diagonal[0]:.3g}"))
    return values


def _ties(data: Sample, model: Sample, angles: SingularAngles) -> str | None:
    tied = angles.window >= 0
    in_pair = np.bincount(angles.window[tied], angles.weight[tied]).max(initial=0.0)
    share = max(in_pair, _largest_window(data), _largest_window(model))
    if share <= 0.5:
        return None
    return (
        f"One window of tied singular values carries up to {share:.0%} of the weight. Ties align with "
        "anything, which can raise SAS as far as 1. They do not raise match."
    )


def _largest_window(sample: Sample) -> float:
    """The largest share of any matrix's singular values that one window of ties holds."""
    spectra = sample.singular.spectra
    (which,), starts, stops = find_windows(spectra.stack.tied)
    values = spectra.stack.s[:, : spectra.options.rank]
    return max((values[i, a:b].sum() / values[i].sum() for i, a, b in zip(which, starts, stops)), default=0.0)


def _offset(angles: SingularAngles) -> str | None:
    leading = angles.left_a[:, 0], angles.right_a[:, 0]
    flatness = min(abs(vector.sum()) / np.sqrt(len(vector)) for vector in leading)
    if len(angles) == 1 or angles.weight[0] <= 0.25 or flatness <= 0.95:
        return None
    return (
        "A nearly constant baseline carries over a quarter of the weight. It raises SAS for any model that "
        "has it, but not match."
    )


def _dominance(reference: Reference) -> str | None:
    if reference.steps.transforms or reference.kind == "correlation":
        return None
    shares = []
    for matrix in reference.sample.ensemble[:4]:
        values = stored_values(matrix)
        if not is_sparse(matrix):
            values = values[reference.steps.after.free()]
        values = np.abs(values[values != 0])
        if len(values) >= 100:
            squares = np.sort(np.square(values / values.max()))
            shares.append(squares[-(len(squares) // 20) :].sum() / squares.sum())
    if not shares or np.mean(shares) < 0.8:
        return None
    return Message(
        f"A few entries dominate: the largest 5% hold {np.mean(shares):.0%} of the squared weight, so the "
        "others are hardly judged. Consider ",
        Option("transform", "log"),
        ".",
    )


def _empty_lines(reference: Reference) -> str | None:
    if reference.kind != "connectivity" or reference.layout.measured is not None or reference.pooling:
        return None
    empty_rows, empty_columns = (
        np.count_nonzero(sum(abs(matrix).sum(axis=axis) for matrix in reference.ensemble) == 0)
        for axis in (1, 0)
    )
    n_rows, n_columns = reference.layout.shape
    if max(empty_rows / n_rows, empty_columns / n_columns) < 0.2:
        return None
    return Message(
        f"{empty_rows} rows and {empty_columns} columns are zero throughout the reference, and count as "
        "structure. If they were not measured, leave them out with ",
        Option("mask"),
        ".",
    )
