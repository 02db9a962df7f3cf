"""Published connectomes, with their labels and credit."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ..ensemble import Ensemble
from ..io import load
from .download import Remote

_GRASPOLOGIC = "graspologic-org/graspologic", "0aab4e0dd9a3387b0d761b4a0bb7ffd2a1a5ea25"
_TEACHING = "morales-gregorio/teaching-materials", "41fc2126c3823a4e51d1ec665d87d0f28844861b"
_THROUGH_GRASPOLOGIC = "MIT, as distributed with graspologic"


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _credited(
    read: Ensemble, name: str, labels: Iterable[str] | None, citation: str, license: str, **facts: object
) -> Ensemble:
    labels = labels and tuple(labels)
    ensemble = Ensemble(read, labels, labels, name=name)
    ensemble.info.update(citation=citation, license=license, **facts)
    return ensemble


def fetch_mouse_connectomes(
    path: str | PathLike[str] | None = None, *, progress: bool | None = None
) -> dict[str, Ensemble]:
    """Diffusion-MRI connectomes of 332 regions, for 8 mice each of the strains B6, BTBR, CAST and DBA2.

    Regions are labelled by hemisphere and abbreviation, such as ``"L A24a"``.

    Parameters
    ----------
    path
        A folder with a local copy, in place of the download. SAS_VALIDATION_DATA sets one for all data sets.
    progress
        Force the progress bar on or off.

    Returns
    -------
    dict of Ensemble
        The mice by strain. Each ensemble's `info` has ``"citation"`` and ``"license"``.

    Raises
    ------
    InputError
        If a file cannot be had, or is not the published one.
    """
    files = Remote.on_github("mouse_connectomes", *_GRASPOLOGIC).fetch(path, progress)
    atlas, mice = _rows(files["atlas.csv"]), _rows(files["participants.csv"])
    labels = [f"{side} {region['Abbreviation']}" for side in "LR" for region in atlas]
    citation = (
        "Wang et al. (2020), Variability and heritability of mouse brain structure, NeuroImage 222:117274"
    )
    strains = {}
    for strain in sorted({mouse["genotype"] for mouse in mice}):
        own = [
            files[f"{mouse['participant_id']}_ses-1_dti.edgelist"]
            for mouse in mice
            if mouse["genotype"] == strain
        ]
        read = load(own, format="edgelist", symmetric=True, nodes=len(labels), ids=0)
        strains[strain] = _credited(read, strain, labels, citation, _THROUGH_GRASPOLOGIC)
    return strains


def fetch_marmoset(path: str | PathLike[str] | None = None, *, progress: bool | None = None) -> Ensemble:
    """The directed tracer connectome of 55 areas of marmoset cortex, as source x target.

    The parameters and errors are those of `fetch_mouse_connectomes`.

    Returns
    -------
    Ensemble
        One labelled matrix.
    """
    files = Remote.on_github("marmoset", *_TEACHING).fetch(path, progress)
    citation = (
        "Majka et al. (2020), Open access resource for cellular-resolution analyses of corticocortical "
        "connectivity in the marmoset monkey, Nature Communications 11:1133"
    )
    return _credited(load(files["adjacency_marmoset.csv"]), "marmoset", None, citation, "CC BY-SA 4.0")


def fetch_drosophila(
    path: str | PathLike[str] | None = None, *, progress: bool | None = None
) -> dict[str, Ensemble]:
    """The ``"left"`` (209 neurons) and ``"right"`` (213) mushroom body of the Drosophila larva.

    A label is a cell type and a running number, such as ``"K12"``; ``info["cell_types"]`` has the types
    alone. Equal labels on the two sides do not mark partner neurons. The parameters and errors are those of
    `fetch_mouse_connectomes`.

    Returns
    -------
    dict of Ensemble
        One labelled matrix for each side.
    """
    files = Remote.on_github("drosophila", *_GRASPOLOGIC).fetch(path, progress)
    citation = (
        "Eichler et al. (2017), The complete connectome of a learning and memory centre in an insect brain, "
        "Nature 548:175"
    )
    sides = {}
    for side in ("left", "right"):
        types = tuple(files[f"{side}_cell_labels.csv"].read_text().split())
        labels = [f"{kind}{types[: i + 1].count(kind)}" for i, kind in enumerate(types)]
        read = load(files[f"{side}_adjacency.csv"])
        sides[side] = _credited(
            read, f"Drosophila, {side}", labels, citation, _THROUGH_GRASPOLOGIC, cell_types=types
        )
    return sides
