"""The options of a comparison, checked once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._utils.errors import InputError, check_choice, check_count
from .._utils.labels import ALIGNMENTS
from .._utils.random import to_seed
from .._utils.workers import Workers
from ..ensemble import Ensemble, as_ensemble
from ..measure.options import OPTION_NAMES, Options

_OWN = ("n_null", "null_options", "alpha", "align", "match_scale", "missing", "n_resamples")
_OF_WORKERS = ("n_jobs", "executor", "progress")


@dataclass(frozen=True)
class Settings:
    """`sas_validation.compare` describes the fields."""

    seed: int
    options: Options
    workers: Workers
    n_null: int = 100
    null_options: dict[str, Any] | None = None
    alpha: float = 0.05
    align: str = "exact"
    match_scale: bool = False
    missing: str = "error"
    n_resamples: int = 9999

    def __post_init__(self) -> None:
        check_count("n_null", self.n_null)
        check_count("n_resamples", self.n_resamples)
        check_choice("align", self.align, ALIGNMENTS)
        check_choice("missing", self.missing, ("error", "zero"))
        if not (isinstance(self.alpha, Real) and 0 < self.alpha < 1):
            raise InputError(f"alpha must lie between 0 and 1, not {self.alpha!r}.")

    @classmethod
    def from_keywords(cls, rng: Any = 0, **keywords: Any) -> Settings:
        own, workers = (
            {key: keywords.pop(key) for key in keys if key in keywords} for keys in (_OWN, _OF_WORKERS)
        )
        options = Options.from_keywords(keywords, others=("null", "rng", *_OWN, *_OF_WORKERS))
        return cls(to_seed(rng), options, Workers(**workers), **own)

    def for_tasks(self) -> Settings:
        """Without the executor, which cannot be sent to its own workers."""
        return replace(self, workers=Workers())

    def ensemble(self, value: Any, role: str) -> Ensemble:
        return as_ensemble(value, role, align=self.align, pad=self.options.pad, missing=self.missing)

    def record(self) -> dict[str, Any]:
        """Everything that bears on the numbers, as plain values."""
        values = {key: getattr(self, key) for key in _OWN} | {
            key: getattr(self.options, key) for key in OPTION_NAMES
        }
        return {key: plain(value) for key, value in {"rng": self.seed, **values}.items()}


def plain(value: Any) -> Any:
    """An option as JSON can hold it. Functions go by their names."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value)):
        return value
    return f"function {value.__qualname__}" if hasattr(value, "__qualname__") else str(value)
