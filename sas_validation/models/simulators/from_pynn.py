"""Connectivity and spikes from PyNN."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.matrix import Array, Matrix
from .events import Time, chosen_start, spike_trains
from .neurons import Neurons, members
from .weights import weight_matrix

if TYPE_CHECKING:
    import neo
    from pyNN.common import Assembly, BasePopulation, Projection

Group: TypeAlias = "BasePopulation | Assembly"
Cells: TypeAlias = "Group | Sequence[Group] | Mapping[str, Group]"


def pynn_connectivity(projections: Projection | Sequence[Projection], neurons: Cells | None = None) -> Matrix:
    """The weights of PyNN Projections, with the signs that PyNN gives them.

    Inhibitory weights are negative for current-based synapses, and positive for conductance-based ones.

    Parameters
    ----------
    projections
        One or several. Under MPI they are gathered, so call this on every process.
    neurons
        A Population, view or Assembly, or a dict of those by population. It orders the rows and columns.
        One projection needs none.

    Returns
    -------
    array
        Source x target, sparse above 2000 x 2000. Its attribute ``populations`` names each row's, by the
        dict's keys or the labels that you gave; arrays derived from it lack that.

    Raises
    ------
    InputError
        If there are several projections and no `neurons`.
    """
    listed = members(projections)
    if neurons is None and len(listed) > 1:
        raise InputError(
            "Several projections need ",
            Option("neurons"),
            ", such as excitatory + inhibitory, to order them.",
        )
    if neurons is None:
        rows, columns = _neurons(listed[0].pre), _neurons(listed[0].post)
    else:
        rows = columns = _neurons(neurons)
    return weight_matrix(map(_synapses, listed), rows, columns)


def _synapses(projection: Projection) -> tuple[Array, Array, Array]:
    table = np.array(projection.get("weight", format="list", gather="all"), dtype=float).reshape(-1, 3)
    pre, post = table[:, :2].astype(int).T
    return _ids(projection.pre)[pre], _ids(projection.post)[post], table[:, 2]


def _ids(cells: Group) -> Array:
    return np.array([int(cell) for cell in cells.all_cells], dtype=np.int64)


def _label(cells: BasePopulation) -> str | None:
    if cells.label.startswith("view of '") and hasattr(cells, "parent"):
        return _label(cells.parent)
    if re.fullmatch(r"population\d+", cells.label):
        return None
    return cells.label


def _parts(cells: Cells) -> list[BasePopulation]:
    return [part for group in members(cells) for part in getattr(group, "populations", [group])]


def _neurons(cells: Cells) -> Neurons:
    if isinstance(cells, Mapping):
        return Neurons.of(cells, _ids, _label)
    return Neurons.of(_parts(cells), _ids, _label)


def pynn_spike_trains(neurons: Cells, t_start: Time | None = None) -> list[neo.SpikeTrain]:
    """The spikes of PyNN's latest run, in the order of `pynn_connectivity`.

    Parameters
    ----------
    neurons
        A Population, view or Assembly whose spikes are recorded, or a dict of those by population.
    t_start
        A later start, to leave out a transient. A bare number is in seconds.

    Returns
    -------
    list of neo.SpikeTrain
        One for each neuron, with the annotation ``population`` from the dict's keys or the labels.

    Raises
    ------
    InputError
        If some of the neurons were not recorded, or, under MPI, on any process but the first.
    """
    rows = _neurons(neurons)
    trains: dict[int, neo.SpikeTrain] = {}
    for part in _parts(neurons):
        for segment in part.get_data("spikes").segments[-1:]:
            trains |= {int(train.annotations["channel_id"]): train for train in segment.spiketrains}
    if absent := [cell for cell in rows.ids.tolist() if cell not in trains]:
        raise InputError(
            f"There is no record of the cells {some(absent)}. Call record('spikes') on them before the run, "
            "or pass a view of the recorded ones. Under MPI, only the first process gets all spikes."
        )
    own = [trains[cell] for cell in rows.ids.tolist()]
    first, last = max(train.t_start for train in own), min(train.t_stop for train in own)
    return spike_trains(
        np.repeat(rows.ids, list(map(len, own))),
        np.concatenate([train.times.rescale("s").magnitude for train in own]),
        rows,
        chosen_start(t_start, float(first.rescale("s"))),
        float(last.rescale("s")),
    )
