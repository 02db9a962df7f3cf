"""From trials to one ensemble for each condition, with an account of what was dropped."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils import html
from .._utils.axes import Axes, count_text
from .._utils.convert import Item
from .._utils.errors import Caution, InputError, Message, Option, SASWarning, some
from .._utils.labels import Labels, label_key
from .._utils.matrix import Array
from ..ensemble import Ensemble, assemble, with_unmeasured_rows
from .cutting import Cut, Cutter, read_cuts
from .recording import FAILED, Signal, Spikes, Trial
from .sampling import Sampler
from .surrogates import TrialSpikes
from .unmeasured import keep_usable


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
        if (name := self._name(key)) is None:
            return default
        return self[name]

    def _notes(self) -> list[str]:
        if self.dropped:
            return [describe_dropped(self.dropped)]
        return []

    def __repr__(self) -> str:
        return "\n".join([*(f"{name}: {trials._summary()}" for name, trials in self.items()), *self._notes()])

    def _repr_html_(self) -> str:
        rows = [(name, trials._summary()) for name, trials in self.items()]
        page = html.table("Trials", rows, ("condition", "holds"), self._notes())
        if self:  # the others were read in the same way
            page += next(iter(self.values()))._repr_html_()
        return page


def describe_dropped(dropped: Sequence[tuple[str, str | None, str]]) -> str:
    parts = [
        f"{count} for: {reason} ({some((name for name, _, why in dropped if why == reason), 2)})"
        for reason, count in Counter(reason for _, _, reason in dropped).items()
    ]
    return f"Dropped {count_text(len(dropped), 'trial')}. {'; '.join(parts)}."


def prepare(
    trials: Sequence[Trial], sampler: Sampler, notes: list[str], info: dict[str, Any], warn: bool = True
) -> Conditions:
    """Cut trials to channel x time matrices, and group them by condition. `info` goes into each group."""
    cutter = Cutter(sampler, notes)
    cuts = cutter.place(trials)
    width = max((cut.count for cut in cuts), default=0)
    cuts, matrices = keep_usable(cuts, read_cuts(cuts, sampler, width), cutter)
    result = Conditions()
    result.dropped = tuple((trial.name, trial.condition, reason) for trial, reason in cutter.dropped)
    if not cuts and cutter.ways_to_keep:
        raise InputError(f"No trial is left. {describe_dropped(result.dropped)} ", cutter.ways_to_keep[0])
    if not cuts:
        data = trials[0].data
        raise InputError(
            f"No trial is left. {describe_dropped(result.dropped)} The recording runs from {data.t_start:g} "
            f"to {data.t_stop:g} s. Check the window and the onsets; bare numbers are seconds."
        )
    doubts = list(dict.fromkeys(cutter.doubts))
    notes += [*dict.fromkeys(cutter.ways_to_keep), *doubts]
    if warn:
        if any(reason != FAILED for _, reason in cutter.dropped):
            warnings.warn(describe_dropped(result.dropped), SASWarning, stacklevel=3)
        for doubt in doubts:
            warnings.warn(doubt, SASWarning, stacklevel=3)

    times = cutter.find_first_time(cuts) + np.arange(width) * sampler.step
    labels = _match_channels(cuts, sampler, notes)
    items = [_make_item(*own, sampler, times) for own in zip(cuts, matrices, labels)]
    if _may_lack_channels(cuts, sampler):
        items = with_unmeasured_rows(items, notes)
    conditions = dict.fromkeys(str(cut.trial.condition) for cut in cuts)
    for condition in conditions:
        members = [i for i, cut in enumerate(cuts) if cut.trial.condition == condition]
        # A dropped trial whose condition has no ensemble is accounted for in all of them.
        dropped = tuple(row for row in result.dropped if row[1] == condition or row[1] not in conditions)
        if dropped:
            own_notes = [*notes, describe_dropped(dropped)]
        else:
            own_notes = notes
        ensemble = assemble([items[i] for i in members], condition, notes=own_notes)
        zero_times = {
            cuts[i].trial.name: cuts[i].zero - cutter.first_time + sampler.preparation.first_time
            for i in members
        }
        facts = {"condition": condition, "dropped": dropped, "zero_times": zero_times}
        result[condition] = ensemble._with(name=condition, info={**info, **facts})
    return result


def _make_item(cut: Cut, matrix: Array, rows: Labels, sampler: Sampler, times: Array) -> Item:
    # The annotations have served, and the result keeps a trial of spikes for its surrogates.
    cut = replace(cut, trial=replace(cut.trial, facts=None))
    trial, data = cut.trial, cut.trial.data
    provenance = None
    if isinstance(data, Spikes):
        provenance = TrialSpikes.around(cut, sampler, len(times), rows)
    populations = None
    if data.populations is not None:
        positions, _ = sampler.preparation.select(data)
        populations = tuple(np.array(data.populations, dtype=object)[positions])
    return Item(
        matrix, trial.name, rows, units=sampler.units(data), times=times, provenance=provenance,
        subject=trial.subject, populations=populations, axes=_name_axes(trial, sampler),
    )  # fmt: skip


def _name_axes(trial: Trial, sampler: Sampler) -> Axes:
    """The source's own nouns, as far as cutting and sampling leave them true."""
    data = trial.data
    axes = data.axes
    if axes.matrix == Axes.matrix or not trial.is_whole:
        axes = replace(axes, matrix="trial")
    if isinstance(data, Spikes):
        return replace(axes.of_activity(row="neuron"), column="bin")
    if sampler.preparation.bin_size is not None:
        axes = replace(axes, column="bin")
    elif abs(sampler.step * data.rate - 1) > 1e-9:
        axes = replace(axes, column="sample")
    return axes.of_activity()


def _may_lack_channels(cuts: Sequence[Cut], sampler: Sampler) -> bool:
    """A channel that a signal lacks was not measured. A neuron without a train may only have been silent."""
    return sampler.preparation.missing == "ignore" and all(isinstance(cut.trial.data, Signal) for cut in cuts)


def _match_channels(cuts: Sequence[Cut], sampler: Sampler, notes: list[str]) -> list[Labels]:
    """The labels of each trial's rows. All must have the same channels, in whatever order."""
    chosen = {}
    for data in {cut.trial.data for cut in cuts}:
        positions, rows = sampler.preparation.select(data)
        chosen[data] = rows, np.arange(data.n_channels)[positions].size, frozenset(map(label_key, rows or ()))
    first = cuts[0].trial
    first_rows, first_count, first_names = chosen[first.data]
    are_renamed = False
    for cut in cuts:
        rows, count, names = chosen[cut.trial.data]
        if count == first_count and names == first_names:
            continue
        if names & first_names and _may_lack_channels(cuts, sampler):
            continue
        # Names may be made up for each trial. Ids are not.
        are_ids = bool(rows and first_rows) and all(name.isdigit() for name in names | first_names)
        if count == first_count and not names & first_names and not are_ids:
            are_renamed = True
            continue
        if names:
            odd = f" ({some(sorted(names ^ first_names))} in only one)"
        else:
            odd = ""
        advice: str = "or add empty trains for silent neurons"
        if isinstance(first.data, Signal):
            advice = Message("or count the others as not measured with ", Option("missing", "ignore"))
            if not names & first_names:
                advice = "if there are any"
        raise InputError(
            f"The channels differ: {first.name} has {first_count} and {cut.trial.name} has {count}{odd}. "
            "Choose those they share with ", Option("channels"), ", ", advice,
            ". Sessions with other neurons each need a call of load_trials.",
        )  # fmt: skip
    if are_renamed:
        notes.append(
            Caution("The channels' names change from trial to trial, so they were matched by their order.")
        )
        return [None] * len(cuts)
    return [chosen[cut.trial.data][0] for cut in cuts]
