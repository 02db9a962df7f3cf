"""The trials of any source, with their neurons, subjects and populations."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

from .._utils.errors import InputError, Option, some
from .._utils.labels import Label, label_key
from .._utils.matrix import is_instance
from ..io import side_files, sources
from ..io.contents import Numbers
from ..io.formats.in_memory import is_spike_table
from ..io.inputs import Input
from ..io.paths import file_names, is_path, natural_key, reading
from ..io.recordings import Segment, Signal, Spikes
from ..io.spike_lists import with_neurons
from ..io.tables.columns import find_name
from ..io.tables.trial_table import TABLE_OPTIONS, condition_name
from ..io.variables import Opaque
from .from_arrays import matrix_trials
from .from_segments import segment_trials
from .recording import Trial
from .selection import Selection


def by_condition(source: object) -> TypeGuard[Mapping[object, object]]:
    """Whether it is a dict of conditions. Some recordings are mappings too, of neurons or of signals."""
    recording = is_instance(source, "pynapple", "TsGroup") or is_instance(source, "xarray", "Dataset")
    return isinstance(source, Mapping) and not recording and not is_spike_table(source)


def gather(
    source: object, selection: Selection, stack: ExitStack, neurons: Sequence[Label] = ()
) -> tuple[list[Trial], list[Path]]:
    """The trials, and the files they come from, which `stack` keeps open.

    `neurons` are known to exist, so a list of spikes that lacks one of them has it as silent.
    """
    stack.enter_context(selection.open_files)
    trials: list[Trial] = []
    found: list[tuple[Input, sources.Format, Sequence[sources.Content]]] = []
    owners: list[int] = []
    for condition, member in source.items() if by_condition(source) else [(None, source)]:
        files = sources.find_sources(member) if is_path(member) else []
        members = files or sources.members(member, selection)
        names = file_names(files) or [
            f"source {i}" if len(members) > 1 else "the source" for i in range(len(members))
        ]
        read = list(sources.read(members, names, selection))
        if selection.table is not None and len(read) > 1:
            raise InputError(f"A trial table belongs to one recording, and there are {len(read)}.")
        for given, kind, contents in read:
            selection.reads_table = "cells" in kind.options
            with reading(given.path) if given.file else nullcontext():
                own = _trials(contents, selection)
            for trial in own:
                name = (
                    trial.name
                    if len(read) == 1 or given.name in trial.name or kind.together
                    else f"{given.name}, {trial.name}"
                )
                if by_condition(source):
                    trial, name = (
                        replace(trial, condition=condition_name(condition) or str(condition)),
                        f"{condition}, {name}",
                    )
                trials.append(replace(trial, name=name))
            owners += [len(found)] * len(own)
            found.append((given, kind, contents))
    if not trials:
        met = [" that meets ", Option("where", selection.where)] if selection.where else [" in the source"]
        raise InputError("No trial was found", *met, ".")
    if not by_condition(source):
        _warn_of_spellings([trial.condition for trial in trials], selection)
    # Those that the recording does not take are the trial table's.
    for_table = TABLE_OPTIONS if is_path(selection.table) else ()
    sources.refuse_idle(found, selection, ["key"], for_table)
    if all(isinstance(trial.data, Signal) for trial in trials):
        selection.refuse_idle(["neurons"], "a signal")
    if selection.table is None and not any(
        isinstance(x, Segment) and x.tables for _, _, own in found for x in own
    ):
        selection.refuse_idle(
            ["onset"] + ["table_options"] * bool(selection.table_options),
            "trials without a table",
            ["onset", "table_options"],
        )
    if selection.subjects is not None:
        _refuse_opaque(trials, str(selection.subjects))
        subjects = side_files.subjects_of(
            [t.facts or {} for t in trials], owners, [x.name for x, _, _ in found], selection
        )
        trials = [replace(trial, subject=subject) for trial, subject in zip(trials, subjects)]
    changed = _with_populations(_united([trial.data for trial in trials], neurons, selection), selection)
    trials = [
        replace(t, data=changed[t.data], fault=t.fault or ("no condition" if t.condition is None else None))
        for t in trials
    ]
    return trials, [*(given.file for given, _, _ in found if given.file), *selection.side_files]


def _trials(contents: Sequence[sources.Content], selection: Selection) -> list[Trial]:
    segments = [content for content in contents if isinstance(content, Segment)]
    numbers = [content for content in contents if isinstance(content, Numbers)]
    if not (segments or numbers):
        raise InputError("It holds no recording. For connectivity, use load.")
    trials = segment_trials(segments, selection) if segments else matrix_trials(numbers, selection)
    if numbers and numbers[0].in_struct:
        for name in (
            selection.condition_key(list(numbers[0].facts), "the struct array"),
            *(selection.where or ()),
        ):
            _refuse_opaque(numbers, name)
    return trials


def _warn_of_spellings(conditions: Sequence[str | None], selection: Selection) -> None:
    spellings: dict[str, list[str]] = {}
    for name in filter(None, dict.fromkeys(conditions)):
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            selection.warn(
                f"The conditions {some(alike)} were kept apart. If they are one, spell them alike."
            )


def _refuse_opaque(members: Sequence[Trial | Numbers], name: str | None) -> None:
    if any(isinstance((member.facts or {}).get(name or ""), Opaque) for member in members):
        raise InputError(f"The field {name!r} holds MATLAB strings or other objects. {Opaque.ADVICE}")


def _united(
    recordings: Sequence[Signal | Spikes], known: Sequence[Label], selection: Selection
) -> dict[Signal | Spikes, Signal | Spikes]:
    """Lists of spikes name only the neurons that fired, so each gets those of the others."""
    changed = {data: data for data in recordings}
    lists = [data for data in changed if isinstance(data, Spikes) and data.first_id is not None]
    if not lists:
        return changed
    fired = {label_key(label): label for data in lists for label in data.labels or ()}
    # Neurons that come in populations of their own need not be the reference's.
    named = selection.populations if isinstance(selection.populations, str) else selection.usual_populations
    grouped = (selection.populations is not None and "populations" not in selection.shared) or any(
        find_name(list(data.facts or {}), name) is not None
        for data in lists
        for name in ("population", named)
        if name
    )
    if known and not grouped and set(fired) <= set(map(label_key, known)):
        labels = list(known)
        if len(fired) < len(labels):
            selection.note(
                f"{len(labels) - len(fired)} of the reference's neurons are not in the list of spikes, and "
                "count as silent."
            )
    else:
        labels = [fired[key] for key in sorted(fired, key=natural_key)]
        selection.note(
            f"A list of spikes names only the neurons that fired, here {len(labels)}; ",
            Option("neurons"),
            " adds the silent ones.",
        )
    if not labels:
        raise InputError(
            "The list of spikes is empty. If all neurons were silent, give their number as ",
            Option("neurons"),
            ".",
        )
    facts: dict[str, dict[str, object]] = {}
    for data in lists:
        for name, values in (data.facts or {}).items():
            facts.setdefault(name, {}).update(
                {label_key(k): x for k, x in zip(data.labels or (), values) if x is not None}
            )
    return changed | {data: with_neurons(data, labels, facts) for data in lists}


def _with_populations(
    changed: dict[Signal | Spikes, Signal | Spikes], selection: Selection
) -> dict[Signal | Spikes, Signal | Spikes]:
    known: dict[object, tuple[str, ...] | None] = {}
    for original, data in changed.items():
        facts, wanted = data.facts or {}, selection.populations
        if (
            wanted is None
            and selection.usual_populations
            and find_name(list(facts), selection.usual_populations) is not None
        ):
            wanted = selection.usual_populations
        # A file or a list is read once for all trials that have the same channels.
        key = data if wanted is None or facts else (data.labels, data.n_channels)
        if key not in known:
            try:
                known[key] = side_files.populations_of(
                    facts, data.labels, data.n_channels, wanted, selection, data.populations
                )
            except InputError as error:
                if getattr(data, "first_id", None) is None or "entries" not in str(error):
                    raise
                raise InputError(
                    error, " Neurons that never fire are added by ", Option("neurons"), "."
                ) from error
        # The annotations have served, and may hold what cannot be pickled with the result.
        changed[original] = replace(data, populations=known[key], facts=None)
    return changed
