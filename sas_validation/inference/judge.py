"""Judging predictions against one reference, whose floor and ceiling are worked out once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._utils.matrix import Array
from .._utils.random import stream
from ..alignment import match_order, match_units
from ..measure.angles import SingularAngles
from ..measure.pairs import all_pairs, one_pair
from .comparison import Comparison
from .example import make_example
from .floor import Floor, describe_null, measure_floor
from .sample import Sample
from .settings import Settings
from .statistics import (
    RESOLUTION,
    bootstrap_interval,
    distinct_pairs,
    greater_mean_test,
    theta,
    two_sample_test,
)

_ROLES = "the reference", "the prediction"


class Judge:
    def __init__(
        self, reference: Sample, null: Any, settings: Settings, record: dict[str, Any] | None = None
    ) -> None:
        """`record` adds to, or overrules, the options that comparisons keep."""
        self._reference, self._null, self._settings = reference, null, settings
        self._record = {"null": describe_null(null), **settings.record(), **(record or {})}
        # A union or an intersection of labels changes the reference, and with it the floor and ceiling.
        self._baselines: dict[Any, tuple[Sample, Floor]] = {}

    def compare(self, prediction: Sample) -> Comparison:
        settings = self._settings
        ordered, matched, notes = match_order(
            self._reference.ensemble, prediction.ensemble, _ROLES, settings.align, settings.options.pad
        )
        key = ordered.rows, ordered.columns
        reference, floor = self._baselines.get(key) or (self._reference.changed_to(ordered), None)
        prediction = prediction.changed_to(matched)
        matched, unit_notes = match_units(
            reference.ensemble, prediction.ensemble, _ROLES, settings.match_scale
        )
        prediction = prediction.changed_to(matched)
        floor = floor or measure_floor(reference, self._null, settings)
        self._baselines[key] = reference, floor

        cross = all_pairs(reference.spectra, prediction.spectra)
        i, j = map(int, np.unravel_index(np.abs(cross - cross.mean()).argmin(), cross.shape))
        angles = one_pair(reference.spectra, prediction.spectra, i, j)
        notes = [*reference.notes, *prediction.notes, *notes, *unit_notes, *floor.notes]
        notes += _cautions(reference, prediction, cross, angles)
        statistics = _statistics(reference.within, prediction.within, cross, floor, settings, notes)
        return Comparison(
            **statistics,
            notes=tuple(dict.fromkeys(notes)),
            sas_values=cross,
            null_values=floor.values.copy(),
            prediction_values=distinct_pairs(prediction.within),
            n_null=len(floor.means),
            options=dict(self._record),
            digests={"reference": reference.digest, "prediction": prediction.digest},
            example=make_example(reference.ensemble[[i]], prediction.ensemble[j], floor.picture, angles),
        )


def _cautions(reference: Sample, prediction: Sample, cross: Array, angles: SingularAngles) -> list[str]:
    notes = []
    tied = angles.window >= 0
    in_pair = np.bincount(angles.window[tied], angles.weight[tied]).max(initial=0.0)
    if (share := max(in_pair, reference.largest_window(), prediction.largest_window())) > 0.5:
        notes.append(
            f"One window of tied singular values carries up to {share:.0%} of the weight. Fully degenerate "
            "square matrices score about 0.5 whatever they hold, so read the score against the null."
        )
    flatness = min(abs(x[:, 0].sum()) / np.sqrt(len(x)) for x in (angles.left_a, angles.right_a))
    if len(angles) > 1 and angles.weight[0] > 0.25 and flatness > 0.95:
        notes.append(
            f"A nearly constant baseline carries {angles.weight[0]:.0%} of the weight. A model with that "
            "baseline "
            "and little variance can beat the null for this alone. Subtract the baseline, or judge such a "
            "model alongside."
        )
    if len(reference) > 1 and (shared := (cross > 1 - RESOLUTION).any(axis=0).sum()):
        notes.append(
            f"{shared} of the prediction's matrices score 1 with a reference matrix. If they are the same "
            "data, the score is inflated."
        )
    for sample in (reference, prediction):
        if copies := np.triu(sample.within > 1 - RESOLUTION, 1).any(axis=0).sum():
            notes.append(
                f"{copies} matrices of {sample.role} score 1 with another of its matrices. If they are "
                "copies, the p-values are too small."
            )
    return notes


def _statistics(
    within_reference: Array,
    within_prediction: Array,
    cross: Array,
    floor: Floor,
    settings: Settings,
    notes: list[str],
) -> dict[str, Any]:
    """The numbers and the verdict. What is lacking is added to `notes`."""
    alpha, resamples = settings.alpha, settings.n_resamples
    sas, null = float(cross.mean()), float(floor.values.mean())
    ceiling_values = distinct_pairs(within_reference)
    ceiling = float(ceiling_values.mean()) if len(ceiling_values) else None

    theta_null = theta(cross, floor.values)
    over_null = greater_mean_test(cross.mean(axis=0), floor.means, resamples, stream(settings.seed, "p_null"))
    if over_null.smallest >= alpha:
        notes.append(
            f"p_null cannot fall below {over_null.smallest:.3g}, so no model could pass. Use more null "
            "matrices."
        )

    theta_ceiling = differs = None
    if ceiling is None:
        signal = null < 1 - RESOLUTION
        notes.append(
            "With one reference matrix there is no ceiling, theta_ceiling or p_differs; normalized takes 1 "
            "as the ceiling."
        )
    else:
        signal = theta(ceiling_values, floor.values) > 1
        theta_ceiling = theta(ceiling_values, cross)
        if cross.shape[1] == 1:
            notes.append("p_differs needs at least two realisations of the prediction.")
        else:
            differs = two_sample_test(
                within_reference, within_prediction, cross, resamples, stream(settings.seed, "p_differs")
            )
            if differs.smallest >= alpha:
                notes.append(
                    f"p_differs cannot fall below {differs.smallest:.3g} with so few matrices, so "
                    "'indistinguishable' is out of reach."
                )
    if not signal:
        verdict = "no signal"
        notes.append(
            "The reference is not clearly more like itself than like the null (theta is not above 1), so "
            "there is no normalized score. Try a null that keeps less of its structure."
        )
    elif not (theta_null > 1 and over_null.p < alpha):
        verdict = "at null"
    elif (
        differs and theta_ceiling is not None and theta_ceiling < 1 and differs.smallest < alpha <= differs.p
    ):
        verdict = "indistinguishable"
    else:
        verdict = "above null"

    interval = None
    if cross.size == 1:
        notes.append("An interval needs more than one matrix on one side at least.")
    else:
        interval = bootstrap_interval(cross, alpha, resamples, stream(settings.seed, "interval"))
    thetas = {"theta_null": theta_null, "theta_ceiling": theta_ceiling}
    for name, value in thetas.items():
        if value is not None and math.isinf(value):
            thetas[name] = None
            notes.append(
                f"{name} is undefined, since the scores do not vary; the verdict uses the sign of the "
                "difference."
            )
    return {
        "sas": sas,
        "null": null,
        "ceiling": ceiling,
        "ceiling_values": ceiling_values,
        **thetas,
        "p_null": over_null.p,
        "p_differs": differs.p if differs else None,
        "interval": interval,
        "normalized": (sas - null) / ((1.0 if ceiling is None else ceiling) - null) if signal else None,
        "verdict": verdict,
    }
