"""From the scores of all pairs to the numbers and the verdict of a comparison."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._utils.matrix import Array
from ..measure.interface import MEASURES
from ..measure.pairs import one_pair
from .aligning import MOSTLY_UNJUDGED, Aligned
from .baselines import judge_baseline, p_beyond_smoothness
from .cautions import OTHER_SPECTRA, cautions, spectra_differ
from .comparison import Comparison
from .intervals import mean_interval
from .locating import worst_places
from .match import Excess
from .permutation import smallest_p, two_sample_test
from .plot_data import make_example
from .reference import Reference, own_excess
from .sample import Sample
from .statistics import RESOLUTION, holm, theta

K = TypeVar("K")


def judge(aligned: Aligned, record: Mapping[str, object]) -> Comparison:
    """`record` holds the options for the result to keep."""
    reference, model, notes = aligned.reference, aligned.sample, list(aligned.notes)
    data, null, settings = reference.sample, reference.null, reference.settings
    values, overlaps = data.scores(model)
    sas_values = values if settings.measure == "sas" else data.singular.scores(model.singular)[0]
    i, j = map(int, np.unravel_index(np.abs(sas_values - sas_values.mean()).argmin(), values.shape))
    angles = one_pair(data.singular.spectra, model.singular.spectra, i, j)
    notes += [*null.notes, *cautions(aligned, angles)]

    paper, signal = _of_the_measure(reference, model, values, notes)
    table = data.by_subject(overlaps - reference.relabeller.chance(data, model), model)
    excess = Excess(
        table.mean(axis=1),
        null.excess.by_reference,
        reference.excess,
        table.mean(axis=0),
        null.excess.variance(table),
    )
    p_places, p_excess = reference.relabeller.p_value(model), null.excess.p_beaten_by(table, settings)
    p_match = max(p_places, p_excess)
    if reference.relabeller.smallest_p >= settings.alpha:
        notes.append(
            f"Matrices this small have so few relabellings that p_match cannot fall below "
            f"{reference.relabeller.smallest_p:.3g}, so no model could pass. With populations, use more bins."
        )
    if signal and not _has_structure(excess, reference):
        signal, paper["normalized"] = False, None
        notes.append(
            "Beyond the null, the reference's matrices share only their spectra, and not where things "
            "are. So "
            "there is no match. If their rows do not correspond, compare populations."
        )
    p_differs, distance = _of_the_distributions(reference, model, overlaps, excess, notes)
    if signal and p_excess < settings.alpha <= p_places and excess.match > 0.1:
        notes.append(
            "The match is above the null's, but the model often does as well with its rows and columns "
            "permuted. So its structure is not shown to be in the right places."
        )
    if signal and null.of_mean is not None:
        p_match = max(p_match, p_beyond_smoothness(excess, table, null, settings.alpha, notes))
    passes = paper["theta_null"] > 1 and max(paper["p_null"], p_match) < settings.alpha
    verdict = "no signal" if not signal else "above null" if passes else "at null"
    if verdict == "above null" and p_differs is not None:
        notes += [OTHER_SPECTRA] * spectra_differ(data, model)
        smallest = smallest_p(data.n_subjects, model.n_subjects, settings.n_resamples, symmetric=True)
        if _is_close(paper["theta_ceiling"], notes) and smallest < settings.alpha <= p_differs:
            verdict = "indistinguishable"
    for name in ("theta_null", "theta_ceiling"):
        if paper[name] is not None and math.isinf(paper[name]):
            paper[name] = None
            notes.append(
                f"{name} is undefined, since the scores do not vary; the verdict uses the sign of the "
                "difference."
            )
    of_match = _of_match(reference, table, excess, notes) if signal else {}
    differs = p_differs is None or p_differs < settings.alpha
    return Comparison(
        **paper,
        **of_match,
        sas=float(sas_values.mean()),
        p_match=p_match,
        p_differs=p_differs,
        p_differs_uncorrected=p_differs,
        distance=distance if signal or excess.reference.min() > RESOLUTION else None,
        verdict=verdict,
        notes=tuple(dict.fromkeys([*notes, *reference.notes])),
        sas_values=sas_values,
        rival_values=None if settings.measure == "sas" else values,
        null_values=null.pairs.copy(),
        prediction_values=model.distinct_pairs(model.within[0]),
        n_null=null.values.table.shape[1],
        excess=excess,
        worst=worst_places(aligned) if differs and settings.locate else None,
        options={**record, **_fitted_options(reference, model)},
        digests={"reference": reference.digest, "prediction": aligned.ensemble.digest()},
        example=make_example(data.ensemble[[i]], model.ensemble[j], null.picture, angles),
    )


def _is_close(theta_ceiling: float, notes: Sequence[str]) -> bool:
    return theta_ceiling < 1 and OTHER_SPECTRA not in notes and MOSTLY_UNJUDGED not in notes


def _fitted_options(reference: Reference, model: Sample) -> dict[str, Any]:
    scales = [x for x, name in zip(reference.steps.scales, reference.steps.transforms) if name == "log"]
    nested = reference.sample.ensemble.subjects or model.ensemble.subjects
    fitted = {
        "log_scale": scales and scales[0],
        "populations": reference.pooling and dict(reference.pooling.counts),
        "subjects": nested and [reference.sample.n_subjects, model.n_subjects],
    }
    return {name: value for name, value in fitted.items() if value}


def _of_the_measure(
    reference: Reference, model: Sample, values: Array, notes: list[str]
) -> tuple[dict[str, Any], bool]:
    """The paper's numbers under the chosen measure, and whether the reference stands out from its null."""
    data, null, settings = reference.sample, reference.null, reference.settings
    value, level, table = float(values.mean()), float(null.pairs.mean()), data.by_subject(values, model)
    own = data.distinct_pairs(data.within[0])
    ceiling = float(own.mean()) if len(own) else None
    if (
        least := smallest_p(model.n_subjects, null.values.table.shape[1], settings.n_resamples)
    ) >= settings.alpha:
        notes.append(f"p_null cannot fall below {least:.3g}, so no model could pass. Use more null matrices.")
    if ceiling is None:
        one = "matrix" if len(data) == 1 else "subject"
        notes.append(
            f"With one reference {one} there is no ceiling, distance or p_differs. Its likeness to itself "
            f"stands for the ceiling, and p-values and intervals speak of this {one} alone."
        )
    signal = level < 1 - RESOLUTION if ceiling is None else theta(own, null.pairs) > 1
    if not signal:
        notes.append(
            "The reference is not clearly more like itself than like the null (theta is not above 1), so "
            "there is no match or normalized score. Try a null that keeps less of its structure."
        )
    if interval := mean_interval(table, settings.alpha):
        lowest = MEASURES[settings.measure].lowest
        interval = max(lowest, min(interval[0], value)), min(1.0, max(interval[1], value))
    else:
        notes.append("An interval needs more than one matrix on one side at least.")
    return {
        "null": level,
        "ceiling": ceiling,
        "ceiling_values": own,
        "theta_null": theta(values, null.pairs),
        "theta_ceiling": None if ceiling is None else theta(own, values),
        "p_null": null.values.p_beaten_by(table, settings),
        "interval": interval,
        "normalized": (value - level) / ((1.0 if ceiling is None else ceiling) - level) if signal else None,
    }, signal


def _has_structure(excess: Excess, reference: Reference) -> bool:
    """Whether the reference's excess is clearly above the null's, so that it can scale a match."""
    if excess.scale <= RESOLUTION:
        return False
    variance = excess.scale_variance()
    if len(excess.reference) == 1 or (variance is not None and excess.scale > 3 * math.sqrt(variance)):
        return True
    return excess.scale > math.sqrt(np.nanvar(reference.null.excess.table) / 2)


def _of_match(reference: Reference, table: Array, excess: Excess, notes: list[str]) -> dict[str, Any]:
    settings = reference.settings
    interval = excess.interval(settings.alpha)
    if MOSTLY_UNJUDGED in notes:
        interval = None
    elif interval is None:
        few = len(excess.reference) == 2 or excess.run_variance() is None
        why = (
            "needs three reference matrices, or one and several of the model"
            if few
            else ("would have no ends, since the reference's own structure is so uncertain")
        )
        notes.append(
            f"An interval of match {why}." + " So min_match cannot be met." * (settings.min_match is not None)
        )
    elif len(excess.runs) == 1:
        notes.append("Intervals take the model's one matrix to vary as much as the reference's do.")
    baselines = {
        name: judge_baseline(excess, table, scores, settings.alpha)
        for name, scores in reference.baselines.items()
    }
    return {"match": excess.match, "match_interval": interval, "baselines": baselines}


def _of_the_distributions(
    reference: Reference, model: Sample, overlaps: Array, excess: Excess, notes: list[str]
) -> tuple[float | None, float | None]:
    """``p_differs`` and ``distance``."""
    data, settings = reference.sample, reference.settings
    if data.n_subjects == 1:
        return None, None
    if model.n_subjects == 1:
        notes.append("p_differs and distance need at least two independent realisations of the prediction.")
        return None, None
    within = [x.by_subject(x.within[1], x) for x in (data, model)]
    p = two_sample_test(
        within[0], within[1], data.by_subject(overlaps, model), settings.n_resamples, settings.seed
    )
    least = smallest_p(data.n_subjects, model.n_subjects, settings.n_resamples, symmetric=True)
    if least >= settings.alpha:
        notes.append(_out_of_reach(least))
    both = excess.reference.mean() + own_excess(model, reference.relabeller).mean()
    return p, float(1 - 2 * excess.model.mean() / both) if both > RESOLUTION else None


def _out_of_reach(least: float) -> str:
    return (
        f"p_differs cannot fall below {least:.3g} with so few matrices, so 'indistinguishable' is out of "
        "reach."
    )


def corrected_over_conditions(comparisons: Mapping[K, Comparison]) -> dict[K, Comparison]:
    """With Holm's correction of ``p_differs``, so that more conditions do not fail the true model more."""
    corrected = dict(comparisons)
    tested = {key: c for key, c in comparisons.items() if c.p_differs is not None}
    if len(tested) < 2:
        return corrected
    for (key, c), p in zip(tested.items(), holm([c.p_differs for c in tested.values()])):
        assert p is not None and c.excess is not None
        alpha, sizes = c.options["alpha"], (len(c.excess.reference), len(c.excess.runs))
        alone = smallest_p(*sizes, c.options["n_resamples"], symmetric=True)
        least = min(1.0, len(tested) * alone)
        notes = [note for note in c.notes if note != _out_of_reach(alone)]
        notes += [f"p_differs is Holm-corrected over {len(tested)} conditions."]
        notes += [_out_of_reach(least)] * (least >= alpha)
        close = _is_close(theta(c.ceiling_values, c.values), notes)
        verdict = c.verdict
        if verdict in ("above null", "indistinguishable"):
            verdict = "indistinguishable" if close and least < alpha <= p else "above null"
        corrected[key] = replace(c, p_differs=p, verdict=verdict, notes=tuple(notes))
    return corrected
