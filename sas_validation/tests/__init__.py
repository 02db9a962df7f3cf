"""SciUnit tests that judge a model against reference matrices, or models against each other."""

from .._utils import sciunit_import  # noqa: F401 (before anything else imports SciUnit)
from .activity import ActivityTest, ActivityTestM2M
from .base import SASTest
from .connectivity import ConnectivityTest, ConnectivityTestM2M
from .correlation import CorrelationTest, CorrelationTestM2M
from .geometry import GeometryTest

__all__ = [
    "ActivityTest",
    "ActivityTestM2M",
    "ConnectivityTest",
    "ConnectivityTestM2M",
    "CorrelationTest",
    "CorrelationTestM2M",
    "GeometryTest",
    "SASTest",
]
