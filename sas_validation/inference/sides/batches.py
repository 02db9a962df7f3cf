"""Null matrices in batches, so that they need not all be in memory at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._utils.errors import InputError, shape_text
from ..._utils.matrix import Array, stored_bytes
from ..._utils.progress import counted
from ...ensemble import Ensemble, as_ensemble
from ...layout import Layout
from ...nulls import Surrogates
from ..settings import Settings

_BATCH_BYTES = 2**27
#: Surrogates of fewer entries are mostly Python's work, which threads only slow down.
_WORTH_THREADS = 2**16


def _spans(ensemble: Ensemble, count: int, settings: Settings) -> Iterator[range]:
    size = max(2, _BATCH_BYTES // (3 * stored_bytes(ensemble[0])))
    for start in counted(range(0, count, size), "Batches of nulls", settings.workers.progress):
        yield range(start, min(start + size, count))


def given_batches(null: Ensemble, settings: Settings) -> Iterator[Ensemble]:
    for span in _spans(null, len(null), settings):
        yield null[span.start : span.stop]


def surrogate_batches(
    ensemble: Ensemble,
    layout: Layout,
    null: Surrogates,
    sources: Sequence[Array],
    streams: Callable[[int], np.random.Generator],
    settings: Settings,
) -> Iterator[Ensemble]:
    """Surrogate i is made from the matrices ``sources[i]`` of the ensemble, with ``streams(i)``."""
    if not null.needs_provenance(ensemble):  # spike trains need not travel to the workers
        ensemble = ensemble._with(_provenance=(None,) * len(ensemble))
    workers = settings.workers
    if np.prod(ensemble.matrix_shape, dtype=float) < _WORTH_THREADS:
        workers = replace(workers, n_jobs=1)
    for span in _spans(ensemble, len(sources), settings):
        tasks = [(ensemble[sources[i]], streams(i)) for i in span]
        made = workers.map(null.maker(layout), tasks, "Making nulls", threads=null.thread_safe)
        checked = [_check_surrogate(matrix, i, ensemble, settings) for matrix, i in zip(made, span)]
        yield as_ensemble(checked, "the null")._with(populations=ensemble.populations)


def _check_surrogate(matrix: object, number: int, source: Ensemble, settings: Settings) -> Ensemble:
    surrogate = as_ensemble(matrix, f"null matrix {number}", **settings.reading)
    if surrogate.shape != (1, *source.matrix_shape):
        raise InputError(
            f"The null function must return one matrix of {shape_text(source.matrix_shape)}, but "
            f"returned {len(surrogate)} of {shape_text(surrogate.matrix_shape)}."
        )
    return surrogate
