"""The SAS score, and tables of scores."""

from .score import SASScore
from .tables import M2MResult, SuiteResult

__all__ = ["M2MResult", "SASScore", "SuiteResult"]
