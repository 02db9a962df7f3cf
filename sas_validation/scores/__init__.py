"""The SAS score, and tables of scores."""

from .._utils import sciunit_import  # noqa: F401 (before anything else imports SciUnit)
from .score import SASScore
from .tables import M2MResult, ScanResult, SuiteResult

__all__ = ["M2MResult", "SASScore", "ScanResult", "SuiteResult"]
