"""The trials of any source, with their neurons, subjects and populations."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeGuard

from .._utils.errors import InputError, Option, some
from .._utils.labels import Label
from .._utils.matrix import is_instance
from ..io import side_files, sources
from ..io.contents import Numbers
from ..io.formats import Content, Format
from ..io.formats.in_memory import is_spike_table
from ..io.inputs import Input
from ..io.neighbours import Opaque
from ..io.paths import file_names, is_path, reading
from ..io.recordings import Segment, Signal
from ..io.tables.trial_table import TABLE_OPTIONS, condition_name
from .from_arrays import matrix_trials
from .from_segments import segment_trials
from .neurons import complete_neurons
from .recording import Trial
from .selection import Selection

#: A file or an object, its format, and what it holds.
Found = tuple[Input, Format, Sequence[Content]]


@dataclass(frozen=True)
class Gathered:
    trials: list[Trial]
    #: All that were read, side files too.
    files: list[Path]
    formats: tuple[str, ...]


def is_by_condition(
    source: object, spike_columns: Sequence[object] | None = None
) -> TypeGuard[Mapping[object, object]]:
    """Whether it is a dict of conditions. Some recordings are mappings too, of neurons or of signals."""
    if is_instance(source, "pynapple", "TsGroup") or is_instance(source, "xarray", "Dataset"):
        return False
    return isinstance(source, Mapping) and not is_spike_table(source, spike_columns)


def gather(source: object, selection: Selection, stack: ExitStack, neurons: Sequence[Label] = ()) -> Gathered:
    """Read a source, and find its trials. `stack` keeps its files open.

    `neurons` are known to exist, so a list of spikes that lacks one of them has it as silent.
    """
    stack.enter_context(selection.open_files)
    trials: list[Trial] = []
    found: list[Found] = []
    if is_by_condition(source, selection.spike_columns):
        for key, member in source.items():
            condition = condition_name(key) or str(key)
            for trial in _read_trials(member, selection, found):
                trials.append(replace(trial, condition=condition, name=f"{key}, {trial.name}"))
    else:
        trials = _read_trials(source, selection, found)
        _warn_of_spellings([trial.condition for trial in trials], selection)
    if not trials:
        if selection.where:
            raise InputError("No trial was found that meets ", Option("where", selection.where), ".")
        raise InputError("No trial was found in the source.")
    _refuse_idle_options(found, trials, selection)
    trials = _with_subjects(trials, [given.name for given, _, _ in found], selection)
    trials = complete_neurons(trials, neurons, selection)
    for i, trial in enumerate(trials):
        if trial.condition is None and not trial.fault:
            trials[i] = replace(trial, fault="no condition")
    files = [given.file for given, _, _ in found if given.file]
    return Gathered(trials, files + selection.side_files, sources.name_formats(found))


def _read_trials(source: object, selection: Selection, found: list[Found]) -> list[Trial]:
    """The trials of a path, an object or a list of those. What is read is added to `found`."""
    members: Sequence[object]
    if is_path(source):
        members = files = sources.find_sources(source)
        names = file_names(files)
    else:
        members = sources.members(source, selection)
        if len(members) == 1:
            names = ["the source"]
        else:
            names = [f"source {i}" for i in range(len(members))]
    read = list(sources.read(members, names, selection))
    if selection.table is not None and len(read) > 1:
        raise InputError(f"A trial table belongs to one recording, and there are {len(read)}.")
    _refuse_other_cells(read)
    trials = []
    for given, kind, contents in read:
        selection.reads_table = "cells" in kind.options
        if given.file is None:
            own = _find_trials(contents, selection)
        else:
            with reading(given.path):
                own = _find_trials(contents, selection)
        for trial in own:
            name = trial.name
            if len(read) > 1 and given.name not in name and not kind.together:
                name = f"{given.name}, {name}"
            trials.append(replace(trial, name=name, source=len(found)))
        found.append((given, kind, contents))
    return trials


def _find_trials(contents: Sequence[Content], selection: Selection) -> list[Trial]:
    segments = [content for content in contents if isinstance(content, Segment)]
    if segments:
        return segment_trials(segments, selection)
    numbers = [content for content in contents if isinstance(content, Numbers)]
    if not numbers:
        raise InputError("It holds no recording. For connectivity, use load.")
    trials = matrix_trials(numbers, selection)
    if numbers[0].in_struct:
        condition = selection.condition_key(list(numbers[0].facts), "the struct array")
        for name in (condition, *(selection.where or ())):
            _refuse_opaque(numbers, name)
    return trials


def _refuse_other_cells(read: Sequence[Found]) -> None:
    """Files of different populations, or of different imaging planes, are not trials of the same cells."""
    files_by_set = {}
    for given, _, contents in read:
        for content in contents:
            if isinstance(content, Segment) and content.cell_set is not None:
                files_by_set[content.cell_set] = given.name
    if len(files_by_set) > 1:
        raise InputError(
            f"{some(files_by_set.values())} hold the cells of {some(files_by_set)}. Those are different "
            "cells, and not trials of the same ones. Name the files of only one of them."
        )


def _refuse_idle_options(found: Sequence[Found], trials: Sequence[Trial], selection: Selection) -> None:
    # Those that the recording does not take are the trial table's.
    for_table: Sequence[str]
    if is_path(selection.table):
        for_table = TABLE_OPTIONS
    else:
        for_table = ()
    sources.refuse_idle(found, selection, ["key"], for_table)
    if all(isinstance(trial.data, Signal) for trial in trials):
        selection.refuse_idle(["neurons"], "a signal")
    has_tables = any(isinstance(x, Segment) and x.tables for _, _, contents in found for x in contents)
    if selection.table is None and not has_tables:
        if selection.table_options:
            idle = ["onset", "table_options"]
        else:
            idle = ["onset"]
        selection.refuse_idle(idle, "trials without a table", tolerated=idle)


def _with_subjects(trials: list[Trial], names: Sequence[str], selection: Selection) -> list[Trial]:
    """`names` are those of the sources. Where each trial is another subject's, they are counted as such."""
    if selection.subjects is not None:
        _refuse_opaque(trials, str(selection.subjects))
        facts, owners = [trial.facts or {} for trial in trials], [trial.source for trial in trials]
        subjects = side_files.subjects_of(facts, owners, names, selection)
        trials = [replace(trial, subject=subject) for trial, subject in zip(trials, subjects)]
    subjects, files = [trial.subject for trial in trials], [names[trial.source] for trial in trials]
    if all(trial.is_whole for trial in trials) and side_files.is_one_for_each_subject(subjects, files):
        for i, trial in enumerate(trials):
            data = replace(trial.data, axes=replace(trial.data.axes, matrix="subject"))
            trials[i] = replace(trial, data=data)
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
