"""From trials to one ensemble for each condition, with an account of what was dropped."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils import html
from .._utils.convert import Item
from .._utils.errors import InputError, Option, SASWarning, some
from .._utils.labels import Labels, label_key
from ..ensemble import Ensemble, assemble
from .cutting import Cut, Cutter, read_cuts
from .recording import FAILED, Signal, Spikes, Trial
from .sampling import Sampler
from .surrogates import TrialSpikes


class Conditions(dict[str, Ensemble]):
    """A dict of each condition's trials.

    Attributes
    ----------
    dropped
        ``(trial, condition, reason)`` for each trial that was left out.
    """

    dropped: tuple[tuple[str, str | None, str], ...] = ()

    def _name(self, key: object) -> str | None:
        return next((name for name in self if label_key(name) == label_key(key)), None)

    def __missing__(self, key: object) -> Ensemble:
        if (name := self._name(key)) is None:
            raise KeyError(f"There is no condition {key!r}. There are {some(self, 12)}.")
        return self[name]

    def __contains__(self, key: object) -> bool:
        return self._name(key) is not None

    def get(self, key: object, default: object = None) -> Any:
        return self[key] if key in self else default  # type: ignore[index]  # noqa: SIM401

    def _notes(self) -> list[str]:
        return [describe_dropped(self.dropped)] if self.dropped else []

    def __repr__(self) -> str:
        return "\n".join([*(f"{name}: {trials._summary()}" for name, trials in self.items()), *self._notes()])

    def _repr_html_(self) -> str:
        rows = [(name, trials._summary()) for name, trials in self.items()]
        return html.table("Trials", rows, ("condition", "holds"), self._notes())


def describe_dropped(dropped: Sequence[tuple[str, str | None, str]]) -> str:
    parts = [
        f"{count} for: {reason} ({some((name for name, _, why in dropped if why == reason), 2)})"
        for reason, count in Counter(reason for _, _, reason in dropped).items()
    ]
    return f"Dropped {len(dropped)} trial{'s' * (len(dropped) > 1)}. {'; '.join(parts)}."


def prepare(
    trials: Sequence[Trial], sampler: Sampler, notes: list[str], info: dict[str, Any], warn: bool = True
) -> Conditions:
    cutter = Cutter(sampler, notes)
    cuts = cutter.place(trials)
    width = max((cut.count for cut in cuts), default=0)
    matrices = read_cuts(cuts, sampler, width)
    kept = []
    for cut, matrix in zip(cuts, matrices):
        if np.isfinite(matrix).all():
            # The annotations have served, and the result keeps the trial.
            kept.append((replace(cut, trial=replace(cut.trial, facts=None)), matrix))
        else:
            cutter.dropped.append((cut.trial, "NaN or infinite samples"))
    result = Conditions()
    result.dropped = tuple((trial.name, trial.condition, reason) for trial, reason in cutter.dropped)
    if not kept:
        data = trials[0].data
        raise InputError(
            f"No trial is left. {describe_dropped(result.dropped)} The recording runs from {data.t_start:g} "
            f"to {data.t_stop:g} s. Check the window and the onsets; bare numbers are seconds."
        )
    if warn and any(reason != FAILED for _, reason in cutter.dropped):
        warnings.warn(describe_dropped(result.dropped), SASWarning, stacklevel=3)
    for doubt in dict.fromkeys(cutter.doubts):
        notes.append(doubt)
        if warn:
            warnings.warn(doubt, SASWarning, stacklevel=3)

    times = cutter.first_time + np.arange(width) * sampler.step
    labels = _channel_labels([cut for cut, _ in kept], sampler, notes)
    conditions = dict.fromkeys(str(cut.trial.condition) for cut, _ in kept)
    for condition in conditions:
        own = [
            (cut, matrix, rows)
            for (cut, matrix), rows in zip(kept, labels)
            if cut.trial.condition == condition
        ]
        items = [
            Item(
                matrix,
                cut.trial.name,
                rows,
                None,
                sampler.units(cut.trial.data),
                times,
                _provenance(cut, sampler, width, rows),
                cut.trial.subject,
                _populations(cut.trial.data, sampler),
            )
            for cut, matrix, rows in own
        ]
        dropped = tuple(row for row in result.dropped if row[1] == condition or row[1] not in conditions)
        ensemble = assemble(
            items, condition, notes=[*notes, *([describe_dropped(dropped)] if dropped else [])]
        )
        facts = {
            "condition": condition,
            "dropped": dropped,
            "zero_times": {
                cut.trial.name: cut.zero - cutter.first_time + sampler.preparation.first_time
                for cut, _, _ in own
            },
        }
        result[condition] = ensemble._with(name=condition, info={**info, **facts})
    return result


def _populations(data: Signal | Spikes, sampler: Sampler) -> tuple[str, ...] | None:
    if data.populations is None:
        return None
    return tuple(np.array(data.populations, dtype=object)[sampler.preparation.select(data)[0]])


def _provenance(cut: Cut, sampler: Sampler, width: int, rows: Labels) -> TrialSpikes | None:
    return TrialSpikes.around(cut, sampler, width, rows) if isinstance(cut.trial.data, Spikes) else None


def _channel_labels(cuts: Sequence[Cut], sampler: Sampler, notes: list[str]) -> list[Labels]:
    chosen = {data: sampler.preparation.select(data) for data in {cut.trial.data for cut in cuts}}
    labels = [chosen[cut.trial.data][1] for cut in cuts]
    counts = [np.arange(cut.trial.data.n_channels)[chosen[cut.trial.data][0]].size for cut in cuts]
    sets = [frozenset(map(label_key, rows or ())) for rows in labels]
    for cut, count, names in zip(cuts, counts, sets):
        if count != counts[0] or (names != sets[0] and names & sets[0]):
            odd = f" ({some(sorted(names ^ sets[0]))} in only one)" if names else ""
            raise InputError(
                f"The channels differ: {cuts[0].trial.name} has {counts[0]} and {cut.trial.name} has "
                f"{count}{odd}. Choose those they share with ",
                Option("channels"),
                ", or add empty trains for "
                "silent neurons. Sessions with other neurons each need a call of load_trials.",
            )
    if len(set(sets)) > 1:
        notes.append("The channels' names change from trial to trial, so they were matched by their order.")
        return [None] * len(cuts)
    return labels
