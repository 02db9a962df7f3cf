"""A reference or a model as neurons x conditions x bins, from the trials of one session or of several."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._utils.axes import count_text
from ..._utils.errors import InputError, Option, some
from ..._utils.labels import label_key
from ..._utils.matrix import Array, to_dense
from ...ensemble import Ensemble, as_ensemble
from .population import N_FOLDS, average_folds

#: The trials of one set of neurons, by condition.
Session = Mapping[str, Ensemble]
#: Leaving one out must leave a spread of pairs.
FEWEST_UNITS = 4


@dataclass(frozen=True)
class Bins:
    count: int
    #: Of the first and the last, in seconds, if they are stated.
    time_span: tuple[float, float] | None

    @classmethod
    def of(cls, trials: Ensemble) -> Bins:
        if trials.times is None:
            return cls(trials.shape[2], None)
        return cls(trials.shape[2], (float(trials.times[0]), float(trials.times[-1])))

    def corresponds_to(self, other: Bins) -> bool:
        """Times may differ by half a bin, as those of a bin's start and of its middle do."""
        if self.count != other.count:
            return False
        if self.time_span is None or other.time_span is None or self.count == 1:
            return True
        first, last = self.time_span
        step = (last - first) / (self.count - 1)
        return bool(np.abs(np.subtract(self.time_span, other.time_span)).max() <= 0.51 * step)

    def __str__(self) -> str:
        if self.time_span is None:
            return count_text(self.count, "bin")
        first, last = self.time_span
        return f"{count_text(self.count, 'bin')} at {1e3 * first:g} to {1e3 * last:g} ms"


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    """All that a geometry needs of a reference or a model."""

    conditions: tuple[str, ...]
    bins: Bins
    #: Fold x neuron x condition x bin.
    folds: Array
    #: For each neuron, the number of its session. They ascend.
    sessions: Array
    #: The fewest and the most of any session and condition.
    n_trials: tuple[int, int]
    notes: tuple[str, ...]
    #: Its ``"files"`` and ``"citation"``, and of a reference the ``"recipe"`` for a model's output.
    info: dict[str, Any] = field(default_factory=dict)

    @property
    def n_neurons(self) -> int:
        return len(self.sessions)

    @property
    def n_sessions(self) -> int:
        return len(np.unique(self.sessions))

    def digest(self) -> str:
        digest = hashlib.sha256(repr((self.folds.shape, self.conditions, self.sessions.tolist())).encode())
        digest.update(np.ascontiguousarray(self.folds, dtype="<f8").data)
        return digest.hexdigest()

    def describe(self, session: str, trial: str) -> str:
        """As in "61 neurons (30 trials)", with these nouns."""
        fewest, most = self.n_trials
        details = count_text(most, trial)
        if fewest < most:
            details = f"{fewest:,} to {details}"
        if self.n_sessions > 1:
            details = f"{count_text(self.n_sessions, session)}, {details}"
        return f"{count_text(self.n_neurons, 'neuron')} ({details})"

    def __repr__(self) -> str:
        return f"<{self.describe('session', 'trial')}, {count_text(len(self.conditions), 'condition')}>"


def make_side(sessions: Mapping[str, Session], role: str, reference: Side | None = None) -> Side:
    """Join sessions, whose keys name them in messages. A model is held to its `reference`."""
    sessions = _split_by_subject(sessions)
    first_name, first = next(iter(sessions.items()))
    if reference is None:
        conditions, owner = tuple(first), first_name
        bins = _find_bins(sessions)
    else:
        conditions, owner, bins = reference.conditions, "the reference", reference.bins

    notes: list[str] = []
    parts = []
    for name, session in sessions.items():
        check_conditions(list(session), name, conditions, owner)
        for condition, trials in session.items():
            _check_bins(Bins.of(trials), f"condition {condition!r} of {name}", bins, owner)
        _check_trials(session, name, may_lack_noise=reference is not None)
        parts.append(_average_session(session, conditions, name, notes, is_model=reference is not None))

    ensembles = [trials for session in sessions.values() for trials in session.values()]
    side = Side(
        conditions=conditions,
        bins=bins,
        folds=np.concatenate(parts, axis=1),
        sessions=np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts]),
        n_trials=(min(map(len, ensembles)), max(map(len, ensembles))),
        notes=tuple(dict.fromkeys(notes)),
        info={
            "files": {name: x for trials in ensembles for name, x in trials.info.get("files", {}).items()},
            "citation": ensembles[0].info.get("citation"),
        },
    )
    if side.n_neurons < FEWEST_UNITS:
        raise InputError(
            f"A geometry needs at least {FEWEST_UNITS} neurons on each side, and 30 or more to say much, but "
            f"{role} has {side.n_neurons}. A trial is neurons x bins."
        )
    if len(conditions) * bins.count < 2:
        raise InputError(
            "One condition of one bin has no geometry. It needs 2 conditions or 2 bins at least."
        )
    return side


def _split_by_subject(sessions: Mapping[str, Session]) -> dict[str, Session]:
    """Trials of different subjects have different neurons, and must not be averaged."""
    split: dict[str, Session] = {}
    for name, session in sessions.items():
        subjects = dict.fromkeys(subject for trials in session.values() for subject in trials.subjects or ())
        if len(subjects) < 2:
            split[name] = session
            continue
        for subject in subjects:
            split[f"subject {subject!r} of {name}"] = {
                condition: trials[np.array(trials.subjects) == subject]
                for condition, trials in session.items()
                if subject in (trials.subjects or ())
            }
    return split


def _find_bins(sessions: Mapping[str, Session]) -> Bins:
    """Those of the first trials that state their times, or else of the very first."""
    every = [Bins.of(trials) for session in sessions.values() for trials in session.values()]
    return next((bins for bins in every if bins.time_span), every[0])


def check_conditions(given: Sequence[str], name: str, wanted: Sequence[str], owner: str) -> None:
    """Refuse conditions that do not correspond."""
    differences = []
    if lacking := [condition for condition in wanted if condition not in given]:
        differences.append(f"only {owner} has {some(lacking, 12)}")
    if extra := [condition for condition in given if condition not in wanted]:
        differences.append(f"only {name} has {some(extra, 12)}")
    if differences:
        raise InputError(
            f"The conditions do not correspond: {'; '.join(differences)}. Name them alike, or choose those "
            "that all have with ", Option("condition"), ".",
        )  # fmt: skip


def _check_bins(given: Bins, name: str, wanted: Bins, owner: str) -> None:
    if not given.corresponds_to(wanted):
        raise InputError(
            f"The bins do not correspond: {name} has {given}, and {owner} has {wanted}. A trial is neurons x "
            "bins, and all need the same ", Option("window"), " and ", Option("bin_size"), ".",
        )  # fmt: skip


def _check_trials(session: Session, name: str, may_lack_noise: bool) -> None:
    if may_lack_noise and all(len(trials) == 1 for trials in session.values()):
        return
    counts = {condition: len(trials) for condition, trials in session.items() if len(trials) < N_FOLDS}
    if not counts:
        return
    condition = min(counts, key=counts.__getitem__)
    way_out = "Give the single trials, and not their mean."
    if may_lack_noise:
        way_out = "Run the same network more often, or give one response for each if it has no noise."
    raise InputError(
        f"Telling responses from noise needs {N_FOLDS} trials of each condition, but {name} has fewer in "
        f"{some(counts, 12)}: {counts[condition]} in {condition!r}. {way_out}"
    )


def _average_session(
    session: Session, conditions: Sequence[str], name: str, notes: list[str], is_model: bool
) -> Array:
    """Fold x neuron x condition x bin, with the neurons in one order and unit."""
    joined = join_trials({f"condition {c!r}": session[c] for c in conditions}, name, is_model)
    notes += joined.notes
    ends = np.cumsum([len(session[condition]) for condition in conditions])
    by_condition = []
    for start, end in zip([0, *ends], ends):
        by_condition.append(average_folds([to_dense(trial) for trial in joined[start:end]]))
    folds = np.stack(by_condition, axis=2)
    has_gaps = np.isnan(folds).any(axis=(0, 2, 3))
    if has_gaps.any():
        labels = np.array(joined.rows or range(len(has_gaps)), dtype=object)
        notes.append(f"Neurons of {name} that lack values were left out: {some(labels[has_gaps])}.")
        folds = folds[:, ~has_gaps]
    return folds


def join_trials(parts: Mapping[str, Ensemble], name: str, is_model: bool) -> Ensemble:
    """All trials of one set of neurons. A neuron that a model's list of spikes lacks was silent."""
    first_part, first = next(iter(parts.items()))
    are_spikes = all(x.rows and (x.axes.row, x.axes.column) == ("neuron", "bin") for x in parts.values())
    if is_model and are_spikes:
        return as_ensemble(list(parts.values()), name, align="union")
    for part, trials in parts.items():
        odd = set(map(label_key, trials.rows or ())) ^ set(map(label_key, first.rows or ()))
        difference = None
        if trials.shape[1] != first.shape[1]:
            difference = f"{first_part} has {first.shape[1]}, and {part} has {trials.shape[1]}"
        elif odd and trials.rows and first.rows:
            difference = f"{some(sorted(odd))} are in only one of {first_part} and {part}"
        if difference:
            raise InputError(
                f"The neurons of {name} must be the same throughout, but {difference}. Give sessions or "
                "networks with other neurons as a list, each with all conditions."
            )
    return as_ensemble(list(parts.values()), name)
