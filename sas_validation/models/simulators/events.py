"""Connectivity as source x target, and spikes as Neo trains, from NEST, PyNN and Brian2.

Synapses between one pair are summed, and silent neurons get empty trains. No simulator is imported unless
its objects are passed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.convert import DENSE_LIMIT
from .._utils.errors import InputError, some
from .._utils.matrix import Array, Matrix
from ..activity.times import to_seconds

if TYPE_CHECKING:
    import neo


def _summed(rows: Any, columns: Any, weights: Any, shape: tuple[int, int]) -> Matrix:
    from scipy.sparse import coo_array

    index = tuple(np.asarray(axis, dtype=np.int64) for axis in (rows, columns))
    matrix = coo_array((np.asarray(weights, dtype=float), index), shape=shape).tocsr()
    return matrix.toarray() if shape[0] * shape[1] <= DENSE_LIMIT else matrix


def _places(ids: Any, among: Any) -> Array:
    """The position of each id among the neurons, or -1."""
    import pandas as pd

    index = pd.Index(np.asarray(among))
    if not index.is_unique:
        raise InputError(f"These neurons are listed more than once: {some(index[index.duplicated()])}.")
    return index.get_indexer(np.atleast_1d(ids))


def spike_trains_from_events(
    senders: Any, times: Any, neurons: Any, t_stop: Any, t_start: Any = 0.0
) -> list[neo.SpikeTrain]:
    """One train for each of `neurons`, in their order, from a list of spikes.

    Times are Quantities or seconds. Spikes of other neurons, or outside the span, are left out.

    Examples
    --------
    >>> [len(train) for train in spike_trains_from_events([7, 9, 7], [0.1, 0.2, 0.3], [7, 8, 9], t_stop=1.0)]
    [2, 0, 1]
    """
    import neo

    start, stop = to_seconds(t_start, "t_start"), to_seconds(t_stop, "t_stop")
    seconds = np.atleast_1d(
        np.asarray(times.rescale("s") if hasattr(times, "rescale") else times, dtype=float)
    )
    places = _places(senders, neurons)
    if len(places) != len(seconds):
        raise InputError(f"There are {len(places)} senders for {len(seconds)} spike times.")
    kept = (places >= 0) & (seconds >= start) & (seconds <= stop)
    if len(seconds) and not kept.any():
        raise InputError(
            f"None of the {len(seconds)} spikes is from these neurons between {start:g} and {stop:g} s. "
            "Check the ids, and the units: bare numbers are seconds."
        )
    order = np.lexsort((seconds[kept], places[kept]))
    parts = np.split(seconds[kept][order], np.cumsum(np.bincount(places[kept], minlength=len(neurons)))[:-1])
    return [neo.SpikeTrain(part, units="s", t_start=start, t_stop=stop) for part in parts]


def nest_connectivity(sources: Any, targets: Any = None) -> Matrix:
    """The weights from one NEST NodeCollection to another, or within one."""
    import nest

    targets = sources if targets is None else targets
    found = nest.GetConnections(sources, targets)
    # NEST gives scalars for one connection, and an empty tuple for none.
    fields = (
        found.get(["source", "target", "weight"])
        if len(found)
        else dict.fromkeys(("source", "target", "weight"), ())
    )
    rows, columns = _places(fields["source"], sources.tolist()), _places(fields["target"], targets.tolist())
    return _summed(rows, columns, np.atleast_1d(fields["weight"]), (len(sources), len(targets)))


def nest_spike_trains(recorder: Any, neurons: Any, t_start: Any = 0.0) -> list[neo.SpikeTrain]:
    """From a NEST spike_recorder, up to the time simulated so far. A bare `t_start` is in seconds."""
    import nest

    events = recorder.get("events")
    times = np.asarray(events["times"]) / 1e3
    return spike_trains_from_events(
        events["senders"], times, neurons.tolist(), nest.biological_time / 1e3, t_start
    )


def _members(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def pynn_connectivity(projections: Any, neurons: Any = None) -> Matrix:
    """The weights of PyNN Projections, with the signs that PyNN gives them.

    `neurons`, a Population or an Assembly, orders the rows and columns. One projection needs none.
    """
    listed = _members(projections)
    if neurons is None and len(listed) > 1:
        raise InputError("Several projections need neurons=, such as excitatory + inhibitory, to order them.")
    axes = [(listed[0].pre, listed[0].post)[i] if neurons is None else neurons for i in (0, 1)]
    parts = []
    for projection in listed:
        table = np.array(projection.get("weight", format="list"), dtype=float).reshape(-1, 3)
        ends = [
            _places(_cell_ids(cells), _cell_ids(axis))[table[:, i].astype(int)]
            for i, (cells, axis) in enumerate(zip((projection.pre, projection.post), axes))
        ]
        parts.append(np.array([*ends, table[:, 2]])[:, (ends[0] >= 0) & (ends[1] >= 0)])
    rows, columns, weights = np.hstack(parts)
    return _summed(rows, columns, weights, (axes[0].size, axes[1].size))


def _cell_ids(cells: Any) -> list[int]:
    return [int(cell) for cell in cells.all_cells]


def brian2_connectivity(synapses: Any, weight: str | None = "w", neurons: Any = None) -> Matrix:
    """A variable of Brian2 Synapses in SI units, or with ``weight=None`` their number.

    `neurons`, the NeuronGroup that all sources and targets are part of, orders the rows and columns. One
    Synapses object needs none.
    """
    listed: Sequence[Any] = _members(synapses)
    if neurons is None and len(listed) > 1:
        raise InputError(
            "Several Synapses need neurons=, the NeuronGroup that holds their sources and targets."
        )
    parts = []
    for one in listed:
        if weight is not None and weight not in one.variables:
            raise InputError(
                f"{one.name} has no variable {weight!r}. Name its weight with weight=, or count synapses "
                "with weight=None."
            )
        ends = [
            np.asarray(index[:]) + _offset(group, neurons)
            for index, group in ((one.i, one.source), (one.j, one.target))
        ]
        values = (
            np.ones(len(one))
            if weight is None
            else np.broadcast_to(np.asarray(getattr(one, f"{weight}_")[:]), len(one))
        )
        parts.append([*ends, values])
    rows, columns, weights = np.hstack(parts)
    shape = (
        (len(listed[0].source), len(listed[0].target)) if neurons is None else (len(neurons), len(neurons))
    )
    return _summed(rows, columns, weights, shape)


def _offset(group: Any, neurons: Any) -> int:
    if neurons is None or group.name == neurons.name:
        return 0
    if getattr(getattr(group, "source", None), "name", None) != neurons.name:
        raise InputError(
            f"{group.name} is not a part of {neurons.name}. Pass the group that it was sliced from."
        )
    return group.start


def brian2_spike_trains(monitor: Any, t_start: Any = 0.0) -> list[neo.SpikeTrain]:
    """From a Brian2 SpikeMonitor, up to the time simulated so far. A bare `t_start` is in seconds."""
    stop = float(monitor.clock.t_[:])
    return spike_trains_from_events(
        monitor.i[:], np.asarray(monitor.t_[:]), range(len(monitor.source)), stop, t_start
    )
