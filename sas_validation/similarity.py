"""SAS of anything matrix-like, with labels and units taken into account."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from ._utils.convert import to_item
from ._utils.errors import InputError, check_choice
from ._utils.labels import ALIGNMENTS
from ._utils.matrix import Array
from ._utils.workers import Workers
from .alignment import match_order, match_units
from .ensemble import Ensemble, as_ensemble, assemble
from .measure.angles import SingularAngles
from .measure.options import Options
from .measure.pairs import all_pairs, one_pair
from .measure.spectra import Spectra


def sas(a: Any, b: Any, *, align: str = "exact", missing: str = "error", **measure: Any) -> float:
    """The singular angle similarity of two real matrices, from 0 to 1.

    Parameters
    ----------
    a, b
        Arrays, nested lists, SciPy sparse arrays, Quantities, DataFrames, NetworkX graphs, or ensembles
        of one matrix. If both have labels, `b` is put in the order of `a`.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    missing
        ``"zero"`` reads NaN as 0. By default it is refused.

    Other Parameters
    ----------------
    weight
        How two singular values make a weight: ``"arithmetic"`` (default), ``"quadratic"``,
        ``"geometric"``, or a function of the two.
    similarity
        ``"angular"`` (default), ``"cosine"``, or a function from the angle in radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values are tied within `rtol` times the largest. Default 1e-10.
    pad
        Append zeros to the smaller matrix.

    Examples
    --------
    >>> round(sas([[1, 0, 0]], [[1, 1, 0]]), 12)
    0.75
    """
    return singular_angles(a, b, align=align, missing=missing, **measure).sas


def singular_angles(
    a: Any, b: Any, *, align: str = "exact", missing: str = "error", **measure: Any
) -> SingularAngles:
    """Each component's angle, weight, contribution and vectors. The arguments are those of `sas`.

    Examples
    --------
    >>> parts = singular_angles([[3, 0], [0, 1]], [[3, 0], [0, -1]])
    >>> parts.weight.tolist(), parts.contribution.tolist()
    ([0.75, 0.25], [0.75, 0.0])
    """
    options = Options.from_keywords(measure)
    check_choice("align", align, ALIGNMENTS)
    roles = "matrix a", "matrix b"
    pair = _matched(_single(a, roles[0], missing), _single(b, roles[1], missing), roles, align, options)
    workers = Workers(n_jobs=1, progress=False)
    first, second = (Spectra(list(x), x.names, options, workers, shortcut=False) for x in pair)
    return one_pair(first, second)


def sas_matrix(
    many: Any,
    others: Any = None,
    *,
    align: str = "exact",
    missing: str = "error",
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **measure: Any,
) -> Array:
    """SAS of every matrix of `many` (rows) with every matrix of `others` (columns), or of `many` itself.

    Parameters
    ----------
    many, others
        Ensembles, 3-D stacks, or lists of what `sas` takes.
    n_jobs
        Local threads. By default one for each core.
    executor
        A ``concurrent.futures`` executor or a Dask client to run on instead.
    progress
        Force the progress bar on or off. By default long work shows one in terminals and notebooks.
    align, missing, **measure
        As for `sas`.

    Examples
    --------
    >>> sas_matrix([[[1, 0]], [[1, 1]]]).round(12).tolist()
    [[1.0, 0.75], [0.75, 1.0]]
    """
    options, workers = Options.from_keywords(measure), Workers(n_jobs, executor, progress)
    first = as_ensemble(many, "many", align=align, pad=options.pad, missing=missing)
    sides: tuple[Ensemble, ...] = (first,)
    if others is not None:
        second = as_ensemble(others, "others", align=align, pad=options.pad, missing=missing)
        sides = _matched(first, second, ("many", "others"), align, options)
    return all_pairs(*(Spectra(list(x), x.names, options, workers) for x in sides))


def _single(value: Any, role: str, missing: str) -> Ensemble:
    if not isinstance(value, Ensemble):
        return assemble([to_item(value, role, missing)], role)
    if len(value) > 1:
        raise InputError(f"{role} is an ensemble of {len(value)} matrices. Use sas_matrix or compare.")
    return value


def _matched(
    a: Ensemble, b: Ensemble, roles: tuple[str, str], align: str, options: Options
) -> tuple[Ensemble, Ensemble]:
    a, b, _ = match_order(a, b, roles, align, options.pad)
    return a, match_units(a, b, roles, match_scale=None)[0]
