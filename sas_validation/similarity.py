"""SAS of anything matrix-like, with labels and units taken into account."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ._utils.errors import InputError, SASWarning
from ._utils.keywords import takes
from ._utils.matrix import Array, pad_to
from ._utils.types import Align, Matrices, Missing, Similarity, Weight
from ._utils.workers import Workers
from .alignment import match_order, match_units, triangle_mismatch
from .ensemble import Ensemble
from .inputs import read_side
from .layout import Layout
from .measure.angles import SingularAngles
from .measure.options import Options
from .measure.pairs import all_pairs, one_pair
from .measure.spectra import Spectra
from .options import Aligning, Measuring, Running
from .transforms.masks import measured_entries
from .transforms.steps import Steps


@takes(Measuring, Aligning)
def sas(
    a: Matrices,
    b: Matrices,
    # From options.py, by tools/write_options.py:
    *,
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
) -> float:
    """The singular angle similarity of two real matrices, from 0 to 1.

    Parameters
    ----------
    a, b
        Arrays, nested lists, SciPy sparse arrays, Quantities, DataFrames, NetworkX graphs, or ensembles or
        files of one matrix. If both have labels, `b` is put in the order of `a`.

    Returns
    -------
    float
        1 for a positive multiple of the same matrix. It falls with size, so read it against a null: see
        `compare`.

    Other Parameters
    ----------------
    weight
        How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"``
        mean, or a function of the two.
    similarity
        How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values count as tied if they lie within this share of the largest.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.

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
    return _angles(a, b, locals()).sas


@takes(Measuring, Aligning)
def singular_angles(
    a: Matrices,
    b: Matrices,
    # From options.py, by tools/write_options.py:
    *,
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
) -> SingularAngles:
    """Each component's angle, weight, contribution and vectors.

    Parameters
    ----------
    a, b
        As for `sas`.

    Returns
    -------
    SingularAngles

    Other Parameters
    ----------------
    weight
        How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"``
        mean, or a function of the two.
    similarity
        How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values count as tied if they lie within this share of the largest.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.

    Examples
    --------
    >>> parts = singular_angles([[3, 0], [0, 1]], [[3, 0], [0, -1]])
    >>> parts.weight.tolist(), parts.contribution.tolist()
    ([0.75, 0.25], [0.75, 0.0])
    """
    return _angles(a, b, locals())


def _angles(a: object, b: object, keywords: Mapping[str, Any]) -> SingularAngles:
    aligning = Aligning.pick(keywords)
    options = Options.pick(keywords, pad=aligning.pad)
    roles = "matrix a", "matrix b"
    pair = _matched(_read_one(a, roles[0], aligning), _read_one(b, roles[1], aligning), roles, aligning)
    large = min(pair[0].matrix_shape) >= 200 and pair[0].matrix_shape == pair[1].matrix_shape
    if large:  # side by side, and by the shortcut where that is as accurate
        workers = Workers(progress=False)
        both = Spectra([x[0] for x in pair], [x.names[0] for x in pair], options, workers)
        return one_pair(both, both, 0, 1)
    workers = Workers(1, progress=False)
    first, second = (Spectra(list(x), x.names, options, workers, shortcut=False) for x in pair)
    return one_pair(first, second)


@takes(Measuring, Aligning, Running)
def sas_matrix(
    many: Matrices,
    others: Matrices | None = None,
    # From options.py, by tools/write_options.py:
    *,
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Array:
    """SAS of every matrix of `many` (rows) with every matrix of `others` (columns), or of `many` itself.

    Parameters
    ----------
    many, others
        Ensembles, 3-D stacks, files, or lists of what `sas` takes.

    Returns
    -------
    numpy.ndarray

    Other Parameters
    ----------------
    weight
        How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"``
        mean, or a function of the two.
    similarity
        How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values count as tied if they lie within this share of the largest.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
    n_jobs
        Local threads. By default one for each core.
    executor
        A ``concurrent.futures`` executor or a Dask client to run on instead.
    progress
        Force the progress bar on or off. By default long work shows one in terminals and notebooks.

    Examples
    --------
    >>> sas_matrix([[[1, 0]], [[1, 1]]]).round(12).tolist()
    [[1.0, 0.75], [0.75, 1.0]]
    """
    keywords = dict(locals())
    aligning = Aligning.pick(keywords)
    options = Options.pick(keywords, pad=aligning.pad)
    workers = Running.pick(keywords).make_workers()
    first = read_side(many, "many", aligning)
    if others is None:
        sides = without_gaps(first)
    else:
        sides = _matched(first, read_side(others, "others", aligning), ("many", "others"), aligning)
    return all_pairs(*(Spectra(list(x), x.names, options, workers) for x in sides))


def _read_one(value: object, role: str, aligning: Aligning) -> Ensemble:
    ensemble = read_side(value, role, aligning)
    if len(ensemble) > 1:
        raise InputError(f"{role} is an ensemble of {len(ensemble)} matrices. Use sas_matrix or compare.")
    return ensemble


def _matched(a: Ensemble, b: Ensemble, roles: tuple[str, str], aligning: Aligning) -> list[Ensemble]:
    a, b, _ = match_order(a, b, roles, aligning.align, aligning.pad)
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
