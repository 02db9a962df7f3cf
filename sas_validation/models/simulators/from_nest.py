"""Connectivity and spikes from NEST."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.errors import InputError, SASWarning, some
from ..._utils.matrix import Array, Matrix
from .events import Time, chosen_start, spike_trains
from .neurons import Neurons, members
from .weights import weight_matrix

if TYPE_CHECKING:
    import neo
    from nest import NodeCollection, SynapseCollection

Nodes: TypeAlias = "NodeCollection | Sequence[NodeCollection] | Mapping[str, NodeCollection]"
#: NEST makes a dict for each connection that is read, so about this many are read at a time.
_BATCH = 10**6


def nest_connectivity(sources: Nodes, targets: Nodes | None = None) -> Matrix:
    """The weights from one set of NEST nodes to another, or within one.

    Parameters
    ----------
    sources, targets
        A NodeCollection, or a dict of them by population, such as ``{"E": excitatory, "I": inhibitory}``.

    Returns
    -------
    array
        Source x target, sparse above 2000 x 2000. From a dict, its attribute ``populations`` names each
        row's; arrays derived from it lack that.

    Raises
    ------
    InputError
        If NEST runs on several MPI processes, each of which holds only a part of the network.
    """
    _refuse_mpi("connections")
    rows = columns = _neurons(sources)
    if targets is not None:
        columns = _neurons(targets)
    return weight_matrix(_synapses(rows.ids, columns.ids), rows, columns)


def _neurons(nodes: Nodes) -> Neurons:
    return Neurons.of(nodes, lambda collection: collection.tolist())


def _collection(ids: Array) -> NodeCollection:
    import nest

    return nest.NodeCollection(sorted(ids.tolist()))


def _refuse_mpi(what: str) -> None:
    import nest

    if (count := nest.NumProcesses()) > 1:
        raise InputError(
            f"NEST runs on {count} MPI processes, and each knows only the {what} of its own neurons. Run it "
            "on one process with threads (nest.local_num_threads), or let each process write a file and join "
            "those."
        )


def _synapses(sources: Array, targets: Array) -> Iterator[tuple[ArrayLike, ArrayLike, ArrayLike]]:
    import nest

    ends = _collection(targets)
    for batch in np.array_split(sources, min(len(sources), 1 + nest.num_connections // _BATCH)):
        found = nest.GetConnections(_collection(batch), ends)
        if not len(found):
            continue
        try:
            yield _weighted(found)
        except KeyError:  # models such as static_synapse_hom_w keep one weight for all their connections
            for model in np.unique(found.get("synapse_model")).tolist():
                own = nest.GetConnections(_collection(batch), ends, synapse_model=model)
                common = None
                if "weight" not in own[0].get():
                    common = nest.GetDefaults(model, "weight")
                yield _weighted(own, common)


def _weighted(
    found: SynapseCollection, common: float | None = None
) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
    keys = ["source", "target"]
    if common is None:
        keys.append("weight")
    values = found.get(keys)
    return values["source"], values["target"], values.get("weight", common)


def nest_spike_trains(recorder: Nodes, neurons: Nodes, t_start: Time | None = None) -> list[neo.SpikeTrain]:
    """The spikes that NEST has recorded so far, from the recorder's ``start`` to its ``stop``.

    Parameters
    ----------
    recorder
        A spike_recorder that records to memory, or several for different neurons.
    neurons
        A NodeCollection, or a dict of them by population.
    t_start
        A later start, to leave out a transient. A bare number is in seconds. Give it too if the recorder was
        connected or emptied after a first run, since NEST keeps no trace of that.

    Returns
    -------
    list of neo.SpikeTrain
        One for each neuron. From a dict, they have the annotation ``population``.

    Raises
    ------
    InputError
        For a recorder that writes to files, and if NEST runs on several MPI processes.
    """
    import nest

    _refuse_mpi("spikes")
    rows, devices = _neurons(neurons), [one for several in members(recorder) for one in several]
    states = [device.get() for device in devices]
    senders, times = map(np.concatenate, zip(*map(_events, states)))
    first = max(state["origin"] + state["start"] for state in states)
    last = min(nest.biological_time, *(state["origin"] + state["stop"] for state in states))
    start = chosen_start(t_start, float(_from_ms(first)))
    trains = spike_trains(senders, times, rows, start, float(_from_ms(last)))
    _check_recorded(rows, devices)
    return trains


def _from_ms(times: Array | float) -> Array:
    """Rounded, since 3 steps of 0.1 ms would otherwise lie after an end at 0.3 ms."""
    return np.round(times, 9) / 1e3


def _events(state: Mapping[str, Any]) -> tuple[Array, Array]:
    import nest

    if state.get("record_to", "memory") != "memory":
        raise InputError(
            f"This {state['model']} records to {state['record_to']!r}, so NEST keeps none of its spikes. "
            "Create it with record_to='memory', or read the files that it wrote with load_trials."
        )
    events = state.get("events", {})
    if set(events) - {"offsets"} != {"senders", "times"} or "record_from" in state:
        raise InputError(f"The recorder must be a spike_recorder, and this is a {state['model']}.")
    times = np.asarray(events["times"], dtype=float)
    if state["time_in_steps"]:
        times = times * nest.resolution - events["offsets"]
    return np.asarray(events["senders"], dtype=np.int64), _from_ms(times)


def _check_recorded(neurons: Neurons, devices: list[NodeCollection]) -> None:
    import nest

    counts, nodes = np.zeros(len(neurons)), _collection(neurons.ids)
    for device in devices:
        if len(found := nest.GetConnections(nodes, device)):
            np.add.at(counts, neurons.places(found.get("source")), 1)
    if (counts > 1).any():
        raise InputError(
            f"The neurons {some(neurons.ids[counts > 1].tolist())} are recorded more than once, which would "
            "repeat their spikes. Connect each to one of the recorders, once."
        )
    if not counts.all():
        warnings.warn(
            f"The neurons {some(neurons.ids[counts == 0].tolist())} are not connected to the recorder, so "
            "they look silent. Connect them, or pass only the recorded ones.",
            SASWarning,
            stacklevel=3,
        )
