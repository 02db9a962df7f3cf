"""How the entries of both sides depend on distance, small enough to keep and to draw later."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._utils.errors import InputError
from ..._utils.matrix import Array, to_dense
from ...ensemble import Ensemble
from ...transforms.steps import Steps
from ...transforms.values import transformed
from ..sides.aligning import Aligned
from ..sides.distances import distances_of
from ..sides.sample import evenly_spaced

_MOST_BINS, _MOST_MATRICES = 20, 8


@dataclass(frozen=True, eq=False)
class DistanceProfile:
    """The entries after the transforms, in bins that hold about as many pairs of nodes each."""

    #: The mean distance of each bin.
    distance: Array
    units: str | None
    #: Each is (mean, first quartile, third quartile) x bins.
    reference: Array
    prediction: Array


def profile_by_distance(aligned: Aligned) -> DistanceProfile | None:
    """None without distances, or where the model's nodes are not the reference's."""
    reference, model = aligned.reference, aligned.before_steps
    distances = distances_of(reference.ensemble)
    if distances is None or reference.pooling or model.matrix_shape != reference.layout.shape:
        return None
    try:
        of_entries = distances.of_entries(reference.ensemble, reference.layout, "the reference")
    except InputError:  # no null or baseline needed them
        return None
    free = reference.layout.free()
    lengths = of_entries[free]
    n_bins = min(_MOST_BINS, math.ceil(math.sqrt(len(lengths)) / 2))
    edges = np.quantile(lengths, np.arange(1, n_bins) / n_bins)
    _, bins = np.unique(np.searchsorted(edges, lengths), return_inverse=True)
    return DistanceProfile(
        distance=np.bincount(bins, lengths) / np.bincount(bins),
        units=distances.units,
        reference=_summarise(reference.ensemble, reference.steps, free, bins),
        prediction=_summarise(model, reference.steps, free, bins),
    )


def _summarise(ensemble: Ensemble, steps: Steps, free: Array, bins: Array) -> Array:
    entries = []
    for i in evenly_spaced(len(ensemble), _MOST_MATRICES):
        matrix = ensemble[i]
        for transform, scale in zip(steps.transforms, steps.scales):
            matrix = transformed(matrix, transform, scale, ensemble.names[i])
        entries.append(to_dense(steps.before.mirrored(matrix))[free])
    table = np.array(entries)
    in_bins = [table[:, bins == number] for number in range(bins.max() + 1)]
    return np.array([[values.mean(), *np.quantile(values, [0.25, 0.75])] for values in in_bins]).T
