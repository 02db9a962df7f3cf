"""Tests of connectivity."""

from __future__ import annotations

from .._utils.keywords import documented
from ..capabilities import ProducesConnectivity
from .base import TEST_OPTIONS, SASTest
from .m2m import SASTestM2M


@documented(options=TEST_OPTIONS)
class ConnectivityTest(SASTest):
    """Whether a model's connectivity has the structure of the reference's.

    Parameters
    ----------
    observation
        The reference: source x target matrices in any form that `Ensemble` takes, or files.
    {options}

    Examples
    --------
    >>> from sas_validation.generators import OneCluster
    >>> from sas_validation.models import ConnectivityModel
    >>> simulated = OneCluster(90).sample(10, rng=1)
    >>> ConnectivityTest(simulated).judge(ConnectivityModel(OneCluster(90))).passed
    True
    """

    required_capabilities = (ProducesConnectivity,)
    description = "Singular angle similarity of connectivity matrices."


class ConnectivityTestM2M(SASTestM2M, ConnectivityTest):  # type: ignore[misc]
    """`ConnectivityTest` between all pairs of models, and the observation if one is given."""
