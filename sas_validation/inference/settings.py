"""The options of a comparison, checked once."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .._utils.calling import plain
from .._utils.convert import is_one_matrix
from .._utils.errors import InputError, Option, check_choice, check_count
from .._utils.keywords import check_known
from .._utils.labels import ALIGNMENTS
from .._utils.matrix import MISSING, as_matrix, to_dense
from .._utils.random import stream, to_seed
from .._utils.workers import Workers
from ..ensemble import Ensemble, as_ensemble
from ..layout import Layout
from ..measure.interface import MEASURES
from ..measure.options import OPTION_NAMES, Options
from ..nulls import NULLS
from ..transforms.masks import measured_entries, read_mask
from ..transforms.pooling import one_size
from ..transforms.values import as_transforms

_OF_WORKERS = ("n_jobs", "executor", "progress")
PLACES = ("row", "column", "block")


@dataclass(frozen=True)
class Settings:
    """`sas_validation.compare` describes the fields."""

    seed: int
    options: Options
    workers: Workers
    n_null: int = 100
    null_options: Mapping[str, Any] | None = None
    alpha: float = 0.05
    align: str = "exact"
    match_scale: bool = False
    missing: str = "error"
    n_resamples: int = 9999
    measure: str = "sas"
    baselines: Any = "auto"
    min_match: float | None = None
    transform: Any = None
    mask: Any = None
    pool: int | None = None
    locate: str | None = "auto"

    def __post_init__(self) -> None:
        check_count("n_null", self.n_null)
        check_count("n_resamples", self.n_resamples)
        check_choice("align", self.align, ALIGNMENTS)
        check_choice("missing", self.missing, MISSING)
        check_choice("measure", self.measure, MEASURES)
        as_transforms(self.transform)
        for name in self.baseline_names or ():
            check_choice("baselines", name, NULLS, "'auto' or None")
        if isinstance(self.mask, str):
            check_choice("mask", self.mask, ["diagonal"], "an array that is True where measured")
        if self.pool is not None:
            check_count("pool", self.pool)
        if self.locate is not None:
            check_choice("locate", self.locate, ("auto", *PLACES), "None")
        if not (isinstance(self.alpha, Real) and 0 < self.alpha < 1):
            raise InputError(f"alpha must lie between 0 and 1, not {self.alpha!r}.")
        if self.min_match is not None and not (isinstance(self.min_match, Real) and 0 <= self.min_match < 2):
            raise InputError(f"min_match must be a share such as 0.8, not {self.min_match!r}.")
        if self.measure != "sas" and replace(self.options, pad=False) != Options():
            raise InputError(
                Option("measure", self.measure),
                " does not take weight, similarity, rank, decimals or rtol: those are options of SAS.",
            )
        if self.pool and self.options.pad:
            raise InputError(Option("pad", True), " has no meaning with ", Option("pool"), ". Leave it out.")

    @classmethod
    def from_keywords(cls, rng: Any = 0, **keywords: Any) -> Settings:
        check_known(keywords, (*_OWN, *_OF_WORKERS, *OPTION_NAMES))
        own, workers = ({k: keywords.pop(k) for k in keys if k in keywords} for keys in (_OWN, _OF_WORKERS))
        return cls(to_seed(rng), Options(**keywords), Workers(**workers), **own)

    @property
    def baseline_names(self) -> list[str] | None:
        """None if they are to be chosen for the kind of matrices."""
        if isinstance(self.baselines, list | tuple):
            return list(dict.fromkeys(self.baselines))
        return None if self.baselines == "auto" else [self.baselines] if self.baselines else []

    def for_tasks(self) -> Settings:
        """Without what is not needed to read matrices, and may not reach an executor's workers."""
        return replace(self, workers=Workers(), transform=None, options=Options(pad=self.options.pad))

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords for reading matrices. What a mask leaves out may be NaN."""
        missing = "ignore" if self.mask is not None and self.missing == "error" else self.missing
        return {"align": self.align, "pad": self.options.pad, "missing": missing}

    def ensemble(self, value: Any, role: str, activity: bool = False) -> Ensemble:
        if isinstance(value, Ensemble):
            if self.missing != "zero" or measured_entries(value) is None:
                return value
            zeroed = as_ensemble(list(value), role, missing="zero")
            return value._with(_matrices=list(zeroed), _absent=zeroed._absent)
        declared = False
        if not is_one_matrix(value):
            value = list(value)
            declared = all(isinstance(member, Ensemble) for member in value)
            if self.pool and value:
                value = [as_ensemble(x, f"matrix {i} of {role}", **self.reading) for i, x in enumerate(value)]
                if len({(x.populations, x.rows, x.shape[1]) for x in value}) > 1:
                    value = one_size(value, role, activity, partial(stream, self.seed, "pool", 0))
        ensemble = as_ensemble(value, role, **self.reading)
        return self.ensemble(ensemble, role) if declared else self.within_mask(ensemble)

    def within_mask(self, ensemble: Ensemble) -> Ensemble:
        """Refuse NaN that only the mask let through, but does not cover."""
        if self.reading["missing"] != self.missing and measured_entries(ensemble) is not None:
            layout = Layout.of_nodes(ensemble.matrix_shape, ensemble.rows, ensemble.columns)
            measured = read_mask(self.mask, ensemble, layout)
            for matrix, name in zip(ensemble, ensemble.names):
                as_matrix(
                    np.where(measured, to_dense(matrix), 0.0), name, labels=(ensemble.rows, ensemble.columns)
                )
        return ensemble

    def record(self) -> dict[str, Any]:
        """Everything that bears on the numbers, as plain values."""
        values = {key: getattr(self, key) for key in _OWN}
        values |= {key: getattr(self.options, key) for key in OPTION_NAMES}
        if not isinstance(self.mask, str | None):
            mask = np.asarray(as_ensemble(self.mask, "the mask")) != 0
            digest = hashlib.sha256(mask.tobytes()).hexdigest()
            values["mask"] = f"{mask.sum()} of {mask.size} entries, SHA-256 {digest}"
        return {key: plain(value) for key, value in {"rng": self.seed, **values}.items()}


_OWN = tuple(field.name for field in fields(Settings))[3:]
