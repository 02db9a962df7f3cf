"""For each option of the table, a value and simulated inputs on which it matters."""

import os
from functools import cache
from pathlib import Path

import neo
import numpy as np
import pandas as pd
import quantities as pq

from sas_validation.options import OPTIONS

_rng = np.random.default_rng(0)
NAMES = [f"n{i}" for i in range(12)]
POPULATIONS = np.repeat(list("abcd"), 3).tolist()
_TRUTH = _rng.lognormal(size=(12, 12)) * (_rng.random((12, 12)) < 0.7)
DATA, RUNS = _TRUTH * _rng.lognormal(0, 0.3, (2, 5, 12, 12))
RUNS = 2 * RUNS**1.2
MEASURED = _rng.random((12, 12)) < 0.8
POSITIONS = _rng.random((12, 3))
W = _rng.integers(1, 90, (6, 6)) / 4
SIGNALS = _rng.normal(size=(4, 3000)).cumsum(axis=1)

#: Options that compare two sides: the keywords to try, where they cannot be told from the table.
_JUDGING = {
    "measure": {"measure": "pearson"},
    "with_sas": {"with_sas": False, "measure": "cosine"},
    "null": {"null": "strength"},
    "n_null": {"n_null": 7},
    "distances": {"distances": "positions.npy", "null": "distance"},
    "baselines": {"baselines": ["degree", "relabel"]},
    "min_match": {"min_match": 1.9},
    "max_scale": {"max_scale": 1.1},
    "transform": {"transform": ["rank", "center"]},
    "mask": {"mask": "mask.npy"},
    "pool": {"pool": 2, "populations": POPULATIONS},
    "locate": {"locate": "column"},
    "alpha": {"alpha": 0.2},
    "n_resamples": {"n_resamples": 30},
    "rng": {"rng": 3},
    "weight": {"weight": "geometric"},
    "similarity": {"similarity": "cosine"},
    "rank": {"rank": 3},
    "decimals": {"decimals": 0},
    "rtol": {"rtol": 0.05},
    "n_jobs": {"n_jobs": 2},
    "subjects": {"subjects": list("aabcd")},
    "populations": {"populations": POPULATIONS, "pool": 1},
}


def judging_keywords(name):
    """A switch or a choice needs no entry above: its last other value is tried."""
    declaration = OPTIONS[name]
    if name in _JUDGING:
        return _JUDGING[name]
    if declaration.is_switch:
        return {name: not declaration.default}
    assert declaration.choices, f"Give the option {name} a value to try, in {__file__}."
    return {name: [x for x in declaration.choices if x != declaration.default][-1]}


def write_sides(name):
    """The reference and the model, in memory and as files that hold the same."""
    np.save("mask.npy", MEASURED)
    np.save("positions.npy", POSITIONS)
    data, runs = DATA, RUNS
    if name == "missing":
        data = np.where(MEASURED, DATA, np.nan)
    if name == "pad":
        runs = RUNS[:, :11, :11]
    labels = {"data": NAMES, "runs": NAMES}
    if name == "align":
        labels["runs"] = [*NAMES[:11], "other"]
    sides = []
    for side, matrices in (("data", data), ("runs", runs)):
        if name == "pad":
            np.save(f"{side}0.npy", matrices)
            sides.append(matrices)
            continue
        sides.append([pd.DataFrame(x, labels[side], labels[side]) for x in matrices])
        for i, frame in enumerate(sides[-1]):
            frame.to_parquet(f"{side}{i}.parquet")
    return *sides, "data?.*", "runs?.*"


def _text(text, name="w.csv", encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        file.write(text)
    return name


def _table(matrix=W, delimiter=",", number=str):
    return "".join(delimiter.join(map(number, row)) + "\n" for row in matrix.tolist())


def _with_an_empty_column():
    return _text("".join(line.replace(",", ",,", 1) + "\n" for line in _table().splitlines()))


def _array(array):
    np.save("w.npy", array)
    return "w.npy"


def _two_arrays():
    np.savez("w.npz", W=W, other=W**2)
    return "w.npz"


def _two_sheets():
    with pd.ExcelWriter("w.xlsx") as book:
        for sheet, matrix in (("other", W**2), ("W", W)):
            pd.DataFrame(matrix).to_excel(book, sheet_name=sheet, header=False, index=False)
    return "w.xlsx"


def _labelled(names, encoding="utf-8"):
    return _text(pd.DataFrame(W, list(names), list(names)).to_csv(), encoding=encoding)


def _edges(header="pre,post,weight,size,type", first=1):
    rows = [(i + first, j + first, W[i, j], W[j, i], "xy"[(i + j) % 2]) for i in range(6) for j in range(i)]
    return _text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in [*rows, rows[0]]))


_COLUMNS = {"source": "b", "target": "a", "weight_column": "c"}
_WEIGHT = {"weight_column": "weight"}
#: Options that read matrices: a function that writes a file, and the keywords that it needs.
MATRIX_FILES = {
    "format": (lambda: _text("0 1 2\n1 2 3\n2 0 4\n"), {"format": "matrix"}),
    "key": (_two_arrays, {"key": "W"}),
    "sheet": (_two_sheets, {"sheet": "W"}),
    "stack_axis": (lambda: _array(np.stack([W + i for i in range(6)])), {"stack_axis": "last"}),
    "labels": (lambda: _text(_table(np.c_[[7, 3, 9, 4, 8, 5], W])), {"labels": "rows"}),
    "blank": (_with_an_empty_column, {"blank": "keep", "missing": "zero"}),
    "cells": (lambda: _text(_table()), {"cells": "B2:F6"}),
    "skip_rows": (lambda: _text(_table()), {"skip_rows": 1}),
    "delimiter": (lambda: _text(_table(delimiter="~")), {"delimiter": "~"}),
    "decimal": (lambda: _text(_table(W + 1, ";", lambda x: f"{x:.3f}".replace(".", ","))), {"decimal": ","}),
    "encoding": (lambda: _labelled("абвгде", "cp1251"), {"encoding": "cp1251"}),
    "transpose": (lambda: _array(W), {"transpose": True}),
    "where": (_edges, {"where": {"type": "y"}, **_WEIGHT}),
    "subjects": (lambda: _array(DATA), {"subjects": list("aabbc")}),
    "populations": (lambda: _array(W), {"populations": list("eeeiii")}),
    "units": (lambda: _array(W), {"units": "nS"}),
    "source": (lambda: _edges("a,b,c,d,e"), _COLUMNS),
    "target": (lambda: _edges("a,b,c,d,e"), _COLUMNS),
    "weight_column": (_edges, {"weight_column": "size"}),
    "repeats": (_edges, {"repeats": "mean", **_WEIGHT}),
    "nodes": (_edges, {"nodes": 9, "ids": 1, **_WEIGHT}),
    "ids": (_edges, {"ids": 0, **_WEIGHT}),
    "rectangular": (_edges, {"rectangular": True, **_WEIGHT}),
    "symmetric": (lambda: _array(np.triu(W)), {"symmetric": True}),
    "flattened": (lambda: _array(W), {"flattened": "lower"}),
    "label_file": (lambda: _text("\n".join("uvwxyz"), "n.txt") and _array(W), {"label_file": "n.txt"}),
    "rename": (lambda: _text("u,U1\nv,V1\n", "new.csv") and _labelled("uvwxyz"), {"rename": "new.csv"}),
}  # fmt: skip


def _session():
    Path("session.nix").write_bytes(_session_bytes())
    return "session.nix"


@cache
def _session_bytes():
    """Two signals and spikes, with two sets of epochs and an event in each trial."""
    segment = neo.Segment()
    for name, values in (("lfp", SIGNALS), ("mua", SIGNALS**2)):
        segment.analogsignals.append(neo.AnalogSignal(values.T, "mV", sampling_rate=1 * pq.kHz, name=name))
    for times in np.sort(np.random.default_rng(1).uniform(0, 3, (4, 200))):
        segment.spiketrains.append(neo.SpikeTrain(times, units="s", t_stop=3))
    starts = np.array([0.1, 0.8, 1.5, 2.2])
    for name, lengths in (("trials", [0.4] * 4), ("uneven", [0.3, 0.4, 0.5, 0.4])):
        segment.epochs.append(neo.Epoch(starts * pq.s, lengths * pq.s, ["left"] * 4, name=name))
    segment.events.append(neo.Event(np.array([0.2, 1.0, 1.65, 2.3]) * pq.s, ["go"] * 4, name="go"))
    block = neo.Block()
    block.segments.append(segment)
    with neo.NixIO("session.nix", "ow") as file:
        file.write_block(block)
    return Path("session.nix").read_bytes()


def _continuous():
    table = pd.DataFrame(
        {"cue": [0.1, 0.9, 1.7], "go": [0.2, 1.1, 1.8], "side": ["a"] * 3, "block": ["b"] * 3}
    )
    table.to_csv("trials.csv", index=False)
    with pd.ExcelWriter("trials.xlsx") as book:
        table.assign(go=table.cue).to_excel(book, sheet_name="practice", index=False)
        table.to_excel(book, sheet_name="real", index=False)
    return _array(SIGNALS)


def _spikes():
    rng = np.random.default_rng(2)
    np.savetxt("spikes.txt", np.c_[rng.integers(5, size=300), np.sort(rng.uniform(0, 400, 300))], "%d %.3f")
    return "spikes.txt"


def _phy():
    os.makedirs("sorted", exist_ok=True)
    rng = np.random.default_rng(3)
    np.save("sorted/spike_times.npy", np.sort(rng.integers(400, size=300)).astype("uint64"))
    np.save("sorted/spike_clusters.npy", rng.integers(5, size=300).astype("int32"))
    _text("sample_rate = 1000.\n", "sorted/params.py")
    _text("cluster_id\tgroup\n0\tgood\n1\tgood\n2\tmua\n3\tgood\n4\tgood\n", "sorted/cluster_group.tsv")
    return "sorted"


_LFP = {"signal": "lfp", "epochs": "trials"}
_CUT = {
    "sampling_rate": "1kHz",
    "table": "trials.csv",
    "onset": "go",
    "window": (0, 0.1),
    "condition_by": "side",
}
_BINS = {"bin_size": "50ms", "window": (0, 0.4)}
_LIST = {"spike_columns": (0, 1), "time_unit": "ms", **_BINS}
_PEAK = _CUT | {"align_to": "peak", "window": (-0.02, 0.02), "search": (0.1, 0.3)}
#: The same for options that read and cut recordings.
RECORDINGS = {
    "table": (_continuous, _CUT),
    "onset": (_continuous, _CUT),
    "table_options": (_continuous, _CUT | {"table": "trials.xlsx", "table_options": {"sheet": "real"}}),
    "condition_by": (_continuous, _CUT | {"condition_by": "block"}),
    "sampling_rate": (_continuous, _CUT),
    "epochs": (_session, _LFP),
    "kind": (_session, {"kind": "spikes", "epochs": "trials", "bin_size": "50ms"}),
    "signal": (_session, _LFP | {"signal": "mua"}),
    "time_unit": (_spikes, _LIST),
    "spike_columns": (_spikes, _LIST),
    "neurons": (_spikes, _LIST | {"neurons": 7}),
    "cluster_groups": (_phy, {"cluster_groups": ["good"], **_BINS}),
    "align_to": (_continuous, _PEAK),
    "search": (_continuous, _PEAK),
    "event": (_session, _LFP | {"event": "go", "window": (0, 0.1)}),
    "window": (_continuous, _CUT | {"window": (0.1, 0.2)}),
    "unequal": (_session, _LFP | {"epochs": "uneven", "unequal": "crop"}),
    "bin_size": (_continuous, _CUT | {"bin_size": "20ms"}),
    "smoothing": (_continuous, _CUT | {"smoothing": "5ms"}),
    "resample": (_continuous, _CUT | {"resample": "100Hz"}),
    "channels": (_continuous, _CUT | {"channels": [0, 2, 3]}),
    "baseline": (_continuous, _CUT | {"baseline": (0, 0.1)}),
    "zscore": (_continuous, _CUT | {"zscore": True}),
}
