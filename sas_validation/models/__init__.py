"""SciUnit models that wrap matrices, files or a function, and conversions from simulators."""

from .simulators import (
    brian2_connectivity,
    brian2_spike_trains,
    nest_connectivity,
    nest_spike_trains,
    pynn_connectivity,
    pynn_spike_trains,
    spike_trains_from_events,
)
from .wrappers import ActivityModel, ConnectivityModel

__all__ = [
    "ActivityModel",
    "ConnectivityModel",
    "brian2_connectivity",
    "brian2_spike_trains",
    "nest_connectivity",
    "nest_spike_trains",
    "pynn_connectivity",
    "pynn_spike_trains",
    "spike_trains_from_events",
]
