"""Formats that are known by name and not read, each with a recipe that reads it."""

from __future__ import annotations

import bz2
import lzma
from pathlib import Path

from ..inputs import Input

ALF_RECIPE = """Its spikes are read by:
    import numpy as np, sas_validation as sv
    times, units = np.load("spikes.times.npy"), np.load("spikes.clusters.npy")
    trials = sv.load_trials({"unit": units, "time_s": times})"""
R_RECIPE = """After pip install rdata, its matrix W is read by:
    import rdata, sas_validation as sv
    matrix = rdata.read_rda("data.rda")["W"]  # or rdata.read_rds("data.rds")
    ensemble = sv.Ensemble(matrix)
Or export it from R with write.csv."""
MNE_CONNECTIVITY_RECIPE = """Its first band or time, for each epoch, is read by:
    import mne_connectivity, pandas as pd, sas_validation as sv
    con = mne_connectivity.read_connectivity("con.nc")
    first = con.get_data("dense").reshape(con.n_epochs or 1, con.n_nodes, con.n_nodes, -1)[..., 0]
    ensemble = sv.load([pd.DataFrame(x, con.names, con.names) for x in first], symmetric=True)
Leave out symmetric for a directed measure."""
_R_MARKS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDB2\n", b"RDB3\n", b"X\n\0\0\0")


def is_alf(path: Path) -> bool:
    """Whether it is a folder of the International Brain Laboratory's spikes, or a file of those spikes."""
    if path.name.startswith(("spikes.times.", "spikes.clusters.")):
        folder = path.parent
    else:
        folder = path
    if not folder.is_dir():
        return False
    return all(any(folder.glob(f"spikes.{part}.*npy")) for part in ("times", "clusters"))


def is_r_data(file: Input) -> bool:
    """R may pack it with gzip, which is undone already, or with bzip2 or xz."""
    head = file.head
    try:
        if head.startswith(b"\xfd7zXZ"):
            head = lzma.LZMADecompressor().decompress(file.rewound().read(2**16), 8)
        elif head.startswith(b"BZh"):  # a block of up to 900 kB is unpacked whole
            head = bz2.BZ2Decompressor().decompress(file.rewound().read(2**20), 8)
    except (OSError, lzma.LZMAError):
        return False
    return head.startswith(_R_MARKS)
