"""The one door for input: `sas`, `compare`, the tests, the models and the command all read a side here.

Readers of files and recordings are imported only when they are needed.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ._utils.convert import is_path
from ._utils.errors import InputError, Option
from .ensemble import Ensemble, as_ensemble, assemble, items_of
from .options import Aligning, MatrixReading, Preparing, Reading, RecordingReading

if TYPE_CHECKING:
    from .activity import Conditions
    from .activity.output import OpenOutput
    from .activity.recipe import Recipe

#: Only a recording takes these, so they mark whatever they are given for as one.
_MARKS_OF_RECORDINGS = ("table", "sampling_rate", "time_unit", "spike_columns")
#: These say something about matrices that are read already.
_DESCRIBING = ("transpose", "subjects", "populations", "units")
#: These are about the reference's own trials or files, and never pass on to another side.
REFERENCE_ONLY = ("table", "table_options", "onset", "subjects")


@dataclass(frozen=True, eq=False)
class Source:
    """Matrices, files or a recording, with the options that say how to read them."""

    value: Any
    reading: Reading = field(default_factory=Reading)
    steps: Preparing = field(default_factory=Preparing)
    #: What is given here overrules the comparison's own.
    aligning: Aligning = field(default_factory=Aligning)
    #: The names of options that need not apply, since they were given for other files too.
    shared: Collection[str] = ()

    @classmethod
    def of(
        cls, value: object, keywords: Mapping[str, Any] | None = None, shared: Collection[str] = ()
    ) -> Source:
        """With those of `keywords` that are a loader's. A source keeps its own."""
        if isinstance(value, Source):
            return value
        if not keywords:
            return cls(value, _PLAIN.reading, _PLAIN.steps, _PLAIN.aligning)
        return cls(value, Reading.pick(keywords), Preparing.pick(keywords), Aligning.pick(keywords), shared)


_PLAIN = Source(None)


def is_recording(source: Source) -> bool:
    """Whether it is to be cut into trials, as opposed to being finished matrices."""
    from .activity.gathering import is_by_condition
    from .activity.selection import Selection
    from .io import sources

    value, reading = source.value, source.reading
    given = reading.keywords()
    if "time_unit" in source.shared:  # it is meant for the other side's spikes
        given.pop("time_unit", None)
    if reading.format == "spikes" or any(name in given for name in _MARKS_OF_RECORDINGS):
        return True
    if is_by_condition(value):
        return any(is_recording(replace(source, value=part)) for part in value.values())
    if isinstance(value, Ensemble) or reading.flattened or reading.format == "edgelist" or "source" in given:
        return False
    selection = Selection(**{name: x for name, x in given.items() if name not in MatrixReading.names()})
    selection.quiet = True  # its warnings come when it is read
    if is_path(value):
        value = sources.find_sources(value)[0]
    return sources.is_recording(value, selection)


def read_side(
    value: object, role: str, aligning: Aligning, *, is_activity: bool = False, n_channels: int | None = None
) -> Ensemble:
    """Read finished matrices, from memory, from files or from a `Source`. Those in memory are not copied.

    `role` names them in messages. Activity is brought to channel x time, for which `orient` describes
    `n_channels`.
    """
    source = Source.of(value)
    if source.value is None:
        raise InputError(f"{role} gave None. Does its function return its result?")
    given = {}
    if source is value:
        aligning = replace(aligning, **source.aligning.keywords())
        given = source.reading.keywords()

    if is_path(source.value) or set(given) - set(_DESCRIBING):
        ensemble, given = _load(source, role, aligning), {}
    else:
        ensemble = as_ensemble(
            source.value, role, align=aligning.align, pad=aligning.pad, missing=aligning.missing
        )

    if is_activity:
        from .activity.orientation import orient

        ensemble = orient(ensemble, given.get("transpose"), n_channels)
    elif given.get("transpose"):
        ensemble = _transpose(ensemble, role)
    if set(given) - {"transpose"}:
        ensemble = _describe(ensemble, source)
    return ensemble


def _load(source: Source, role: str, aligning: Aligning) -> Ensemble:
    """As `load` does. Matrices in memory are read as if a file held them."""
    from .io.loading import read_ensemble
    from .io.read_options import SPIKE_OPTIONS, ReadOptions

    value = source.value
    options = ReadOptions(**source.reading.keywords(), missing=aligning.missing, shared=source.shared)
    of_recordings = [name for name in RecordingReading.names() if name not in SPIKE_OPTIONS]
    options.refuse_idle(of_recordings, f"{role}, which is no recording")
    if is_path(value):
        return read_ensemble(value, options, aligning)
    of_files = ("key", "sheet", "cells", "skip_rows", "delimiter", "decimal", "encoding", "blank", "labels")
    options.refuse_idle(of_files, f"{role}, which is no file")
    ensemble = read_ensemble(value, options, aligning, in_memory=True)
    if isinstance(value, Ensemble) and len(value) == len(ensemble):
        subjects = ensemble.subjects or value.subjects
        return ensemble._with(subjects=subjects, name=value.name, notes=(*value.notes, *ensemble.notes))
    return ensemble


def _transpose(ensemble: Ensemble, role: str) -> Ensemble:
    items = [replace(item.transposed(), times=None, provenance=None) for item in items_of(ensemble)]
    return assemble(items, role, notes=ensemble.notes)._with(name=ensemble.name, info=ensemble.info)


def _describe(ensemble: Ensemble, source: Source) -> Ensemble:
    """With the subjects, populations and units that the source was given."""
    from .io.read_options import ReadOptions
    from .io.side_files import populations_of, subjects_of

    options = ReadOptions(**source.reading.keywords(), shared=source.shared)
    count, n_rows, _ = ensemble.shape
    if options.subjects is not None:
        ensemble = ensemble._with(
            subjects=tuple(subjects_of([{}] * count, range(count), ensemble.names, options))
        )
    if options.populations is not None:
        populations = populations_of({}, ensemble.rows, n_rows, options.populations, options)
        ensemble = ensemble._with(populations=populations)
    if options.units is not None:
        ensemble = Ensemble(ensemble, units=options.units)
    return ensemble


def _choose_from_recording(source: Source) -> dict[str, Any]:
    """The keywords of a `Selection`. Those for matrices are refused, unless meant for other files."""
    from .io.read_options import ReadOptions

    given = source.reading.keywords()
    idle = {name: given[name] for name in MatrixReading.names() if name in given}
    ReadOptions(**idle, shared=source.shared).refuse_idle(idle, "a recording")
    chosen = {name: value for name, value in given.items() if name not in idle}
    if chosen.get("format") == "edgelist" and "format" in source.shared:
        del chosen["format"]
    return {**chosen, "shared": source.shared}


def read_recording(source: Source) -> Conditions:
    """Cut a recording by its own steps, as `load_trials` does."""
    from .activity.loading import read_trials
    from .activity.preparation import Preparation
    from .activity.selection import Selection

    preparation = Preparation(**source.steps.keywords(), missing=source.aligning.missing)
    return read_trials(source.value, preparation, Selection(**_choose_from_recording(source)))


@contextmanager
def open_like_reference(source: Source, recipe: Recipe, width: int | None) -> Iterator[OpenOutput]:
    """Open a model's recording, to be cut as the reference was. `width` is one that it must have."""
    from .activity.gathering import gather
    from .activity.output import OpenOutput, with_own_steps

    recipe = with_own_steps(recipe, source.steps, pairs_columns=width is not None)
    if source.aligning.missing != "error":
        recipe = replace(recipe, preparation=replace(recipe.preparation, missing=source.aligning.missing))
    selection = recipe.selection(_choose_from_recording(source))
    if own := source.steps.keywords():
        selection.note(f"It was prepared with its own {', '.join(own)}, and otherwise as the reference was.")
    with ExitStack() as stack:
        yield OpenOutput(
            gather(source.value, selection, stack, recipe.neurons), recipe, width, selection.notes
        )


def read_like_reference(
    source: Source, recipe: Recipe, condition: str | None, width: int | None
) -> tuple[Ensemble, bool]:
    """Cut one condition of a model's recording. Also tell whether that is more than one realisation."""
    with open_like_reference(source, recipe, width) as output:
        return output.cut(condition)


def read_mask(mask: object, reading: Reading) -> Ensemble | str | None:
    """Read a mask, which is laid out as the reference is. `reading` is the reference's."""
    if mask is None or (isinstance(mask, str) and mask == "diagonal"):
        return mask
    layout = {"transpose": reading.transpose, "symmetric": reading.symmetric}
    try:
        read = read_side(Source.of(mask, layout, shared=list(layout)), "the mask", Aligning())
    except InputError as error:
        if not is_path(mask):
            raise
        raise InputError(Option("mask"), " takes 'diagonal', an array or a file. ", error) from error
    if reading.rename is not None and read.rows:
        read = read_side(Source.of(read, {"rename": reading.rename}), "the mask", Aligning())
    return Ensemble(read)


def read_distances(distances: object) -> object:
    """Read a file of distances or positions. Anything else stays as it is."""
    if not is_path(distances):
        return distances
    # Whole-numbered coordinates would otherwise look like a list of edges.
    source = Source.of(distances, {"format": "matrix"}, shared=["format"])
    try:
        return read_side(source, "the distances", Aligning(missing="ignore"))
    except InputError as error:
        advice = " takes a file of one table, without reading options. For others, pass what load returns. "
        raise InputError(Option("distances"), advice, error) from error
