"""Null models by name: which surrogate is made from which reference matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._utils.errors import InputError, check_choice
from ..ensemble import Ensemble, as_ensemble
from . import activity_nulls, graph_nulls

_OF_ONE_MATRIX: dict[str, Callable[..., Any]] = {
    "shuffle": graph_nulls.shuffle,
    "degree": graph_nulls.degree,
    "relabel": graph_nulls.relabel,
    "channel_shuffle": activity_nulls.channel_shuffle,
    "time_shift": activity_nulls.time_shift,
    "phase": activity_nulls.phase,
}
SPIKE_NULLS = (
    "dither_spikes",
    "dither_spikes_with_refractory_period",
    "dither_spike_train",
    "jitter_spikes",
    "randomise_spikes",
    "shuffle_isis",
    "joint_isi_dithering",
    "isi_dithering",
    "bin_shuffling",
    "trial_shifting",
)
#: These need the trials themselves, where the reference holds their correlations.
ACTIVITY_NULLS = ("channel_shuffle", "time_shift", "phase", "trial_shuffle", *SPIKE_NULLS)
NULL_NAMES = (*_OF_ONE_MATRIX, "trial_shuffle", *SPIKE_NULLS)


def check_null(name: str, reference: Ensemble, options: dict[str, Any]) -> None:
    """Refuse a name that is not known, or that this reference cannot serve."""
    check_choice("null", name, NULL_NAMES, "an ensemble, a function (matrix, rng) or a model")
    if options and name not in SPIKE_NULLS:
        raise InputError(f"null={name!r} has no null_options; they are for Elephant's surrogates.")
    if name == "trial_shuffle" and len(reference) < 3:
        raise InputError(f"null='trial_shuffle' needs 3 reference trials or more, not {len(reference)}.")
    if name in SPIKE_NULLS and any(origin is None for origin in _activity(reference)._origins):
        raise InputError(
            f"null={name!r} moves spikes, and the reference has none. Make it from spike trains with "
            "load_trials, or use a null for matrices such as 'time_shift'."
        )


def _is_derived(ensemble: Ensemble) -> bool:
    return all(hasattr(origin, "derive") for origin in ensemble._origins)


def _activity(ensemble: Ensemble) -> Ensemble:
    return (
        as_ensemble([x.activity for x in ensemble._origins], "the trials")
        if _is_derived(ensemble)
        else ensemble
    )


def needs_origins(name: str | None, reference: Ensemble) -> bool:
    return name in SPIKE_NULLS or (name in ACTIVITY_NULLS and _is_derived(reference))


def choose_sources(name: str | None, count: int, index: int, rng: np.random.Generator) -> list[int]:
    """The reference matrices that surrogate number `index` is made from, and so is not paired with."""
    if name == "trial_shuffle":
        return sorted(rng.choice(count, (count + 1) // 2, replace=False).tolist())
    return [index % count]


def make_surrogate(name: str, sources: Ensemble, rng: np.random.Generator, options: dict[str, Any]) -> Any:
    if name in ACTIVITY_NULLS and _is_derived(sources):
        surrogate = make_surrogate(name, _activity(sources), rng, options)
        return sources._origins[0].derive(surrogate)._reindexed(sources.rows, sources.columns)[0]
    if name == "trial_shuffle":
        return activity_nulls.trial_shuffle(list(sources), rng)
    if name in SPIKE_NULLS:
        return sources._origins[0].surrogate(name, rng, options)._reindexed(sources.rows, sources.columns)[0]
    return _OF_ONE_MATRIX[name](sources[0], rng)
