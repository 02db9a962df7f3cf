"""Where a model is wrong: the rows, columns or blocks of populations whose mean differs from the data's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Option
from .._utils.matrix import Array, is_sparse, to_dense
from ..ensemble import Ensemble
from .outcomes.comparison import Worst
from .sides.aligning import Aligned
from .sides.sample import Sample
from .stats.permutation import smallest_p
from .stats.places import SumsOfSquares, correct_over_places

if TYPE_CHECKING:
    import pandas as pd

#: A result names so many places, from at most so many subjects a side, and at least so many permutations.
_FEW = 5
_MOST_SUBJECTS_IN_SUMMARY = 40
_SUMMARY_RESAMPLES = 199


@dataclass(frozen=True)
class _Places:
    by: str
    labels: Sequence[Any]
    #: The root mean square of the difference between the two sides' means.
    difference: Array
    #: These two are None for one matrix against one.
    effect: Array | None
    p: Array | None

    @property
    def order(self) -> Array:
        """The largest effect first."""
        if self.effect is None:
            return np.argsort(-self.difference, kind="stable")
        return np.argsort(-self.effect, kind="stable")


def check_can_locate(reference: Ensemble, by: str | None) -> None:
    if by == "block" and reference.populations is None:
        raise InputError(
            "Locating by block needs the rows' populations. Give them with ", Option("populations"), "."
        )


def _choose_places(aligned: Aligned, by: str) -> str:
    reference = aligned.reference
    check_can_locate(reference.sample.ensemble, by)
    if by != "auto":
        return by
    if reference.pooling and reference.pooling.square:
        return "block"
    return "row"


def _average_subjects(sample: Sample, most: int | None) -> tuple[Array, float]:
    """Each subject's mean matrix less its level, the mean of its entries; and the mean of those levels."""
    step = 1
    if most is not None:
        step = math.ceil(sample.n_subjects / most)
    chosen = range(0, sample.n_subjects, step)
    stack = np.zeros((len(chosen), *sample.whole.matrix_shape))
    for mean, subject in zip(stack, chosen):
        numbers = np.flatnonzero(sample.subjects == subject).tolist()
        for i in numbers:
            mean += to_dense(sample.whole[i])
        mean *= 1 / len(numbers)
    levels = stack.mean(axis=(1, 2), keepdims=True)
    stack -= levels
    return stack, float(levels.mean())


def _multiply_by_place(stack: Array, aligned: Aligned, by: str) -> tuple[Sequence[Any], Array]:
    """The places' labels, and the inner products of the stack's matrices as places x matrices x matrices."""
    ensemble, layout = aligned.reference.sample.whole, aligned.reference.overlap_steps.after
    if layout.measured is not None:
        stack *= layout.measured
    if by == "block":
        labels, products = [], []
        for label, rows, columns in _list_blocks(
            ensemble.populations or (), layout.row_nodes, layout.column_nodes
        ):
            entries = stack[:, rows][:, :, columns].reshape(len(stack), -1)
            labels.append(label)
            products.append(entries @ entries.T)
        return labels, np.array(products)
    if by == "row":
        lines = stack.transpose(1, 0, 2)
    else:
        lines = stack.transpose(2, 0, 1)
    return _label_lines(aligned, by), lines @ lines.swapaxes(1, 2)


def _label_lines(aligned: Aligned, by: str) -> Sequence[Any]:
    """Without labels or times, their positions before unmeasured rows and columns were dropped."""
    ensemble, steps = aligned.reference.sample.whole, aligned.reference.overlap_steps
    axis = ("row", "column").index(by)
    if labels := (ensemble.rows, ensemble.columns)[axis]:
        return labels
    if _are_times(aligned, by) and ensemble.times is not None:
        return ensemble.times.round(9).tolist()
    if steps.kept:
        return steps.kept[axis].tolist()
    return range(ensemble.matrix_shape[axis])


def _are_times(aligned: Aligned, by: str) -> bool:
    ensemble = aligned.reference.sample.whole
    return by == "column" and ensemble.columns is None and ensemble.times is not None


def _list_blocks(
    populations: Sequence[str], row_nodes: Array, column_nodes: Array
) -> Iterator[tuple[Any, Array, Array]]:
    """The label, rows and columns of each pair of populations, or for activity of each single one."""
    of_node = dict(zip(row_nodes.tolist(), populations))
    sources = np.array(populations)
    targets = np.array([of_node.get(node, "") for node in column_nodes.tolist()])
    for source in dict.fromkeys(populations):
        for target in dict.fromkeys(targets.tolist()):
            if target:
                yield (source, target), sources == source, targets == target
            else:
                yield source, sources == source, targets == target


def _test_places(aligned: Aligned, by: str, n_resamples: int, most_subjects: int | None = None) -> _Places:
    data, model, settings = aligned.reference.sample, aligned.sample, aligned.reference.settings
    by = _choose_places(aligned, by)
    n_kept = sum(min(side.n_subjects, most_subjects or side.n_subjects) for side in (data, model))
    memory.require(
        24.0 * n_kept * np.prod(data.whole.matrix_shape, dtype=float),
        "Locating differences, which needs dense matrices,",
        "Pool the neurons by population.",
    )
    of_data, data_level = _average_subjects(data, most_subjects)
    of_model, model_level = _average_subjects(model, most_subjects)
    n_subjects = len(of_data) + len(of_model)

    unit = np.abs(of_data).max() or 1.0  # so that squares cannot overflow
    stack = np.concatenate([of_data, of_model, of_data[:1]])
    stack -= stack[:-1].mean(axis=0)
    stack *= 1 / unit
    stack[-1] = 1.0
    labels, products = _multiply_by_place(stack, aligned, by)
    sums = SumsOfSquares(products, len(of_data), n_resamples, settings.seed)
    shares = sums.shares_between()
    observed = shares[0]
    difference = unit * np.sqrt(observed * sums.totals * sums.factor / np.maximum(sums.sizes, 1))
    if n_subjects < 3:
        return _Places(by, labels, difference, None, None)

    p = correct_over_places(shares)
    if (p < settings.alpha).sum() > 1:
        # One large error moves a matrix's level, and so every entry. So a place must also differ with the
        # sides' own levels, and with the median difference taken off.
        gaps = of_model.mean(axis=0) - of_data.mean(axis=0)
        if (measured := aligned.reference.overlap_steps.after.measured) is not None:
            gaps = gaps[measured]
        typical_square = np.median(np.square(gaps))
        for shift in (model_level - data_level, -np.median(gaps)):
            if shift**2 > 0.05 * typical_square:
                p = np.maximum(p, correct_over_places(sums.shares_between(shift / unit)))
    between_over_within = observed / np.maximum(1 - observed, 1e-12)
    effect = np.sqrt(between_over_within * (n_subjects - 2) * sums.factor)  # Cohen's d, over all entries
    return _Places(by, labels, difference, effect, p)


def worst_places(aligned: Aligned) -> Worst | None:
    """Return the few places that a result keeps, or None where that would need large dense matrices."""
    data, settings = aligned.reference.sample, aligned.reference.settings
    if settings.locate == "auto" and any(is_sparse(x.whole[0]) for x in (data, aligned.sample)):
        return None
    n_resamples = max(_SUMMARY_RESAMPLES, min(settings.n_resamples, round(10 / settings.alpha) - 1))
    places = _test_places(aligned, settings.locate or "auto", n_resamples, _MOST_SUBJECTS_IN_SUMMARY)
    if places.effect is None or places.p is None:
        return None
    differing = places.order[places.p[places.order] < settings.alpha]
    candidates = differing
    if not len(differing):
        candidates = places.order
    few = _drop_mirror_images(candidates[: 2 * _FEW].tolist(), places.labels, places.effect)[:_FEW]
    names = tuple(place_name(places.labels[i], _are_times(aligned, places.by)) for i in few)
    return Worst(places.by, names, places.effect[few], places.p[few], len(differing), len(places.p))


def _drop_mirror_images(numbers: list[int], labels: Sequence[Any], effect: Array) -> list[int]:
    """Symmetric matrices have each block twice."""
    first_by_block: dict[object, int] = {}
    for i in numbers:
        block: object = i
        if isinstance(labels[i], tuple):
            block = frozenset(labels[i]), round(effect[i], 6)
        first_by_block.setdefault(block, i)
    return list(first_by_block.values())


def place_name(label: Any, timed: bool = False) -> str:
    if isinstance(label, tuple):
        return " to ".join(label)
    if timed:
        return f"{label * 1e3:g} ms"
    return str(label)


def places_table(aligned: Aligned, by: str) -> pd.DataFrame:
    import pandas as pd

    data, settings = aligned.reference.sample, aligned.reference.settings
    places = _test_places(aligned, by, settings.n_resamples)
    if places.by == "block" and isinstance(places.labels[0], tuple):
        index = pd.MultiIndex.from_tuples(places.labels, names=["source", "target"])
    elif _are_times(aligned, places.by):
        index = pd.Index(places.labels, name="time")
    else:
        index = pd.Index(places.labels, name=places.by, tupleize_cols=False)
    effect = p = np.full(len(index), np.nan)
    if places.effect is not None and places.p is not None:
        effect, p = places.effect, places.p
    columns = {"effect": effect, "difference": places.difference, "p": p, "differs": p < settings.alpha}
    table = pd.DataFrame(columns, index).iloc[places.order]

    notes = [str(note) for note in aligned.notes]
    least = smallest_p(data.n_subjects, aligned.sample.n_subjects, settings.n_resamples, symmetric=True)
    if least >= settings.alpha:
        notes.append(f"With so few matrices, p cannot fall below {least:.3g}.")
    populations = list(dict.fromkeys(data.ensemble.populations or ()))
    table.attrs.update(notes=notes, alpha=settings.alpha, populations=populations)
    return table
