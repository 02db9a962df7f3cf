"""Tests of the correlations between channels."""

from __future__ import annotations

from functools import partial
from typing import Any

from .._utils.errors import InputError, check_choice
from .._utils.matrix import is_symmetric
from ..activity import correlate
from ..activity.correlation import STATISTICS
from ..ensemble import Ensemble
from ..generators.nulls import ACTIVITY_NULLS
from .activity import ActivityTest, read_activity
from .base import ByCondition, Convert
from .m2m import SASTestM2M


def _is_finished(ensemble: Ensemble) -> bool:
    return (
        "recipe" not in ensemble.info
        and ensemble.times is None
        and all(is_symmetric(x, 1e-6) for x in ensemble)
    )


def _correlated(read: Convert, statistic: str, output: Any) -> tuple[Ensemble, bool]:
    ensemble, whole = read(output)
    return ensemble if _is_finished(ensemble) else correlate(ensemble, statistic), whole


class CorrelationTest(ActivityTest):
    """Whether the correlations between a model's channels have the structure of the reference's.

    Each trial gives one matrix, and a silent neuron counts as uncorrelated. Symmetric matrices are taken as
    finished correlations. The model's trials need not last as long as the reference's.

    Parameters
    ----------
    statistic
        ``"correlation"`` (default) or ``"covariance"``.
    null
        By default ``"relabel"``. Activity nulls and Elephant's surrogates act on the trials, which are then
        correlated.
    **options
        Those of `ActivityTest`.

    Examples
    --------
    >>> import numpy as np
    >>> from sas_validation.models import ActivityModel
    >>> def simulate(rng):
    ...     return rng.normal(size=(12, 500)) + np.outer(np.arange(12) < 4, rng.normal(size=500))
    >>> reference = [simulate(np.random.default_rng(seed)) for seed in range(8)]
    >>> CorrelationTest(reference).judge(ActivityModel(simulate)).passed
    True
    """

    default_params: dict[str, Any] = {"null": "relabel", "statistic": "correlation"}
    description = "Singular angle similarity of correlation matrices."

    def _read_reference(self, observation: Any, options: dict[str, Any]) -> ByCondition:
        self._statistic = options.pop("statistic", "correlation")
        check_choice("statistic", self._statistic, STATISTICS)
        references = super()._read_reference(observation, options)
        null = self.params["null"]
        for condition, reference in references.items():
            if reference is not None and _is_finished(reference):
                if isinstance(null, str) and null in ACTIVITY_NULLS:
                    raise InputError(
                        f"null={null!r} needs the trials, and the reference holds only their correlations. "
                        "Use 'relabel'."
                    )
            elif reference is not None:
                references[condition] = correlate(reference, self._statistic)
        return references

    def _converter(self, condition: Any, role: str) -> Convert:
        read = partial(
            read_activity, role, self._settings.for_tasks(), self._recipes[condition], condition, None
        )
        return partial(_correlated, read, self._statistic)

    def _record(self, condition: Any) -> dict[str, Any]:
        return {**super()._record(condition), "matrices": self._statistic}


class CorrelationTestM2M(SASTestM2M, CorrelationTest):
    """`CorrelationTest` between all pairs of models, and the observation if one is given."""
