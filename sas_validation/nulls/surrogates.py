"""The table of nulls, and which surrogate is made from which reference matrices."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from .._utils.errors import InputError, Option
from .._utils.labels import take
from .._utils.matrix import Array, Matrix
from .._utils.released import old_names
from ..ensemble import Ensemble, Reordered, as_ensemble
from ..layout import Layout
from ..transforms.masks import filled
from . import activity, graphs

__getattr__ = old_names(globals())


@dataclass(frozen=True)
class NullKind:
    """All that the package knows about a named null."""

    #: What a model has if it is no better than this null, in the plural, for the sentence that sums it up.
    stands_for: str
    #: ``"entries"``: `make` takes (matrix, rng, layout). ``"trial"``: (matrix, rng). ``"trials"``: (matrices,
    #: rng). ``"spikes"``: Elephant makes it. All but the first act on the trials behind a correlation matrix.
    acts_on: Literal["entries", "trial", "trials", "spikes"]
    make: Callable[..., Matrix] | None = None
    #: Whether every relabelling of a surrogate is as likely as the surrogate itself.
    keeps_no_place: bool = False
    #: Whether `make` also takes the distance of each entry.
    needs_distances: bool = False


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
NULLS = {
    "shuffle": NullKind("the values alone", "entries", graphs.shuffle, keeps_no_place=True),
    "degree": NullKind("degrees", "entries", graphs.degree),
    "strength": NullKind("hubs", "entries", graphs.strength),
    "relabel": NullKind("the spectra alone", "entries", graphs.relabel, keeps_no_place=True),
    "distance": NullKind("distances", "entries", graphs.distance, needs_distances=True),
    "rates": NullKind("firing rates", "trial", activity.rates),
    "channel_shuffle": NullKind("shared time courses", "trial", activity.channel_shuffle),
    "time_shift": NullKind("single channels", "trial", activity.time_shift),
    "phase": NullKind("power spectra", "trial", activity.phase),
    "trial_shuffle": NullKind("mean responses", "trials", activity.trial_shuffle),
    **{name: NullKind(f"{name} surrogates", "spikes") for name in SPIKE_NULLS},
}


@dataclass(frozen=True)
class Surrogates:
    """A null that is made from the reference: a name of `NULLS`, or a user's function (matrix, rng)."""

    method: str | Callable[..., Any]
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Of each entry of the matrices that it is to be made from, once their order is settled.
    distances: Array | None = field(default=None, compare=False)

    @property
    def _kind(self) -> NullKind | None:
        if isinstance(self.method, str):
            return NULLS[self.method]
        return None

    @property
    def acts_on(self) -> str | None:
        return getattr(self._kind, "acts_on", None)

    @property
    def keeps_no_place(self) -> bool:
        return getattr(self._kind, "keeps_no_place", False)

    @property
    def needs_distances(self) -> bool:
        return getattr(self._kind, "needs_distances", False)

    @property
    def thread_safe(self) -> bool:
        return self.acts_on not in (None, "spikes")

    def check(self, reference: Ensemble, correlations: bool) -> None:
        """Refuse a null that this reference cannot serve."""
        given = Option("null", self.method)
        if self.options and self.acts_on != "spikes":
            raise InputError(
                "This null has no ", Option("null_options"), ": they are for Elephant's surrogates."
            )
        if self.acts_on == "trials" and len(reference) < 3:
            raise InputError(given, f" needs 3 reference trials or more, not {len(reference)}.")
        lacking = self.lacking(reference, correlations)
        if lacking == "trials":
            raise InputError(
                given, " needs the trials, and the reference holds only their correlations. Use 'relabel'."
            )
        if lacking == "spikes":
            raise InputError(
                given,
                " moves spikes, and the reference has none. Make it from spike trains with load_trials, or "
                "use a null for matrices such as 'time_shift'.",
            )

    def lacking(self, ensemble: Ensemble, correlations: bool) -> str | None:
        """``"trials"`` or ``"spikes"``, if the surrogates are made of those and the ensemble has none."""
        if correlations and self.acts_on not in (None, "entries") and not has_trials(ensemble):
            return "trials"
        if self.acts_on == "spikes" and any(x is None for x in _trials(ensemble)._provenance):
            return "spikes"
        return None

    def sources(self, subjects: Array, index: int, stream: Callable[[int], np.random.Generator]) -> Array:
        """The reference matrices that surrogate number `index` is made from. Subjects take turns."""
        count = subjects.max() + 1
        if self.acts_on == "trials":  # two surrogates share their sources, which shows how much those matter
            chosen = stream(index // 2).choice(count, (count + 1) // 2, replace=False)
            return np.flatnonzero(np.isin(subjects, chosen))
        own = np.flatnonzero(subjects == index % count)
        return own[[index // count % len(own)]]

    def maker(self, layout: Layout) -> Callable[[Ensemble, np.random.Generator], Any]:
        """A function of the sources and a generator, which can be sent to an executor."""
        return partial(_make, self, layout)

    def needs_provenance(self, reference: Ensemble) -> bool:
        return self.acts_on == "spikes" or (self.acts_on in ("trial", "trials") and has_trials(reference))


def _unmoved(provenance: object) -> Any:
    while isinstance(provenance, Reordered):
        provenance = provenance.provenance
    return provenance


def _moved(matrix: Matrix, provenance: object) -> Matrix:
    """From the order of what `provenance` made to the order that its matrix has now."""
    if not isinstance(provenance, Reordered):
        return matrix
    return take(_moved(matrix, provenance.provenance), provenance.rows, provenance.columns)


def has_trials(ensemble: Ensemble) -> bool:
    """Whether these are correlations that still know their trials."""
    return all(hasattr(_unmoved(provenance), "derive") for provenance in ensemble._provenance)


def _trials(ensemble: Ensemble) -> Ensemble:
    """The trials behind correlations. Other matrices stand for themselves."""
    if not has_trials(ensemble):
        return ensemble
    trials = [_unmoved(provenance).activity for provenance in ensemble._provenance]
    return trials[0]._with(
        _matrices=[x[0] for x in trials], _provenance=tuple(x._provenance[0] for x in trials)
    )


def _make(null: Surrogates, layout: Layout, sources: Ensemble, rng: np.random.Generator) -> Any:
    first = sources._provenance[0]
    if null.acts_on not in (None, "entries") and has_trials(sources):
        trials = as_ensemble(
            [_unmoved(provenance).activity for provenance in sources._provenance], "the trials"
        )
        surrogate = _make(null, Layout.of_nodes(trials.matrix_shape, activity=True), trials, rng)
        return _moved(_unmoved(first).derive(surrogate)[0], first)
    if null.acts_on == "spikes":
        return _moved(_unmoved(first).surrogate(null.method, rng, dict(null.options))[0], first)
    matrices = [filled(matrix, layout.measured) for matrix in sources]
    if not isinstance(null.method, str):
        made = null.method(matrices[0].copy(), rng)  # copies, as it may work in place or reuse its result
        if isinstance(made, np.ndarray):
            return made.copy()
        return made
    make = NULLS[null.method].make
    assert make is not None
    if null.needs_distances:
        return make(matrices[0], rng, layout, null.distances)
    if null.acts_on == "entries":
        return make(matrices[0], rng, layout)
    if null.acts_on == "trials":
        return layout.stored(make(matrices, rng))
    return layout.stored(make(matrices[0], rng))
