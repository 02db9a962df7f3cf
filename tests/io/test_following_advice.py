"""Each option that a refusal suggests is followed, and gives the right matrix. All inputs are invented."""

import copy
import re
import shlex
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import scipy.io
from elephant.kernels import AlphaKernel
from files import add_nwb_units, new_nwb, save_nwb, write_phy, write_sonata_edges
from openpyxl import Workbook

import sas_validation as sv
from sas_validation._utils.errors import Option
from sas_validation.activity import compute_muae, correlate
from sas_validation.cli import inspection, main
from sas_validation.cli.flags import write_flag
from sas_validation.models import ActivityModel
from sas_validation.models.simulators import spike_trains_from_events
from sas_validation.models.simulators.neurons import members
from sas_validation.tests import ActivityTest

from helpers import ROOT, segment, signal, trains

NAN = np.nan
#: In place of a value: the option is left out.
WITHOUT = object()
M = [[0.5, 1.5], [2.5, 3.5]]
#: Channel x time.
X = np.array([[0.5, 3, 1, 4], [2, 7, 1.5, 8]])
EDGES = "pre,post,weight\na,b,2\nb,a,3\n"
SPIKES = {"neuron": [1, 2, 1], "time_ms": [2.0, 4, 14]}
COUNTS = [[1, 1], [1, 0]]
QUICK = {"n_null": 2, "n_resamples": 9, "n_jobs": 1, "baselines": ()}
TABLE = {"onset": [0], "duration": [2]}


@dataclass
class Refusal:
    function: object
    #: A part of the message.
    text: str
    #: The text of a file, a function that writes into a folder, or an object.
    source: object
    given: dict
    #: Each has the options to change, and the first matrix or the shape that they give.
    ways_out: tuple

    def make_source(self, folder):
        if isinstance(self.source, str | bytes):
            return file("input.txt", self.source)(folder)
        if callable(self.source):
            return self.source(folder)
        return self.source

    def make_options(self, folder, changes):
        """A function among them writes a file."""
        options = {name: x for name, x in (self.given | changes).items() if x is not WITHOUT}
        return options | {name: write(folder) for name, write in options.items() if callable(write)}

    def read(self, source, options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sv.SASWarning)
            found = self.function(source, **options)
        if isinstance(found, dict):
            return next(iter(found.values()))
        return found


def load(text, source, /, *ways_out, **given):
    return Refusal(sv.load, text, source, given, ways_out)


def cut(text, source, /, *ways_out, **given):
    return Refusal(sv.load_trials, text, source, given, ways_out)


def saved(name, save):
    def write(folder):
        save(folder / name)
        return folder / name

    return write


def file(name, content):
    if isinstance(content, str):
        content = content.encode()
    return saved(name, lambda path: path.write_bytes(content))


def npy(values):
    return saved("a.npy", partial(np.save, arr=values))


def mat(**variables):
    return saved("a.mat", partial(scipy.io.savemat, mdict=variables))


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved("a.xlsx", book.save)


def cell(*members):
    return np.array([*members, None], object)[:-1]


def two_series(folder):
    for i, length in enumerate((3, 4)):
        np.savetxt(folder / f"{i}.1D", X.T[:length])
    return folder


def plane(folder):
    np.save(folder / "F.npy", X)
    np.save(folder / "iscell.npy", np.ones((2, 2)))
    return folder


def nwb_units(folder, onsets=(0,), modules="ab"):
    nwb = new_nwb(onsets, 0.02)
    for module in modules:
        add_nwb_units(nwb, module, [[0.002, 0.014], [0.004]])
    nwb.add_epoch(0.0, 0.01)
    return save_nwb(nwb, folder / "a.nwb")


def named(*dims):
    return lambda _: pytest.importorskip("xarray").DataArray(X, dims=dims)


GRAPH = '<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="{}" target="{}"/></graph>'
SONATA = saved("e.h5", partial(write_sonata_edges, sources=[0], targets=[1], syn_weight=["x"], nsyns=[2]))
NUMBERED = "1,2,0.5\n2,3,1.5\n3,1,2.5\n1,3,3.5\n"
FEW_SPIKES = np.c_[[1, 2] * 4, np.arange(8) / 1000 + 0.0005]
STEPS = "# NEST version: 3\nsender\ttime_step\ttime_offset\n1\t20\t0\n2\t40\t0\n1\t140\t0\n"
GAPS = pd.DataFrame({"time_s": np.r_[0:6, 10:16] * 1.0, "a": np.arange(12.0) ** 2})
TRIAL = {"trial": cell(X), "fsample": 1.0}
BOTH = segment(signal(X, 100), *trains([[0.002, 0.014], [0.004]], 0.02))
MARKED = segment(signal(X, 1), neo.Event([1, 2] * pq.s, labels=np.array(["Go", "GO"])))
LABELLED = [signal(X, 1, array_annotations={"channel_names": names}) for names in (["a", "b"], ["a", "c"])]
UNEVEN = {"trial": [0] * 3 + [1] * 3, "time_s": [-1, 0, 1, 0, 1, 2], "a": [0.5, 1, 2, 3, 4, 5]}

REFUSALS = [
    # matrices in tables
    load(
        "value is missing",
        "0.5,1.5\n2.5,\n",
        ({"missing": "zero"}, [[0.5, 1.5], [2.5, 0]]),
        ({"missing": "ignore"}, [[0.5, 1.5], [2.5, NAN]]),
    ),
    load(
        "values are missing",
        "0,,\n1.5,0,\n2,3,0\n",
        ({"symmetric": True}, [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]),
        ({"missing": "zero"}, [[0, 0, 0], [1.5, 0, 0], [2, 3, 0]]),
        ({"missing": "ignore"}, (1, 3, 3)),
    ),
    load("infinite", "inf,0.5\n0.5,inf\n", ({"missing": "ignore"}, [[NAN, 0.5], [0.5, NAN]])),
    load(
        "could be labels or data",
        "x,5,7\n3,0.5,1.5\n9,2.5,3.5\n",
        ({"labels": "both"}, M),
        ({"labels": "rows"}, [[5, 7], *M]),
        ({"labels": "columns"}, [[3, *M[0]], [9, *M[1]]]),
    ),
    load("could be labels or data", "0,1,2\n0.5,1.5,1\n2.5,3.5,1\n1,1,1\n", ({"labels": "none"}, (1, 4, 3))),
    load(
        "wholly empty rows",
        "0.5,1\n,\n1,\n2,3\n",
        ({"blank": "skip"}, [[0.5, 1], [1, 0], [2, 3]]),
        ({"blank": "keep"}, [[0.5, 1], [0, 0], [1, 0], [2, 3]]),
        missing="zero",
    ),
    load(
        "thousands separator",
        "1.500;2.000\n3.000;4.000\n",
        ({"decimal": "."}, [[1.5, 2], [3, 4]]),
        ({"decimal": ","}, [[1500, 2000], [3000, 4000]]),
    ),
    load("cells, but line", "7.5\n0.5,1.5\n2.5,3.5\n", ({"skip_rows": 1}, M), ({"cells": "A2:B3"}, M)),
    load("cells, but line", "0.5, 1.5\n2.5,3.5\n1, 1\n", ({"delimiter": ","}, [*M, [1, 1]]), delimiter=" "),
    load("label of row 3 is empty", ",a,b\na,0.5,1.5\nb,2.5,3.5\n,1,1\n", ({"cells": "A1:C3"}, M)),
    load("sum of the others", ",a,b\na,0.5,1.5\nb,2.5,3.5\nTotal,3,5\n", ({"cells": "A1:C3"}, M)),
    load(
        "both look like a header",
        "x,y\np,q\n0.5,1.5\n2.5,3.5\n",
        ({"skip_rows": 1}, M),
        ({"cells": "A2:B4"}, M),
    ),
    load("is not a number", "0.5,1.5\n2.5,3.5\n4.5,x\n", ({"cells": "A1:B2"}, M)),
    load(
        "is not a number",
        "1,a,2\n0.5,1.5,1\n2.5,3.5,1\n",
        ({"skip_rows": 1}, (1, 2, 3)),
        ({"labels": "columns"}, (1, 2, 3)),
    ),
    load(
        "is not a number",
        "1,2,2\n2,1,3\n1,2,1\n2,a,1\n",
        ({"format": "edgelist"}, [[0, 3, 0], [3, 0, 1], [0, 0, 0]]),
    ),
    load("no range of cells", "0.5,1.5\n2.5,3.5\n", ({"cells": "A1:B2"}, M), cells="1A"),
    load("There is nothing in", "0.5,1.5\n2.5,3.5\n", ({"cells": "A1:B2"}, M), cells="F7:G9"),
    load(
        "not valid UTF-8", ",\x81,b\n\x81,0.5,1.5\nb,2.5,3.5\n".encode("latin1"), ({"encoding": "cp437"}, M)
    ),
    load("Try 'utf-8'", "0.5,1.5\n2.5,3.5\n", ({"encoding": "cp1252"}, M), encoding="western"),
    load("Several sheets", workbook(a=[[1, 0], [0, 1]], b=M), ({"sheet": "b"}, M)),
    load("There is no sheet", workbook(a=M), ({"sheet": "a"}, M), sheet="b"),
    load("is empty. Choose another", workbook(a=[], b=M), ({"sheet": "b"}, M), sheet="a"),
    load(
        "do not fill a square",
        npy([[1.5, 2, 3]]),
        ({"flattened": "lower"}, [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]),
        flattened="square",
    ),
    load("not a finished matrix", "neuron,time\n1,30.5\n1,90\n2,45\n", ({"format": "matrix"}, (1, 3, 2))),
    load(
        "To read its table as it stands", STEPS, ({"format": "matrix"}, [[1, 20, 0], [2, 40, 0], [1, 140, 0]])
    ),
    Refusal(
        sv.Ensemble,
        "labels differ",
        [pd.DataFrame(M, list("ab"), list("xy")), pd.DataFrame(M, list("ac"), list("xy"))],
        {},
        (
            ({"align": "union"}, [*M, [0, 0]]),
            ({"align": "intersection"}, M[:1]),
            ({"missing": "ignore"}, [*M, [NAN, NAN]]),
        ),
    ),
    load(
        "blocks of 3 x 3",
        "# 3  # Number of network ROIs\n# CC\n" + "1 .5 .2\n.5 1 .3\n.2 .3 1\n# FZ\n" * 2,
        ({"cells": "3:5"}, [[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]]),
        ({"format": "matrix"}, (1, 6, 3)),
    ),
    load(
        "has labels but no numbers",
        "a,b\n",
        ({"format": "edgelist", "labels": WITHOUT}, [[0, 1], [0, 0]]),
        labels="columns",
    ),
    load(
        "The shapes differ",
        lambda folder: [file("a.csv", "1.5\n")(folder), file("b.csv", "0.5,1.5\n2.5,3.5\n")(folder)],
        ({"pad": True}, [[1.5, 0], [0, 0]]),
    ),
    load(
        "counting from 0",
        npy([[0.5, 1.5], [2.5, NAN]]),
        ({"missing": "zero"}, [[0.5, 1.5], [2.5, 0]]),
        ({"missing": "ignore"}, [[0.5, 1.5], [2.5, NAN]]),
    ),
    load(
        "several networks",
        "*Network x\n*Vertices 2\n*Arcs\n1 2\n*Network y\n*Vertices 2\n*Arcs\n2 1 5\n",
        ({"key": "y"}, [[0, 0], [5, 0]]),
    ),
    # named values
    load("several matrices", mat(a=np.eye(2), b=M), ({"key": "b"}, M)),
    load("does not name one matrix", mat(b=M), ({"key": "b"}, M), key="c"),
    load(
        "axis counts the matrices",
        npy(np.dstack([M] * 3)),
        ({"stack_axis": "last"}, M),
        ({"stack_axis": "first"}, [[0.5] * 3, [1.5] * 3]),
    ),
    load("needs a plain table", npy(np.ones((2, 3, 3))), ({"format": WITHOUT}, (2, 3, 3)), format="edgelist"),
    load("holds spike times", mat(spike_times=cell(X[:1], X[:1] + 1)), ({"format": "matrix"}, X[:1])),
    load(
        "several graphs",
        f"<graphml>{GRAPH.format(*'ab')}{GRAPH.format(*'ba')}</graphml>",
        ({"key": "1"}, [[0, 0], [1, 0]]),
    ),
    load(
        "is not one of",
        ROOT / "tests/data/cases/connectivity/tvb_like.zip",
        ({"key": "weights"}, (1, 4, 4)),
        key="w",
    ),
    load("syn_weight or nsyns is not a number", SONATA, ({"weight_column": "nsyns"}, [[0, 2], [0, 0]])),
    load(
        "none of the file's populations",
        SONATA,
        ({"key": "edges"}, [[0, 2], [0, 0]]),
        key="x",
        weight_column="nsyns",
    ),
    # edge lists
    load(
        "a matrix or an edge list",
        NUMBERED,
        ({"format": "matrix"}, (1, 4, 3)),
        ({"format": "edgelist"}, [[0, 0.5, 3.5], [0, 0, 1.5], [2.5, 0, 0]]),
    ),
    load(
        "which column holds the weights",
        "pre,post,x,y\na,b,2,4\nb,a,3,5\n",
        ({"weight_column": "y"}, [[0, 4], [5, 0]]),
        ({"weight_column": False}, [[0, 1], [1, 0]]),
    ),
    load(
        "not exactly one of the columns", EDGES, ({"weight_column": 2}, [[0, 2], [3, 0]]), weight_column="x"
    ),
    load(
        "no header marks a source",
        "a,b,2,x\nb,a,3,y\na,a,1,x\n",
        ({"source": 1, "target": 0, "weight_column": 2}, [[1, 3], [2, 0]]),
    ),
    load("no header marks a source", "L,a,0.5,1.5\nL,b,2.5,3.5\n", ({"format": "matrix"}, M)),
    load(
        "No line has the columns",
        "x:y\na:b\n",
        ({"delimiter": ":"}, [[0, 1], [0, 0]]),
        source="x",
        target="y",
    ),
    load(
        "two different columns", EDGES, ({"source": "post", "target": "pre"}, [[0, 3], [2, 0]]), source="post"
    ),
    load("two different columns", "a:b\nb:c\n", ({"delimiter": ":"}, (1, 3, 3)), format="edgelist"),
    load(
        "cells where 3 are expected",
        "pre, post, weight\na, b, 2\nb,a,3\nb, b, 1\n",
        ({"delimiter": ","}, [[0, 2], [3, 1]]),
        delimiter=" ",
    ),
    load(
        "value is missing",
        EDGES + "a,a,\n",
        ({"missing": "zero"}, [[0, 2], [3, 0]]),
        ({"missing": "ignore"}, [[NAN, 2], [3, 0]]),
    ),
    load("No row is left", EDGES, ({"where": {"pre": "a"}}, [[0, 2], [0, 0]]), where={"pre": "c"}),
    load(
        "is to be symmetric",
        EDGES,
        ({"repeats": "sum"}, [[0, 5], [5, 0]]),
        ({"repeats": "mean"}, [[0, 2.5], [2.5, 0]]),
        symmetric=True,
    ),
    load(
        "Rectangular data",
        EDGES,
        ({"nodes": (["a", "b"], ["b", "a"])}, [[2, 0], [0, 3]]),
        ({"nodes": WITHOUT}, [[0, 2], [3, 0]]),
        rectangular=True,
        nodes=2,
    ),
    load(
        "are names, not row numbers",
        EDGES,
        ({"nodes": ["b", "a"], "ids": WITHOUT}, [[0, 3], [2, 0]]),
        nodes=2,
        ids=0,
    ),
    load("labels without repeats", EDGES, ({"nodes": ["b", "a"]}, [[0, 3], [2, 0]]), nodes=["a", "a"]),
    load(
        "nodes that are not in",
        EDGES + "c,a,1\n",
        ({"nodes": list("abc")}, (1, 3, 3)),
        ({"where": {"pre": ["a", "b"]}}, [[0, 2], [3, 0]]),
        nodes=["a", "b"],
    ),
    load(
        "mostly empty rows",
        "pre,post\n1,50\n",
        ({"ids": "labels"}, [[0, 1], [0, 0]]),
        ({"ids": 0}, (1, 51, 51)),
        ({"ids": 1}, (1, 50, 50)),
        ({"nodes": 50}, (1, 50, 50)),
    ),
    load(
        "could count from 0 or 1",
        "pre,post\n1,2\n",
        ({"ids": 0}, [[0, 0, 0], [0, 0, 1], [0, 0, 0]]),
        ({"ids": 1}, [[0, 1, 0], [0, 0, 0], [0, 0, 0]]),
        nodes=3,
    ),
    load(
        "cannot hold",
        "pre,post\n1,2\n",
        ({"ids": 1}, [[0, 1], [0, 0]]),
        ({"nodes": 3}, (1, 3, 3)),
        nodes=2,
        ids=0,
    ),
    load(
        "lost their last digits",
        "pre,post\n720575940600000000,720575940700000000\n720575940800000000,720575940600000000\n",
        ({"nodes": [720575940600000000 + i * 10**8 for i in range(3)]}, [[0, 1, 0], [0, 0, 0], [1, 0, 0]]),
    ),
    load(
        "is a table of text",
        "id,area,lobe,side\n" + "".join(f"{i},A{i},front,left\n" for i in range(8)),
        ({"source": "lobe", "target": "side"}, [[0, 8], [0, 0]]),
    ),
    # labels, subjects and populations
    load(
        "nothing is stored under that name",
        "pre,post,mouse\na,b,x\nb,a,y\n",
        ({"subjects": "mouse"}, (2, 2, 2)),
        subjects="rat",
    ),
    load("entries, for 1 matrices", EDGES, ({"subjects": ["x"]}, (1, 2, 2)), subjects=["x", "y"]),
    load(
        "has no entry for 'input", EDGES, ({"subjects": {"input": "x"}}, (1, 2, 2)), subjects={"other": "x"}
    ),
    load(
        "has no entry for 'b'",
        EDGES,
        ({"populations": {"a": "E", "b": "I"}}, (1, 2, 2)),
        populations={"a": "E"},
    ),
    load("entries, for 2 rows", EDGES, ({"populations": ["E", "I"]}, (1, 2, 2)), populations=["E"]),
    load(
        "is empty. Give each a name", EDGES, ({"populations": ["E", "I"]}, (1, 2, 2)), populations=["E", ""]
    ),
    load("must be a list, a file or a name", EDGES, ({"populations": ["E", "I"]}, (1, 2, 2)), populations=2),
    load(
        "entries, and label_file= needs 2",
        "0.5,1.5\n2.5,3.5\n",
        ({"label_file": file("two.txt", "a\nb\n")}, M),
        label_file=file("three.txt", "a\nb\nc\n"),
    ),
    load(
        "keep two columns",
        EDGES,
        ({"populations": file("both.csv", "a,E\nb,I\n")}, (1, 2, 2)),
        populations=file("one.csv", "a,E\nc,I\n"),
    ),
    load(
        "several columns that could hold",
        "0.5,1.5\n2.5,3.5\n",
        ({"label_file": file("one.csv", "a\nb\n")}, M),
        label_file=file("two.csv", "a,x\nb,y\n"),
    ),
    load(
        "the old label and the new",
        EDGES,
        ({"rename": file("two.csv", "a,c\nb,b\n")}, [[0, 3], [2, 0]]),
        rename=file("three.csv", "a,c,x\nb,b,y\n"),
    ),
    # signals
    cut(
        "keeps them, with what they lack",
        npy(X * [1, NAN, 1, 1]),
        ({"missing": "ignore"}, X * [1, NAN, 1, 1]),
        sampling_rate=1,
    ),
    cut(
        "contradicts",
        two_series,
        ({"pad": WITHOUT}, X[:, :3]),
        ({"unequal": WITHOUT}, X * [1, 1, 1, 0]),
        pad=True,
        unequal="crop",
        sampling_rate=1,
    ),
    cut("each only once", X, ({"channels": [1]}, X[1:]), channels=[1, 1], sampling_rate=1),
    cut(
        "can hold",
        X,
        ({"table_options": {"delimiter": ":"}}, X[:, :2]),
        table=file("trials.txt", "onset:duration\n0:2\n"),
        table_options={"sep": ":"},
        sampling_rate=1,
    ),
    cut("state no rate", X, ({"sampling_rate": "1kHz"}, X)),
    cut("no coordinate of times", named("channel", "time"), ({"sampling_rate": "1kHz"}, X)),
    cut("keeps the rate in a pickle", plane, ({"sampling_rate": "30Hz"}, X)),
    cut(
        "suite2p's traces are",
        mat(F=X, spks=2 * X, iscell=np.ones((2, 2))),
        ({"key": WITHOUT, "signal": "spks"}, 2 * X),
        key="stat",
        sampling_rate=1,
    ),
    cut(
        "Either axis",
        np.array(M),
        ({"transpose": True}, np.transpose(M)),
        ({"transpose": False}, M),
        table=TABLE,
        sampling_rate=1,
    ),
    cut("must be channel x time", X[0], ({"table": TABLE}, X[:1, :2]), sampling_rate=1),
    cut(
        "must be channel x time",
        saved("a.npz", partial(np.savez, who=[1, 2, 1], when=[2.0, 4, 14])),
        ({"key": WITHOUT, "spike_columns": ["who", "when"]}, COUNTS),
        key="when",
        time_unit="ms",
    ),
    cut(
        "Bare matrices have nothing",
        X,
        ({"table": TABLE | {"block": [1]}}, X[:, :2]),
        ({"where": WITHOUT}, X),
        where={"block": 1},
        sampling_rate=1,
    ),
    cut("needs counts", X, ({"kind": WITHOUT}, X), kind="spikes", sampling_rate=1),
    cut(
        "is an edge list",
        "pre,post,weight\n1,2,0.5\n1,1,1.5\n",
        ({"format": "matrix"}, [[1, 1], [2, 1], [0.5, 1.5]]),
        sampling_rate=1,
    ),
    cut(
        "is an edge list",
        pd.DataFrame(X.T, columns=["pre", "post"]),
        ({"format": "matrix"}, X),
        sampling_rate=1,
    ),
    cut("several recordings", mat(a=TRIAL, b=TRIAL), ({"key": "b"}, X)),
    cut(
        "several signals",
        segment(signal(X, name="a"), signal(2 * X, name="b")),
        ({"signal": "b"}, 2 * X),
        ({"signal": 0}, X),
    ),
    cut("holds signals and spikes", BOTH, ({"kind": "signal"}, X), ({"kind": "spikes"}, COUNTS)),
    cut(
        "Bring them to one rate",
        [signal(np.ones((2, 4)), 1), signal(np.ones((2, 8)), 2)],
        ({"resample": 1}, np.ones((2, 4))),
    ),
    cut(
        "not a whole number of samples",
        signal(np.ones((1, 6)), 1),
        ({"bin_size": 2}, [[1, 1, 1]]),
        ({"resample": 2}, [[1, 1, 1, 1]]),
        bin_size=1.5,
    ),
    cut(
        "The channels differ",
        LABELLED,
        ({"channels": ["a"]}, X[:1]),
        ({"missing": "ignore"}, [*X, [NAN] * 4]),
    ),
    # trials
    cut(
        "matrices need one size",
        two_series,
        ({"window": (0, 2)}, X[:, :2]),
        ({"unequal": "crop"}, X[:, :3]),
        ({"unequal": "pad"}, X * [1, 1, 1, 0]),
        sampling_rate=1,
    ),
    cut(
        "around their time zero",
        pd.DataFrame(UNEVEN),
        ({"window": (0, 2)}, [[1, 2]]),
        ({"unequal": "crop"}, [[1, 2]]),
    ),
    cut("onsets but no ends", signal(X, 1), ({"window": (0, 2)}, X[:, 1:3]), table={"onset": [1]}),
    cut("have gaps", GAPS, ({"table": {"onset": [11], "duration": [2]}}, [[49, 64]])),
    cut(
        "has no column of onsets",
        signal(X, 1),
        ({"onset": "go"}, X[:, 1:3]),
        table={"go": [1], "duration": [2]},
    ),
    cut(
        "No trial was found", [segment(signal(X), block=1)], ({"where": {"block": 1}}, X), where={"block": 2}
    ),
    cut("could be any of", MARKED, ({"event": "GO"}, X[:, 2:]), event="go", window=(0, 2)),
    cut(
        "has no trials table",
        partial(nwb_units, onsets=(), modules="a"),
        ({"epochs": "epochs"}, [[1], [1]]),
        ({"epochs": False}, COUNTS),
        ({"table": {"onset": [0.01], "duration": [0.01]}}, [[1], [0]]),
    ),
    cut(
        "needs the name of an event",
        MARKED,
        ({"event": "GO", "window": (0, 2)}, X[:, 2:]),
        ({"align_to": "start"}, X),
        align_to="event",
    ),
    cut(
        "needs a window around it",
        signal(X, 1),
        ({"window": (-1, 1)}, X[:, 2:]),
        ({"align_to": "start"}, X),
        align_to="peak",
    ),
    cut(
        "where to look for a peak",
        signal(X, 1),
        ({"align_to": "peak"}, X[:, 1:3]),
        ({"align_to": "condition_peak"}, X[:, 1:3]),
        ({"search": WITHOUT}, X[:, :2]),
        search=(0, 3),
        window=(0, 2),
    ),
    cut("needs 2 entries", signal(X), ({"channels": [True, False]}, X[:1]), channels=[True]),
    cut(
        "holds no spikes, only signals",
        signal(X),
        ({"kind": "signal"}, X),
        ({"kind": WITHOUT, "signal": 0}, X),
        kind="spikes",
    ),
    cut(
        "holds each trial's condition",
        [segment(signal(X), side="left")],
        ({"condition_by": "side"}, X),
        condition_by="hand",
    ),
    cut(
        "asks for 'hand'",
        [segment(signal(X), side="left")],
        ({"where": {"side": "left"}}, X),
        where={"hand": "left"},
    ),
    # spikes
    cut("tables of units", nwb_units, ({"key": "b/units"}, COUNTS)),
    cut(
        "state no unit",
        "neuron,time\n1,2\n2,4\n1,14\n",
        ({"time_unit": "ms"}, COUNTS),
        ({"time_unit": "s"}, (1, 2, 1401)),
        ({"time_unit": "samples", "sampling_rate": 1000}, COUNTS),
    ),
    cut(
        "need their rate",
        "neuron,time\n1,60\n2,120\n1,420\n",
        ({"sampling_rate": "30kHz"}, COUNTS),
        time_unit="samples",
    ),
    cut("does not state the resolution", STEPS, ({"sampling_rate": "10kHz"}, COUNTS)),
    cut(
        "resolution is not stated",
        {"senders": [1, 2, 1], "times": [20, 40, 140], "offsets": [0.0] * 3},
        ({"sampling_rate": "10kHz"}, COUNTS),
    ),
    cut(
        "not a sender and a time",
        file("a.gdf", "9 1 2.0\n9 2 4.0\n9 1 14.0\n"),
        ({"format": "text", "spike_columns": [1, 2]}, COUNTS),
        time_unit="ms",
    ),
    cut(
        "could be a list of spikes",
        npy(FEW_SPIKES),
        ({"format": "spikes"}, [[4], [4]]),
        ({"format": "matrix"}, FEW_SPIKES),
        sampling_rate=1,
    ),
    cut(
        "too uneven for a signal",
        "fly_id,t\n1,2\n2,3\n1,6\n2,19\n",
        ({"spike_columns": ("fly_id", "t")}, [[2, 0], [1, 1]]),
        time_unit="ms",
    ),
    cut(
        "hold the spikes",
        "0,0,1,2.0\n0,0,2,4.0\n0,0,1,14.0\n",
        ({"spike_columns": (2, 3)}, COUNTS),
        format="spikes",
        time_unit="ms",
    ),
    cut(
        "Name two or three columns",
        pd.DataFrame(SPIKES),
        ({"spike_columns": ("neuron", "time_ms")}, COUNTS),
        spike_columns=["neuron"],
    ),
    cut("not a rectangular array", [[0.014, 0.002], [0.004]], ({"kind": "spikes"}, COUNTS)),
    cut("list of spikes is empty", file("a-1-0.gdf", ""), ({"neurons": 2}, [[0], [0]]), window=(0, 0.01)),
    cut("ids without repeats", SPIKES, ({"neurons": [2, 1]}, COUNTS[::-1]), neurons=[1, 1]),
    cut("fire, and are not among", SPIKES, ({"neurons": [1, 2], "channels": [1]}, COUNTS[:1]), neurons=[1]),
    cut(
        "never fire are added",
        SPIKES,
        ({"neurons": [1, 2, 3]}, [*COUNTS, [0, 0]]),
        ({"populations": list("EE")}, COUNTS),
        populations=list("EEI"),
    ),
    cut(
        "must be a multiple of that",
        np.array([[1, 0, 2, 1]]),
        ({"bin_size": 2}, [[1, 3]]),
        bin_size=1.5,
        sampling_rate=1,
    ),
    cut(
        "No params.py",
        partial(write_phy, samples=[60, 120, 420], clusters=[1, 2, 1], rate=None),
        ({"sampling_rate": "30kHz"}, COUNTS),
    ),
    cut(
        "No cluster is left",
        partial(write_phy, samples=[2, 4, 14], clusters=[1, 2, 1]),
        ({"cluster_groups": ["unsorted"]}, COUNTS),
        cluster_groups=["good"],
    ),
]
#: A message gives these a value as an example only, or names the value at fault.
EXAMPLES = {
    "cells",
    "sampling_rate",
    "spike_columns",
    "key",
    "where",
    "event",
    "encoding",
    "subjects",
    "window",
}
#: These name the option at fault, or one that helps only after a change to the source.
NOT_BY_OPTIONS = {
    "must be channel x time": {"kind"},
    "Bare matrices have nothing": {"epochs", "condition_by"},
    "needs a plain table": {"format"},
    "needs counts": {"kind"},
    "contradicts": {"pad", "unequal"},
    "needs the name of an event": {"align_to"},
    "needs a window around it": {"align_to"},
}


def check(found, expected):
    if isinstance(expected, tuple):
        assert found.shape == expected
    else:
        np.testing.assert_allclose(found[0], expected, atol=1e-9)


@pytest.mark.parametrize("text", dict.fromkeys(refusal.text for refusal in REFUSALS))
def test_every_suggestion_works(text, tmp_path_factory):
    suggested, followed = [], []
    for refusal in (x for x in REFUSALS if x.text == text):
        folder = tmp_path_factory.mktemp("refused")
        source = refusal.make_source(folder)
        with pytest.raises(sv.InputError, match=re.escape(text)) as caught:
            refusal.read(source, refusal.make_options(folder, {}))
        suggested += caught.value.options
        for changes, expected in refusal.ways_out:
            assert set(changes) & {option.name for option in caught.value.options}
            check(refusal.read(source, refusal.make_options(folder, changes)), expected)
            followed += changes.items()
    for option in suggested:
        values = [value for name, value in followed if name == option.name]
        if option.name not in NOT_BY_OPTIONS.get(text, ()):
            assert values, option
            assert option.value is None or option.name in EXAMPLES or option.value in values, option


def as_arguments(source, folder):
    """The source as the command takes it."""
    if isinstance(source, neo.AnalogSignal):
        return [
            npy(source.magnitude.T)(folder),
            "--sampling-rate",
            float(source.sampling_rate),
            "--kind",
            "signal",
        ]
    if isinstance(source, np.ndarray):
        return [npy(source)(folder)]
    if isinstance(source, dict | pd.DataFrame):
        pd.DataFrame(source).to_csv(folder / "source.csv", index=False)
        return [folder / "source.csv"]
    if hasattr(source, "to_netcdf"):
        source.to_netcdf(folder / "source.nc", engine=pytest.importorskip("h5netcdf").__name__)
        return [folder / "source.nc"]
    if isinstance(source, Path):
        return [source]
    if isinstance(source, list) and isinstance(source[0], Path):
        return source
    if isinstance(source, list) and isinstance(source[0], pd.DataFrame):
        return [saved(f"{i}.csv", frame.to_csv)(folder) for i, frame in enumerate(source)]
    block = neo.Block()
    for member in members(source):
        if isinstance(member, neo.AnalogSignal):
            member = segment(member)
        block.segments.append(copy.deepcopy(member))
    with neo.NixIO(str(folder / "source.nix"), "ow") as io:
        io.write_block(block)
    return [folder / "source.nix"]


def as_flags(options, folder):
    """As a message writes them. What the command takes as a file is saved as one."""
    words = []
    for name, value in options.items():
        path = folder / f"{name}.csv"
        if name == "table" and isinstance(value, dict):
            pd.DataFrame(value).to_csv(path, index=False)
            value = path
        elif name in ("subjects", "populations") and isinstance(value, dict | list):
            pd.Series(value).to_csv(path, header=False, index=isinstance(value, dict))
            value = path
        words += shlex.split(write_flag(Option(name, value)))
    return words


#: No file holds these sources, and no flag takes these values, so the command never gives these refusals.
PYTHON_ONLY = ("not a rectangular array", "needs 2 entries", "contradicts")


@pytest.mark.parametrize("refusal", [x for x in REFUSALS if x.text not in PYTHON_ONLY], ids=lambda x: x.text)
def test_every_suggestion_works_as_a_flag(refusal, tmp_path, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr(inspection, "_print_facts", lambda title, ensemble, cautions: shown.append(ensemble))
    (tmp_path / "source").mkdir()
    arguments = as_arguments(refusal.make_source(tmp_path / "source"), tmp_path)
    for changes, expected in refusal.ways_out:
        if isinstance(changes.get("nodes"), tuple):  # the message says that this is for Python
            continue
        flags = as_flags(refusal.make_options(tmp_path, changes), tmp_path)
        assert main(["inspect", *map(str, arguments), *flags]) == 0, capsys.readouterr().err
        check(shown.pop(), expected)


def follow(text, option, refused, advised):
    """Return what `advised` gives, after `refused` has named `option` as the way out."""
    with pytest.raises(sv.InputError, match=text) as caught:
        refused()
    assert option in {own.name for own in caught.value.options}
    return advised()


def test_spikes_are_read_and_binned_as_advised():
    read = partial(sv.load_trials, pd.DataFrame(SPIKES), window=(0, 0.02))
    matrix = follow(
        "at least two columns", "bin_size",
        lambda: correlate(read(bin_size=0.02)["all"]), lambda: correlate(read(bin_size=0.01)["all"]),
    )  # fmt: skip
    assert matrix.shape == (1, 2, 2)
    kernel = AlphaKernel(0.01 * pq.ms)
    rates = follow(
        "narrower than a column", "bin_size",
        lambda: read(smoothing=kernel, bin_size=0.01), lambda: read(smoothing=kernel, bin_size=1e-5),
    )  # fmt: skip
    np.testing.assert_allclose(rates["all"][0].sum(axis=1) * 1e-5, [2, 1], rtol=0.01)
    counts = follow(
        "takes a file, a table", "format",
        lambda: sv.load_trials(sv.Ensemble(M), format="spikes"), lambda: read(format="spikes"),
    )  # fmt: skip
    assert counts["all"][0].tolist() == COUNTS


def test_a_broadband_array_needs_its_rate(rng):
    broadband = rng.normal(size=(3000, 2))
    envelope = follow(
        "must be an AnalogSignal", "sampling_rate",
        lambda: compute_muae(broadband), lambda: compute_muae(broadband, sampling_rate="30kHz"),
    )  # fmt: skip
    assert envelope.shape == (100, 2)


@pytest.mark.parametrize(
    ("text", "wrong"),
    [
        ("does not take", {"width": 0.005}),
        ("another name", {"dt": "5 ms", "dither": "5 ms"}),
        ("span only", {"dt": 5}),
    ],
)
def test_the_options_of_a_surrogate_are_corrected_as_advised(text, wrong):
    recording = [trains([[0.002, 0.014], [0.004]], 0.02)] * 2

    def judge(null_options):
        test = ActivityTest(recording, null="isi_dithering", null_options=null_options, **QUICK)
        return test.judge(ActivityModel(recording))

    assert follow(
        text, "null_options", partial(judge, wrong), partial(judge, {"dt": "5 ms"})
    ).score == pytest.approx(1)


def test_a_model_with_conditions_or_bins_of_its_own_is_judged_as_advised():
    spikes = trains([[0.002, 0.014], [0.004]], 0.02)

    def judge(reference, model, **options):
        return ActivityTest(reference, **QUICK, **options).judge(model).score

    model = ActivityModel([segment(*copy.deepcopy(spikes), condition=name) for name in "ab"])
    by_condition = partial(judge, [COUNTS] * 2, model, bin_size=0.01)
    assert follow(
        "names none", "condition", by_condition, partial(by_condition, condition="a")
    ) == pytest.approx(1)
    assert follow(
        "columns would be 5 ms wide", "bin_size",
        partial(judge, [spikes] * 2, ActivityModel([spikes], bin_size=0.005)),
        partial(judge, [spikes] * 2, ActivityModel([spikes]), bin_size=0.005),
    ) == pytest.approx(1)  # fmt: skip


def test_the_command_takes_a_models_own_populations_as_advised(tmp_path, rng, capsys):
    for name, size in (("data", 4), ("model", 6)):
        np.save(tmp_path / name, rng.random((3, size, size)))
        (tmp_path / f"{name}.txt").write_text("E\nI\n" * (size // 2))
    line = "validate --reference {0}/data.npy --model {0}/model.npy --n-null 2"
    line += " --pool 1 --populations {0}/data.txt"
    assert main(line.format(tmp_path).split()) == 2
    assert "--model-option populations=FILE" in capsys.readouterr().err
    assert main((line + " --model-option populations={0}/model.txt").format(tmp_path).split()) in (0, 1)


@pytest.mark.parametrize(
    ("text", "wrong", "advised"),
    [
        ("one name for each", {"populations": ["E"]}, {"populations": ["E", "I"]}),
        ("no entry for the neurons", {"populations": {7: "E"}}, {"populations": {7: "E", 9: "I"}}),
        ("Nothing was recorded", {"t_start": 100}, {"t_start": "100 ms"}),
    ],
)
def test_a_simulators_events_are_converted_as_advised(text, wrong, advised):
    convert = partial(spike_trains_from_events, [7, 9, 7], [0.15, 0.2, 0.3], [7, 9], t_stop=1.0)
    converted = follow(text, *wrong, partial(convert, **wrong), partial(convert, **advised))
    assert list(map(len, converted)) == [2, 1]


def test_series_of_unequal_lengths_are_cropped_as_load_advises(tmp_path):
    with pytest.raises(
        sv.InputError, match='load_trials or the test unequal="crop" and their sampling_rate='
    ):
        sv.load(two_series(tmp_path))
    np.testing.assert_array_equal(sv.load(tmp_path, missing="ignore"), [X * [1, 1, 1, NAN], X])
    np.testing.assert_array_equal(
        sv.load_trials(tmp_path, unequal="crop", sampling_rate=1)["all"], [X[:, :3]] * 2
    )


def test_pairs_of_lists_are_read_either_way_as_advised():
    pairs = [[1, 2, 1, 2], [0.002, 0.004, 0.014, 0.015]]
    with pytest.raises(sv.InputError, match='list of trials.*one array with format="spikes"'):
        sv.load_trials(pairs, time_unit="s")
    assert sv.load_trials([pairs], time_unit="s")["all"][0].sum(axis=1).tolist() == [4, 4]
    assert sv.load_trials(np.transpose(pairs), format="spikes", time_unit="s")["all"][0].tolist() == [
        [1, 1],
        [1, 1],
    ]


def test_a_model_is_prepared_as_the_refusals_advise(rng):
    reference = rng.poisson(2, (3, 2, 2)) + 1.0

    def judge(reference, output, **options):
        test = ActivityTest(reference, **QUICK, **options)
        return test.judge(ActivityModel(output))

    spikes = [trains([[0.002, 0.014], [0.004]], 0.02)]
    with pytest.raises(sv.InputError, match="Give the test a bin_size="):
        judge(reference, spikes)
    expected = np.mean([sv.sas(matrix, COUNTS) for matrix in reference])
    assert judge(reference, spikes, bin_size=0.01).score == pytest.approx(expected)
    with pytest.raises(sv.InputError, match="give it a condition="):
        judge(reference, {"a": COUNTS, "b": M})
    assert judge(reference, {"a": COUNTS, "b": M}, condition="a").score == pytest.approx(expected)
    recordings, longer = (
        list(map(signal, reference)),
        [signal(np.c_[COUNTS, [9, 9]].repeat([1, 1, 2], axis=1))],
    )
    with pytest.raises(sv.InputError, match="cut both with a window="):
        judge(recordings, longer)
    assert judge(recordings, longer, window=(0, 0.002)).score == pytest.approx(expected)


def test_renaming_needs_labels_first(read, tmp_path):
    with pytest.raises(sv.InputError, match="Give label_file="):
        read("0.5,1.5\n2.5,3.5\n", rename={"a": "c"})
    (tmp_path / "labels.txt").write_text("a\nb\n")
    assert read("0.5,1.5\n2.5,3.5\n", rename={"a": "c"}, label_file=tmp_path / "labels.txt").rows == (
        "c",
        "b",
    )
