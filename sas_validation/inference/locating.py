"""Where a model is wrong: the rows, columns or blocks of populations whose mean differs from the data's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Option
from .._utils.matrix import Array, is_sparse, to_dense
from .outcomes.comparison import Worst
from .stats.effects import RESOLUTION
from .stats.permutation import permutations, smallest_p, standardised

if TYPE_CHECKING:
    import pandas as pd

    from .sides.aligning import Aligned
    from .sides.sample import Sample

_FEW, _MOST_IN_SUMMARY, _SUMMARY_RESAMPLES = 5, 40, 199


@dataclass(frozen=True)
class _Places:
    by: str
    labels: Sequence[Any]
    #: The root mean square of the difference between the two sides' means.
    difference: Array
    effect: Array | None
    p: Array | None

    @property
    def order(self) -> Array:
        return np.argsort(-(self.difference if self.effect is None else self.effect), kind="stable")


def _by(aligned: Aligned, by: str) -> str:
    reference = aligned.reference
    if by == "auto":
        return "block" if reference.pooling and reference.pooling.square else "row"
    if by == "block" and reference.sample.ensemble.populations is None:
        raise InputError(
            "Locating by block needs the rows' populations. Give them with ", Option("populations"), "."
        )
    return by


def _subject_means(sample: Sample, most: int | None) -> tuple[Array, float]:
    """Each subject's average less its mean, and the mean of those means. It takes at most `most` subjects."""
    chosen = range(0, sample.n_subjects, -(-sample.n_subjects // (most or sample.n_subjects)))
    stack = np.zeros((len(chosen), *sample.whole.matrix_shape))
    for mean, subject in zip(stack, chosen):
        own = np.flatnonzero(sample.subjects == subject).tolist()
        for i in own:
            mean += to_dense(sample.whole[i])
        mean *= 1 / len(own)
    levels = stack.mean(axis=(1, 2), keepdims=True)
    stack -= levels
    return stack, float(levels.mean())


def _parts(stack: Array, aligned: Aligned, by: str) -> tuple[Sequence[Any], Array]:
    """The places' labels, and the matrices' inner products in each."""
    ensemble, steps = aligned.reference.sample.whole, aligned.reference.overlap_steps
    layout = steps.after
    if layout.measured is not None:
        stack *= layout.measured
    if by != "block":
        lines = stack.transpose((1, 0, 2) if by == "row" else (2, 0, 1))
        labels: Any = ensemble.rows if by == "row" else ensemble.columns
        if labels is None and by == "column" and ensemble.times is not None:
            labels = ensemble.times.round(9).tolist()
        if labels is None:  # positions before unmeasured rows and columns were dropped
            labels = steps.kept[by == "column"].tolist() if steps.kept else range(len(lines))
        return labels, lines @ lines.swapaxes(1, 2)
    blocks = list(_blocks(ensemble.populations or (), layout.row_nodes, layout.column_nodes))
    pieces = [stack[:, rows][:, :, columns].reshape(len(stack), -1) for _, rows, columns in blocks]
    return [label for label, _, _ in blocks], np.array([x @ x.T for x in pieces])


def _blocks(
    populations: Sequence[str], row_nodes: Array, column_nodes: Array
) -> Iterator[tuple[Any, Array, Array]]:
    """Pairs of populations, or for activity single ones."""
    of_node = dict(zip(row_nodes.tolist(), populations))
    rows, columns = np.array(populations), np.array([of_node.get(node, "") for node in column_nodes.tolist()])
    for source in dict.fromkeys(populations):
        for target in dict.fromkeys(columns.tolist()):
            yield (source, target) if target else source, rows == source, columns == target


class _Sums:
    """Each place's sums of squares, in all and between the groups of each permutation."""

    def __init__(self, products: Array, size: int, resamples: int, seed: int) -> None:
        """The last of the matrices in `products` is all ones, and the first `size` are the reference's."""
        count = products.shape[1] - 1
        self.sizes, sums, products = products[:, -1, -1], products[:, -1, :-1], products[:, :-1, :-1]
        marks = np.concatenate(list(permutations(size, count, resamples, seed, "locate")))
        # The products are centred, so either group gives the sum between them, and the smaller costs less.
        members = np.nonzero(marks == (2 * size <= count))[1].reshape(len(marks), -1).T
        by_pair = np.ascontiguousarray(products.transpose(1, 2, 0))
        self._between = np.zeros((len(marks), len(products)))
        if len(members) <= 8:
            for k, i in enumerate(members):
                self._between += by_pair[i, i] + 2 * sum(by_pair[i, j] for j in members[:k])
        else:
            for marked, pairs in zip(marks.T, by_pair):
                self._between += marked[:, None] * (marks @ pairs)
        self.totals, self.factor = np.einsum("kii->k", products), count / (size * (count - size))
        model = (np.arange(count) >= size) - (count - size) / count
        self._of_model, self._of_groups = (marks @ model)[:, None], marks @ sums.T
        self._observed = sums @ model

    def shares(self, shift: float = 0.0) -> Array:
        """What lies between the groups, as permutations x places, with `shift` added to the model."""
        moved = shift * self._of_model
        between = self._between + moved * (2 * self._of_groups + moved * self.sizes)
        totals = self.totals + shift * (2 * self._observed + shift * self.sizes / self.factor)
        return (self.factor * between / np.where(totals > RESOLUTION**2, totals, np.inf)).clip(0.0, 1.0)


def _corrected_p(shares: Array) -> Array:
    z = standardised(shares.T).T
    return np.asarray((z.max(axis=1)[:, None] >= z[0] - RESOLUTION).mean(axis=0))


def _places(aligned: Aligned, by: str, resamples: int, most: int | None = None) -> _Places:
    data, model, settings = aligned.reference.sample, aligned.sample, aligned.reference.settings
    memory.require(
        24.0 * (data.n_subjects + model.n_subjects) * np.prod(data.whole.matrix_shape, dtype=float),
        "Locating differences, which needs dense matrices,",
        "Pool the neurons by population.",
    )
    (first, level), (second, other_level) = _subject_means(data, most), _subject_means(model, most)
    a, b, scale = len(first), len(second), np.abs(first).max() or 1.0
    stack = np.concatenate([first, second, first[:1]])
    stack -= stack[:-1].mean(axis=0)
    stack *= 1 / scale
    stack[-1] = 1.0
    labels, products = _parts(stack, aligned, by)
    sums = _Sums(products, a, resamples, settings.seed)
    shares = sums.shares()
    difference = scale * np.sqrt(shares[0] * sums.totals * sums.factor / np.maximum(sums.sizes, 1))
    if a + b < 3:
        return _Places(by, labels, difference, None, None)
    p = _corrected_p(shares)
    if (p < settings.alpha).sum() > 1:
        # One large error moves a matrix's mean, and so every entry. So a place must also differ with the
        # sides' own levels, and with the median difference taken off.
        gaps, measured = (
            second.mean(axis=0) - first.mean(axis=0),
            aligned.reference.overlap_steps.after.measured,
        )
        gaps = gaps if measured is None else gaps[measured]
        typical = np.median(np.square(gaps))
        for shift in (other_level - level, -np.median(gaps)):
            if shift**2 > 0.05 * typical:
                p = np.maximum(p, _corrected_p(sums.shares(shift / scale)))
    effect = np.sqrt(shares[0] / np.maximum(1 - shares[0], 1e-12) * (a + b - 2) * sums.factor)
    return _Places(by, labels, difference, effect, p)


def worst_places(aligned: Aligned) -> Worst | None:
    """The few places that a result keeps. None where that would need large dense matrices."""
    data, settings = aligned.reference.sample, aligned.reference.settings
    if settings.locate == "auto" and any(is_sparse(x.whole[0]) for x in (data, aligned.sample)):
        return None
    resamples = max(_SUMMARY_RESAMPLES, min(settings.n_resamples, round(10 / settings.alpha) - 1))
    places = _places(aligned, _by(aligned, settings.locate or "auto"), resamples, _MOST_IN_SUMMARY)
    if places.effect is None or places.p is None:
        return None
    once: dict[Any, int] = {}  # symmetric matrices have each block twice
    differing = places.order[places.p[places.order] < settings.alpha]
    for i in (differing if len(differing) else places.order)[: 2 * _FEW].tolist():
        label = places.labels[i]
        once.setdefault((frozenset(label), round(places.effect[i], 6)) if isinstance(label, tuple) else i, i)
    few = list(once.values())[:_FEW]
    timed = places.by == "column" and data.whole.columns is None and data.whole.times is not None
    labels = tuple(place_name(places.labels[i], timed) for i in few)
    return Worst(
        places.by,
        labels,
        places.effect[few],
        places.p[few],
        int((places.p < settings.alpha).sum()),
        len(places.p),
    )


def place_name(label: Any, timed: bool = False) -> str:
    return " to ".join(label) if isinstance(label, tuple) else f"{label * 1e3:g} ms" if timed else str(label)


def places_table(aligned: Aligned, by: str) -> pd.DataFrame:
    import pandas as pd

    data, settings = aligned.reference.sample, aligned.reference.settings
    places = _places(aligned, _by(aligned, by), settings.n_resamples)
    paired = isinstance(places.labels[0], tuple) and places.by == "block"
    timed = places.by == "column" and data.whole.columns is None and data.whole.times is not None
    index = (
        pd.MultiIndex.from_tuples(places.labels, names=["source", "target"])
        if paired
        else pd.Index(places.labels, name="time" if timed else places.by, tupleize_cols=False)
    )
    effect, p = (np.full(len(index), np.nan) if x is None else x for x in (places.effect, places.p))
    table = pd.DataFrame(
        {"effect": effect, "difference": places.difference, "p": p, "differs": p < settings.alpha}, index
    )
    notes = [str(note) for note in aligned.notes]
    least = smallest_p(data.n_subjects, aligned.sample.n_subjects, settings.n_resamples, symmetric=True)
    if least >= settings.alpha:
        notes.append(f"With so few matrices, p cannot fall below {least:.3g}.")
    table = table.iloc[places.order]
    table.attrs.update(
        notes=notes, alpha=settings.alpha, populations=list(dict.fromkeys(data.ensemble.populations or ()))
    )
    return table
