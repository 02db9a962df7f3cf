"""The table of measures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._utils.matrix import Matrix
from . import rivals
from .prepared import Context, Prepared
from .singular import Singular

__all__ = ["MEASURES", "Context", "Measure", "Prepared"]


@dataclass(frozen=True)
class Measure:
    #: For tables and plots.
    label: str
    #: From matrices, their names and a `Context` to something `Prepared`.
    prepare: Callable[[Sequence[Matrix], Sequence[str], Context], Any]
    lowest: float = 0.0
    #: Whether the overlap is an inner product, for which the effect of noise is known in closed form.
    is_inner_product: bool = False
    #: Whether a matrix scores as its negative does.
    ignores_sign: bool = False


MEASURES = {
    "sas": Measure("SAS", Singular),
    "pearson": Measure("Pearson", rivals.Pearson, -1.0, is_inner_product=True),
    "cosine": Measure("cosine", rivals.Cosine, -1.0, is_inner_product=True),
    "cka": Measure("kernel alignment", rivals.CKA, is_inner_product=True, ignores_sign=True),
    "procrustes": Measure("Procrustes", rivals.Procrustes, ignores_sign=True),
}
