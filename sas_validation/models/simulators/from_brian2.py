"""Connectivity and spikes from Brian2."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..._utils.errors import InputError, Message, Option, SASWarning, some
from ..._utils.matrix import Array, Matrix, is_instance
from .events import Time, seconds, spike_trains
from .neurons import Neurons, members
from .weights import weight_matrix

if TYPE_CHECKING:
    import neo
    from brian2 import Group, SpikeMonitor, Synapses

Groups: TypeAlias = "Group | Sequence[Group] | Mapping[str, Group]"
_MADE_UP_NAME = re.compile(
    r"(neurongroup|poissongroup|spikegeneratorgroup|spatialneuron|synapses|.*_subgroup)(_\d+)?"
)


def _whole(group: Group) -> Group:
    if is_instance(group, "brian2", "Subgroup"):
        return group.source
    return group


def _name(group: Group) -> str | None:
    return next((x.name for x in (group, _whole(group)) if not _MADE_UP_NAME.fullmatch(x.name)), None)


class _Numbering:
    """Brian2 counts within each group and subgroup. This gives each neuron one id across them."""

    def __init__(self) -> None:
        self._offsets: dict[object, int] = {}

    def __contains__(self, group: Group) -> bool:
        return _whole(group).id in self._offsets

    def ids(self, group: Group) -> Array:
        offset = self._offsets.setdefault(_whole(group).id, len(self._offsets) << 32)
        return offset + getattr(group, "start", 0) + np.arange(len(group), dtype=np.int64)

    def neurons(self, groups: Groups) -> Neurons:
        return Neurons.of(groups, self.ids, _name)


def brian2_connectivity(
    synapses: Synapses | Sequence[Synapses], weight: str | None = "w", neurons: Groups | None = None
) -> Matrix:
    """A variable of Brian2 Synapses in SI units.

    Parameters
    ----------
    synapses
        One Synapses object, or several.
    weight
        The synaptic variable. None counts the synapses.
    neurons
        A NeuronGroup, a list of groups and subgroups, or a dict of them by population. It orders the rows
        and columns. One Synapses object needs none.

    Returns
    -------
    array
        Source x target, sparse above 2000 x 2000. Its attribute ``populations`` names each row's, by the
        dict's keys or the names that you gave; arrays derived from it lack that.

    Raises
    ------
    InputError
        If the synapses have no such variable of their own, or connect a group that `neurons` lacks.
    """
    listed, numbering = members(synapses), _Numbering()
    if neurons is None and len(listed) > 1:
        raise InputError(
            "Several Synapses need ", Option("neurons"), ", the groups that hold their sources and targets."
        )
    if neurons is None:
        rows, columns = numbering.neurons(listed[0].source), numbering.neurons(listed[0].target)
    else:
        rows = columns = numbering.neurons(neurons)
    for group in (end for one in listed for end in (one.source, one.target)):
        if group not in numbering:
            raise InputError(
                f"{group.name} is not a part of ",
                Option("neurons"),
                ". Pass a list or dict that has it, or the group that it was sliced from.",
            )
    batches = [
        (numbering.ids(one.source)[one.i[:]], numbering.ids(one.target)[one.j[:]], _values(one, weight))
        for one in listed
    ]
    return weight_matrix(batches, rows, columns)


def _values(synapses: Synapses, weight: str | None) -> Array:
    if weight is None:
        return np.ones(1)
    # Synapses also show every variable of their targets, such as the adaptation current w.
    of_targets = f"{weight}_post" in synapses.variables and weight not in synapses.equations
    if of_targets or weight not in synapses.variables:
        own = some(sorted(synapses.equations.names)) or "none"
        fact = f"{synapses.name} has no variable {weight!r}"
        if of_targets:
            fact += ", which belongs to its targets"
        raise InputError(
            f"{fact}. It has {own}. Name its weight with ",
            Option("weight"),
            ", or give None there to count synapses.",
        )
    return np.asarray(getattr(synapses, f"{weight}_")[:])


def brian2_spike_trains(
    monitor: SpikeMonitor | Sequence[SpikeMonitor] | Mapping[str, SpikeMonitor],
    t_start: Time = 0.0,
    *,
    t_stop: Time | None = None,
    neurons: Groups | None = None,
) -> list[neo.SpikeTrain]:
    """The spikes that Brian2 has recorded so far.

    Parameters
    ----------
    monitor
        A SpikeMonitor, a list of them, or a dict of them by population.
    t_start, t_stop
        Bare numbers are seconds. By default the trains end where the monitor's Network stands. If that no
        longer exists, only the clock is left, which all networks share: then convert before the next run,
        or give `t_stop`.
    neurons
        The monitored groups or subgroups to take, as a list or a dict by population. By default all.

    Returns
    -------
    list of neo.SpikeTrain
        One for each neuron, with the annotation ``population`` from a dict's keys or the groups' names.

    Raises
    ------
    InputError
        If a monitor has never run, the end of the run is lost, or some of `neurons` were not monitored.
    """
    listed, numbering = members(monitor), _Numbering()
    if not all(one.record for one in listed):
        raise InputError("This monitor only counts spikes. Create it with record=True.")
    if idle := [one.name for one in listed if one._network is None]:
        raise InputError(f"{some(idle)} has not been part of a run. Add it to the Network, and run that.")
    rows = Neurons.of(monitor, lambda one: numbering.ids(one.source), lambda one: _name(one.source))
    if neurons is not None:
        monitored, rows = rows, numbering.neurons(neurons)
        if absent := int((monitored.places(rows.ids) < 0).sum()):
            raise InputError(
                f"{absent} of these neurons are not monitored. Leave them out of ", Option("neurons"), "."
            )
    if t_stop is None:
        stop = min(map(_end_of_run, listed))
    else:
        stop = seconds(t_stop, "t_stop")
    return spike_trains(
        np.concatenate([numbering.ids(one.source)[one.i[:]] for one in listed]),
        np.concatenate([one.t_[:] for one in listed]),
        rows,
        seconds(t_start, "t_start"),
        stop,
    )


def _end_of_run(monitor: SpikeMonitor) -> float:
    from brian2 import Network

    for reference in list(Network.__instances__()):
        if (network := reference()) is not None and network.id == monitor._network:
            return float(network.t_)
    clock = float(monitor.clock.t_[:])
    lost = Message(
        f"Another network seems to have run since that of {monitor.name}, and their shared clock stands at "
        f"{clock:g} s. Give ",
        Option("t_stop"),
        ", or keep the Network in a variable.",
    )
    if np.max(monitor.t_[:], initial=0.0) > clock:
        raise InputError(lost)
    if _newer_network_has_run(monitor):
        warnings.warn(Message(lost, " The trains now end at that time."), SASWarning, stacklevel=3)
    return clock


def _newer_network_has_run(monitor: SpikeMonitor) -> bool:
    """Brian2 keeps no order of runs, but its device lists the arrays in the order of their creation."""
    from brian2 import BrianObject, get_device

    if monitor._scope_key != BrianObject._scope_current_key:  # start_scope() has been called since
        return True
    for variable in reversed(list(get_device().arrays)):
        try:
            owner = variable.owner
            if getattr(owner, "id", None) == monitor.id:
                break
            if (
                getattr(owner, "_network", None) not in (None, monitor._network)
                and owner.clock is monitor.clock
            ):
                return True
        except ReferenceError:  # its owner is gone
            continue
    return False
