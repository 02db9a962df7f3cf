"""Finding the files that a path stands for, telling the format of each, and handing it to its reader."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, Option
from .._utils.matrix import is_instance
from . import formats
from .contents import Edges, Numbers
from .formats import PARTICULAR, Content, Format, mne_objects, neo_files, nest, phy, refused, suite2p
from .inputs import Input
from .paths import data_files, find_files, reading
from .read_options import EDGE_OPTIONS, SPIKE_OPTIONS, ReadOptions
from .recordings import Segment

_COMPANIONS = re.compile(r".*(\.(vmrk|fdt)|(node|edge)_types\.csv|nodes\.h5)", re.IGNORECASE)


def identify(given: Input, name: str | None = None) -> Format:
    """By its content, unless `name` is that of a format."""
    if given.file is None:
        return next(kind for kind in formats.OBJECTS if kind.recognise(given))
    with reading(given.path):
        named = [kind for kind in formats.FILES if name and kind.name == name]
        # NEST's files are text, and format="matrix" reads them as such.
        kinds = (kind for kind in formats.FILES if not (name == "matrix" and kind.together))
        found = next(iter(named), None) or next(kind for kind in kinds if kind.recognise(given))
        if found.refusal:
            raise InputError(found.refusal)
    return found


def file_kind(path: Path) -> str | None:
    """Such as ``"nix"`` or ``"mat"``."""
    with ExitStack() as stack:
        return identify(Input(path.name, stack, path)).name


def options_of(where: str) -> set[str]:
    """The options that the first file there may follow. A fault shows when it is read."""
    try:
        with ExitStack() as stack:
            path = find_sources(where)[0]
            kind = identify(Input(path.name, stack, path))
    except InputError:
        return set(PARTICULAR)
    if kind.matrices:
        return {*kind.options, "symmetric", "flattened", "label_file", "rename"}
    return set(kind.options)


def find_sources(where: object) -> list[Path]:
    """The files to read, and the folders that are one recording each."""
    return mne_objects.without_continuations(find_files(where, _in_folder))


def _in_folder(folder: Path) -> list[Path]:
    if _is_one_recording(folder):
        return [folder]
    files = data_files(folder)
    if not files and (runs := _find_runs(folder)):
        return runs
    headers = {file.stem for file in files if file.suffix.lower() == ".vhdr"}
    named = [
        file
        for file in files
        if not _COMPANIONS.fullmatch(file.name)
        and not (file.stem in headers and file.suffix in (".eeg", ".dat"))
    ]
    for_mne = named and all(file.suffix.lower() in mne_objects.SUFFIXES for file in named)
    if not for_mne and any(map(neo_files.recognise, folder.rglob("*"))):
        return [folder]
    return named or files


def _is_one_recording(folder: Path) -> bool:
    """Whether its files are the parts of one recording, and not a trial each."""
    return phy.is_folder(folder) or suite2p.is_folder(folder) or refused.is_alf(folder)


def _find_runs(folder: Path) -> list[Path]:
    """In its subfolders: those that are one recording, and NEST's files."""
    runs = []
    for inner in folder.iterdir():
        if not inner.is_dir() or inner.name.startswith("."):
            continue
        if _is_one_recording(inner):
            runs.append(inner)
            continue
        for file in data_files(inner):
            with ExitStack() as stack:
                if nest.recognise(Input(file.name, stack, file)):
                    runs.append(file)
    return runs


def members(source: object, options: ReadOptions) -> Sequence[object]:
    """The objects of a list, if each is a recording with axes of its own. Otherwise the source alone."""
    kinds = (
        ("pandas", "DataFrame"),
        ("xarray", "DataArray"),
        ("pynapple", "TsdFrame"),
        ("pynapple", "TsGroup"),
        ("mne.io", "BaseRaw"),
        ("pynwb", "NWBFile"),
    )
    if not (isinstance(source, list | tuple) and source and any(is_instance(source[0], *x) for x in kinds)):
        return [source]
    if getattr(source[0], "ndim", 2) > 1 and is_recording(source[0], options):
        return source
    return [source]


def _as_input(source: object, name: str, stack: ExitStack) -> Input:
    if isinstance(source, Path):
        return Input(name, stack, source)
    return Input(name, stack, None, source)


def is_recording(source: object, options: ReadOptions) -> bool:
    """Whether a path or an object holds trials to cut, as opposed to finished matrices."""
    source = members(source, options)[0]
    with ExitStack() as stack:
        given = _as_input(source, "the source", stack)
        kind = identify(given, options.format)
        with reading(given.file or given.name, kind.title):
            return kind.matrices is None or kind.is_recording(given, options)


def read(
    sources: Sequence[Any], names: Sequence[str], options: ReadOptions
) -> Iterator[tuple[Input, Format, Sequence[Content]]]:
    """What each path or object holds. Recordings stay open in ``options.open_files``."""

    options.doubt_spreads([Path(name).name for name in names])

    def opened() -> Iterator[tuple[Input, Format]]:
        for source, name in zip(sources, names):
            stack = options.open_files.enter_context(ExitStack())
            given = _as_input(source, name, stack)
            kind = identify(given, options.format)
            if kind.together:
                stack.close()  # there may be thousands, and each is opened again when it is read
                given = Input(name, stack, source)
            yield given, kind

    for _, group in groupby(opened(), lambda pair: pair[1].together and pair[0].path.parent):
        for given, kind in group:
            if options.for_trials:
                reader = kind.recording or kind.matrices
            else:
                reader = kind.matrices
            if reader is None and not options.for_trials:
                raise _not_a_matrix(given, kind)
            if kind.together:
                yield given, kind, kind.together([given, *(other for other, _ in group)], options)
                break
            assert reader is not None
            if given.file is None:
                contents = reader(given, options)
            else:
                with reading(given.path, kind.title):
                    contents = reader(given, options)
            if not any(isinstance(content, Segment) for content in contents):
                given.stack.close()
            yield given, kind, contents


def _not_a_matrix(given: Input, kind: Format) -> InputError:
    fact = f"{given.file or given.name} is {kind.title}, and not a finished matrix. Read it with load_trials."
    if kind.together:
        return InputError(fact, " To read its table as it stands, give ", Option("format", "matrix"), ".")
    return InputError(fact)


def name_formats(found: Sequence[tuple[Input, Format, Sequence[Content]]]) -> tuple[str, ...]:
    """What was read, such as "an edge list from text"."""
    return tuple(dict.fromkeys(_name_format(kind, contents) for _, kind, contents in found))


def _name_format(kind: Format, contents: Sequence[Content]) -> str:
    if not (kind.matrices and contents):
        return kind.title
    holds = {Numbers: "a matrix", Edges: "an edge list", Segment: "a recording"}[type(contents[0])]
    return f"{holds} from {kind.title}"


def refuse_idle(
    found: Sequence[tuple[Input, Format, Sequence[Content]]],
    options: ReadOptions,
    tolerated: Sequence[str],
    elsewhere: Sequence[str] = (),
) -> None:
    """For the options that none of what was read can follow, and that do not apply `elsewhere`."""
    followed = {name for _, kind, _ in found for name in kind.options}
    contents = [content for _, _, own in found for content in own]
    if not any(isinstance(content, Edges) for content in contents):
        followed -= set(EDGE_OPTIONS)
    if not any(isinstance(content, Segment) for content in contents):
        followed -= set(SPIKE_OPTIONS)
    elif all(isinstance(content, Segment) and not content.transposable for content in contents):
        followed -= {"transpose", "stack_axis"}
    if any(isinstance(content, Segment) and content.assumes_time_unit for content in contents):
        followed.add("time_unit")
    idle = [
        name
        for name in PARTICULAR
        if name not in {*followed, *elsewhere} and not (name == "where" and options.for_trials)
    ]
    given, kind, own = found[0]
    options.refuse_idle(idle, f"{given.name}, {_name_format(kind, own)}", tolerated)
