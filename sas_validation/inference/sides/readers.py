"""How a reference and a model's output become matrices of connectivity, activity or correlations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ..._utils.calling import as_list
from ..._utils.convert import is_one_matrix
from ..._utils.errors import Caution, InputError, some
from ..._utils.labels import label_key
from ..._utils.matrix import is_symmetric, stored_values
from ...ensemble import Ensemble
from ...inputs import (
    Source,
    is_path,
    is_recording,
    read_distances,
    read_like_reference,
    read_mask,
    read_recording,
)
from ...nulls.surrogates import has_trials
from ...options import Preparing, Reading, Testing
from ..settings import Settings
from .populations import LentPopulations
from .realisations import Convert

#: Matrices by condition. Without conditions there is the one key None.
ByCondition = dict[Any, Ensemble]
Statistic = Literal["correlation", "covariance"]
_WHOLE_SCANS = Caution(
    "These are whole scans, and they were compared volume by volume, which has a meaning only if all "
    "followed one stimulus. For resting state use CorrelationTest, or --test correlation."
)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that was read for a test. A pickle or a copy of the test keeps it, and so reads no file again."""

    #: Without an observation the ensembles are None. Trials are not yet correlated.
    references: ByCondition
    mask: Any = None
    distances: Any = None
    #: The null's own matrices, if they came from files.
    nulls: ByCondition = field(default_factory=dict)


class ConnectivityReader:
    """Takes matrices as they are given. The other readers build on this one."""

    kind = "connectivity"
    of_activity = False

    def __init__(
        self, observation: object, keywords: Mapping[str, Any], snapshot: Snapshot | None = None
    ) -> None:
        """`keywords` are a test's options. With a `snapshot`, the observation is not read again."""
        self.source = Source.of(observation, keywords)
        self.testing = Testing.pick(keywords)
        self._refuse_idle()
        if snapshot is None:
            mask = read_mask(keywords.get("mask"), self._layout_of_mask())
            snapshot = Snapshot({}, mask, read_distances(keywords.get("distances")))
        self.settings = Settings.from_keywords(
            **{**keywords, "mask": snapshot.mask, "distances": snapshot.distances}
        )
        if not snapshot.references:
            snapshot = replace(snapshot, references=self._read_references())
        self.snapshot = snapshot
        self.references = dict(snapshot.references)
        first = next(iter(self.references.values()))
        self._populations = LentPopulations.of(first, self.source.reading.populations, self.settings)

    def _refuse_idle(self) -> None:
        if self.source.steps.keywords() or self.testing.condition is not None:
            raise InputError(
                "Conditions and the options for cutting trials are for activity. Use ActivityTest, or on the "
                "command line --test activity."
            )

    def _layout_of_mask(self) -> Reading:
        return self.source.reading

    def _refuse_reading_nothing(self) -> None:
        if idle := [name for name in self.source.reading.keywords() if name != "populations"]:
            raise InputError(f"There is no observation to read with {some(idle)}. Give that to the models.")

    def _read_references(self) -> ByCondition:
        if self.source.value is None:
            self._refuse_reading_nothing()
            return {None: None}  # type: ignore[dict-item]
        return {None: _doubt_connectivity(Ensemble(self.settings.ensemble(self.source, "the reference")))}

    @property
    def holds_activity(self) -> bool:
        """Whether the reference's files say that it is channel x time."""
        return any(x is not None and x.axes.kind == "activity" for x in self.references.values())

    @property
    def holds_whole_scans(self) -> bool:
        return any(x is not None and _is_whole_scan(x) for x in self.references.values())

    def converter(self, condition: object, role: str) -> Convert:
        """Return the function that reads a model's output. It may be sent to an executor."""
        return partial(_read_matrices, role, self.settings.for_tasks(), self._populations, False, None)

    def finished(self, value: object, role: str) -> Ensemble:
        """Read matrices that need no preparing."""
        return self._populations.lend(self.settings.ensemble(value, role, self.kind == "activity"))

    def record(self, condition: object) -> dict[str, Any]:
        """Return what bears on the numbers, beside the settings."""
        return {"matrices": self.kind}


def _is_whole_scan(reference: Ensemble) -> bool:
    """Whether it holds runs of fMRI that were not cut into trials."""
    return reference.axes.column == "volume" and reference.axes.matrix != "trial"


def _doubt_connectivity(reference: Ensemble) -> Ensemble:
    """With a caution, if the matrices seem to be time series."""
    from ...activity.orientation import doubt_time_axis

    n_rows, n_columns = reference.matrix_shape
    if reference.axes.kind == "activity":
        seems = "Its source says that it holds time series"
    elif (
        n_rows != n_columns
        and reference.axes.kind is None
        and doubt_time_axis(list(reference), reference.rows)
    ):
        seems = "Its numbers change smoothly from row to row, as time x channel would"
    else:
        return reference
    caution = Caution(
        f"{seems}, but it was judged as connectivity. For time series use CorrelationTest or ActivityTest, "
        "or on the command line --test correlation."
    )
    return reference._with(notes=(*reference.notes, caution))


def _read_matrices(
    role: str,
    settings: Settings,
    populations: LentPopulations,
    is_activity: bool,
    n_channels: int | None,
    output: object,
) -> tuple[Ensemble, bool]:
    """A copy of a model's matrices, and whether they are a whole ensemble as opposed to one realisation."""
    source = Source.of(output)
    if idle := source.steps.keywords():
        raise InputError(f"{role} gives finished matrices, to which {some(idle)} cannot apply.")
    ensemble = populations.lend(Ensemble(settings.ensemble(source, role, is_activity, n_channels)))
    value = source.value
    if is_path(value) or len(ensemble) > 1:
        return ensemble, True
    if isinstance(value, Ensemble) and value.populations and not value.info.get("files"):
        return ensemble, False  # populations need an Ensemble around even a single matrix
    return ensemble, not is_one_matrix(value)


class ActivityReader(ConnectivityReader):
    """Gives channel x time matrices. A model's recordings are prepared as the reference was."""

    kind = "activity"
    of_activity = True

    def __init__(
        self, observation: object, keywords: Mapping[str, Any], snapshot: Snapshot | None = None
    ) -> None:
        super().__init__(observation, keywords, snapshot)
        self._recipes = {key: _find_recipe(x, self.source.steps) for key, x in self.references.items()}
        for condition, trials in self.references.items():
            if self.kind == "activity" and trials is not None and _is_whole_scan(trials):
                notes = tuple(dict.fromkeys([*trials.notes, _WHOLE_SCANS]))
                self.references[condition] = trials._with(notes=notes)

    def _refuse_idle(self) -> None:
        """It takes every option."""

    def _layout_of_mask(self) -> Reading:
        """A recording has no layout for a mask to follow, so its mask is channel x time."""
        given = self.source.reading
        if given.transpose and self.source.value is not None and is_recording(self.source):
            return Reading()
        return given

    def _wanted_conditions(self) -> list[str] | None:
        wanted = self.testing.condition
        if wanted is None:
            return None
        return [label_key(name) for name in as_list(wanted)]

    def _read_references(self) -> ByCondition:
        source, wanted = self.source, self._wanted_conditions()
        if source.value is None:
            self._refuse_reading_nothing()
            return dict.fromkeys(wanted or [None])  # type: ignore[return-value, list-item]
        if isinstance(source.value, Mapping) and not source.value:
            raise InputError("The reference is an empty dict: there is no condition to judge.")
        if is_recording(source):
            source = Source(read_recording(source), aligning=source.aligning)

        def read(value: object, role: str) -> Ensemble:
            ensemble = Ensemble(self.settings.ensemble(replace(source, value=value), role, activity=True))
            _check_prepared_alike(ensemble, source.steps)
            return ensemble

        if not isinstance(source.value, Mapping):
            ensemble = read(source.value, "the reference")
            if wanted is None:
                return {ensemble.info.get("condition"): ensemble}
            if len(wanted) != 1:
                raise InputError(
                    "Several conditions need a reference that is a dict of them, as load_trials gives."
                )
            return {wanted[0]: ensemble}
        given = {label_key(name): value for name, value in source.value.items()}
        if absent := [name for name in wanted or () if name not in given]:
            raise InputError(f"The reference has no condition {some(absent)}. It has {some(given, 12)}.")
        return {name: read(given[name], f"the reference {name!r}") for name in wanted or given}

    def converter(self, condition: Any, role: str) -> Convert:
        trials = self.snapshot.references[condition]
        width = n_channels = None
        if trials is not None and self.kind == "activity" and not self.settings.pad:
            width = trials.shape[2]
        if trials is not None and trials.axes.transposed:
            n_channels = trials.shape[1]
        read_matrices = partial(
            _read_matrices, role, self.settings.for_tasks(), self._populations, True, n_channels
        )
        cut = partial(read_like_reference, recipe=self._recipes[condition], condition=condition, width=width)
        return partial(_read_activity, role, condition, self._populations, read_matrices, cut)

    def record(self, condition: object) -> dict[str, Any]:
        return {"matrices": self.kind, "preparation": self._recipes[condition].record()}


def _read_activity(
    role: str,
    condition: str | None,
    populations: LentPopulations,
    read_matrices: Convert,
    cut: Convert,
    output: object,
) -> tuple[Ensemble, bool]:
    from ...activity.output import of_condition

    source = Source.of(output)
    source = replace(source, value=of_condition(source.value, condition, role, source.reading.spike_columns))
    if source.value is None or not is_recording(source):
        return read_matrices(source)
    try:
        ensemble, is_whole = cut(source)
    except InputError as error:
        raise type(error)(f"In {role}: ", error) from error
    return populations.lend(ensemble), is_whole


def _find_recipe(reference: Ensemble | None, steps: Preparing) -> Any:
    """How to prepare a model's recordings: as the reference was, or else by the test's `steps`."""
    from ...activity.preparation import Preparation
    from ...activity.recipe import Recipe

    if reference is not None and "recipe" in reference.info:
        return reference.info["recipe"]
    return Recipe.for_matrices(reference, Preparation(**steps.keywords()))


def _check_prepared_alike(reference: Ensemble, steps: Preparing) -> None:
    """Refuse steps that contradict those by which the reference was cut."""
    if "recipe" not in reference.info or not steps.keywords():
        return
    recipe = reference.info["recipe"]
    done = replace(recipe.preparation, bin_size=recipe.sampler.step)
    try:
        asked = replace(done, align=steps.align_to or done.align, **steps.keywords())
        differing = [name for name in steps.keywords() if _step_text(done, name) != _step_text(asked, name)]
    except InputError:  # they do not even go together
        differing = list(steps.keywords())
    if differing:
        raise InputError(
            f"The reference is prepared already, and not with this {some(differing)}. Give it to load_trials."
        )


def _step_text(preparation: Any, name: str) -> str:
    if name == "align_to":
        return preparation.align
    return str(getattr(preparation, name))


class CorrelationReader(ActivityReader):
    """Gives one correlation or covariance matrix for each trial. Symmetric matrices are taken as finished."""

    kind = "correlation"

    def __init__(
        self, observation: object, keywords: Mapping[str, Any], snapshot: Snapshot | None = None
    ) -> None:
        super().__init__(observation, keywords, snapshot)
        for condition, trials in self.references.items():
            if trials is not None:
                self.references[condition] = _correlate(trials, self.testing.statistic)

    def converter(self, condition: object, role: str) -> Convert:
        return partial(_read_correlations, super().converter(condition, role), self.testing.statistic)

    def record(self, condition: object) -> dict[str, Any]:
        return {**super().record(condition), "matrices": self.testing.statistic}


def _are_correlations(ensemble: Ensemble) -> bool:
    """Whether the matrices are symmetric, and not known to be trials."""
    if "recipe" in ensemble.info or ensemble.times is not None:
        return False
    for matrix in ensemble:
        if np.isnan(stored_values(matrix)).any():
            matrix = np.nan_to_num(matrix)
        if not is_symmetric(matrix, 1e-6):
            return False
    return True


def _correlate(ensemble: Ensemble, statistic: Statistic) -> Ensemble:
    from ...activity import correlate

    if _are_correlations(ensemble):
        return ensemble
    return correlate(ensemble, statistic)


def _read_correlations(read: Convert, statistic: Statistic, output: object) -> tuple[Ensemble, bool]:
    ensemble, is_whole = read(output)
    return _correlate(ensemble, statistic), is_whole


class UnnamedReader(ConnectivityReader):
    """For matrices of which nobody said what they are. A unit diagonal marks them as correlations."""

    def _read_references(self) -> ByCondition:
        reference = self.settings.ensemble(self.source, "the reference")
        has_unit_diagonals = all(np.allclose(matrix.diagonal(), 1, atol=1e-4) for matrix in reference)
        if has_unit_diagonals and _are_correlations(reference):
            self.kind = "correlation"
        return {None: reference}

    def record(self, condition: object) -> dict[str, Any]:
        return {}


def choose_reader(reference: object, keywords: Mapping[str, Any]) -> ConnectivityReader:
    """Read the reference of `compare`, and return the reader for what it says about itself."""
    reader = UnnamedReader(reference, keywords)
    ensemble = reader.references[None]
    keywords = {**keywords, "rng": reader.settings.seed}
    snapshot = replace(reader.snapshot, references={ensemble.info.get("condition"): ensemble})
    if has_trials(ensemble):
        provenance = ensemble._provenance[0]
        while not hasattr(provenance, "statistic"):
            provenance = provenance.provenance
        return CorrelationReader(ensemble, {**keywords, "statistic": provenance.statistic}, snapshot)
    if "recipe" in ensemble.info or ensemble.times is not None or reader.holds_activity:
        return ActivityReader(ensemble, keywords, snapshot)
    return reader
