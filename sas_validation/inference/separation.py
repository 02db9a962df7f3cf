"""How well a measure tells classes of matrices apart."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._utils import html
from .._utils.calling import plain
from .._utils.errors import InputError, check_choice
from .._utils.keywords import implemented_by
from .._utils.matrix import Array
from .._utils.types import Align, Key, Matrices, MeasureName, Missing, Similarity, Weight
from .._utils.workers import Workers
from ..ensemble import Ensemble, as_ensemble
from ..layout import Layout
from ..measure.interface import MEASURES, Context
from ..measure.options import Options
from ..measure.pairs import all_pairs
from ..measure.rivals import EIGENANGLE, Cosine, check_positive_definite
from ..measure.spectra import Spectra
from ..similarity import without_gaps
from .stats.effects import distinct_pairs, theta

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Separability:
    """All pairwise scores of some groups of matrices.

    In the tables the row is the group whose self-similarity is taken, and the column the one it is crossed
    with.

    Attributes
    ----------
    measure
        The name of the measure.
    scores
        The score of every pair, with the groups one after another.
    groups
        Where each group lies in `scores`.
    notes
        What was assumed on the way.
    """

    measure: str
    scores: Array
    groups: dict[Hashable, slice]
    notes: tuple[str, ...] = ()

    def values(self, a: Hashable, b: Hashable) -> Array:
        """The scores between two groups, or among the different matrices of one."""
        block = self.scores[self.groups[a], self.groups[b]]
        return distinct_pairs(block) if a == b else block.ravel()

    def _table(self, cell: Callable[[Hashable, Hashable], float]) -> pd.DataFrame:
        import pandas as pd

        names = list(self.groups)
        table = pd.DataFrame([[cell(a, b) for b in names] for a in names], index=names, columns=names)
        return table.rename_axis(index="self", columns="cross")

    @property
    def theta(self) -> pd.DataFrame:
        """The effect size of self over cross; 0 on the diagonal. A distance separates when it is negative."""
        return self._table(lambda a, b: theta(self.values(a, a), self.values(a, b), resolution=1e-12))

    @property
    def mean(self) -> pd.DataFrame:
        """The mean score, with self-similarities on the diagonal."""
        return self._table(lambda a, b: self.values(a, b).mean())

    @property
    def separated(self) -> pd.DataFrame:
        """Whether theta is beyond 1, in the direction that means separation for this measure."""
        return (-self.theta if self.measure == "frobenius" else self.theta) > 1

    def __repr__(self) -> str:
        return f"Theta under {self.measure}\n{self.theta.round(2)}"

    def _repr_html_(self) -> str:
        rows = [(name, *(f"{value:.2f}" for value in row)) for name, row in self.theta.iterrows()]
        return html.table(
            f"Theta under {self.measure}", rows, ["self \\ cross", *map(str, self.groups)], self.notes
        )


def _separability(
    groups: Mapping[object, object],
    measure: str | Callable[[Any, Any], float] = "sas",
    *,
    align: str = "exact",
    missing: str = "error",
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Separability:
    if not callable(measure):
        check_choice("measure", measure, (*MEASURES, "frobenius", "eigenangle"), "a function of two matrices")
    checked = Options(**EIGENANGLE | options if measure == "eigenangle" else options)
    if measure not in ("sas", "eigenangle") and set(options) - {"pad"}:
        raise InputError(
            f"measure={plain(measure)!r} does not take {', '.join(options)}: those are options of SAS."
        )
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError('groups must be a dict of two or more ensembles, such as {"B6": b6, "CAST": cast}.')
    parts, places, start = [], {}, 0
    for name, group in groups.items():
        parts.append(as_ensemble(group, f"group {name!r}", align=align, pad=checked.pad, missing=missing))
        if len(parts[-1]) < 2:
            raise InputError(f"Group {name!r} has one matrix, and self-similarity needs at least two.")
        places[name] = slice(start, start := start + len(parts[-1]))
    pooled = as_ensemble(parts, "the groups", align=align, pad=checked.pad)
    scores = _scores(without_gaps(pooled)[0], measure, checked, Workers(n_jobs, executor, progress))
    return Separability(plain(measure), scores, places, pooled.notes)


@implemented_by(_separability)
def separability(  # type: ignore[empty-body]
    groups: Mapping[Key, Matrices],
    measure: MeasureName | Literal["frobenius", "eigenangle"] | str | Callable[[Array, Array], float] = "sas",
    *,
    align: Align = "exact",
    missing: Missing = "error",
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    pad: bool = False,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Separability:
    """Set each group's self-similarity against its similarity to every other group.

    Parameters
    ----------
    groups
        Two or more named ensembles of two or more matrices each.
    measure
        One of those of `compare`, ``"frobenius"`` (a distance), ``"eigenangle"``, or a
        symmetric function of two matrices.
    align, missing, pad, n_jobs, executor, progress
        As for `sas_matrix`.
    weight, similarity, rank, decimals, rtol
        As for `sas`. The other measures do not take them.

    Returns
    -------
    Separability
        All scores, and the tables ``theta``, ``mean`` and ``separated``.

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> groups = {"OC": OneCluster(90).sample(8, rng=0), "ER": ErdosRenyi(90).sample(8, rng=0)}
    >>> bool(separability(groups).separated.loc["OC", "ER"])
    True
    """


def _scores(
    pooled: Ensemble, measure: str | Callable[..., float], options: Options, workers: Workers
) -> Array:
    matrices = list(pooled)
    if callable(measure):
        scores = np.zeros((len(matrices), len(matrices)))
        for i, j in zip(*np.triu_indices(len(matrices))):
            scores[i, j] = scores[j, i] = measure(matrices[i], matrices[j])
        if not np.isfinite(scores).all():
            raise InputError("The measure function gave NaN or infinity.")
        return scores
    if measure == "eigenangle":
        check_positive_definite(matrices, pooled.names)
    if measure in ("sas", "eigenangle"):
        return all_pairs(Spectra(matrices, pooled.names, options, workers))
    layout = Layout.of_nodes(pooled.matrix_shape, pooled.rows, pooled.columns, pooled.times is not None)

    def entries() -> Array:
        return layout.free() if all(map(layout.is_symmetric, matrices)) else np.ones(layout.shape, dtype=bool)

    context = Context(options, workers, entries)
    if measure == "frobenius":
        return Cosine(matrices, pooled.names, context).distances()
    return MEASURES[measure].prepare(matrices, pooled.names, context).scores()[0]
