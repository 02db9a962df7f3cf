"""From a model that is aligned with a reference to the evidence, the verdict and the comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .._utils.matrix import Array
from ..ensemble import Ensemble
from ..measure.pairs import one_pair
from ..nulls import Surrogates
from .locating import worst_places
from .outcomes.cautions import Cautions
from .outcomes.comparison import MATCH_DEFINITION, Comparison
from .outcomes.notes import notes_on_evidence, notes_on_match, notes_on_scores
from .outcomes.plot_data import make_example
from .settings import Settings
from .sides.aligning import Aligned, Aligner
from .sides.reference import Memo, Reference
from .stats.differences import estimate_distance, permute_sides, spectra_differ
from .stats.effects import holm
from .stats.matching import measure_match
from .stats.plain_scores import score_plainly
from .stats.yardsticks import NullSource, Yardsticks
from .verdict import Evidence, decide

Condition = TypeVar("Condition")


@dataclass(frozen=True)
class Finding:
    """What is known of a model in one condition. Its verdict waits for the other conditions."""

    evidence: Evidence
    #: The other fields of the `Comparison`.
    fields: dict[str, Any]


class Judge:
    """One reference and its null, for any number of models."""

    def __init__(
        self,
        reference: Ensemble,
        kind: str,
        null: NullSource,
        settings: Settings,
        role: str = "the reference",
        memo: Memo | None = None,
    ) -> None:
        null_shape: Callable[[], tuple[int, int]] | None = None
        if isinstance(null, Surrogates):
            null.check(reference, kind == "correlation")
        else:
            null = get_matrices = cache(null)
            null_shape = lambda: get_matrices().matrix_shape  # noqa: E731
        for name in settings.baseline_names or ():
            Surrogates(name).check(reference, kind == "correlation")
        self._null = null
        self.aligner = Aligner(reference, kind, settings, role, memo, null_shape)
        self._worked_out: dict[Reference, tuple[Yardsticks, Cautions]] = {}

    def examine(
        self, prediction: Ensemble, record: Mapping[str, object], role: str = "the prediction"
    ) -> Finding:
        """`record` holds the options for the result to keep."""
        aligned = self.aligner.align(prediction, role)
        reference = aligned.reference
        if reference not in self._worked_out:
            self._worked_out[reference] = Yardsticks(reference, self._null), Cautions(reference)
        return _examine(aligned, *self._worked_out[reference], record)


def _examine(
    aligned: Aligned, yardsticks: Yardsticks, cautions: Cautions, record: Mapping[str, object]
) -> Finding:
    reference, model = aligned.reference, aligned.sample
    data, settings, null = reference.sample, reference.settings, yardsticks.null.scores
    values, overlaps = data.scores(model)
    plain = score_plainly(values, data, model, null, settings)
    match = measure_match(aligned, overlaps, yardsticks)
    p_differs, smallest_p_differs = permute_sides(data, model, overlaps, settings)
    evidence = Evidence(
        has_signal=match.has_signal,
        p_match=match.p_match,
        p_differs=p_differs,
        smallest_p_differs=smallest_p_differs,
        theta_ceiling=plain.theta_ceiling,
        spectra_differ=p_differs is not None and spectra_differ(data, model),
        mostly_unjudged=aligned.mostly_unjudged,
    )

    sas_values = values
    if settings.measure != "sas":
        sas_values, _ = data.singular.scores(model.singular)
    i, j = _typical_pair(sas_values)
    angles = one_pair(data.singular.spectra, model.singular.spectra, i, j)
    may_differ = p_differs is None or p_differs < settings.alpha
    first_lines = cautions.for_first_lines(aligned)
    fields = {
        **plain.fields(match.has_signal),
        "sas": float(sas_values.mean()),
        "sas_values": sas_values,
        "rival_values": None if settings.measure == "sas" else values,
        "match": match.excess.match if match.has_signal else None,
        "match_interval": match.interval,
        "match_definition": MATCH_DEFINITION,
        "baselines": match.baselines,
        "excess": match.excess,
        "distance": estimate_distance(match.excess, match.has_signal),
        "worst": worst_places(aligned) if may_differ and settings.locate else None,
        "options": {**record, **_fitted_options(aligned)},
        "digests": {"reference": reference.digest, "prediction": aligned.ensemble.digest()},
        "example": make_example(data.ensemble[[i]], model.ensemble[j], null.picture, angles),
        "cautions": tuple(first_lines),
        "notes": (
            *first_lines,
            *aligned.notes,
            *null.notes,
            *cautions.for_notes(aligned, angles),
            *notes_on_scores(plain, aligned),
            *notes_on_match(match, aligned, yardsticks),
        ),
    }
    return Finding(evidence, fields)


def _typical_pair(values: Array) -> tuple[int, int]:
    i, j = np.unravel_index(np.abs(values - values.mean()).argmin(), values.shape)
    return int(i), int(j)


def _fitted_options(aligned: Aligned) -> dict[str, Any]:
    reference, model = aligned.reference, aligned.sample
    fitted: dict[str, Any] = {}
    if "log" in reference.steps.transforms:
        fitted["log_scale"] = reference.steps.scales[reference.steps.transforms.index("log")]
    if reference.pooling:
        fitted["populations"] = dict(reference.pooling.counts)
    if reference.sample.ensemble.subjects or model.ensemble.subjects:
        fitted["subjects"] = [reference.sample.n_subjects, model.n_subjects]
    return fitted


def conclude(findings: Mapping[Condition, Finding], alpha: float) -> dict[Condition, Comparison]:
    """With ``p_differs`` Holm-corrected, so that more conditions do not fail the true model more often."""
    corrected = holm([finding.evidence.p_differs for finding in findings.values()])
    n_tests = sum(p is not None for p in corrected)
    comparisons = {}
    for (condition, finding), p_differs in zip(findings.items(), corrected):
        smallest = min(1.0, max(1, n_tests) * finding.evidence.smallest_p_differs)
        evidence = replace(finding.evidence, p_differs=p_differs, smallest_p_differs=smallest)
        verdict = decide(evidence, alpha)
        notes = (*finding.fields["notes"], *notes_on_evidence(evidence, verdict, alpha, n_tests))
        fields: dict[str, Any] = finding.fields | {"notes": tuple(dict.fromkeys(notes))}
        comparisons[condition] = Comparison(
            **fields,
            verdict=verdict,
            p_match=evidence.p_match,
            p_differs=p_differs,
            p_differs_uncorrected=finding.evidence.p_differs,
        )
    return comparisons
