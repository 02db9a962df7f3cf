"""The null model's scores against the reference, worked out in batches that are not kept."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from .._utils.errors import InputError, shape_text
from .._utils.matrix import Array, Matrix, is_zero, stored_bytes
from .._utils.progress import counted
from .._utils.random import stream
from ..alignment import match_order, match_units
from ..ensemble import Ensemble
from ..generators.nulls import SPIKE_NULLS, check_null, choose_sources, make_surrogate, needs_origins
from ..io import load
from ..measure.pairs import all_pairs
from ..measure.spectra import Spectra
from .example import thumbnail
from .sample import Sample, convert_output, realize
from .settings import Settings, plain

_BATCH_BYTES = 2**27
_ROLES = "the reference", "the null"

#: Null matrices, each with the reference matrices that it was made from.
_Batch = tuple[Ensemble, list[list[int]]]


@dataclass(frozen=True)
class Floor:
    #: One score for each allowed pair of a reference and a null matrix.
    values: Array
    #: Each null matrix's mean score.
    means: Array
    picture: Array
    notes: tuple[str, ...]


def describe_null(null: Any) -> str:
    if isinstance(null, str) or callable(null):
        return plain(null)
    if is_model(null):
        return f"model {getattr(null, 'name', type(null).__name__)}"
    return f"matrices {null.name}" if isinstance(null, Ensemble) and null.name else "matrices"


def is_model(value: Any) -> bool:
    return any(
        hasattr(type(value), f"produce_{what}") for what in ("connectivity", "activity", "spiketrains")
    )


def measure_floor(reference: Sample, null: Any, settings: Settings) -> Floor:
    scores, allowed, zeros = [], [], 0
    notes: list[str] = []
    pictures: list[Array] = []
    for batch, sources in _batches(reference.ensemble, null, settings):
        used = np.flatnonzero([not is_zero(matrix) for matrix in batch])
        zeros += len(batch) - len(used)
        notes += batch.notes
        if not len(used):
            continue
        batch = batch[used]
        pictures = pictures or [thumbnail(batch[0])]
        spectra = Spectra(
            list(batch), batch.names, settings.options, settings.workers, not reference.spectra.has_ties
        )
        scores.append(all_pairs(reference.spectra, spectra).T)
        for i in used:
            allowed.append(~np.isin(np.arange(len(reference)), sources[i]) | (len(reference) == 1))
    if not scores:
        raise InputError("Every null matrix is all zeros, so there is no floor. Choose another null.")
    if zeros:
        notes.append(f"{zeros} null matrices are all zero and were left out.")
    table, mask = np.concatenate(scores), np.array(allowed)
    return Floor(
        table[mask], (table * mask).sum(axis=1) / mask.sum(axis=1), pictures[0], tuple(dict.fromkeys(notes))
    )


def _batches(reference: Ensemble, null: Any, settings: Settings) -> Iterator[_Batch]:
    size = max(1, _BATCH_BYTES // (3 * stored_bytes(reference[0])))
    if makes_surrogates(null):
        if isinstance(null, str):
            check_null(null, reference, settings.null_options or {})
        for start in counted(range(0, settings.n_null, size), "Batches of nulls", settings.workers.progress):
            yield _surrogates(reference, null, settings, range(start, min(start + size, settings.n_null)))
    else:
        given = _aligned(reference, _given(null, settings), settings)
        for start in counted(range(0, len(given), size), "Batches of nulls", settings.workers.progress):
            batch = given[start : start + size]
            yield batch, [[]] * len(batch)


def makes_surrogates(null: Any) -> bool:
    """Whether the null is made from the reference, as opposed to bringing matrices of its own."""
    return isinstance(null, str) or (callable(null) and not is_model(null) and _takes_matrix(null))


def _takes_matrix(function: Callable[..., Any]) -> bool:
    """Whether it is a function (matrix, rng), as opposed to a generator (rng)."""
    try:
        signature = inspect.signature(function)
        signature.bind(None, None)
    except TypeError:
        return False
    except ValueError:  # built in, without a signature
        return True
    return next(iter(signature.parameters)) != "rng"


def _surrogates(reference: Ensemble, null: Any, settings: Settings, numbers: range) -> _Batch:
    name = null if isinstance(null, str) else None
    generators = [stream(settings.seed, "null", i) for i in numbers]
    sources = [choose_sources(name, len(reference), i, rng) for i, rng in zip(numbers, generators)]
    if not needs_origins(name, reference):  # spike trains need not travel to the workers
        reference = reference._with(_origins=(None,) * len(reference))
    tasks = [(reference[chosen], rng) for chosen, rng in zip(sources, generators)]
    make = (
        partial(make_surrogate, name, options=settings.null_options or {}) if name else partial(_call, null)
    )
    threads = name is not None and name not in SPIKE_NULLS
    made = []
    for matrix, i in zip(settings.workers.map(make, tasks, "Making nulls", threads=threads), numbers):
        one = settings.ensemble(matrix, f"null matrix {i}")
        if one.shape != (1, *reference.matrix_shape):
            raise InputError(
                f"The null function must return one matrix of {shape_text(reference.matrix_shape)}, but "
                f"returned {len(one)} of {shape_text(one.matrix_shape)}."
            )
        made.append(one)
    return settings.ensemble(made, "the null"), sources


def _call(function: Callable[..., Any], source: Ensemble, rng: np.random.Generator) -> Matrix:
    result = function(source[0].copy(), rng)  # copies, as it may work in place or reuse its result
    return result.copy() if isinstance(result, np.ndarray) else result


def _given(null: Any, settings: Settings) -> Ensemble:
    if isinstance(null, PathLike):
        return load(null)
    if is_model(null) or callable(null):
        draw = partial(_draw, null, settings.for_tasks())
        return realize(draw, settings.n_null, settings, "the null", ("null",))
    return settings.ensemble(null, "the null")


def _draw(null: Any, settings: Settings, rng: np.random.Generator) -> tuple[Ensemble, bool]:
    if not is_model(null):
        output = null(rng)
    elif hasattr(null, "produce_connectivity"):
        output = null.produce_connectivity(rng=rng)
    elif hasattr(null, "produce_activity"):
        output = null.produce_activity(condition=None, rng=rng)
    else:
        raise InputError("This null model gives spike trains. Use it with ActivityTest or CorrelationTest.")
    return convert_output(output, "the null", settings)


def _aligned(reference: Ensemble, null: Ensemble, settings: Settings) -> Ensemble:
    """The reference's labels are settled by now, so a null can only be brought to them."""
    if settings.align != "exact":
        match_order(reference[:1], null[:1], _ROLES, "union", pad=True)  # refuses unrelated labels
        null = null._reindexed(reference.rows, reference.columns)
    _, null, order_notes = match_order(reference, null, _ROLES, "exact", settings.options.pad)
    null, unit_notes = match_units(reference, null, _ROLES, settings.match_scale)
    return null._with(notes=(*(f"The null: {note}" for note in null.notes), *order_notes, *unit_notes))
