"""From files to one ensemble, for `load`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._utils.axes import count_text
from .._utils.calling import as_list
from .._utils.convert import Item
from .._utils.errors import InputError, Message, Option
from .._utils.headers import names_channels
from .._utils.labels import Positions, find_case_twins
from .._utils.matrix import FOR_INFINITE, FOR_MISSING, Matrix, as_matrix, is_instance, is_sparse, is_symmetric
from .._utils.released import moved_name
from .._utils.units import unit_text
from ..ensemble import Ensemble, assemble, with_unmeasured_rows
from ..options import Aligning
from . import side_files
from .calls import given_keywords, write_call
from .contents import Edges, Numbers
from .edges import compact, to_numbers
from .flattened import unflatten
from .formats import Content, Format
from .inputs import Input
from .paths import file_digests, file_names, reading
from .read_options import EDGE_OPTIONS, TEXT_OPTIONS, ReadOptions
from .sources import find_sources, name_formats, read, refuse_idle
from .tables.edge_list import missing_text

#: Where these cannot apply, the result stands with a warning. Any other option is then an error.
_TOLERATED = (
    *TEXT_OPTIONS, "key", "sheet", "stack_axis", "labels", "blank",
    *(name for name in EDGE_OPTIONS if name != "repeats"),
)  # fmt: skip


def read_ensemble(
    path: object,
    options: ReadOptions,
    aligning: Aligning,
    name: str | None = None,
    *,
    in_memory: bool = False,
) -> Ensemble:
    """With `in_memory`, `path` is an array or a list of them, to be read as if a file held it."""
    align, pad, units = aligning.align, aligning.pad, options.units
    sources, names = [path], ["the array"]
    if not in_memory or _is_loadable(path):
        sources, names = _sources(path)
    with options.open_files:
        found = list(read(sources, names, options))
    refuse_idle(found, options, _TOLERATED)
    contents, owners = _split_contents(found, options)
    whole_name = names[0]
    if len(names) > 1:
        whole_name += " and the other files"
    with reading(whole_name):
        numbers = _as_numbers(contents, options)
    subjects = side_files.subjects_of([x.facts for x in numbers], owners, names, options)
    items = []
    for matrix, subject, owner in zip(numbers, subjects, owners):
        with reading(found[owner][0].file or names[owner]):
            item = _finished(matrix, options)
        items.append(replace(item, subject=subject, units=item.units or unit_text(units)))
    if (time_axis := _find_time_axis(items, align)) is not None and not pad:
        items = _equalise_lengths(items, time_axis, options)
    if options.missing == "ignore" and align == "exact":
        items = with_unmeasured_rows(items, options.notes)
    ensemble = assemble(items, names[0], align=align, pad=pad, notes=options.notes)
    if units is not None and ensemble.units != unit_text(units):
        ensemble = Ensemble(ensemble, units=units)

    files = [source for source in sources if isinstance(source, Path)]
    if not name and len(files) == 1:
        name = files[0].name
    keywords = given_keywords(options)
    others = {"align": align, "pad": pad, "units": unit_text(units)}
    keywords |= {keyword: value for keyword, value in others.items() if value and value != "exact"}
    axes = ensemble.axes
    if side_files.is_one_for_each_subject(subjects, [names[owner] for owner in owners]):
        axes = replace(axes, matrix="subject")
    return ensemble._with(
        name=name,
        notes=(*ensemble.notes, *_note_case_twins(ensemble)),
        axes=axes,
        info={
            "files": file_digests([*files, *options.side_files]),
            "formats": name_formats(found),
            "call": write_call("load", path, keywords),
        },
    )


def _split_contents(
    found: Sequence[tuple[Input, Format, Sequence[Content]]], options: ReadOptions
) -> tuple[list[Content], list[int]]:
    """Return one content for each matrix, and the position of the source that each is from."""
    contents: list[Content] = []
    owners: list[int] = []
    for owner, (given, _, own) in enumerate(found):
        with reading(given.file or given.name):
            for content in own:
                parts: Sequence[Content] = [content]
                if isinstance(content, Numbers):
                    parts = unflatten(content, options)
                contents += parts
                owners += [owner] * len(parts)
    return contents, owners


def _find_time_axis(items: Sequence[Item], align: str) -> int | None:
    """1 for channel x time, and 0 for tables with names over their columns only. None for other matrices."""
    if all(item.axes.kind == "activity" for item in items):
        return 1
    if align != "exact":  # numbered rows are then matched by their numbers
        return None
    for item in items:
        has_row_labels = item.rows is not None and not isinstance(item.rows, Positions)
        if has_row_labels or item.axes.kind or is_sparse(item.values) or not names_channels(item.columns):
            return None
    return 0


def _equalise_lengths(items: list[Item], time_axis: int, options: ReadOptions) -> list[Item]:
    """Fill up shorter time series with NaN. Zeros, as `pad` gives, would change their correlations."""
    lengths = [item.values.shape[time_axis] for item in items]
    fewest, most = min(lengths), max(lengths)
    if fewest == most:
        return items
    shortest, longest = items[lengths.index(fewest)], items[lengths.index(most)]
    noun = (shortest.axes.row, shortest.axes.column)[time_axis]
    fact = f"{shortest.name} has {count_text(fewest, noun)} and {longest.name} has {most}"
    if options.missing != "ignore":
        raise InputError(
            f"{fact}. To keep all, with the rest of the shorter ones as not measured, give ",
            Option("missing", "ignore"), ". To cut all to the shortest, give load_trials or the test ",
            Option("unequal", "crop"), " and their ", Option("sampling_rate"), ".",
        )  # fmt: skip
    options.note(f"{fact}. The rest of the shorter ones counts as not measured.")
    filled = []
    for item, length in zip(items, lengths):
        if time_axis == 0:
            values = np.pad(item.values, [(0, most - length), (0, 0)], constant_values=np.nan)
            filled.append(replace(item, values=values, rows=None, populations=None))
        else:
            values = np.pad(item.values, [(0, 0), (0, most - length)], constant_values=np.nan)
            filled.append(replace(item, values=values, columns=None))
    return filled


def _note_case_twins(ensemble: Ensemble) -> list[str]:
    twins = find_case_twins(ensemble.rows or ())
    if ensemble.columns != ensemble.rows:
        twins += find_case_twins(ensemble.columns or ())
    if not twins:
        return []
    listed = "; ".join(" and ".join(map(repr, group)) for group in twins[:5])
    if len(twins) > 5:
        listed += f"; and {len(twins) - 5} more"
    return [
        Message(
            f"Labels that differ only in case were kept apart: {listed}. If they are one node of an edge "
            "list, join them with ", Option("rename"), ".",
        )
    ]  # fmt: skip


def _is_loadable(path: object) -> bool:
    """Whether it is one or more of the objects that `load` takes beside files."""
    members = as_list(path)
    kinds = ("pandas", "DataFrame"), ("networkx", "Graph"), ("xarray", "DataArray")
    return bool(members) and all(any(is_instance(x, *kind) for kind in kinds) for x in members)


def _sources(path: object) -> tuple[list[object], list[str]]:
    if _is_loadable(path):
        members = as_list(path)
        names = [f"the {type(member).__name__}" for member in members]
        if len(members) > 1:
            names = [f"{name} {i}" for i, name in enumerate(names)]
        return members, names
    files = find_sources(path)
    return list(files), file_names(files)


def _as_numbers(contents: Sequence[Content], options: ReadOptions) -> list[Numbers]:
    lists = [content for content in contents if isinstance(content, Edges)]
    matrices = [content for content in contents if isinstance(content, Numbers)]
    if lists and matrices:
        options.refuse_idle(EDGE_OPTIONS, f"{matrices[0].name}, a matrix", EDGE_OPTIONS)
    if lists and not matrices:
        options.refuse_idle(["flattened"], f"{lists[0].name}, an edge list", ["flattened"])
    from_edges = []
    if lists:
        from_edges = to_numbers(lists, options)
    numbers = []
    for content in contents:
        if isinstance(content, Numbers):
            numbers.append(_mirrored(side_files.relabelled(content, options), options))
        else:
            numbers.append(from_edges.pop(0))
    return numbers


def _mirrored(numbers: Numbers, options: ReadOptions) -> Numbers:
    """A triangle as the whole symmetric matrix. The other half may be zero or empty."""
    values = numbers.values
    if not options.symmetric:
        return numbers
    if is_sparse(values):
        from scipy.sparse import csr_array, tril, triu

        values = csr_array(values, dtype=float)
        halves = [csr_array(x) for x in (triu(values, 1), tril(values, -1))]
        filled = [x for x in halves if np.nan_to_num(x.data).any()]
    elif np.ndim(values) == 2 and np.asarray(values).dtype.kind in "biuf":
        values = np.asarray(values, dtype=float)
        halves = [np.triu(values, 1), np.tril(values, -1)]
        filled = [x for x in halves if np.nan_to_num(x).any()]
    else:
        return numbers
    if values.shape[0] == values.shape[1] and len(filled) == 1:
        options.note(f"{numbers.name} holds one triangle, which was mirrored.")
        whole = filled[0] + filled[0].T
        if is_sparse(whole):
            whole = whole.tolil()
            whole.setdiag(values.diagonal())
            return replace(numbers, values=whole.tocsr())
        np.fill_diagonal(whole, values.diagonal())
        return replace(numbers, values=whole)
    if not is_sparse(values):
        values = np.nan_to_num(values, posinf=0, neginf=0)
    if not is_symmetric(values, 1e-6):
        options.warn(
            f"{numbers.name} is neither a triangle nor symmetric, and was read as it is in spite of ",
            Option("symmetric", True), ".",
        )  # fmt: skip
    return numbers


def _finished(numbers: Numbers, options: ReadOptions) -> Item:
    if numbers.place:
        _refuse_by_place(numbers, options.missing)
    values: Matrix = numbers.values
    if is_sparse(values) and hasattr(values, "check_format"):
        values.check_format(full_check=True)
    if is_sparse(values) and values.ndim == 2 and values.dtype.kind != "c":
        values = compact(values)
    item = Item.checked(
        values, numbers.name, options.missing, numbers.rows, numbers.columns, units=numbers.units
    )
    if numbers.is_transposed_by(options.transpose):
        item = item.transposed()
        item = replace(item, values=as_matrix(item.values, item.name, "ignore"))
    populations = side_files.populations_of(
        numbers.row_facts, item.rows, item.values.shape[0], options.populations, options, numbers.populations
    )
    return replace(item, populations=populations, axes=numbers.axes_as_read(options.transpose))


def _refuse_by_place(numbers: Numbers, missing: str) -> None:
    """As `as_matrix` does, with the line and column in the file."""
    values, place = numbers.values, numbers.place
    if place is None or np.isfinite(values).all():
        return
    infinite = np.argwhere(np.isinf(values))
    if missing == "ignore" and values.shape[0] == values.shape[1]:
        infinite = infinite[infinite[:, 0] != infinite[:, 1]]
    if len(infinite):
        raise InputError(
            f"There are infinite values ({len(infinite)}), the first at {place(*infinite[0])}. ", FOR_INFINITE
        )
    if missing == "error":
        absent = np.argwhere(np.isnan(values))
        square = values.shape[0] == values.shape[1] > 2
        half = square and any(np.isnan(x[np.triu_indices(len(x), 1)]).all() for x in (values, values.T))
        advice = FOR_MISSING
        if half:
            advice = Message(
                "For one triangle of an undirected network, use ", Option("symmetric", True), ". ", advice
            )
        raise InputError(missing_text(len(absent), place(*absent[0])), advice)


__getattr__ = moved_name(__name__, "load", "io.api")
