"""Whether a model beats its own surrogates. One that has only what the null keeps is its own surrogate."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..._utils.errors import InputError, Option
from ..._utils.matrix import Array
from ..._utils.random import stream
from ...ensemble import Ensemble
from ...nulls import Surrogates
from ..sides.batches import surrogate_batches
from ..sides.reference import layout_of
from ..sides.sample import evenly_spaced, subject_numbers
from .permutation import first_of_each_row_test
from .ties import break_ties
from .yardsticks import Yardsticks


def p_beats_own_surrogates(model: Ensemble, null: Surrogates, yardsticks: Yardsticks) -> float:
    """Rank one matrix of each of the model's subjects among its surrogates, by their excess.

    `model` is aligned with the reference, and has not been through its steps.
    """
    reference, settings = yardsticks.reference, yardsticks.settings
    count = min(settings.n_null, math.ceil(2 / settings.alpha))
    _, first_of_subject = np.unique(subject_numbers(model), return_index=True)
    chosen = first_of_subject[evenly_spaced(len(first_of_subject), count)]
    each = math.ceil(count / len(chosen))
    sources = [np.array([i]) for i in chosen for _ in range(each)]
    if null.acts_on == "trials":
        sources = [np.arange(len(model))] * len(sources)

    layout = reference.layout
    if reference.pooling or model.matrix_shape != layout.shape:
        layout = layout_of(model, reference.kind == "activity")
    if null.needs_distances and reference.pooling:
        _check_same_neurons(reference.ensemble, model)
    null = yardsticks.fit_null(null, model, layout, "the prediction")
    streams = partial(stream, settings.seed, "own surrogates")
    batches = surrogate_batches(model, layout, null, sources, streams, settings)
    if null.needs_provenance(model):  # these are made afresh from the spikes or trials, in the model's units
        batches = map(reference.in_own_units, batches)
    of_surrogates = np.concatenate([_excess(batch, yardsticks) for batch in batches])
    table = np.column_stack([_excess(model[chosen], yardsticks), of_surrogates.reshape(len(chosen), each)])
    return first_of_each_row_test(table, settings.n_resamples, settings.seed)


def _check_same_neurons(reference: Ensemble, model: Ensemble) -> None:
    """Pooling lets a model have other neurons, of which the reference's distances say nothing."""
    if reference.rows and model.rows:  # the distances are looked up by label
        return
    if model.populations != reference.populations:
        raise InputError(
            "The distances are between the reference's neurons, and the prediction has others. To ask "
            "whether it has more than distance, give a model of distance alone as ",
            Option("null"),
            ".",
        )


def _excess(matrices: Ensemble, yardsticks: Yardsticks) -> Array:
    """A matrix that the steps leave all zero has none."""
    excess = np.zeros(len(matrices))
    sample, nonzero = yardsticks.reference.sample_of_batch(matrices, own_neurons=True)
    if sample is not None:
        excess[nonzero] = yardsticks.relabeller.comparable_excess(break_ties(sample, yardsticks.reference))
    return excess
