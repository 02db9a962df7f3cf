"""The table of formats, through which `load` and `load_trials` read every file and object.

Each format has a module here. What they share lies in the folder above.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..._utils.matrix import is_instance
from ..contents import Edges, Numbers
from ..inputs import Input
from ..read_options import EDGE_OPTIONS, LAYOUT_OPTIONS, SPIKE_OPTIONS, TEXT_OPTIONS, ReadOptions
from ..recordings import Segment
from . import (
    afni,
    cifti,
    frames,
    gexf,
    gml,
    graphml,
    hdf5,
    in_memory,
    matlab,
    matrix_market,
    mne_objects,
    neo_files,
    neo_objects,
    nest,
    networkx_graphs,
    numpy_files,
    nwb,
    pajek,
    phy,
    pynapple_objects,
    refused,
    sheets,
    sonata,
    suite2p,
    tvb,
    xarray_objects,
)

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
    Format("an NWB file", _of("pynwb", "NWBFile"), None, nwb.read_object, ("key", "transpose")),
    Format("an MNE object", lambda x: mne_objects.is_mne(x.value), None, mne_objects.read_object),
    Format("a pynapple object", _of("pynapple", "Tsd", "TsdFrame", "TsdTensor", "Ts", "TsGroup"), None,
           pynapple_objects.read),
    Format("a list of pynapple's Ts", pynapple_objects.is_list_of_times, None, pynapple_objects.read_times),
    Format("an xarray object", _of("xarray", "DataArray", "Dataset"), xarray_objects.read_matrices,
           xarray_objects.read, ("time_unit", "stack_axis", "transpose"), xarray_objects.has_time),
    Format("a DataFrame", _of("pandas", "DataFrame"), *_FRAMES, _FRAME, frames.is_recording),
    Format("a graph", _of("networkx", "Graph"), networkx_graphs.read, None, _GRAPH),
    Format("arrays", lambda x: True, in_memory.read_arrays, in_memory.read, _ARRAY, in_memory.is_recording),
)
FILES = (
    Format("a Phy folder", lambda x: phy.is_folder(x.path), None, phy.read, ("cluster_groups",)),
    _refused("one file of a Phy or Kilosort folder", lambda x: phy.is_part(x.path),
             "Give load_trials the folder."),
    Format("a suite2p folder", lambda x: suite2p.is_folder(x.path), None, suite2p.read_folder),
    _refused("the ALF layout", lambda x: refused.is_alf(x.path), refused.ALF_RECIPE),
    Format("NEST's output", nest.recognise, options=("neurons", "time_unit"), together=nest.read),
    Format("a recording for MNE", mne_objects.recognise, None, mne_objects.read_file),
    Format("a recording for Neo", lambda x: x.is_folder or neo_files.recognise(x.path), None, neo_files.read),
    _refused("an empty file", lambda x: not x.head, "Copy or save it again."),
    _refused("a pickle", _starts(b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
             "Pickles are never opened, since they can run code. Save it with numpy.save."),
    _refused("an R data file", refused.is_r_data, refused.R_RECIPE),
    _refused("a bzip2 or xz archive", lambda x: re.match(rb"BZh[1-9]1AY|\xfd7zXZ", x.head),
             "Only gzip is unpacked. Unpack it first."),
    _refused("a Git LFS pointer", _starts(b"version https://git-lfs"), "Get the data with: git lfs pull"),
    _refused("an SQLite database", _starts(b"SQLite format"), "Pass the DataFrame from pandas.read_sql."),
    _refused("a NetCDF 3 file", _starts(b"CDF\x01", b"CDF\x02"),
             "Pass the array from xarray.open_dataarray."),
    Format("a CIFTI file", cifti.recognise, cifti.read, None, ("transpose",), cifti.is_recording),
    _refused("a NIfTI image", lambda x: x.head[344:348] == b"n+1\0" or x.head[4:8] == b"n+2\0",
             "Read it with nibabel, and pass its matrix, or the time series of its regions."),
    Format("a .npy file", _starts(b"\x93NUMPY"), numpy_files.read, None, _ARRAY,
           numpy_files.is_recording, "npy"),
    Format("an .xlsx workbook", lambda x: any(name.startswith("xl/") for name in x.members), *_SHEET,
           _WORKBOOK, sheets.is_recording, "xlsx"),
    Format("an .npz file", lambda x: any(name.endswith(".npy") for name in x.members), numpy_files.read, None,
           ("key", *_ARRAY), numpy_files.is_recording, "npz"),
    Format("a zip of The Virtual Brain", tvb.is_zip, tvb.read_zip, None, ("key", "transpose")),
    _refused("an OpenDocument sheet", lambda x: "content.xml" in x.members, "Save it as .xlsx or CSV."),
    _refused("a zip archive of other files", lambda x: x.members, "Unpack it, and name the files."),
    Format("an .xls workbook", _starts(b"\xd0\xcf\x11\xe0"), *_SHEET, _WORKBOOK, sheets.is_recording, "xls"),
    Format("a Parquet or Feather file", _starts(b"PAR1", b"ARROW1", b"FEA1"), *_FRAMES, _FRAME,
           frames.is_recording),
    Format("suite2p's MATLAB file", suite2p.is_matlab_file, matlab.read_matrices, suite2p.read_matlab_file,
           ("key", "transpose"), suite2p.is_recording),
    Format("a MATLAB file", matlab.recognise, matlab.read_matrices, matlab.read,
           ("key", *_ARRAY), matlab.is_recording, "mat"),
    Format("NWB", nwb.recognise, None, nwb.read_file, ("key", "transpose")),
    Format("NIX", neo_files.is_nix, None, neo_files.read_nix_file, name="nix"),
    Format("a SONATA network", sonata.is_network, sonata.read_edges, None, _GRAPH),
    Format("SONATA's output", sonata.is_output, None, sonata.read_output,
           ("key", "neurons", "time_unit", "transpose")),
    _refused("a SONATA file of nodes", sonata.is_nodes, "Name the file of edges or spikes beside it."),
    Format("a connectivity of The Virtual Brain", tvb.is_hdf5, tvb.read_hdf5, None, ("key", "transpose")),
    _refused("NeuroML", lambda x: x.has("neuroml") or "<neuroml" in x.opening,
             "Read it with libNeuroML, and save its projections as CSV with the columns pre, post, weight."),
    _refused("a file of mne-connectivity", hdf5.is_from_mne_connectivity, refused.MNE_CONNECTIVITY_RECIPE),
    Format("an HDF5 file", hdf5.recognise, hdf5.read, None, ("key", *_ARRAY), hdf5.is_recording, "hdf5"),
    Format("a Matrix Market file", _text("%%?matrixmarket"), matrix_market.read, None, ("transpose",),
           name="mtx"),
    Format("GraphML", _text(".*<graphml"), graphml.read, None, _GRAPH, name="graphml"),
    Format("GEXF", _text(".*<gexf"), gexf.read, None, _GRAPH, name="gexf"),
    Format("GML", _text(gml.OPENING), gml.read, None,
           (*_GRAPH, "encoding"), name="gml"),
    Format("a Pajek file", _text(r"(?:(?:[%#]|/\*|\*network)[^\n]*\n\s*)*\*vertices"), pajek.read, None,
           (*_GRAPH, "encoding"), name="pajek"),
    _refused("XML or HTML", _text(r"<(?:\?xml|!doctype|html|!--|[\w:]+ xmlns)"), _AS_CSV),
    _refused("JSON", _text(r'\{\s*["}]|\[\s*[\[{]'),
             "Read it with json, and pass the lists, a DataFrame or networkx.node_link_graph of it."),
    _refused("a Graphviz file", _text(r'(?:strict\s+)?(?:di)?graph\s*[\w"]*\s*\{'),
             "Convert it with gv2gml, or pass the graph from NetworkX's read_dot."),
    _refused("an LGL file", lambda x: x.suffix == ".lgl" and x.opening.startswith("#"),
             "Read it with igraph, and save it with write_graphml."),
    Format("AFNI's text", afni.recognise, afni.read, None, _TEXT, sheets.is_recording),
    Format("text", lambda x: True, *_SHEET, _TEXT, sheets.is_recording, "text"),
)
# fmt: on
#: The options that only some formats follow.
PARTICULAR = tuple(
    dict.fromkeys(name for kind in (*FILES, *OBJECTS) for name in kind.options if name != "format")
)
