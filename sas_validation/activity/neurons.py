"""The channels of gathered trials: the silent neurons that a list of spikes lacks, and the populations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .._utils.errors import InputError, Option
from .._utils.labels import Label, label_key
from ..io import side_files
from ..io.paths import natural_key
from ..io.spike_lists import with_neurons
from ..io.tables.columns import find_name
from .recording import Signal, Spikes, Trial
from .selection import Selection


def complete_neurons(trials: Sequence[Trial], known: Sequence[Label], selection: Selection) -> list[Trial]:
    """Give all lists of spikes the same neurons, and every channel its population.

    `known` are the reference's neurons, if these trials are a model's.
    """
    recordings = {trial.data: trial.data for trial in trials}  # many trials may share one
    lists = [data for data in recordings if isinstance(data, Spikes) and data.first_id is not None]
    if lists:
        labels, facts = _choose_neurons(lists, known, selection), _merge_facts(lists)
        for spikes in lists:
            recordings[spikes] = with_neurons(spikes, labels, facts)
    populations_by_channels: dict[object, tuple[str, ...] | None] = {}
    for original, data in recordings.items():
        # A file or a list is read once for all trials that have the same channels.
        key: object
        if selection.populations is None or data.facts:
            key = data
        else:
            key = (data.labels, data.n_channels)
        if key not in populations_by_channels:
            populations_by_channels[key] = _find_populations(data, selection)
        # The annotations have served, and may hold what cannot be pickled with the result.
        recordings[original] = replace(data, populations=populations_by_channels[key], facts=None)
    return [replace(trial, data=recordings[trial.data]) for trial in trials]


def _choose_neurons(lists: Sequence[Spikes], known: Sequence[Label], selection: Selection) -> list[Label]:
    """Lists of spikes name only the neurons that fired, so each gets those of the others."""
    fired = {label_key(label): label for data in lists for label in data.labels or ()}
    if known and not _have_own_populations(lists, selection) and set(fired) <= set(map(label_key, known)):
        if len(fired) < len(known):
            selection.note(
                f"{len(known) - len(fired)} of the reference's neurons are not in the list of spikes, and "
                "count as silent."
            )
        return list(known)
    if not fired:
        raise InputError(
            "The list of spikes is empty. If all neurons were silent, give their number as ",
            Option("neurons"), ".",
        )  # fmt: skip
    selection.note(
        f"A list of spikes names only the neurons that fired, here {len(fired)}; ", Option("neurons"),
        " adds the silent ones.",
    )  # fmt: skip
    return [fired[key] for key in sorted(fired, key=natural_key)]


def _have_own_populations(lists: Sequence[Spikes], selection: Selection) -> bool:
    """Neurons that come in populations of their own need not be the reference's."""
    if selection.populations is not None and "populations" not in selection.shared:
        return True
    named: str | None
    if isinstance(selection.populations, str):
        named = selection.populations
    else:
        named = selection.usual_populations
    return any(_has_fact(data, "population") or _has_fact(data, named) for data in lists)


def _has_fact(data: Signal | Spikes, name: str | None) -> bool:
    return bool(name) and find_name(list(data.facts or {}), str(name)) is not None


def _merge_facts(lists: Sequence[Spikes]) -> dict[str, dict[str, object]]:
    """Each annotation's values by neuron, from whichever list has that neuron."""
    facts: dict[str, dict[str, object]] = {}
    for data in lists:
        for name, values in (data.facts or {}).items():
            by_neuron = facts.setdefault(name, {})
            for label, value in zip(data.labels or (), values):
                if value is not None:
                    by_neuron[label_key(label)] = value
    return facts


def _find_populations(data: Signal | Spikes, selection: Selection) -> tuple[str, ...] | None:
    wanted = selection.populations
    if wanted is None and _has_fact(data, selection.usual_populations):
        wanted = selection.usual_populations
    try:
        return side_files.populations_of(
            data.facts or {}, data.labels, data.n_channels, wanted, selection, data.populations
        )
    except InputError as error:
        is_list = isinstance(data, Spikes) and data.first_id is not None
        if not is_list or "entries" not in str(error):
            raise
        raise InputError(error, " Neurons that never fire are added by ", Option("neurons"), ".") from error
