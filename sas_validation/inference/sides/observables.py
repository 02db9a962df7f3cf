"""What is compared: how a reference and a model's output become connectivity, activity or correlations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np

from ..._utils.convert import is_one_matrix
from ..._utils.errors import InputError, Message, Option, check_choice, some
from ..._utils.labels import ALIGNMENTS, Labels, label_key
from ..._utils.matrix import is_instance, is_symmetric, stored_values
from ...ensemble import Ensemble, as_ensemble
from ...io.paths import is_path
from ...nulls.surrogates import has_trials
from ..settings import Settings
from .realisations import Convert

#: Matrices by condition. Without conditions there is the one key None.
ByCondition = dict[Any, Ensemble]
Statistic = Literal["correlation", "covariance"]


@dataclass(frozen=True)
class _Populations:
    """The reference's."""

    rows: Labels
    names: tuple[str, ...]
    #: Whether they were given as an option, and so are meant for models too.
    asked: bool


def read_matrices(
    role: str,
    settings: Settings,
    populations: _Populations | None,
    activity: bool,
    value: object,
    transpose: bool | None = None,
    n_channels: int | None = None,
) -> tuple[Ensemble, bool]:
    """A copy of matrices or files, and whether they are a whole ensemble or one realisation.

    Activity is brought to channel x time; `orient` describes `transpose` and `n_channels`.
    """

    def finish(ensemble: Ensemble, transpose: bool | None) -> Ensemble:
        if activity:
            from ...activity.orientation import orient

            ensemble = orient(ensemble, transpose, n_channels)
        return _with_populations(ensemble, populations)

    if value is None:
        raise InputError(f"{role} gave None. Does its function return its result?")
    if is_path(value):
        from ...io import load

        return finish(settings.within_mask(load(value, transpose=transpose, **settings.reading)), None), True
    if is_instance(value, "xarray", "DataArray") and not is_one_matrix(value):
        value = as_ensemble(value, role, **settings.reading)  # by its named dimensions
    ensemble = Ensemble(settings.ensemble(value, role, activity))
    # Populations need an Ensemble around even a single matrix.
    single = (
        len(ensemble) == 1
        and isinstance(value, Ensemble)
        and value.populations
        and not value.info.get("files")
    )
    return finish(ensemble, transpose), not (single or is_one_matrix(value))


def _with_populations(ensemble: Ensemble, known: _Populations | None) -> Ensemble:
    """The reference's populations serve a model that has none, and the same labels or as many rows."""
    if known is None or ensemble.populations is not None:
        return ensemble
    names = known.names if known.asked and len(known.names) == ensemble.shape[1] else None
    if known.rows and ensemble.rows:
        by_label = dict(zip(map(label_key, known.rows), known.names))
        if all(label_key(label) in by_label for label in ensemble.rows):
            names = tuple(by_label[label_key(label)] for label in ensemble.rows)
    if names is None:
        return ensemble
    note = Message(
        "Its rows were given the populations of the reference's rows with the same labels. If it numbers its "
        "neurons otherwise, give it its own ",
        Option("populations"),
        ".",
    )
    sure = known.asked and len(names) == len(known.names)
    return ensemble._with(populations=names, notes=(*ensemble.notes, *[note] * (not sure)))


class Connectivity:
    """Matrices as they are given. The other observables build on this one."""

    kind, of_activity = "connectivity", False

    def __init__(self, observation: object, options: dict[str, Any]) -> None:
        """`options` are those of a test. Without an observation, the references are None."""
        given = {key: options.pop(key, None) for key in ("subjects", "populations")}
        #: What is still to be attached to the reference.
        self._facts = {key: value for key, value in given.items() if value is not None}
        self._populations: _Populations | None = None
        references = self._read(observation, options)
        self.references: ByCondition = {key: x and self._described(x) for key, x in references.items()}
        first, asked = next(iter(self.references.values())), given["populations"] is not None
        if first and first.populations and (asked or self.settings.pool):
            self._populations = _Populations(first.rows, first.populations, asked)
        elif asked:
            self._populations = _Populations(None, tuple(map(label_key, given["populations"])), asked)

    def _described(self, reference: Ensemble) -> Ensemble:
        if not self._facts:
            return reference
        if any(isinstance(x, str | PathLike) for x in self._facts.values()):
            from ...io.read_options import ReadOptions
            from ...io.side_files import populations_of, subjects_of

            options, (count, rows, _) = ReadOptions(**self._facts), reference.shape
            subjects = subjects_of([{}] * count, range(count), reference.names, options)
            return reference._with(
                subjects=reference.subjects if options.subjects is None else tuple(subjects),
                populations=populations_of(
                    {}, reference.rows, rows, options.populations, options, reference.populations
                ),
            )
        described = Ensemble(reference, **self._facts)
        return reference._with(subjects=described.subjects, populations=described.populations)

    def _read(self, observation: object, options: dict[str, Any]) -> ByCondition:
        self.settings = Settings.from_keywords(**options)
        if observation is None:
            return {None: None}  # type: ignore[dict-item]
        if self._facts and is_path(observation):  # they may name one of its columns or variables
            from ...io import load

            loaded, self._facts = load(observation, **self.settings.reading, **self._facts), {}
            return {None: self.settings.within_mask(loaded)}
        return {None: self.converter(None, "the reference")(observation)[0]}

    def converter(self, condition: object, role: str) -> Convert:
        """It may be sent to an executor."""
        return partial(read_matrices, role, self.settings.for_tasks(), self._populations, False)

    def finished(self, value: object, role: str) -> Ensemble:
        """Matrices that need no preparing."""
        return _with_populations(
            self.settings.ensemble(value, role, self.kind == "activity"), self._populations
        )

    def record(self, condition: object) -> dict[str, Any]:
        """What bears on the numbers, beside the settings."""
        return {"matrices": self.kind}


def _read_activity(
    role: str,
    settings: Settings,
    populations: _Populations | None,
    recipe: Any,
    condition: str | None,
    width: int | None,
    output: Any,
    n_channels: int | None = None,
) -> tuple[Ensemble, bool]:
    from ...activity.output import needs_preparing, of_condition, prepare_output

    output = of_condition(output, condition, role)
    if not needs_preparing(output):
        return read_matrices(role, settings, populations, True, output, n_channels=n_channels)
    try:
        ensemble, whole = prepare_output(output, recipe, condition, width)
    except InputError as error:
        raise type(error)(f"In {role}: ", error) from error
    return _with_populations(ensemble, populations), whole


class Activity(Connectivity):
    """Channel x time matrices. A model's recordings are prepared as the reference was."""

    kind, of_activity = "activity", True
    #: By condition, the channels of a reference that was stored as time x channel.
    _transposed_channels: Mapping[Any, int] = {}

    def _read(self, observation: object, options: dict[str, Any]) -> ByCondition:
        from ...activity import load_trials, preparation, selection
        from ...activity.output import needs_preparing

        wanted = options.pop("condition", None)
        wanted = wanted if wanted is None or isinstance(wanted, list | tuple) else [wanted]
        names = None if wanted is None else list(map(label_key, wanted))
        own = {*preparation.OPTION_NAMES, *selection.OPTION_NAMES, "align_to", "condition_by"}
        own -= {
            "missing",
            "pad",
            *["align"] * (options.get("align") in ALIGNMENTS),
        }  # its meanings share no value
        steps = {key: options.pop(key) for key in list(options) if key in own}
        if "align" in steps and steps.setdefault("align_to", steps["align"]) != steps.pop("align"):
            raise InputError("Time zero is given twice. Keep ", Option("align_to"), ".")
        steps = {key: value for key, value in steps.items() if value is not None}
        self.settings = Settings.from_keywords(**options)
        if observation is None:
            references: dict[Any, Any] = dict.fromkeys(names) if names else {None: None}
        else:
            members = list(observation.values()) if isinstance(observation, Mapping) else [observation]
            if not members:
                raise InputError("The reference is an empty dict: there is no condition to judge.")
            if any(needs_preparing(member, steps) for member in members):
                observation = load_trials(observation, **steps, **self._facts, missing=self.settings.missing)  # type: ignore[arg-type]
                steps, self._facts = {}, {}
            references = self._by_condition(observation, names, steps.pop("transpose", None))
            self._transposed_channels = {
                key: x.shape[1] for key, x in references.items() if x.axes.transposed
            }
        self._recipes = {condition: _recipe(x, steps) for condition, x in references.items()}
        self._widths = {condition: x and x.shape[2] for condition, x in references.items()}
        return references

    def _by_condition(
        self, observation: object, names: list[str] | None, transpose: bool | None
    ) -> ByCondition:
        def read(value: object, role: str) -> Ensemble:
            return read_matrices(role, self.settings, None, True, value, transpose)[0]

        if not isinstance(observation, Mapping):
            if names is not None and len(names) != 1:
                raise InputError(
                    "Several conditions need a reference that is a dict of them, as load_trials gives."
                )
            ensemble = read(observation, "the reference")
            return {names[0] if names else ensemble.info.get("condition"): ensemble}
        given = {label_key(key): value for key, value in observation.items()}
        if absent := [name for name in names or () if name not in given]:
            raise InputError(f"The reference has no condition {some(absent)}. It has {some(given, 12)}.")
        return {name: read(given[name], f"the reference {name!r}") for name in names or given}

    def converter(self, condition: Any, role: str) -> Convert:
        width = None if self.settings.options.pad or self.kind != "activity" else self._widths[condition]
        settings = self.settings.for_tasks()
        return partial(
            _read_activity,
            role,
            settings,
            self._populations,
            self._recipes[condition],
            condition,
            width,
            n_channels=self._transposed_channels.get(condition),
        )

    def record(self, condition: object) -> dict[str, Any]:
        return {"matrices": self.kind, "preparation": self._recipes[condition].record()}


def _recipe(reference: Ensemble | None, steps: dict[str, Any]) -> Any:
    from ...activity.preparation import OPTION_NAMES, Preparation
    from ...activity.recipe import Recipe

    steps = {"align" if key == "align_to" else key: value for key, value in steps.items()}
    if idle := set(steps) - set(OPTION_NAMES):
        raise InputError(
            f"{some(idle)} says what to take from a recording, and the reference is none. Give it to the "
            "model."
        )
    if reference is None or "recipe" not in reference.info:
        return Recipe.for_matrices(reference, Preparation(**steps))
    recipe = reference.info["recipe"]
    done = {key: getattr(recipe.preparation, key) for key in OPTION_NAMES}
    try:
        asked = Preparation(**done | steps)
    except InputError:
        asked = Preparation(**steps)
    done["bin_size"] = recipe.sampler.step
    if differing := [key for key in steps if str(done[key]) != str(getattr(asked, key))]:
        raise InputError(
            f"The reference is prepared already, and not with this {some(differing)}. Give it to load_trials."
        )
    return recipe


def _is_finished(ensemble: Ensemble) -> bool:
    return (
        "recipe" not in ensemble.info
        and ensemble.times is None
        and all(
            is_symmetric(np.nan_to_num(x) if np.isnan(stored_values(x)).any() else x, 1e-6) for x in ensemble
        )
    )


def _correlated(ensemble: Ensemble, statistic: Statistic) -> Ensemble:
    from ...activity import correlate

    return ensemble if _is_finished(ensemble) else correlate(ensemble, statistic)


def _read_correlated(read: Convert, statistic: Statistic, output: object) -> tuple[Ensemble, bool]:
    ensemble, whole = read(output)
    return _correlated(ensemble, statistic), whole


class Correlations(Activity):
    """One correlation or covariance matrix for each trial. Symmetric matrices are taken as finished."""

    kind = "correlation"

    def _read(self, observation: object, options: dict[str, Any]) -> ByCondition:
        from ...activity.correlation import STATISTICS

        self._statistic = options.pop("statistic", "correlation")
        check_choice("statistic", self._statistic, STATISTICS)
        return {
            key: x and _correlated(x, self._statistic)
            for key, x in super()._read(observation, options).items()
        }

    def converter(self, condition: object, role: str) -> Convert:
        return partial(_read_correlated, super().converter(condition, role), self._statistic)

    def record(self, condition: object) -> dict[str, Any]:
        return {**super().record(condition), "matrices": self._statistic}


class Unnamed(Connectivity):
    """Matrices of which nobody said what they are. A unit diagonal marks symmetric ones as correlations."""

    def _read(self, observation: Any, options: dict[str, Any]) -> ByCondition:
        self.settings = Settings.from_keywords(**options)
        if _is_finished(observation) and all(np.allclose(x.diagonal(), 1, atol=1e-4) for x in observation):
            self.kind = "correlation"
        return {None: observation}

    def record(self, condition: object) -> dict[str, Any]:
        return {}


def observable_of(reference: Ensemble, options: dict[str, Any]) -> Connectivity:
    """What an ensemble says about itself, for `compare`."""
    if has_trials(reference):
        first = reference._provenance[0]
        while not hasattr(first, "statistic"):
            first = first.provenance
        return Correlations(reference, options | {"statistic": first.statistic})
    return (Activity if "recipe" in reference.info or reference.times is not None else Unnamed)(
        reference, options
    )
