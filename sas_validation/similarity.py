"""SAS of anything matrix-like, with labels and units taken into account."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor
from dataclasses import replace

from ._utils.convert import to_item
from ._utils.errors import InputError, SASWarning, check_choice
from ._utils.keywords import checked
from ._utils.labels import ALIGNMENTS
from ._utils.matrix import Array, pad_to
from ._utils.types import Align, Matrices, Missing, Similarity, Weight
from ._utils.workers import Workers
from .alignment import match_order, match_units, triangle_mismatch
from .ensemble import Ensemble, as_ensemble, assemble
from .layout import Layout
from .measure.angles import SingularAngles
from .measure.options import Options
from .measure.pairs import all_pairs, one_pair
from .measure.spectra import Spectra
from .transforms.masks import measured_entries
from .transforms.steps import Steps


@checked
def sas(
    a: Matrices,
    b: Matrices,
    *,
    align: Align = "exact",
    missing: Missing = "error",
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    pad: bool = False,
) -> float:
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
        NaN is refused by default. ``"ignore"`` leaves those entries out on both sides, and ``"zero"`` reads
        them as 0.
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

    Returns
    -------
    float
        1 for a positive multiple of the same matrix. It falls with size, so read it against a null: see
        `compare`.

    Raises
    ------
    AllZeroError
        If a matrix is all zeros.

    References
    ----------
    Albers, Kurth et al., "Assessing the similarity of real matrices with arbitrary shape", arXiv:2403.17687.

    Examples
    --------
    >>> round(sas([[1, 0, 0]], [[1, 1, 0]]), 12)
    0.75
    """
    return _angles(a, b, align, missing, Options(weight, similarity, rank, decimals, rtol, pad)).sas


@checked
def singular_angles(
    a: Matrices,
    b: Matrices,
    *,
    align: Align = "exact",
    missing: Missing = "error",
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    pad: bool = False,
) -> SingularAngles:
    """Each component's angle, weight, contribution and vectors. The arguments are those of `sas`.

    Returns
    -------
    SingularAngles

    Examples
    --------
    >>> parts = singular_angles([[3, 0], [0, 1]], [[3, 0], [0, -1]])
    >>> parts.weight.tolist(), parts.contribution.tolist()
    ([0.75, 0.25], [0.75, 0.0])
    """
    return _angles(a, b, align, missing, Options(weight, similarity, rank, decimals, rtol, pad))


def _angles(a: object, b: object, align: str, missing: str, options: Options) -> SingularAngles:
    check_choice("align", align, ALIGNMENTS)
    roles = "matrix a", "matrix b"
    pair = _matched(_single(a, roles[0], missing), _single(b, roles[1], missing), roles, align, options)
    large = min(pair[0].matrix_shape) >= 200 and pair[0].matrix_shape == pair[1].matrix_shape
    workers = Workers(None if large else 1, progress=False)
    if large:  # side by side, and by the shortcut where that is as accurate
        both = Spectra([x[0] for x in pair], [x.names[0] for x in pair], options, workers)
        return one_pair(both, both, 0, 1)
    first, second = (Spectra(list(x), x.names, options, workers, shortcut=False) for x in pair)
    return one_pair(first, second)


@checked
def sas_matrix(
    many: Matrices,
    others: Matrices | None = None,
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
    align, missing, weight, similarity, rank, decimals, rtol, pad
        As for `sas`.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> sas_matrix([[[1, 0]], [[1, 1]]]).round(12).tolist()
    [[1.0, 0.75], [0.75, 1.0]]
    """
    options = Options(weight, similarity, rank, decimals, rtol, pad)
    workers = Workers(n_jobs, executor, progress)
    first = as_ensemble(many, "many", align=align, pad=options.pad, missing=missing)
    if others is None:
        sides = without_gaps(first)
    else:
        second = as_ensemble(others, "others", align=align, pad=options.pad, missing=missing)
        sides = _matched(first, second, ("many", "others"), align, options)
    return all_pairs(*(Spectra(list(x), x.names, options, workers) for x in sides))


def _single(value: object, role: str, missing: str) -> Ensemble:
    if not isinstance(value, Ensemble):
        return assemble([to_item(value, role, missing)], role)
    if len(value) > 1:
        raise InputError(f"{role} is an ensemble of {len(value)} matrices. Use sas_matrix or compare.")
    return value


def _matched(
    a: Ensemble, b: Ensemble, roles: tuple[str, str], align: str, options: Options
) -> list[Ensemble]:
    a, b, _ = match_order(a, b, roles, align, options.pad)
    if min(a.matrix_shape) > 5 and (mismatch := triangle_mismatch(a, b, roles)):
        warnings.warn(mismatch, SASWarning, stacklevel=4)
    return without_gaps(a, match_units(a, b, roles, match_scale=None)[0])


def without_gaps(*sides: Ensemble) -> list[Ensemble]:
    """With the entries that any matrix lacks left out of all, as a comparison does."""
    if all(measured_entries(side) is None for side in sides):
        return list(sides)
    shape = max(side.shape[1] for side in sides), max(side.shape[2] for side in sides)
    padded = [
        side._with(_matrices=[pad_to(x, shape) for x in side], rows=None, columns=None, times=None)
        for side in sides
    ]
    layout = replace(Layout.of_nodes(shape), measured=measured_entries(*padded))
    return list(map(Steps.fitted(padded[0], layout, (), None, shape), padded))
