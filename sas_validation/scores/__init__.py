"""The SAS score, and tables of scores."""

from .score import SASScore
from .tables import M2MResult, ScanResult, SuiteResult

__all__ = ["M2MResult", "SASScore", "ScanResult", "SuiteResult"]
