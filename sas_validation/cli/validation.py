"""The command ``validate``: from flags to a reference and its models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.errors import InputError, Message
from .._utils.progress import counted
from ..options import Aligning, Judging, Measuring, Preparing, Reading, RecordingReading, Running, Testing
from .flags import Parser, collect_options, parse_side_options
from .output import BAD_INPUT, FAILED, PASSED, check_outputs, complain, publish

if TYPE_CHECKING:
    from ..inference.sides.readers import ConnectivityReader
    from ..inputs import Source

KINDS = ("connectivity", "activity", "correlation", "covariance", "geometry")


def add_arguments(parser: Parser) -> None:
    several: dict[str, Any] = {"nargs": "+", "required": True}
    parser.add_argument(
        "--reference", action="extend", metavar="FILES", help="files, folders or patterns", **several
    )
    parser.add_argument(
        "--model", action="append", metavar="NAME=FILES", help="the files of each model", **several
    )
    parser.add_argument(
        "--test", choices=KINDS, metavar="KIND", help=f"{', '.join(KINDS)}; by default as the reference is"
    )
    parser.add_argument("--report", metavar="FILE", help="write an HTML report")
    parser.add_argument("--json", metavar="FILE", help="write the whole result")
    parser.add_rare_argument("--csv", metavar="FILE", help="write the table")
    parser.add_rare_argument(
        "--v1-bars",
        action="store_true",
        help="the reference is a V1 session with moving bars, for load_v1_bars",
    )
    for side in ("reference", "model"):
        parser.add_rare_argument(
            f"--{side}-option",
            action="append",
            metavar="NAME[=VALUE]",
            help=f"a reading option for the {side} files only, such as key=W",
        )
    parser.add_options(
        Judging, Testing.only("require", "condition"), Measuring, Aligning, Running, Reading, Preparing
    )


def validate(arguments: dict[str, Any]) -> int:
    """Rank models against a reference.

    The exit status is 0 if all pass, 1 if one fails, and 2 for bad input.
    """
    from ..inference.outcomes.results import Entry, Results, describe_error, scored_entries

    line = _Line(arguments)
    check_outputs(
        arguments, [*arguments["reference"], *(file for own in line.models.values() for file in own)]
    )
    test, engine = line.make_engine()
    entries, files = [], _list_files(engine.references.values())
    for name, paths in counted(line.models.items(), test):
        try:
            predictions = engine.read(
                line.make_model_source(paths, engine.reader.of_activity), f"model {name!r}"
            )
            comparisons, unscored = engine.compare(predictions)
            entries += scored_entries(test, name, comparisons, unscored, engine.reader.testing.require)
            files |= _list_files(predictions.values())
        except Exception as error:  # one broken model must not lose the others' scores
            entries += [Entry(test, name, x, None, "error", describe_error(error)) for x in engine.references]
    results = Results("SAS validation", tuple(entries), files=files, command=arguments["command"])
    publish(results, arguments)
    errors = {entry.model: entry.message for entry in entries if entry.status == "error"}
    for name, message in errors.items():
        complain(Message(f"{name}: ", message))
    if errors:
        return BAD_INPUT
    if not results.passed:
        return FAILED
    return PASSED


def _list_files(ensembles: Iterable[Any]) -> dict[str, str]:
    return {name: digest for x in ensembles for name, digest in x.info.get("files", {}).items()}


class _Line:
    """The files and options of one command line."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        from .reading import parse_named_files

        self._arguments = arguments
        self._keywords = collect_options(arguments)
        self._of_reference = parse_side_options(arguments["reference_option"], "reference_option")
        self._of_models = parse_side_options(arguments["model_option"], "model_option")
        self.models: dict[str, list[str]] = {}
        for words in arguments["model"]:
            named = parse_named_files(words, "model", "--model mine=runs/")
            if twice := set(named) & set(self.models):
                raise InputError(f"Each model needs a name of its own. {twice.pop()!r} is given twice.")
            self.models |= named
        self._files = [*arguments["reference"], *(own[0] for own in self.models.values())]

    def make_model_source(self, files: Sequence[str], is_activity: bool) -> Source:
        """With the flags for reading, less the reference's own, and with --model-option."""
        from ..inputs import REFERENCE_ONLY
        from .reading import make_source, reading_keywords

        inherited = {
            name: x for name, x in reading_keywords(self._keywords).items() if name not in REFERENCE_ONLY
        }
        may_not_apply = ["populations"]
        if is_activity:  # finished matrices may meet a recording
            may_not_apply += RecordingReading.names()
        shared = [name for name in inherited if name in may_not_apply and name not in self._of_models]
        return make_source(files, inherited | self._of_models, self._files, shared)

    def make_engine(self) -> tuple[str, Any]:
        """Return the test's name and its engine: an `Engine`, or a `GeometryEngine` with the same methods."""
        from ..inference.engine import Engine
        from ..inference.geometry.engine import GeometryEngine
        from ..inference.geometry.reader import GeometryReader

        kind, reference = self._read_reference()
        if kind == "geometry":
            return "Geometry", GeometryEngine(GeometryReader(reference, self._keywords))
        reader = self._make_reader(kind, reference)
        if self._arguments["test"] is None:
            suggested = kind
            if reader.holds_whole_scans:  # those of different people share no time zero
                suggested = "correlation"
            elif reader.holds_activity:
                suggested = "activity"
            if suggested != kind:
                kind, reader = suggested, self._make_reader(suggested, reference)
        return kind.capitalize(), Engine(reader)

    def _make_reader(self, kind: str, reference: Source) -> ConnectivityReader:
        from ..inference.sides.readers import ActivityReader, ConnectivityReader, CorrelationReader
        from ..nulls import NULLS

        keywords = dict(self._keywords)
        null = keywords.get("null", "shuffle")
        if null not in NULLS and (not null.isidentifier() or Path(null).exists()):
            keywords["null"] = self.make_model_source([null], kind != "connectivity")
        if kind == "connectivity":
            return ConnectivityReader(reference, keywords)
        if kind == "activity":
            return ActivityReader(reference, keywords)
        return CorrelationReader(reference, {"null": "relabel", "statistic": kind} | keywords)

    def _read_reference(self) -> tuple[str, Source]:
        """The kind of test, and the reference with its options."""
        from ..inputs import Source, is_recording
        from .reading import make_source

        files, kind = self._arguments["reference"], self._arguments["test"]
        source = make_source(files, self._keywords | self._of_reference, self._files)
        if self._arguments["v1_bars"]:
            from ..datasets import load_v1_bars

            if len(files) > 1:
                raise InputError(f"--v1-bars takes one file or folder as the reference, not {len(files)}.")
            trials = load_v1_bars(files[0], table=source.reading.table, **source.steps.keywords())  # type: ignore[arg-type]
            return kind or "activity", Source(trials)
        if kind is None:
            kind = "connectivity"
            if source.steps.keywords() or is_recording(source):
                kind = "activity"
        if kind != "connectivity":  # what is for recordings may be meant for a model's
            meant = [x for x in RecordingReading.names() if x in self._keywords and not is_recording(source)]
            source = replace(source, shared=[*source.shared, *meant])
        return kind, source
