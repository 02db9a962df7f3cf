"""What was compared, for a result's first sentence and for its record."""

from __future__ import annotations

from typing import Any

from ..._utils.axes import Axes, count_text
from ..._utils.errors import shape_text
from ...ensemble import Ensemble
from ..sides.aligning import Aligned
from ..sides.sample import Sample


def say_what_was_compared(aligned: Aligned) -> str:
    """Such as "4 people against 3 runs, 200 regions, from 196 volumes". It counts only what was used."""
    reference = aligned.reference
    data, model = reference.ensemble, aligned.ensemble
    parts = [
        f"{_count_side(reference.sample, data.axes)} against {_count_side(aligned.sample, model.axes)}",
        _describe_shape(data),
    ]
    if reference.pooling:
        parts[-1] += f" in {count_text(len(reference.pooling.counts), 'population')}"
    ours, theirs = data.axes.samples_text(), model.axes.samples_text()
    if ours and theirs and ours != theirs:
        parts.append(f"from {ours} against {theirs}")
    elif ours:
        parts.append(f"from {ours}")
    return ", ".join(parts)


def _count_side(sample: Sample, axes: Axes) -> str:
    if sample.n_subjects == len(sample):
        return count_text(len(sample), axes.matrix)
    noun = axes.matrix
    if noun in ("subject", "person"):
        noun = "matrix"
    return f"{count_text(len(sample), noun)} of {count_text(sample.n_subjects, 'subject')}"


def _describe_shape(ensemble: Ensemble) -> str:
    axes, (n_rows, n_columns) = ensemble.axes, ensemble.matrix_shape
    if axes.row == Axes.row:
        return f"each {shape_text(ensemble.matrix_shape)}"
    if axes.row == axes.column and n_rows == n_columns:
        return count_text(n_rows, axes.row)
    return f"{count_text(n_rows, axes.row)} x {count_text(n_columns, axes.column)}"


def record_sides(aligned: Aligned, prediction: Ensemble) -> dict[str, Any]:
    """Return the facts about both sides, and about the steps fitted to them, that a result keeps.

    `prediction` is the model's as it was given.
    """
    reference, model = aligned.reference, aligned.sample
    record: dict[str, Any] = {
        "reference": _record_side(reference.ensemble),
        "prediction": _record_side(prediction),
    }
    if "log" in reference.steps.transforms:
        record["log_scale"] = reference.steps.scales[reference.steps.transforms.index("log")]
    if reference.pooling:
        record["populations"] = dict(reference.pooling.counts)
    if reference.sample.ensemble.subjects or model.ensemble.subjects:
        record["subjects"] = [reference.sample.n_subjects, model.n_subjects]
    if (measured := reference.steps.before.measured) is not None and not measured.all():
        record["left_out"] = int((~measured).sum())
    if aligned.is_rescaled:
        record["scaled"] = True
    return record


def _record_side(ensemble: Ensemble) -> dict[str, Any]:
    return {
        "name": ensemble.name,
        "citation": ensemble.info.get("citation"),
        "shape": list(ensemble.matrix_shape),
    }
