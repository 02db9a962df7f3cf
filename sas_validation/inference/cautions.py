"""Notes on what in the matrices could mislead a reader of the score."""

from __future__ import annotations

import weakref

import numpy as np

from .._utils.errors import Message, Option
from .._utils.matrix import Array, frobenius_norm, is_sparse, stored_values
from ..alignment import mean_norm, triangle_mismatch
from ..ensemble import Ensemble
from ..measure.angles import SingularAngles
from ..measure.windows import find_windows
from .aligning import Aligned
from .reference import Reference
from .sample import Sample

OTHER_SPECTRA = (
    "The prediction's singular values are spread quite otherwise than the reference's, so it is not "
    "'indistinguishable'."
)
_of_reference: weakref.WeakKeyDictionary[Reference, tuple[list[str], Array, float]] = (
    weakref.WeakKeyDictionary()
)


def cautions(aligned: Aligned, angles: SingularAngles) -> list[str]:
    reference, model = aligned.reference, aligned.sample
    if reference not in _of_reference:
        prints = _fingerprints(reference.sample.ensemble)
        own = [*_dominance(reference), *_empty_lines(reference), *_copies(reference.sample, prints)]
        _of_reference[reference] = own, prints, _scale(reference, reference.ensemble, reference.sample)
    own, prints, scale = _of_reference[reference]
    notes = [*own, *_copies(model, others := _fingerprints(model.ensemble))]
    if len(reference.sample) > 1 and (shared := _same(prints, others).any(axis=0).sum()):
        notes.append(
            f"{shared} of the prediction's matrices are copies of reference matrices. If they are the same "
            "data, the score is inflated."
        )
    if not 0.5 <= (ratio := _scale(reference, aligned.ensemble, model) / scale) <= 2:
        rounded = float(f"{ratio:.2g}")
        notes.append(
            f"The prediction's scale is {rounded:g} times the reference's, which the measure hardly sees. If "
            "size matters, check it apart; if not, check the units."
        )
    if mismatch := triangle_mismatch(
        reference.ensemble, aligned.ensemble, ("the reference", "the prediction")
    ):
        notes.append(mismatch)
    subjects = [set(sample.ensemble.subjects or ()) for sample in (reference.sample, model)]
    if subjects[0] & subjects[1]:
        notes.append("Both sides have subjects of the same name. They were taken to be different subjects.")
    return notes + (_of_spectra(reference, model, angles) if reference.settings.measure == "sas" else [])


def _of_spectra(reference: Reference, model: Sample, angles: SingularAngles) -> list[str]:
    notes, tied = [], angles.window >= 0
    in_pair = np.bincount(angles.window[tied], angles.weight[tied]).max(initial=0.0)
    if (share := max(in_pair, _largest_window(reference.sample), _largest_window(model))) > 0.5:
        notes.append(
            f"One window of tied singular values carries up to {share:.0%} of the weight. Ties align with "
            "anything, which can raise SAS as far as 1. They do not raise match."
        )
    flatness = min(abs(x[:, 0].sum()) / np.sqrt(len(x)) for x in (angles.left_a, angles.right_a))
    if len(angles) > 1 and angles.weight[0] > 0.25 and flatness > 0.95:
        notes.append(
            "A nearly constant baseline carries over a quarter of the weight. It raises SAS for any model "
            "that has it, but not match."
        )
    return notes


def spectra_differ(data: Sample, model: Sample) -> bool:
    """Grossly, as those of a model cut to a low rank do, which a few matrices may be unable to prove."""
    spectra = [x.singular.spectra.stack.s[:64, : x.singular.spectra.options.rank] for x in (data, model)]
    width = max(x.shape[1] for x in spectra)
    a, b = (np.pad(x / x.sum(axis=1, keepdims=True), [(0, 0), (0, width - x.shape[1])]) for x in spectra)
    within = max(np.abs(x[:, None] - x).sum() / (len(x) * (len(x) - 1)) for x in (a, b))
    return bool(np.abs(a[:, None] - b).sum(axis=2).mean() > max(2 * within, 0.2))


def _largest_window(sample: Sample) -> float:
    """The largest share of any matrix's singular values that one window of ties holds."""
    spectra = sample.singular.spectra
    (which,), starts, stops = find_windows(spectra.stack.tied)
    values = spectra.stack.s[:, : spectra.options.rank]
    return max((values[i, a:b].sum() / values[i].sum() for i, a, b in zip(which, starts, stops)), default=0.0)


def _scale(reference: Reference, inputs: Ensemble, sample: Sample) -> float:
    if reference.pooling and not reference.steps.transforms:
        return mean_norm(sample.ensemble)
    return mean_norm(inputs, per_entry=bool(reference.pooling))


def _fingerprints(ensemble: Ensemble) -> Array:
    """A few fixed projections of each matrix at a norm of 1. They keep distances, roughly."""
    rng = np.random.default_rng(0)
    left, right = (rng.standard_normal((size, 4)) for size in ensemble.matrix_shape)
    return np.array([(left.T @ (matrix @ right)).ravel() / frobenius_norm(matrix) / 4 for matrix in ensemble])


def _same(a: Array, b: Array) -> Array:
    """Within what single precision, or six digits of text, lose."""
    return np.square(a).sum(axis=1)[:, None] + np.square(b).sum(axis=1) - 2 * a @ b.T < 1e-11


def _copies(sample: Sample, prints: Array) -> list[str]:
    if not (copies := np.triu(_same(prints, prints), 1).any(axis=0).sum()):
        return []
    return [f"{copies} matrices of {sample.role} are copies of others of it, so the p-values are too small."]


def _dominance(reference: Reference) -> list[str]:
    if reference.steps.transforms or reference.kind == "correlation":
        return []
    shares = []
    for matrix in reference.sample.ensemble[:4]:
        values = stored_values(matrix)
        if not is_sparse(matrix):
            values = values[reference.steps.after.free()]
        if len(values := np.abs(values[values != 0])) >= 100:
            squares = np.sort(np.square(values / values.max()))
            shares.append(squares[-max(1, len(squares) // 20) :].sum() / squares.sum())
    if not shares or np.mean(shares) < 0.8:
        return []
    return [
        Message(
            f"A few entries dominate: the largest 5% hold {np.mean(shares):.0%} of the squared weight, so "
            "the others are hardly judged. Consider ",
            Option("transform", "log"),
            ".",
        )
    ]


def _empty_lines(reference: Reference) -> list[str]:
    if reference.kind != "connectivity" or reference.layout.measured is not None or reference.pooling:
        return []
    empty = [np.count_nonzero(sum(abs(x).sum(axis=axis) for x in reference.ensemble) == 0) for axis in (1, 0)]
    if max(count / size for count, size in zip(empty, reference.layout.shape)) < 0.2:
        return []
    return [
        Message(
            f"{empty[0]} rows and {empty[1]} columns are zero throughout the reference, and count as "
            "structure. If they were not measured, leave them out with ",
            Option("mask"),
            ".",
        )
    ]
