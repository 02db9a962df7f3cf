"""Connectivity as source x target, and spikes as Neo trains, from NEST, PyNN and Brian2.

Synapses between one pair are summed, and silent neurons get empty trains. No simulator is imported unless
its objects are passed.
"""

from .events import spike_trains_from_events
from .from_brian2 import brian2_connectivity, brian2_spike_trains
from .from_nest import nest_connectivity, nest_spike_trains
from .from_pynn import pynn_connectivity, pynn_spike_trains

__all__ = [
    "brian2_connectivity",
    "brian2_spike_trains",
    "nest_connectivity",
    "nest_spike_trains",
    "pynn_connectivity",
    "pynn_spike_trains",
    "spike_trains_from_events",
]
