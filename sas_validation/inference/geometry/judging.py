"""From the two sides of a geometry to the verdict and the comparison. See docs/geometry.md."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._utils import memory
from ..._utils.axes import count_text
from ..._utils.errors import Caution, InputError, Message, Option
from ..._utils.matrix import Array
from ..._utils.random import stream
from ..outcomes.comparison import MATCH_DEFINITION, Comparison
from ..outcomes.sentences import CONDITION_SHUFFLE
from ..settings import Settings
from ..stats.match import Baseline
from . import notes
from .match import GeometryExcess, Level, Tables, average_across, average_within, compute_match
from .overlaps import EXPECTED_UNDER, measure_overlap
from .pictures import make_pictures
from .population import Population, measure_power, normalise
from .resampling import FEWEST_RELABELLED, count_draws, flip_signs, rank_among_relabellings
from .side import FEWEST_UNITS, Side

#: The tables are neurons x neurons, so of a larger side so many are drawn.
MOST_NEURONS = 2000
#: With more units than this, the test of a difference draws fewer signs.
_MANY_UNITS = 1000
#: The random streams.
_REFERENCE, _MODEL, _RELABELLINGS, _SIGNS = range(4)


class _Prepared:
    """A side's population, and its tables with itself under the null and the baseline."""

    def __init__(self, side: Side, nulls: list[str], rng: np.random.Generator) -> None:
        chosen = np.arange(side.n_neurons)
        if side.n_neurons > MOST_NEURONS:
            chosen = np.sort(rng.choice(chosen, MOST_NEURONS, replace=False))
        memory.require(
            6 * side.folds[:, 0].nbytes * len(chosen),
            f"The geometry of {len(chosen):,} neurons",
            Message("Take fewer bins, with a larger ", Option("bin_size"), "."),
        )
        _, starts = np.unique(side.sessions[chosen], return_index=True)
        if len(starts) < FEWEST_UNITS:
            starts = np.arange(len(chosen))
        self.side, self.nulls = side, nulls
        self.population = Population(normalise(side.folds[:, chosen]), starts)
        power = measure_power(self.population.responses)
        self.responds = self.population.responds(power)
        self.power = self.population.sum_by_unit(power)

    @cached_property
    def within(self) -> dict[str, Array]:
        return self.measure_excess(self)

    def measure_excess(self, other: _Prepared) -> dict[str, Array]:
        """By the null's name, the table of its units x the other's."""
        first, second = self.population, other.population
        overlap = measure_overlap(first.responses, second.responses)
        tables = {}
        for null in other.nulls:
            excess = overlap - EXPECTED_UNDER[null](first.responses, second.responses)
            tables[null] = second.sum_by_unit(first.sum_by_unit(excess), axis=1)
        return tables


@dataclass
class _Finding:
    verdict: str
    notes: list[str]
    across: float = 0.0
    excess: GeometryExcess | None = None
    interval: tuple[float, float] | None = None
    p_match: float = 1.0
    p_differs: float | None = None
    baselines: dict[str, Baseline] = field(default_factory=dict)


class GeometryJudge:
    """One reference, for any number of models."""

    def __init__(self, reference: Side, settings: Settings) -> None:
        null = str(settings.null)
        self._null, self._settings = null, settings
        has_tuning = len(reference.conditions) > 1
        if null == CONDITION_SHUFFLE and not has_tuning:
            raise InputError(Option("null", null), " needs at least 2 conditions, and there is 1.")
        # With one bin there is no time to roll, and the baseline would be the null.
        self._has_baseline = (
            null != CONDITION_SHUFFLE
            and has_tuning
            and reference.bins.count > 1
            and settings.baseline_names != []
        )
        nulls = [null]
        if self._has_baseline:
            nulls.append(CONDITION_SHUFFLE)
        self._reference = _Prepared(reference, nulls, stream(settings.seed, "geometry", _REFERENCE))

    @cached_property
    def _ceiling(self) -> Level | None:
        if not self._reference.responds:
            return None
        return average_within(self._reference.within[self._null], self._reference.power)

    def judge(self, side: Side, record: Mapping[str, Any]) -> Comparison:
        """`record` holds the options for the result to keep."""
        reference = self._reference
        model = _Prepared(side, reference.nulls, stream(self._settings.seed, "geometry", _MODEL))
        finding = self._examine(model)
        every_note = dict.fromkeys(
            [
                *finding.notes,
                *notes.note_on_runs(side),
                *notes.note_on_copies(reference.side, side),
                *notes.note_on_size(reference.side, reference.population, "reference"),
                *notes.note_on_size(side, model.population, "model"),
                *notes.note_on_conditions(side),
                *reference.side.notes,
                *side.notes,
            ]
        )
        cautions = tuple(note for note in every_note if isinstance(note, Caution))
        match = distance = ceiling = None
        if finding.excess is not None:
            match, distance = finding.excess.match, 1 - finding.excess.match
        if self._ceiling is not None:
            ceiling = self._ceiling.value
        return Comparison(
            compared=_say_what_is_compared(reference.side, side),
            verdict=finding.verdict,
            match=match,
            match_interval=finding.interval,
            match_definition=MATCH_DEFINITION,
            distance=distance,
            p_match=finding.p_match,
            p_null=finding.p_match,
            p_differs=finding.p_differs,
            p_differs_uncorrected=finding.p_differs,
            baselines=finding.baselines,
            excess=finding.excess,
            rival_values=np.array([[finding.across]]),
            null=0.0,
            ceiling=ceiling,
            geometry=make_pictures(reference.side, reference.population, model.population),
            cautions=cautions,
            notes=tuple(dict.fromkeys([*cautions, *every_note])),
            options={
                **record,
                "reference": {"citation": reference.side.info["citation"]},
                "prediction": {"citation": side.info["citation"]},
            },
            digests={"reference": reference.side.digest(), "prediction": side.digest()},
            # What only matrices that are compared in pairs have:
            sas=None,
            sas_values=None,
            example=None,
            interval=None,
            normalized=None,
            theta_null=None,
            theta_ceiling=None,
            n_null=0,
            null_values=np.empty(0),
            ceiling_values=np.empty(0),
            prediction_values=np.empty(0),
        )

    def _examine(self, model: _Prepared) -> _Finding:
        reference, alpha = self._reference, self._settings.alpha
        if self._ceiling is None:
            return _Finding("no signal", [notes.NO_RESPONSE.format("reference")])
        if self._ceiling.value <= 0 or self._ceiling.test_above_zero() >= alpha:
            return _Finding("no signal", [notes.NOTHING_SHARED])
        if not model.responds:
            excess = GeometryExcess.of_no_response(reference.within[self._null])
            return _Finding("at null", [notes.NO_RESPONSE.format("model")], excess=excess)

        tables = {
            null: Tables(reference.within[null], across, model.within[null], reference.power, model.power)
            for null, across in reference.measure_excess(model).items()
        }
        excess = GeometryExcess.of(tables[self._null])
        interval = excess.interval(alpha)
        p_match = self._test_match(model, tables, self._null)
        p_differs, smallest_p_differs = self._test_difference(tables[self._null])
        verdict = decide(p_match, p_differs, smallest_p_differs, alpha)
        finding = _Finding(
            verdict=verdict,
            notes=list(notes.note_on_result(verdict, interval, self._settings.min_match)),
            across=average_across(tables[self._null]).value,
            excess=excess,
            interval=interval,
            p_match=p_match,
            p_differs=p_differs,
        )
        if verdict == "above null" and smallest_p_differs >= alpha:
            finding.notes.append(notes.COULD_NOT_DIFFER)
        if self._has_baseline:
            p = self._test_match(model, tables, CONDITION_SHUFFLE)
            match = self._match_baseline(self._ceiling.value)
            finding.baselines[CONDITION_SHUFFLE] = Baseline(match, p, p < alpha, match)
        return finding

    def _test_match(self, model: _Prepared, tables: Mapping[str, Tables], null: str) -> float:
        """The t-test takes neurons as the sample. Relabelling guards against one lucky pattern in all."""
        p = average_across(tables[null]).test_above_zero()
        if len(model.side.conditions) < FEWEST_RELABELLED:
            return p
        p_relabelled = rank_among_relabellings(
            self._reference.population.responses,
            model.population.responses,
            rolls_time=null != CONDITION_SHUFFLE,
            alpha=self._settings.alpha,
            rng=stream(self._settings.seed, "geometry", _RELABELLINGS),
        )
        return max(p, p_relabelled)

    def _test_difference(self, tables: Tables) -> tuple[float, float]:
        """The p-value, and the least that it could have been."""
        n_units, n_resamples = sum(tables.across.shape), self._settings.n_resamples
        if n_units > _MANY_UNITS:
            n_resamples = min(n_resamples, 10 * count_draws(self._settings.alpha) + 9)
        p = flip_signs(tables, n_resamples, stream(self._settings.seed, "geometry", _SIGNS))
        return p, max(1 / (n_resamples + 1), 0.5 ** (n_units - 1))

    def _match_baseline(self, ceiling: float) -> float:
        """The match of the data with each neuron's conditions shuffled.

        Such neurons have, with the data and with each other, the part of the ceiling that this shuffle keeps.
        """
        beyond_baseline = average_within(
            self._reference.within[CONDITION_SHUFFLE], self._reference.power
        ).value
        kept = ceiling - beyond_baseline
        return float(compute_match(kept, ceiling, kept))


def decide(p_match: float, p_differs: float, smallest_p_differs: float, alpha: float) -> str:
    """The verdict where the reference has a signal, and the model responds."""
    if p_match >= alpha:
        return "at null"
    if p_differs >= alpha and smallest_p_differs < alpha:
        return "indistinguishable"
    return "above null"


def _say_what_is_compared(reference: Side, model: Side) -> str:
    sides = f"{reference.describe('session', 'trial')} against {model.describe('network', 'run')}"
    conditions = count_text(len(reference.conditions), "condition")
    return f"{sides}, {conditions} of {count_text(reference.bins.count, 'bin')}"
