"""Notes on what could not be computed, or could not decide anything. They are written from the evidence."""

from __future__ import annotations

import math

from ..._utils.errors import Message, Option
from ..sides.aligning import Aligned
from ..sides.distances import distances_of
from ..stats.consistency import estimate_consistency
from ..stats.matching import Match
from ..stats.permutation import smallest_p
from ..stats.plain_scores import PlainScores
from ..stats.yardsticks import Yardsticks
from ..verdict import Evidence


def notes_on_scores(plain: PlainScores, aligned: Aligned) -> list[str]:
    data, model, settings = aligned.reference.sample, aligned.sample, aligned.reference.settings
    notes = []
    least = smallest_p(model.n_subjects, plain.n_null, settings.n_resamples)
    if least >= settings.alpha:
        notes.append(
            f"p_null and p_match cannot fall below {least:.3g}, so no model could pass. Use more null "
            "matrices."
        )
    if data.n_subjects == 1:
        one = "subject"
        if len(data) == 1:
            one = "matrix"
        notes.append(
            f"With one reference {one} there is no ceiling, distance or p_differs. The match is the likeness "
            f"to this {one}, noise included, and no share of a structure. P-values and intervals speak of it "
            "alone."
        )
    elif model.n_subjects == 1:
        notes.append("p_differs and distance need at least two independent realisations of the prediction.")
    if plain.interval is None:
        notes.append("An interval needs more than one matrix on one side at least.")
    for name, theta in (("theta_null", plain.theta_null), ("theta_ceiling", plain.theta_ceiling)):
        if theta is not None and math.isinf(theta):
            notes.append(f"{name} is undefined, since the scores do not vary.")
    return notes


def notes_on_match(match: Match, aligned: Aligned, yardsticks: Yardsticks) -> list[str]:
    notes: list[str] = []
    if distances := distances_of(aligned.reference.ensemble):
        notes += distances.notes
    least = yardsticks.relabeller.smallest_p
    if least >= yardsticks.settings.alpha:
        notes.append(
            f"Matrices this small have so few relabellings that p_match cannot fall below {least:.3g}, so no "
            "model could pass. With populations, use more bins."
        )
    if not match.has_signal:
        return [*notes, _why_no_signal(yardsticks)]
    loss = yardsticks.ceiling.loss(match.consistency) / match.excess.scale
    if loss > 0.05:
        notes.append(
            "Part of what the reference's matrices share lies in how they vary. Averaged to the "
            f"prediction's noise, they have a match of only {1 - loss:.2f} themselves, so its match can be "
            "too low."
        )
    if _has_averaged_ceiling(match, yardsticks):
        notes.append(
            Message(
                "The prediction has less noise than the data. Under this measure its ceiling is then only "
                "approximate, so its match can be too low or too high by more than its interval. Check it "
                "with ",
                Option("measure", "pearson"),
                ".",
            )
        )
    return [*notes, *_notes_on_p_match(match, yardsticks.settings.alpha), *_notes_on_interval(match, aligned)]


def _has_averaged_ceiling(match: Match, yardsticks: Yardsticks) -> bool:
    """Whether the ceiling comes from means of the reference, for a model with clearly less noise."""
    if yardsticks.is_inner_product:
        return False
    of_data = estimate_consistency(yardsticks.reference.sample, yardsticks.excess_within, False).value
    return 1 - match.consistency < 0.9 * (1 - of_data)


def _why_no_signal(yardsticks: Yardsticks) -> str:
    if yardsticks.has_signal:
        return (
            "With as little noise as the prediction has, the null has all that the reference's matrices "
            "share, so there is no match. Try a null that keeps less, or a model with the data's noise."
        )
    return (
        "The reference's matrices are not clearly more like each other than like the null, beyond what their "
        "spectra give, so there is no match or normalized score. Try a null that keeps less of their "
        "structure. If their rows do not correspond, compare populations."
    )


def _notes_on_p_match(match: Match, alpha: float) -> list[str]:
    if match.lacking:
        return [
            f"The prediction gave no {match.lacking}, so it was not set against its own surrogates, but only "
            "against the reference's."
        ]
    if match.p_surrogates is not None and match.p_surrogates >= alpha:
        return [
            "The match is above the null's, but the prediction's own surrogates do as well as it does. So it "
            "is not shown to have more than the null keeps."
        ]
    if match.p_level < alpha <= match.p_relabellings and match.excess.match > 0.1:
        return [
            "The match is above the null's, but the model often does as well with its rows and columns "
            "permuted. So its structure is not shown to be in the right places."
        ]
    return []


def _notes_on_interval(match: Match, aligned: Aligned) -> list[str]:
    n_subjects, n_runs = aligned.reference.sample.n_subjects, aligned.sample.n_subjects
    notes: list[str] = []
    if n_subjects > 1 and n_runs == 1:
        one = "subject"
        if len(aligned.sample) == 1:
            one = "matrix"
        notes.append(
            f"The prediction is one {one}, and is judged as fixed and free of noise. If the model is noisy, "
            "its match is mostly too low, and its interval too narrow: give several runs."
        )
    if aligned.mostly_unjudged:
        notes.append(
            Message(
                "The prediction lacks most of what was measured, so it cannot be 'indistinguishable', and "
                "its match has no interval. To judge only those entries, say so with ",
                Option("mask"),
                ".",
            )
        )
    elif match.interval is None:
        note = "An interval of match would have no ends, since the reference's own structure is so uncertain."
        if n_subjects == 2 or n_subjects == n_runs == 1:
            note = "An interval of match needs three reference matrices, or one and several of the model."
        if aligned.reference.settings.min_match is not None:
            note += " So min_match cannot be met."
        notes.append(note)
    return notes


def notes_on_evidence(evidence: Evidence, verdict: str, alpha: float, n_conditions: int) -> list[str]:
    """`n_conditions` counts those over which ``p_differs`` was corrected."""
    if evidence.p_differs is None:
        return []
    notes = []
    if verdict == "above null" and evidence.spectra_differ:
        notes.append(
            "The prediction's singular values are spread quite otherwise than the reference's, so it is not "
            "'indistinguishable'."
        )
    if n_conditions > 1:
        notes.append(f"p_differs is Holm-corrected over {n_conditions} conditions.")
    if evidence.smallest_p_differs >= alpha:
        notes.append(
            f"p_differs cannot fall below {evidence.smallest_p_differs:.3g} with so few matrices, so "
            "'indistinguishable' is out of reach."
        )
    return notes
