"""`load`: files of any supported kind as one ensemble."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from .._utils.declaring import respell
from .._utils.keywords import takes
from .._utils.types import (
    Align,
    Blank,
    DecimalMark,
    FileName,
    Flattened,
    FormatName,
    Ids,
    Keywords,
    Label,
    LabelAxes,
    Missing,
    NodeSets,
    Renaming,
    Repeats,
    RowPopulations,
    StackAxis,
    Subjects,
    Units,
)
from ..ensemble import Ensemble
from ..options import Aligning, FileReading, MatrixReading
from .loading import read_ensemble
from .read_options import ReadOptions

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr

    Loadable: TypeAlias = FileName | pd.DataFrame | nx.Graph | xr.DataArray


@takes(FileReading, MatrixReading, Aligning, old_spellings=True)
def load(
    path: Loadable | Sequence[Loadable],
    *,
    name: str | None = None,
    # From options.py, by tools/write_options.py:
    format: FormatName | None = None,
    key: str | None = None,
    sheet: str | int | None = None,
    stack_axis: StackAxis | None = None,
    labels: LabelAxes | None = None,
    blank: Blank | None = None,
    cells: str | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    transpose: bool | None = None,
    where: Keywords | None = None,
    subjects: Subjects | None = None,
    populations: RowPopulations | None = None,
    units: Units | None = None,
    source: Label | None = None,
    target: Label | None = None,
    weight_column: Label | bool | None = None,
    repeats: Repeats | None = None,
    nodes: NodeSets | None = None,
    ids: Ids | None = None,
    rectangular: bool | None = None,
    symmetric: bool | None = None,
    flattened: Flattened | None = None,
    label_file: FileName | None = None,
    rename: Renaming | None = None,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
    weight: Label | bool | None = None,
) -> Ensemble:
    """Read matrices from files. Where a file could mean two things, the error names the option to set.

    Reads delimited text, workbooks, Parquet, Feather, NumPy, MATLAB, HDF5, netCDF-4, CIFTI, Matrix Market,
    GraphML, GEXF, GML, Pajek, SONATA and The Virtual Brain, gzipped or not, whatever the extension.
    docs/files.md has the rules.

    Parameters
    ----------
    path
        A file, a folder, a pattern such as ``"mice/*.edgelist"``, a DataFrame, a DataArray, a graph, or a
        list of these.
    name
        For messages, tables and plots.
    missing
        ``"ignore"`` keeps NaN, empty cells and an infinite diagonal as not measured, and likewise the nodes
        of an edge list that are never a target, or never a source. ``"zero"`` reads NaN and empty cells as 0.

    Returns
    -------
    Ensemble
        One matrix for each that the files hold. Its ``notes`` say what was assumed, and ``info["files"]`` has
        the SHA-256 of each file.

    Other Parameters
    ----------------
    format
        What a table holds: a ``"matrix"``, an ``"edgelist"`` or ``"spikes"``. It may also be a type of file,
        to overrule what the content suggests.
    key
        The variable or data set, where there are several.
    sheet
        The worksheet, by name or by number from 0.
    stack_axis
        The axis of a 3-D array that counts its matrices or trials: the ``"first"`` or the ``"last"``.
    labels
        Which of a table's axes have labels: ``"both"``, ``"rows"``, ``"columns"`` or ``"none"``.
    blank
        Whether to ``"skip"`` or to ``"keep"`` wholly empty rows and columns of a table without labels.
    cells
        The range that holds the table with its labels, such as ``"C3:K11"`` or ``"A3:A11,D3:K11"``.
    skip_rows
        Lines to skip at the top of a table.
    delimiter
        The character between cells, for text that is not recognised by itself.
    decimal
        The decimal mark: a point or a comma.
    encoding
        The encoding of text, such as ``"cp1251"``.
    transpose
        The numbers are target x source, or time x channel. By default, as a header, the format or named
        dimensions tell, and otherwise the other way round.
    where
        Keep only the edges or trials that have these values, by the name of a column or an annotation. A list
        or a range allows several values.
    subjects
        Whom each matrix or trial is from, since those of one subject are not independent. Give a list with an
        entry for each or for each file, a dict by file name, a file of either, or the name of a column, field
        or annotation. In a comparison they are the reference's.
    populations
        The population of each row. Give a list, a dict by label, a file of either, or the name of a column,
        variable or annotation. The reference's also serve models that bring none.
    units
        The units of the values, such as ``"nS"``. Values that state others are converted.
    source
        An edge list's column of sources, by name or by number from 0.
    target
        An edge list's column of targets.
    weight_column
        An edge list's column of weights, or False to count each edge as 1. For SONATA the weight is
        ``syn_weight`` times ``nsyns``, and naming either takes it alone.
    repeats
        Edges that are listed more than once give their ``"sum"``, the default, or their ``"mean"``.
    nodes
        All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of those.
        The flag takes a file of labels too.
    ids
        Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.
    rectangular
        Sources and targets are different sets of nodes.
    symmetric
        The network is undirected. Edges are entered both ways, and a triangular matrix is mirrored.
    flattened
        Each row is a matrix: a ``"square"``, or its ``"lower"`` or ``"upper"`` triangle, listed row by row.
        Rows that all fold into symmetric squares are read so by default, and False keeps them a table.
    label_file
        A file with the label of each row, in order or beside its number.
    rename
        New labels by old ones: a dict, or a file of two columns.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    weight
        Another spelling of `weight_column`.

    Raises
    ------
    InputError
        For a file that is damaged, ambiguous or a recording, and for an option that cannot apply.
    ImportError
        For a format whose reader is an extra that is not installed.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"pre": ["a", "b", "a"], "post": ["b", "a", "b"], "weight": [1, 5, 2]})
    >>> load(edges, repeats="mean")[0].tolist()
    [[0.0, 1.5], [5.0, 0.0]]
    """
    keywords = respell(locals(), MatrixReading.declarations())
    aligning = Aligning.pick(keywords)
    options = ReadOptions.pick(keywords, missing=aligning.missing)
    return read_ensemble(path, options, aligning, name)
