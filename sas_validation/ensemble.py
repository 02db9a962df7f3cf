"""Labelled matrices of one shape."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ._utils import html, memory
from ._utils.axes import Axes, merge_axes
from ._utils.convert import Item, is_one_matrix, split_stack, stack_noun, to_item
from ._utils.description import describe, split_notes
from ._utils.errors import InputError, Option, check_choice, shape_text, some
from ._utils.labels import (
    ALIGNMENTS,
    Labels,
    Positions,
    as_labels,
    informative,
    label_key,
    merge_labels,
    positions_of,
    take,
)
from ._utils.matrix import (
    MISSING,
    Array,
    Matrix,
    Shape,
    common_shape,
    is_sparse,
    pad_to,
    stored_values,
    to_dense,
)
from ._utils.types import Align, Matrices, Missing, Names, Populations
from ._utils.units import conversion_factor, unit_text

if TYPE_CHECKING:
    from quantities import Quantity


@dataclass(frozen=True, eq=False)
class Reordered:
    """The provenance of a matrix whose rows or columns were picked afterwards, by position as for `take`."""

    provenance: Any
    rows: Array | None
    columns: Array | None

    @classmethod
    def of(cls, provenance: object, rows: Array | None, columns: Array | None) -> Any:
        if provenance is None or (rows is None and columns is None):
            return provenance
        return cls(provenance, rows, columns)


class Ensemble:
    """Matrices of one shape: subjects, trials, or realisations of a model.

    An integer index gives one bare matrix. A slice, list or mask gives an Ensemble with its labels.
    ``np.asarray`` gives the 3-D stack. The matrices are copied, and sparse ones stay sparse.

    Parameters
    ----------
    matrices
        One matrix or many: arrays, nested lists, a 3-D stack, SciPy sparse arrays, Quantities, DataFrames,
        NetworkX graphs or other ensembles. Labelled ones are put in the order of the first.
    rows, columns
        Labels, in the order of the rows and columns. They replace any that the matrices bring.
    units
        Such as ``"mV"`` or ``pq.mV``. Quantities are converted to them.
    name
        For messages, tables and plots.
    names
        One name for each matrix.
    times
        The time of each column in seconds, for activity.
    subjects
        For each matrix, the animal, person or recording that it is from. Matrices of one subject are not
        independent, so comparisons count subjects in their place.
    populations
        For each row, the population of its neuron: a list, or a dict by row label. ``pool=`` uses them.
    align
        For matrices whose labels differ: ``"exact"`` refuses them; or ``"union"``, ``"intersection"``.
    pad
        Append zeros to smaller matrices.
    missing
        NaN is refused by default. ``"zero"`` reads it as 0. ``"ignore"`` keeps it to mark what was not
        measured, and marks so the labelled rows and columns that only some of the matrices have.

    Attributes
    ----------
    notes
        What was assumed or left out on the way here. Comparisons repeat them.
    axes
        What the axes count, where the source states it: the nouns ``axes.matrix``, ``axes.row`` and
        ``axes.column``, such as ``"subject"``, ``"region"`` and ``"volume"``.
    info
        Further facts, such as ``"citation"``, ``"license"``, ``"files"`` or ``"dropped"``.

    Examples
    --------
    >>> pair = Ensemble([[[0, 1], [2, 0]], [[0, 3], [1, 0]]], rows=["E", "I"], columns=["E", "I"])
    >>> len(pair), pair.shape, pair[1:].rows
    (2, (2, 2, 2), ('E', 'I'))
    """

    rows: Labels
    columns: Labels
    units: str | None
    times: Array | None
    name: str | None
    names: tuple[str, ...]
    notes: tuple[str, ...]
    info: dict[str, Any]
    _matrices: list[Matrix]
    #: For each matrix, what it was made from where that matters later (spike trains), or None.
    _provenance: tuple[Any, ...]
    subjects: tuple[str, ...] | None
    populations: tuple[str, ...] | None
    #: Where every matrix had NaN that was read as zero. If their places differ, only whole rows and columns.
    _absent: Array | None
    axes: Axes

    def __init__(
        self,
        matrices: Matrices,
        rows: Names | None = None,
        columns: Names | None = None,
        units: str | Quantity | None = None,
        name: str | None = None,
        *,
        names: Iterable[str] | None = None,
        times: ArrayLike | None = None,
        subjects: Names | None = None,
        populations: Populations | None = None,
        align: Align = "exact",
        pad: bool = False,
        missing: Missing = "error",
    ) -> None:
        source = as_ensemble(matrices, name or "the ensemble", align=align, pad=pad, missing=missing)
        self.__dict__.update(source.__dict__, info=dict(source.info), name=name or source.name)
        wanted = unit_text(units) or self.units
        if self.units and wanted:
            factor = conversion_factor(self.units, wanted)
        else:
            factor = 1.0
        if factor is None:
            raise InputError(f"The matrices are in {self.units}, which cannot be converted to {wanted}.")
        self.units = wanted
        self._matrices = [matrix * factor for matrix in self._matrices]
        if times is not None:
            if hasattr(times, "rescale"):
                times = times.rescale("s").magnitude
            times = np.array(times, dtype=float)
        if names is not None:
            names = tuple(map(str, names))
        given: dict[str, tuple[Any, int]] = {
            "rows": (as_labels(rows), self.shape[1]),
            "columns": (as_labels(columns), self.shape[2]),
            "names": (names, len(self)),
            "times": (times, self.shape[2]),
            "subjects": (_names_of("subjects", subjects, None), len(self)),
            "populations": (
                _names_of("populations", populations, as_labels(rows) or self.rows),
                self.shape[1],
            ),
        }
        for attribute, (values, size) in given.items():
            if values is not None:
                if len(values) != size:
                    raise InputError(
                        f"{attribute} has {len(values)} entries, but {len(self)} matrices of "
                        f"{shape_text(self.matrix_shape)} need {size}."
                    )
                setattr(self, attribute, values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(
            {"subjects": None, "populations": None, "_absent": None, "axes": Axes(), **state}
        )
        if "subjects" not in state:  # version 0.1 matched provenance by label
            self._provenance = tuple(map(self._placed_by_label, self.__dict__.pop("_origins")))

    def _placed_by_label(self, provenance: object) -> Any:
        trial = getattr(provenance, "activity", None)
        rows = positions_of(self.rows, getattr(trial or provenance, "rows", None))
        if rows is None or (rows < 0).all():  # the same, or renamed
            return provenance
        if trial:
            return Reordered(provenance, rows, rows)
        return Reordered(provenance, rows, None)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Matrices, rows, columns."""
        return (len(self), *self.matrix_shape)

    @property
    def matrix_shape(self) -> Shape:
        return self._matrices[0].shape

    def __len__(self) -> int:
        return len(self._matrices)

    def __iter__(self) -> Iterator[Matrix]:
        return iter(self._matrices)

    @overload
    def __getitem__(self, index: int) -> Matrix: ...

    @overload
    def __getitem__(self, index: slice | Sequence[int] | Array) -> Ensemble: ...

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Integral):
            return self._matrices[int(index)]
        if isinstance(index, tuple | str):
            raise TypeError(
                "An Ensemble takes a number, slice, list or mask. For entries, use np.asarray first."
            )
        chosen = np.arange(len(self))[index]
        if not len(chosen):
            raise InputError(f"This selection leaves an empty ensemble; there are {len(self)} matrices.")
        return self._with(
            _matrices=[self._matrices[i] for i in chosen],
            _provenance=_picked(self._provenance, chosen),
            names=_picked(self.names, chosen),
            subjects=_picked(self.subjects, chosen),
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        memory.require(
            8 * np.prod(self.shape, dtype=float),
            f"A dense stack of {shape_text(self.shape)}",
            "Iterate over the ensemble instead.",
        )
        return np.array([to_dense(matrix) for matrix in self], dtype=dtype)

    def _with(self, **changes: object) -> Ensemble:
        changed = copy.copy(self)
        changed.__dict__.update({"info": dict(self.info), **changes})
        return changed

    def _reindexed(self, rows: Labels, columns: Labels) -> Ensemble:
        """With these labels in this order. None leaves an axis as it is."""
        moves = positions_of(rows, self.rows), positions_of(columns, self.columns)
        if moves[0] is None and moves[1] is None:
            return self
        moved = self._taken(*moves)
        if moves[0] is not None:
            moved.rows = rows
        if moves[1] is not None:
            moved.columns = columns
        return moved

    def _taken(self, rows: Array | None, columns: Array | None) -> Ensemble:
        """With the rows and columns at these positions, as for `take`."""
        times = None
        if columns is None:
            times = self.times
        return self._with(
            _matrices=[take(matrix, rows, columns) for matrix in self],
            _provenance=tuple(Reordered.of(provenance, rows, columns) for provenance in self._provenance),
            _absent=_take_mask(self._absent, rows, columns),
            rows=_picked(self.rows, rows),
            columns=_picked(self.columns, columns),
            populations=_picked(self.populations, rows),
            times=times,
        )

    def digest(self) -> str:
        """The SHA-256 of the values, labels and units, to tell later whether an input was the same."""
        digest = hashlib.sha256(repr((self.shape, self.rows, self.columns, self.units)).encode())
        for matrix in self:
            parts = [matrix]
            if is_sparse(matrix):
                parts = [matrix.indptr, matrix.indices, matrix.data]
            for part in parts:
                digest.update(np.ascontiguousarray(part, dtype="<f8").data)
        return digest.hexdigest()

    def _summary(self) -> str:
        if len(self) == 1:
            noun = "matrix"
        else:
            noun = "matrices"
        if is_sparse(self._matrices[0]):
            noun = f"sparse {noun}"
        text = f"{len(self)} {noun} of {shape_text(self.matrix_shape)}"
        if self.units:
            return f"{text} in {self.units}"
        return text

    def __repr__(self) -> str:
        if self.name:
            return f"<Ensemble {self.name!r}: {self._summary()}>"
        return f"<Ensemble: {self._summary()}>"

    def _repr_html_(self) -> str:
        cautions, notes = split_notes(self.notes)
        return html.table(self.name or "Ensemble", describe(self), notes=notes, cautions=cautions)


def _picked(names: tuple[object, ...] | None, positions: Array | None) -> tuple[Any, ...] | None:
    if names is None or positions is None:
        return names
    if (positions < 0).any():
        return None
    return tuple(names[i] for i in positions)


def _take_mask(mask: Array | None, rows: Array | None, columns: Array | None) -> Array | None:
    if mask is None:
        return None
    return take(mask, rows, columns)


def _names_of(argument: str, given: object, labels: Labels) -> tuple[str, ...] | None:
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{argument} must be a list of names, not {given!r}.")
    if isinstance(given, Mapping):
        by_label = {label_key(label): name for label, name in given.items()}
        if absent := [label for label in labels or () if label_key(label) not in by_label]:
            raise InputError(f"{argument} has no entry for {some(absent)}. Add them.")
        if labels is None:
            raise InputError(f"A dict of {argument} needs labels to go by. Give a list instead.")
        given = [by_label[label_key(label)] for label in labels]
    names = list(given)
    if any(name is None or name != name for name in names):
        raise InputError(f"{argument} has empty entries. Give each a name.")
    return tuple(map(label_key, as_labels(names) or ()))


def as_ensemble(
    value: Any, role: str, *, align: str = "exact", pad: bool = False, missing: str = "error"
) -> Ensemble:
    """View anything matrix-like as an Ensemble, without copying. `role` names it in messages."""
    check_choice("align", align, ALIGNMENTS)
    check_choice("missing", missing, MISSING)
    if isinstance(value, Ensemble):
        return _fill_missing(value, missing)
    if is_one_matrix(value):
        return assemble([to_item(value, role, missing)], role)
    items: list[Item] = []
    notes: list[str] = []
    for i, member in enumerate(split_stack(value)):
        if isinstance(member, Ensemble):
            items += items_of(_fill_missing(member, missing))
            notes += member.notes
        else:
            items.append(to_item(member, f"matrix {i} of {role}", missing))
    if missing == "ignore" and align == "exact":
        items = with_unmeasured_rows(items, notes)
    ensemble = assemble(items, role, align=align, pad=pad, notes=notes)
    if noun := stack_noun(value):
        ensemble.axes = replace(ensemble.axes, matrix=noun)
    return ensemble


def _fill_missing(ensemble: Ensemble, missing: str) -> Ensemble:
    """With zeros for NaN, if `missing` asks for that. An Ensemble holds NaN only where it was allowed."""
    if missing != "zero" or not any(np.isnan(stored_values(matrix)).any() for matrix in ensemble):
        return ensemble
    items = [Item.checked(matrix, name, "zero") for matrix, name in zip(ensemble, ensemble.names)]
    return ensemble._with(
        _matrices=[item.values for item in items], _absent=_shared_absent(items, ensemble.matrix_shape)
    )


def items_of(ensemble: Ensemble) -> list[Item]:
    """Each matrix with all that its ensemble knows about it."""
    shared = Item(
        None, "", ensemble.rows, ensemble.columns, ensemble.units, ensemble.times,
        populations=ensemble.populations, absent=ensemble._absent, axes=ensemble.axes,
    )  # fmt: skip
    subjects = ensemble.subjects or [None] * len(ensemble)
    return [
        replace(shared, values=matrix, name=name, provenance=provenance, subject=subject)
        for matrix, name, provenance, subject in zip(ensemble, ensemble.names, ensemble._provenance, subjects)
    ]


def with_unmeasured_rows(items: Sequence[Item], notes: list[str]) -> list[Item]:
    """Give dense matrices the labelled rows and columns that only others have, as NaN."""
    if any(is_sparse(item.values) for item in items):
        return list(items)
    rows, columns = _unite_labels(items, "rows"), _unite_labels(items, "columns")
    if rows is None and columns is None:
        return list(items)
    populations: dict[str, str] = {}
    for item in items:
        populations.update(zip(map(label_key, item.rows or ()), item.populations or ()))
    completed = []
    for item in items:
        values, lacking = item.values, []
        for axis, (wanted, own) in enumerate([(rows, item.rows), (columns, item.columns)]):
            if wanted is not None and (positions := positions_of(wanted, own)) is not None:
                values = np.take(values, positions, axis=axis)
                np.moveaxis(values, axis, 0)[positions < 0] = np.nan
                lacking += [label for label, position in zip(wanted, positions) if position < 0]
        if lacking:
            notes.append(
                f"{item.name} lacks {some(dict.fromkeys(lacking))}, which count as not measured there."
            )
        item = replace(
            item, values=values, rows=rows or item.rows, columns=columns or item.columns, absent=None
        )
        if rows is not None and len(populations) == len(rows):
            item = replace(item, populations=tuple(populations[label_key(label)] for label in rows))
        elif rows is not None:
            item = replace(item, populations=None)
        completed.append(item)
    return completed


def _unite_labels(items: Sequence[Item], axis: str) -> Labels:
    """All labels of the ``"rows"`` or ``"columns"``. None unless each matrix has labels, and some differ."""
    sets = [getattr(item, axis) for item in items]
    if any(labels is None or isinstance(labels, Positions) for labels in sets):
        return None
    if len({frozenset(map(label_key, labels)) for labels in sets}) < 2:
        return None
    return merge_labels(sets, [item.name for item in items], axis[:-1], "union")


def assemble(
    items: Sequence[Item], role: str, *, align: str = "exact", pad: bool = False, notes: Iterable[str] = ()
) -> Ensemble:
    """Bring checked matrices to the labels, units and shape of the first."""
    if not items:
        raise InputError(f"{role} is empty: an ensemble needs at least one matrix.")
    names, notes = [item.name for item in items], list(notes)
    rows, columns = (_shared_labels(items, axis, align, notes) for axis in ("rows", "columns"))
    if len(items) > 1:
        items = [_moved(x, positions_of(rows, x.rows), positions_of(columns, x.columns)) for x in items]
    units = next((item.units for item in items if item.units), None)
    shape = common_shape([item.values.shape for item in items], names, pad)
    timed = sorted((item for item in items if item.times is not None), key=lambda x: -x.values.shape[1])
    for item in timed[1:]:
        check_same_sampling(timed[0].times, item.times, timed[0].name, item.name)
    times = None
    if timed and timed[0].values.shape[1] == shape[1]:
        times = timed[0].times
    # Padding adds rows and columns that have no labels.
    if rows is not None and len(rows) != shape[0]:
        rows = None
    if columns is not None and len(columns) != shape[1]:
        columns = None
    ensemble = object.__new__(Ensemble)
    ensemble.__dict__.update(
        _matrices=[pad_to(_in_units(item, units), shape) for item in items],
        _provenance=tuple(item.provenance for item in items),
        rows=rows,
        columns=columns,
        units=units,
        times=times,
        name=None,
        names=tuple(names),
        notes=tuple(dict.fromkeys(notes)),
        info={},
        subjects=_shared_subjects(items),
        populations=_shared_populations(items, shape[0]),
        _absent=_shared_absent(items, shape),
        axes=merge_axes([item.axes for item in items]),
    )
    return ensemble


def _moved(item: Item, rows: Array | None, columns: Array | None) -> Item:
    return replace(
        item,
        values=take(item.values, rows, columns),
        provenance=Reordered.of(item.provenance, rows, columns),
        populations=_picked(item.populations, rows),
        absent=_take_mask(item.absent, rows, columns),
    )


def _shared_subjects(items: Sequence[Item]) -> tuple[str, ...] | None:
    subjects = tuple(item.subject for item in items if item.subject is not None)
    if 0 < len(subjects) < len(items):
        without = next(item.name for item in items if item.subject is None)
        raise InputError(f"{without} has no subject, while others have. Give all of them one, or none.")
    return subjects or None


def _shared_populations(items: Sequence[Item], size: int) -> tuple[str, ...] | None:
    given = [item for item in items if item.populations is not None]
    for item in given:
        if item.populations != given[0].populations or len(item.populations or ()) != size:
            raise InputError(
                f"The rows of {item.name} and {given[0].name} do not belong to the same populations, one for "
                "each row. Make an Ensemble of each, and pass the list of them to a comparison that pools."
            )
    if not given:
        return None
    return given[0].populations


def _shared_absent(items: Sequence[Item], shape: Shape) -> Array | None:
    masks = [x.absent for x in items if x.absent is not None and x.absent.shape == shape]
    if len(masks) < len(items):
        return None
    if all(np.array_equal(mask, masks[0]) for mask in masks):
        return masks[0]
    shared = np.asarray(np.logical_and.reduce(masks))
    lines = shared.all(axis=0) | shared.all(axis=1, keepdims=True)
    if not lines.any():
        return None
    return np.asarray(lines)


def _shared_labels(items: Sequence[Item], axis: str, align: str, notes: list[str]) -> Labels:
    sets = [getattr(item, axis) for item in items]
    labelled = [(labels, item.name) for labels, item in zip(informative(sets), items) if labels is not None]
    if not labelled:
        if not all(labels == sets[0] for labels in sets):
            return None
        return sets[0]
    for labels, kept, item in zip(sets, informative(sets), items):
        if kept is None:
            if any(other != labelled[0][0] for other, _ in labelled) or (labels is not None):
                raise InputError(
                    f"{item.name} has no labels for its {axis}, while {labelled[0][1]} has, so their order "
                    "cannot be matched. Label all of the matrices, or none."
                )
            notes.append(
                f"Matrices without labels were taken to have their {axis} in the order of the others."
            )
    try:
        return merge_labels([x for x, _ in labelled], [name for _, name in labelled], axis[:-1], align)
    except InputError as error:
        if Option("align", "union") not in error.options or any(is_sparse(item.values) for item in items):
            raise
        raise InputError(
            error, " If they were not measured, use ", Option("missing", "ignore"), "."
        ) from None


def _in_units(item: Item, units: str | None) -> Matrix:
    if units is None or item.units == units:
        return item.values
    factor = None
    if item.units:
        factor = conversion_factor(item.units, units)
    if factor is None:
        has = "no units"
        if item.units:
            has = f"the units {item.units}"
        raise InputError(
            f"{item.name} has {has}, while other "
            f"matrices of its ensemble are in {units}. Give them all units that can be converted."
        )
    return item.values * factor


def check_same_sampling(a: Array | None, b: Array | None, name_a: str, name_b: str) -> None:
    """Refuse to pair columns that stand for different times."""
    if a is not None and b is not None and min(len(a), len(b)) > 1:
        step_a, step_b = a[1] - a[0], b[1] - b[0]
        if abs(step_a - step_b) * max(len(a), len(b)) > 0.01 * abs(step_a):
            raise InputError(
                f"{name_a} has a column every {step_a * 1e3:g} ms, and {name_b} every {step_b * 1e3:g} ms. "
                "Bin or resample them alike."
            )
