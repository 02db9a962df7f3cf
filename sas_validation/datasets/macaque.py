"""Retrograde tracer connectivity of macaque cortex (Markov et al. 2014), with distances between its areas."""

from __future__ import annotations

from os import PathLike

import numpy as np

from ..ensemble import Ensemble
from ..io.paths import file_digests, natural_key
from .download import Remote

_MULTI_AREA_MODEL = "INM-6/multi-area-model", "355d94042f4fe613e5602918082f5e667695932e"
_CITATION = (
    "Markov et al. (2014), A weighted and directed interareal connectivity matrix for macaque cerebral "
    "cortex, Cerebral Cortex 24:17"
)
#: From the distance table's spelling to that of the tracer table.
_SPELLINGS = {
    "29-30": "29/30",
    "9-46d": "9/46d",
    "9-46v": "9/46v",
    "Core": "CORE",
    "INS": "INSULA",
    "PIR": "PIRI",
    "Pi": "Parainsula",
    "ProStr": "Pro.St.",
    "TEam-a": "TEa/ma",
    "TEam-p": "TEa/mp",
    "TH-TF": "TH/TF",
}


def fetch_macaque_fln(path: str | PathLike[str] | None = None, *, progress: bool | None = None) -> Ensemble:
    """The fraction of labelled neurons (FLN) between 91 areas of macaque cortex, as source x target.

    Tracer was injected in 29 of the areas. The other columns and the diagonal were not measured and are NaN,
    so compare with ``missing="ignore"``. A zero means that no labelled neuron was found. Repeated injections
    of a target are averaged arithmetically, so each measured column sums to 1.

    Parameters
    ----------
    path
        A folder with a local copy, in place of the download. SAS_VALIDATION_DATA sets one for all data sets.
    progress
        Force the progress bar on or off.

    Returns
    -------
    Ensemble
        One labelled matrix of 91 x 91. Beside the credit, its `info` has two DataFrames: ``"distances"``, in
        mm between the same areas in the same order; and ``"injections"``, with a row for each source and a
        column ``(target, case, monkey)`` for each of the 39 injections.

    Raises
    ------
    InputError
        If a file cannot be had, or is not the published one.

    References
    ----------
    Markov et al. (2014), Cerebral Cortex 24:17, doi:10.1093/cercor/bhs270. The distances are those that
    INM-6/multi-area-model holds for this parcellation, and are not the paper's own.
    """
    import pandas as pd

    files = Remote.on_github("macaque_fln", *_MULTI_AREA_MODEL).fetch(path, progress)
    table = pd.read_csv(
        files["Markov2014_FLN_rawdata.csv"], sep="\t", skiprows=2, header=None, usecols=range(5), dtype=str
    ).set_axis(["case", "monkey", "source", "target", "fln"], axis=1)
    areas = sorted(set(table["source"]), key=natural_key)
    injections = (
        table.astype({"case": int, "fln": float})
        .pivot(index="source", columns=["target", "case", "monkey"], values="fln")
        .reindex(areas)
        .fillna(0.0)
    )
    targets = injections.columns.get_level_values("target")
    injections = injections.mask(np.array(areas)[:, None] == targets.to_numpy(str)).sort_index(axis=1)
    mean = injections.T.groupby(level="target").mean().T.reindex(columns=areas)
    distances = pd.read_csv(files["Thom_Distances_MERetal12.csv"], sep="\t", skiprows=2, index_col=0)
    ensemble = Ensemble(mean, name="macaque FLN", missing="ignore")
    ensemble.info.update(
        citation=_CITATION,
        license="CC BY-NC-SA 4.0, as distributed with INM-6/multi-area-model",
        files=file_digests(files.values()),
        distances=distances.rename(index=_SPELLINGS, columns=_SPELLINGS).loc[areas, areas],
        injections=injections,
    )
    return ensemble
