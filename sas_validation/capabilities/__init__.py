"""What a model must be able to do to be judged.

A method returns one realisation, and is then asked again with fresh generators, or a whole ensemble, which
is taken as it is. Any model that has the method has the capability, whichever class it inherits it from.
"""

from __future__ import annotations

import numpy as np

from .._utils.calling import has_method
from .._utils.sciunit_import import sciunit

__all__ = ["ProducesActivity", "ProducesActivityOrSpikeTrains", "ProducesConnectivity", "ProducesSpikeTrains"]


class _ByMethod(sciunit.Capability):
    _method: str

    @classmethod
    def check(cls, model: sciunit.Model, require_extra: bool = False) -> bool:
        if not has_method(model, cls._method, cls.__name__):
            return False
        extra = (model.extra_capability_checks or {}).get(cls)
        if extra:
            return bool(getattr(model, extra)())
        return not require_extra


class ProducesConnectivity(_ByMethod):
    """The model gives connectivity matrices."""

    _method = "produce_connectivity"

    def produce_connectivity(self, rng: np.random.Generator | None = None) -> object:
        """A source x target matrix, or an ensemble of them. Draw all randomness from `rng`."""
        return self.unimplemented()


class ProducesActivity(_ByMethod):
    """The model gives activity."""

    _method = "produce_activity"

    def produce_activity(
        self, condition: str | None = None, rng: np.random.Generator | None = None
    ) -> object:
        """One trial or many: Neo objects, to be prepared as the reference was, or channel x time matrices."""
        return self.unimplemented()


class ProducesSpikeTrains(_ByMethod):
    """The model gives spike trains. NetworkUnit's models do."""

    _method = "produce_spiketrains"

    def produce_spiketrains(
        self, condition: str | None = None, rng: np.random.Generator | None = None
    ) -> object:
        """A ``neo.SpikeTrain`` for each neuron, silent ones too, or one such list for each trial."""
        return self.unimplemented()


class ProducesActivityOrSpikeTrains(sciunit.Capability):
    """What the tests of activity require. A model gets it from either of the two."""

    _method = "produce_activity or produce_spiketrains"

    @classmethod
    def check(cls, model: sciunit.Model, require_extra: bool = False) -> bool:
        return ProducesActivity.check(model, require_extra) or ProducesSpikeTrains.check(model, require_extra)
