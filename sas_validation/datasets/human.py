"""Tractography and resting-state BOLD of seven people of the Human Connectome Project, through neurolib."""

from __future__ import annotations

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from .._utils.errors import InputError, SASWarning
from .._utils.matrix import Array
from ..ensemble import Ensemble
from ..io.paths import file_digests
from .download import Remote, local_copy

_NEUROLIB = "neurolib-dev/neurolib", "9b6b2b8f082c0cfa212f05576ead55bf23046d6f"
_CREDIT = {
    "citation": "Human Connectome Project, as prepared for neurolib (github.com/neurolib-dev/neurolib)",
    "license": "MIT, as distributed with neurolib",
}
#: The first 94 regions of the AAL2 atlas are these, each on the left and then on the right.
_REGIONS = """
    Precentral Frontal_Sup_2 Frontal_Mid_2 Frontal_Inf_Oper Frontal_Inf_Tri Frontal_Inf_Orb_2 Rolandic_Oper
    Supp_Motor_Area Olfactory Frontal_Sup_Medial Frontal_Med_Orb Rectus OFCmed OFCant OFCpost OFClat Insula
    Cingulate_Ant Cingulate_Mid Cingulate_Post Hippocampus ParaHippocampal Amygdala Calcarine Cuneus Lingual
    Occipital_Sup Occipital_Mid Occipital_Inf Fusiform Postcentral Parietal_Sup Parietal_Inf SupraMarginal
    Angular Precuneus Paracentral_Lobule Caudate Putamen Pallidum Thalamus Heschl Temporal_Sup
    Temporal_Pole_Sup Temporal_Mid Temporal_Pole_Mid Temporal_Inf
"""
_LEFT_OUT = ("Hippocampus", "ParaHippocampal", "Amygdala", "Caudate", "Putamen", "Pallidum", "Thalamus")
_LABELS = np.array([f"{region}_{side}" for region in _REGIONS.split() for side in "LR"])
_CORTICAL = np.array([not label.startswith(_LEFT_OUT) for label in _LABELS])
_SCAN_SECONDS, _BAND_HZ = 0.72, (0.008, 0.08)
#: A local copy may hold this file of finished correlations in place of the time series.
_CORRELATIONS = "bold_correlations.npy"
_CORRELATIONS_SHA256 = "1d9a3e60f9f92f3dff717aae564412cefd032b981fc7fff5a0efa66d926ee081"
_CORRELATIONS_ORDER = ("101309", "211619", "213522", "131217", "377451", "102311", "102816")
#: It may also hold the finished mean of the people's fibre lengths.
_LENGTHS = "mean_fibre_lengths.npy"
_LENGTHS_SHA256 = "7ae552c30da7aeca672e7e70e9541b8c1bff94d29068128d0d29cab136de0fb0"
_FOLDERS = {"DTI_CM.mat": "tractography", "DTI_LEN.mat": "lengths", "TC_rsfMRI_REST1_LR.mat": "bold"}


def fetch_human(
    path: str | PathLike[str] | None = None, *, progress: bool | None = None
) -> dict[str, Ensemble]:
    """Tractography and BOLD correlations of seven people, labelled by AAL2 region and by subject.

    Parameters
    ----------
    path
        A folder with a local copy, in place of the download. SAS_VALIDATION_DATA sets one for all data sets.
    progress
        Force the progress bar on or off.

    Returns
    -------
    dict of Ensemble
        ``"tractography"``: 7 matrices of 94 regions, as published. ``"mean_tractography"``: their mean over
        the 80 regions that neurolib takes as cortical, after dividing each by its largest entry there.
        ``"bold_correlations"``: 7 matrices of Pearson's correlations between those 80, after a zero-phase
        Butterworth band-pass of order 2 from 0.008 to 0.08 Hz. Each has ``info["distances"]``: a DataFrame of
        the mean length of the fibres between its regions, in mm, which ``null="distance"`` uses.

    Raises
    ------
    InputError
        If a file cannot be had, or is not the published one.
    """
    import pandas as pd
    from scipy.io import loadmat

    remote = Remote.on_github("human", *_NEUROLIB, _local_name)
    files = _part(remote, "tractography").fetch(path, progress)
    people = [Path(name).stem for name in files]
    tracts = np.array([loadmat(file)["sc"] for file in files.values()])
    cortex, labels = tracts[:, _CORTICAL][:, :, _CORTICAL], _LABELS[_CORTICAL].tolist()
    mean = (cortex / cortex.max(axis=(1, 2), keepdims=True)).mean(axis=0)
    bold = _bold_correlations(remote, people, path, progress)
    result = {
        "tractography": Ensemble(
            tracts,
            _LABELS.tolist(),
            _LABELS.tolist(),
            name="human tractography",
            names=people,
            subjects=people,
        ),
        "mean_tractography": Ensemble(mean, labels, labels, name="mean human tractography"),
        "bold_correlations": Ensemble(
            bold, labels, labels, name="human BOLD correlations", names=people, subjects=people
        ),
    }
    for ensemble in result.values():
        ensemble.info.update(_CREDIT)
    try:
        lengths = pd.DataFrame(_fibre_lengths(remote, path, progress), _LABELS.tolist(), _LABELS.tolist())
    except InputError as error:  # a copy or cache from an earlier version has none
        warnings.warn(f"The human data set comes without its distances. {error}", SASWarning, stacklevel=2)
        return result
    for ensemble in result.values():
        regions = list(ensemble.rows or ())
        ensemble.info["distances"] = lengths.loc[regions, regions]
    return result


def _local_name(file: str) -> str:
    *_, person, _, name = file.split("/")
    return f"{_FOLDERS[name]}/{person}.mat"


def _part(remote: Remote, kind: str) -> Remote:
    return replace(remote, files={k: v for k, v in remote.files.items() if _local_name(k).startswith(kind)})


def _load_finished(remote: Remote, name: str, digest: str, path: str | PathLike[str] | None) -> Array | None:
    """An array that a local copy holds in place of the files that it is computed from."""
    folder = local_copy(path)
    if folder is None:
        return None
    file = Remote(remote.name, remote.base, {name: digest}).locate(name, folder)
    if file is None or file_digests([file])[str(file)] != digest:
        return None
    return np.asarray(np.load(file))


def _fibre_lengths(remote: Remote, path: str | PathLike[str] | None, progress: bool | None) -> Array:
    from scipy.io import loadmat

    finished = _load_finished(remote, _LENGTHS, _LENGTHS_SHA256, path)
    if finished is not None:
        return finished
    files = _part(remote, "lengths").fetch(path, progress).values()
    return np.asarray(np.mean([loadmat(file)["len"] for file in files], axis=0))


def _bold_correlations(
    remote: Remote, people: list[str], path: str | PathLike[str] | None, progress: bool | None
) -> Array:
    from scipy.io import loadmat

    finished = _load_finished(remote, _CORRELATIONS, _CORRELATIONS_SHA256, path)
    if finished is not None:
        return finished[[_CORRELATIONS_ORDER.index(person) for person in people]]
    from scipy.signal import butter, filtfilt

    band = butter(2, _BAND_HZ, "bandpass", fs=1 / _SCAN_SECONDS)
    files = _part(remote, "bold").fetch(path, progress).values()
    return np.array([np.corrcoef(filtfilt(*band, loadmat(file)["tc"][_CORTICAL])) for file in files])
