"""The table of formats, through which `load` and `load_trials` read every file and object."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, Option
from .._utils.matrix import is_instance
from . import (
    arrays,
    graphs,
    hdf5,
    in_memory,
    labelled_arrays,
    matlab_recordings,
    matrix_market,
    mne_objects,
    neo_files,
    neo_objects,
    nest,
    nwb,
    phy,
    sonata,
    tvb,
)
from .contents import Edges, Numbers
from .inputs import Input
from .paths import data_files, find_files, reading
from .read_options import EDGE_OPTIONS, LAYOUT_OPTIONS, SPIKE_OPTIONS, TEXT_OPTIONS, ReadOptions
from .recordings import Segment
from .tables import frames, sheets

Content = Numbers | Edges | Segment
Reader = Callable[[Input, ReadOptions], Sequence[Content]]


@dataclass(frozen=True)
class Format:
    title: str
    recognise: Callable[[Input], object]
    #: Gives `Numbers` or `Edges`. It serves `load_trials` too, where there is no `recording`.
    matrices: Reader | None = None
    #: Gives `Segment`s, or `Numbers` that are trials.
    recording: Reader | None = None
    #: The options that its readers follow, among those that not every format can.
    options: Sequence[str] = ()
    #: For a format that may hold matrices: whether this input is a recording.
    is_recording: Callable[[Input, ReadOptions], bool] = lambda file, options: False
    #: What ``format=`` calls it.
    name: str | None = None
    #: In place of `recording`, where the files of one folder make up a recording.
    together: Callable[[Sequence[Input], ReadOptions], Sequence[Segment]] | None = None
    #: For a format that is known and not read: what to do instead.
    refusal: str | None = None


def _refused(title: str, recognise: Callable[[Input], object], advice: str) -> Format:
    return Format(title, recognise, refusal=f"This is {title}, which is not read. {advice}")


def _starts(*marks: bytes) -> Callable[[Input], bool]:
    return lambda file: file.head.startswith(marks)


def _text(pattern: str) -> Callable[[Input], object]:
    return lambda file: re.match(pattern, file.opening, re.IGNORECASE | re.DOTALL)


def _of(module: str, *classes: str) -> Callable[[Input], bool]:
    return lambda given: any(is_instance(given.value, module, name) for name in classes)


def _is_matlab(file: Input) -> bool:
    marked = file.head[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
    return marked or (file.is_binary and file.suffix == ".mat" and not file.is_hdf5)  # v4 has no mark


_ARRAY = ("stack_axis", "transpose", "format", *EDGE_OPTIONS, *SPIKE_OPTIONS)
_FRAME = ("transpose", "format", *EDGE_OPTIONS, *SPIKE_OPTIONS)
_TEXT = (*_FRAME, *LAYOUT_OPTIONS, *TEXT_OPTIONS)
_WORKBOOK = (*_FRAME, *LAYOUT_OPTIONS, "sheet", "key", "skip_rows", "decimal")
_GRAPH = ("key", "transpose", *EDGE_OPTIONS)
_AS_CSV = "Export the matrix or the edges as CSV."
_SHEET = sheets.read_matrices, sheets.read_recording
_FRAMES = frames.read_matrices, frames.read_recording

#: The first that recognises an input reads it.
# fmt: off
OBJECTS = (
    Format("Neo objects", lambda x: neo_objects.is_neo(x.value), None, neo_objects.read),
    Format("an NWB file", _of("pynwb", "NWBFile"), None, nwb.read_object),
    Format("an MNE object", lambda x: mne_objects.is_mne(x.value), None, mne_objects.read_object),
    Format("a pynapple object", _of("pynapple", "Tsd", "TsdFrame", "TsdTensor", "Ts", "TsGroup"), None,
           labelled_arrays.read_pynapple),
    Format("a list of pynapple's Ts", labelled_arrays.is_list_of_times, None, labelled_arrays.read_times),
    Format("an xarray object", _of("xarray", "DataArray", "Dataset"), labelled_arrays.read_xarray_matrices,
           labelled_arrays.read_xarray, ("time_unit", "stack_axis", "transpose"), labelled_arrays.has_time),
    Format("a DataFrame", _of("pandas", "DataFrame"), *_FRAMES, _FRAME, frames.is_recording),
    Format("a graph", _of("networkx", "Graph"), graphs.read_object, None, _GRAPH),
    Format("arrays", lambda x: True, in_memory.read_arrays, in_memory.read, _ARRAY, in_memory.is_recording),
)
FILES = (
    Format("a Phy folder", lambda x: phy.is_folder(x.path), None, phy.read, ("cluster_groups",)),
    _refused("one file of a Phy or Kilosort folder", lambda x: phy.is_part(x.path),
             "Give load_trials the folder."),
    Format("NEST's output", nest.recognise, options=("neurons", "time_unit"), together=nest.read),
    Format("a recording for MNE", mne_objects.recognise, None, mne_objects.read_file),
    Format("a recording for Neo", lambda x: x.is_folder or neo_files.recognise(x.path), None, neo_files.read),
    _refused("an empty file", lambda x: not x.head, "Copy or save it again."),
    _refused("a pickle", _starts(b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
             "Pickles are never opened, since they can run code. Save it with numpy.save."),
    _refused("a bzip2 or xz archive", lambda x: re.match(rb"BZh[1-9]1AY|\xfd7zXZ", x.head),
             "Only gzip is unpacked. Unpack it first."),
    _refused("an R data file", _starts(b"RDX", b"X\n\0\0\0"), "Export the matrix with write.csv."),
    _refused("a Git LFS pointer", _starts(b"version https://git-lfs"), "Get the data with: git lfs pull"),
    _refused("an SQLite database", _starts(b"SQLite format"), "Pass the DataFrame from pandas.read_sql."),
    _refused("a NetCDF 3 file", _starts(b"CDF\x01", b"CDF\x02"),
             "Pass the array from xarray.open_dataarray."),
    _refused("a NIfTI or CIFTI image", lambda x: x.head[344:348] == b"n+1\0" or x.head[4:8] == b"n+2\0",
             "Read it with nibabel, and pass its matrix."),
    Format("a .npy file", _starts(b"\x93NUMPY"), arrays.read, None, _ARRAY, arrays.is_recording, "npy"),
    Format("an .xlsx workbook", lambda x: any(name.startswith("xl/") for name in x.members), *_SHEET,
           _WORKBOOK, sheets.is_recording, "xlsx"),
    Format("an .npz file", lambda x: any(name.endswith(".npy") for name in x.members), arrays.read, None,
           ("key", *_ARRAY), arrays.is_recording, "npz"),
    Format("a zip of The Virtual Brain", tvb.is_zip, tvb.read_zip, None, ("key", "transpose")),
    _refused("an OpenDocument sheet", lambda x: "content.xml" in x.members, "Save it as .xlsx or CSV."),
    _refused("a zip archive of other files", lambda x: x.members, "Unpack it, and name the files."),
    Format("an .xls workbook", _starts(b"\xd0\xcf\x11\xe0"), *_SHEET, _WORKBOOK, sheets.is_recording, "xls"),
    Format("a Parquet or Feather file", _starts(b"PAR1", b"ARROW1", b"FEA1"), *_FRAMES, _FRAME,
           frames.is_recording),
    Format("a MATLAB file", _is_matlab, matlab_recordings.read_matrices, matlab_recordings.read,
           ("key", *_ARRAY), matlab_recordings.is_recording, "mat"),
    Format("NWB", nwb.recognise, None, nwb.read_file),
    Format("NIX", neo_files.is_nix, None, neo_files.read_nix_file, name="nix"),
    Format("a SONATA network", sonata.is_network, sonata.read_edges, None, _GRAPH),
    Format("SONATA's output", sonata.is_output, None, sonata.read_output, ("key", "neurons", "time_unit")),
    _refused("a SONATA file of nodes", sonata.is_nodes, "Name the file of edges or spikes beside it."),
    Format("a connectivity of The Virtual Brain", tvb.is_hdf5, tvb.read_hdf5, None, ("key", "transpose")),
    _refused("NeuroML", lambda x: x.has("neuroml") or "<neuroml" in x.opening,
             "Read it with libNeuroML, and save its projections as CSV with the columns pre, post, weight."),
    Format("an HDF5 file", hdf5.recognise, hdf5.read, None, ("key", *_ARRAY), hdf5.is_recording, "hdf5"),
    Format("a Matrix Market file", _text("%%matrixmarket"), matrix_market.read, None, ("transpose",),
           name="mtx"),
    Format("GraphML", _text(".*<graphml"), graphs.read_graphml, None, _GRAPH, name="graphml"),
    Format("GEXF", _text(".*<gexf"), graphs.read_gexf, None, _GRAPH, name="gexf"),
    Format("GML", _text(r"(?:(?:#|creator\s|version\s)[^\n]*\n\s*)*graph\s*\["), graphs.read_gml, None,
           (*_GRAPH, "encoding"), name="gml"),
    Format("a Pajek file", _text(r"(?:(?:%|\*network)[^\n]*\n\s*)*\*vertices"), graphs.read_pajek, None,
           (*_GRAPH, "encoding"), name="pajek"),
    _refused("XML or HTML", _text(r"<(?:\?xml|!doctype|html|!--|[\w:]+ xmlns)"), _AS_CSV),
    _refused("JSON", _text(r'\{\s*["}]|\[\s*[\[{]'),
             "Read it with json, and pass the lists, a DataFrame or networkx.node_link_graph of it."),
    _refused("a Graphviz file", _text(r'(?:strict\s+)?(?:di)?graph\s*[\w"]*\s*\{'),
             "Convert it with gv2gml, or pass the graph from NetworkX's read_dot."),
    Format("text", lambda x: True, *_SHEET, _TEXT, sheets.is_recording, "text"),
)
# fmt: on
#: The options that only some formats follow.
PARTICULAR = tuple(
    dict.fromkeys(name for kind in (*FILES, *OBJECTS) for name in kind.options if name != "format")
)
_COMPANIONS = re.compile(r".*(\.(vmrk|fdt)|(node|edge)_types\.csv|nodes\.h5)", re.IGNORECASE)


def identify(given: Input, name: str | None = None) -> Format:
    """By its content, unless `name` is that of a format."""
    if given.file is None:
        return next(kind for kind in OBJECTS if kind.recognise(given))
    with reading(given.path):
        named = [kind for kind in FILES if name and kind.name == name]
        # NEST's files are text, and format="matrix" reads them as such.
        kinds = (kind for kind in FILES if not (name == "matrix" and kind.together))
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
    return {*kind.options, *(("symmetric", "label_file", "rename") if kind.matrices else ())}


def find_sources(where: object) -> list[Path]:
    """The files to read, and the folders that are one recording each."""
    return find_files(where, _in_folder)


def _in_folder(folder: Path) -> list[Path]:
    if phy.is_folder(folder):
        return [folder]
    files = data_files(folder)
    headers = {file.stem for file in files if file.suffix.lower() == ".vhdr"}
    named = [
        file
        for file in files
        if not _COMPANIONS.fullmatch(file.name)
        and not (file.stem in headers and file.suffix in (".eeg", ".dat"))
    ]
    inner = [x for x in folder.iterdir() if x.is_dir() and not x.name.startswith(".")]
    with ExitStack() as stack:
        runs = [x for x in inner if not files and phy.is_folder(x)]
        for file in (file for x in inner if not files and x not in runs for file in data_files(x)):
            runs += [file] * nest.recognise(Input(file.name, stack, file))
            stack.close()
    for_mne = named and all(file.suffix.lower() in mne_objects.SUFFIXES for file in named)
    if not (runs or for_mne) and any(map(neo_files.recognise, folder.rglob("*"))):
        return [folder]
    return runs or named or files


def members(source: object, options: ReadOptions) -> Sequence[object]:
    """The objects of a list, if each is a recording with axes of its own. Otherwise the source alone."""
    kinds = (
        ("pandas", "DataFrame"),
        ("xarray", "DataArray"),
        ("pynapple", "TsdFrame"),
        ("pynapple", "TsGroup"),
    )
    if not (isinstance(source, list | tuple) and source and any(is_instance(source[0], *x) for x in kinds)):
        return [source]
    return source if getattr(source[0], "ndim", 2) > 1 and is_recording(source[0], options) else [source]


def is_recording(source: object, options: ReadOptions) -> bool:
    """Whether a path or an object holds trials to cut, as opposed to finished matrices."""
    source = members(source, options)[0]
    with ExitStack() as stack:
        given = (
            Input("the source", stack, source)
            if isinstance(source, Path)
            else Input("the source", stack, None, source)
        )
        kind = identify(given, options.format)
        with reading(given.file or given.name, kind.title):
            return kind.matrices is None or kind.is_recording(given, options)


def read(
    sources: Sequence[Any], names: Sequence[str], options: ReadOptions
) -> Iterator[tuple[Input, Format, Sequence[Content]]]:
    """What each path or object holds. Recordings stay open in ``options.open_files``."""

    def opened() -> Iterator[tuple[Input, Format]]:
        for source, name in zip(sources, names):
            stack = options.open_files.enter_context(ExitStack())
            given = (
                Input(name, stack, source) if isinstance(source, Path) else Input(name, stack, None, source)
            )
            kind = identify(given, options.format)
            if kind.together:
                stack.close()  # there may be thousands, and each is opened again when it is read
                given = Input(name, stack, source)
            yield given, kind

    for joined, group in groupby(opened(), lambda pair: pair[1].together and pair[0].path.parent):
        for given, kind in group:
            reader = (kind.recording or kind.matrices) if options.for_trials else kind.matrices
            if reader is None and not options.for_trials:
                table = (
                    [" To read its table as it stands, give ", Option("format", "matrix"), "."]
                    if joined
                    else []
                )
                raise InputError(
                    f"{given.file or given.name} is {kind.title}, and not a finished matrix. Read it with "
                    "load_trials.", *table,
                )  # fmt: skip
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
    idle = [
        name
        for name in PARTICULAR
        if name not in {*followed, *elsewhere} and not (name == "where" and options.for_trials)
    ]
    given, kind, own = found[0]
    what = kind.title
    if kind.matrices and own:
        holds = {Numbers: "a matrix", Edges: "an edge list", Segment: "a recording"}[type(own[0])]
        what = f"{holds} from {what}"
    options.refuse_idle(idle, f"{given.name}, {what}", tolerated)
