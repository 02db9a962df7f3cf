"""From a model that is aligned with a reference to the evidence, the verdict and the comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from .._utils.errors import Caution
from .._utils.matrix import Array
from ..ensemble import Ensemble
from ..layout import Layout
from ..measure.pairs import one_pair
from ..nulls import Surrogates
from ..transforms.pooling import Pooling
from .locating import check_can_locate, worst_places
from .outcomes.cautions import Cautions
from .outcomes.compared import record_sides, say_what_was_compared
from .outcomes.comparison import MATCH_DEFINITION, Comparison
from .outcomes.distance_profile import profile_by_distance
from .outcomes.notes import notes_on_evidence, notes_on_match, notes_on_scores
from .outcomes.plot_data import make_example
from .settings import Settings
from .sides.aligning import Aligned, Aligner
from .sides.reference import Memo, Reference
from .sides.sample import with_role
from .stats.differences import estimate_distance, permute_sides, spectra_differ
from .stats.effects import holm
from .stats.matching import measure_match
from .stats.plain_scores import score_plainly
from .stats.scale import estimate_scale, notes_on_scale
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
        if not isinstance(null, Surrogates):
            null = cache(null)
            null_shape = partial(_find_shape, null)
        self._null = null
        self.aligner = Aligner(reference, kind, settings, role, memo, null_shape)
        self._refuse_idle(reference, kind, settings)
        self._doubts = _list_doubts(reference, role)
        self._worked_out: dict[Reference, tuple[Yardsticks, Cautions]] = {}

    def _refuse_idle(self, reference: Ensemble, kind: str, settings: Settings) -> None:
        """Refuse options that this reference cannot serve, before any model is run."""
        if isinstance(self._null, Surrogates):
            self.aligner.check_null(self._null)
        for name in settings.baseline_names or ():
            self.aligner.check_null(Surrogates(name))
        check_can_locate(reference, settings.locate)
        if settings.pool:
            is_activity = kind == "activity"
            nodes = Layout.of_nodes(reference.matrix_shape, reference.rows, reference.columns, is_activity)
            Pooling.of(reference, settings.pool, nodes, is_activity)

    def examine(
        self, prediction: Ensemble, record: Mapping[str, object], role: str = "the prediction"
    ) -> Finding:
        """`record` holds the options for the result to keep."""
        aligned = self.aligner.align(prediction, role)
        reference = aligned.reference
        if reference not in self._worked_out:
            self._worked_out[reference] = Yardsticks(reference, self._null), Cautions(reference)
        doubts = [*self._doubts, *_list_doubts(prediction, role)]
        return _examine(
            aligned, *self._worked_out[reference], {**record, **record_sides(aligned, prediction)}, doubts
        )


def _find_shape(get_matrices: Callable[[], Ensemble]) -> tuple[int, int]:
    return get_matrices().matrix_shape


def _list_doubts(side: Ensemble, role: str) -> list[str]:
    """What was assumed in reading it, although its numbers speak against that."""
    return [with_role(note, role) for note in side.notes if isinstance(note, Caution)]


def _examine(
    aligned: Aligned, yardsticks: Yardsticks, cautions: Cautions, record: dict[str, object], doubts: list[str]
) -> Finding:
    reference, model = aligned.reference, aligned.sample
    data, settings, null = reference.sample, reference.settings, yardsticks.null.scores
    values, overlaps = data.scores(model)
    plain = score_plainly(values, data, model, null, settings)
    match = measure_match(aligned, overlaps, yardsticks)
    p_differs, smallest_p_differs = permute_sides(data, model, overlaps, settings)
    # Without SAS, the singular values are worked out only where the verdict hangs on them.
    may_be_near = plain.theta_ceiling is not None and plain.theta_ceiling < 1
    checks_spectra = p_differs is not None and (settings.with_sas or may_be_near)
    evidence = Evidence(
        has_signal=match.has_signal,
        p_match=match.p_match,
        p_differs=p_differs,
        smallest_p_differs=smallest_p_differs,
        theta_ceiling=plain.theta_ceiling,
        spectra_differ=checks_spectra and spectra_differ(data, model),
        mostly_unjudged=aligned.mostly_unjudged,
    )

    sas = sas_values = rival_values = angles = None
    if settings.measure == "sas":
        sas_values = values
    else:
        rival_values = values
        if settings.with_sas:
            sas_values, _ = data.singular.scores(model.singular)
    if sas_values is None:
        i, j = _find_typical_pair(values)
    else:
        sas = float(sas_values.mean())
        i, j = _find_typical_pair(sas_values)
        angles = one_pair(data.singular.spectra, model.singular.spectra, i, j)

    share = worst = None
    if match.has_signal:
        share = match.excess.match
    if settings.locate and (p_differs is None or p_differs < settings.alpha):
        worst = worst_places(aligned)
    scale, scale_interval = estimate_scale(aligned)
    first_lines = [*doubts, *cautions.for_first_lines(aligned, scale)]
    fields = {
        **plain.fields(match.has_signal),
        "compared": say_what_was_compared(aligned),
        "sas": sas,
        "sas_values": sas_values,
        "rival_values": rival_values,
        "match": share,
        "match_interval": match.interval,
        "match_definition": MATCH_DEFINITION,
        "scale": scale,
        "scale_interval": scale_interval,
        "baselines": match.baselines,
        "excess": match.excess,
        "distance": estimate_distance(match.excess, match.has_signal),
        "worst": worst,
        "by_distance": profile_by_distance(aligned),
        "reference_subjects": tuple(dict.fromkeys(data.ensemble.subjects or ())),
        "options": record,
        "digests": {"reference": reference.digest, "prediction": aligned.ensemble.digest()},
        "example": make_example(data.ensemble[[i]], model.ensemble[j], null.picture, angles),
        "cautions": tuple(first_lines),
        "notes": (
            *first_lines,
            *aligned.notes,
            *notes_on_scale(aligned),
            *null.notes,
            *cautions.for_notes(aligned, angles),
            *notes_on_scores(plain, aligned),
            *notes_on_match(match, aligned, yardsticks),
        ),
    }
    return Finding(evidence, fields)


def _find_typical_pair(values: Array) -> tuple[int, int]:
    i, j = np.unravel_index(np.abs(values - values.mean()).argmin(), values.shape)
    return int(i), int(j)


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
