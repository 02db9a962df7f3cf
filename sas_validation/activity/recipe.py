"""How a reference was prepared, so that a model's output can be prepared the same way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._utils.errors import InputError, Message, Option, some
from .._utils.labels import Label, Labels, Positions, label_key
from ..ensemble import Ensemble
from .assembling import prepare
from .fitting import fit_preparation, from_start, to_width, without_closing_sample
from .preparation import Preparation
from .recording import ALL, Signal, Spikes, Trial
from .sampling import Sampler
from .selection import Selection


@dataclass(frozen=True, eq=False)
class Recipe:
    preparation: Preparation
    #: None if the reference states no times, so that the output has to set its own.
    sampler: Sampler | None = None
    kind: str | None = None
    signal: str | int | None = None
    condition: str | bool | None = None
    epochs: Any = None
    #: How many channels the reference had before some were chosen, and which those were.
    n_channels: int | None = None
    chosen: Any = None
    chosen_labels: Labels = None
    has_reference: bool = True
    #: The annotation that the reference's populations came from, if one was named.
    populations: str | None = None
    #: Whether the reference's trials stated their own time zero, as a model's with a negative start then do.
    own_zero: bool = False
    #: All of the reference's channels, if they were neurons with labels.
    neurons: tuple[Label, ...] = ()

    @classmethod
    def of(
        cls, sampler: Sampler, data: Signal | Spikes, selection: Selection, own_zero: bool = False
    ) -> Recipe:
        """For a reference that was cut from a recording, of which `data` is a trial's."""
        chosen, chosen_labels = sampler.preparation.select(data)
        if isinstance(data.labels, Positions):
            chosen_labels = None
        if isinstance(data, Spikes):
            kind, neurons = "spikes", data.labels or ()
        else:
            kind, neurons = "signal", ()
        populations = None
        if isinstance(selection.populations, str):
            populations = selection.populations
        return cls(
            sampler.preparation,
            sampler,
            kind=kind,
            signal=selection.signal,
            condition=selection.condition,
            epochs=selection.epochs,
            n_channels=data.n_channels,
            chosen=chosen,
            chosen_labels=chosen_labels,
            populations=populations,
            own_zero=own_zero,
            neurons=neurons,
        )

    @classmethod
    def for_matrices(cls, reference: Ensemble | None, preparation: Preparation) -> Recipe:
        """For a reference that came as finished matrices: what its times or `preparation` tell."""
        step = None
        if preparation.bin_size:
            step = preparation.bin_size
        elif preparation.resample:
            step = 1 / preparation.resample
        elif reference is not None and reference.times is not None and len(reference.times) > 1:
            step = float(reference.times[-1] - reference.times[0]) / (len(reference.times) - 1)
        sampler = None
        if step:
            sampler = Sampler(preparation, step, 1 / step)
        if reference is None:
            return cls(preparation, sampler, has_reference=False)
        return cls(preparation, sampler, neurons=reference.rows or ())

    def selection(self, options: Mapping[str, object]) -> Selection:
        """What to take from a model's output. Its own `options` come first."""
        condition = None
        if "condition_by" not in options:
            condition = self.condition
        selection = Selection(
            **{"signal": self.signal, "condition": condition, "epochs": self.epochs, **options}
        )
        selection.usual_populations = self.populations
        selection.prefer, selection.event = self.kind, self.preparation.event
        selection.missing = self.preparation.missing
        selection.picks_channels = self.preparation.channels is not None
        selection.lenient = not {"signal", "condition", "condition_by", "epochs"} & set(options)
        return selection

    def record(self) -> dict[str, Any]:
        """The steps, for a result's record."""
        record = self.preparation.record()
        if self.sampler:
            record["column_seconds"] = self.sampler.step
        return record

    def apply(
        self, trials: Sequence[Trial], condition: str | None, width: int | None, notes: list[str]
    ) -> Ensemble:
        """One condition's trials as matrices. `width` is the reference's, if they must have it too."""
        trials = self._without_own_numbering(_choose_condition(trials, condition, notes))
        if self.own_zero:
            trials = [_with_zero_of_clock(trial) for trial in trials]
        data = trials[0].data
        sampler = self._choose_sampler(data, notes)
        options = fit_preparation(sampler, trials, width, notes)
        options = replace(options, channels=self._choose_channels(data, options, notes))
        if options.to_peak and all(_is_silent(trial.data) for trial in trials):
            # They have no peak, and are all zero wherever they are cut.
            options = from_start(options, 0.0)
        sampler = replace(sampler, preparation=options)
        has_column_per_sample = isinstance(data, Signal) and abs(data.rate * sampler.step - 1) < 1e-9
        if width and not options.window and has_column_per_sample:
            trials = [without_closing_sample(trial, width, sampler.step, notes) for trial in trials]
        return to_width(prepare(trials, sampler, notes, {}, warn=False)[ALL], sampler, width)

    def _without_own_numbering(self, trials: list[Trial]) -> list[Trial]:
        """A simulator's count of all its cells, from 0, gives way to the reference's other labels."""
        known = set(map(label_key, self.neurons or self.chosen_labels or ()))
        changed = {}
        for data in {trial.data for trial in trials}:
            if isinstance(data.labels, Positions) and known and known != set(map(label_key, data.labels)):
                changed[data] = replace(data, labels=None)
        return [replace(trial, data=changed.get(trial.data, trial.data)) for trial in trials]

    def _choose_sampler(self, data: Signal | Spikes, notes: list[str]) -> Sampler:
        if self.sampler is None and self.has_reference and isinstance(data, Spikes) and not data.resolution:
            raise InputError(
                "The model gives spikes, and the reference does not say how wide its columns are. Give the "
                "test a ", Option("bin_size"), ", or make the reference with load_trials.",
            )  # fmt: skip
        sampler = self.sampler or Sampler.for_data(data, self.preparation, notes)
        if isinstance(data, Signal) and abs(data.rate / sampler.rate - 1) > 1e-9:
            notes.append(f"Resampled from {data.rate:g} Hz to the reference's {sampler.rate:g} Hz.")
        return sampler

    def _choose_channels(self, data: Signal | Spikes, options: Preparation, notes: list[str]) -> Any:
        """The value of `channels` that takes from a model what was taken from the reference."""
        if options.channels is None or self.n_channels is None:
            return options.channels
        wanted = [label_key(label) for label in self.chosen_labels or ()]
        has_wanted = bool(wanted) and set(wanted) <= set(map(label_key, data.labels or ()))
        has_other_size = data.n_channels not in (self.n_channels, len(self.chosen))
        if data.populations and has_other_size and not has_wanted:
            note = Message(
                "The model has other neurons than the reference, so ", Option("channels"),
                " was not applied to it.",
            )  # fmt: skip
            notes.append(note)
            return None
        if wanted and data.labels:
            return wanted
        if data.n_channels == self.n_channels and (not wanted or len(self.chosen) < self.n_channels):
            if data.labels:
                return [label_key(data.labels[i]) for i in self.chosen]
            return self.chosen
        if data.n_channels != len(self.chosen):
            raise InputError(
                f"The model has {data.n_channels} channels. It must have the reference's {self.n_channels}, "
                f"or the {len(self.chosen)} that were chosen, or labels to choose by."
            )
        return None  # it has only the chosen ones


def _with_zero_of_clock(trial: Trial) -> Trial:
    """A trial that starts before 0 on its own clock has its time zero there."""
    if trial.zero is None and trial.start == trial.data.t_start < 0:
        return replace(trial, zero=0.0)
    return trial


def _is_silent(data: Signal | Spikes) -> bool:
    if isinstance(data, Spikes):
        return not any(map(len, data.trains))
    return not data.samples(0, data.values.shape[0]).any()


def _choose_condition(trials: Sequence[Trial], condition: str | None, notes: list[str]) -> list[Trial]:
    """A model's trials for one of the reference's conditions. Trials of a single condition serve for any."""
    given = dict.fromkeys(trial.condition for trial in trials if trial.condition not in (None, ALL))
    condition = condition and label_key(condition)
    if condition in given:
        trials = [trial for trial in trials if trial.condition == condition]
    elif len(given) > 1 and condition != ALL:
        fact = f"The model's output has the conditions {some(given)}"
        if condition:
            raise InputError(f"{fact}, but not {condition!r}.")
        raise InputError(f"{fact}, and the reference names none: give the test a ", Option("condition"), ".")
    elif given and condition:
        notes.append(f"The trials of {some(given)} stand for {condition!r}.")
    return [replace(trial, condition=ALL) for trial in trials]
