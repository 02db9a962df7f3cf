"""The command ``validate``: from flags to a test and its models."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.errors import InputError, Message
from .._utils.progress import counted
from .flags import JUDGING, MEASURE, keywords
from .output import BAD_INPUT, FAILED, PASSED, check_outputs, complain, publish
from .reading import (
    is_recording,
    load_files,
    load_recording,
    model_activity,
    model_arguments,
    own_flags,
    preparing_options,
)

if TYPE_CHECKING:
    from ..inference.engine import Engine


def validate(arguments: dict[str, Any]) -> int:
    """Rank models against a reference.

    The exit status is 0 if all pass, 1 if one fails, and 2 for bad input.
    """
    models = _models(arguments["model"])
    check_outputs(arguments, [*arguments["reference"], *(file for own in models.values() for file in own)])
    from ..inference.outcomes.results import Entry, Results, describe_error, scored_entries

    test, engine, reading = _engine(arguments)
    entries, files = [], _files(engine.references.values())
    for name, paths in counted(models.items(), test):
        try:
            read = (
                model_activity(paths, reading)
                if engine.observable.of_activity
                else load_files(paths, model_arguments(reading))
            )
            predictions = engine.read(_masked(read, engine), f"model {name!r}")
            entries += scored_entries(
                test, name, *engine.compare(predictions), arguments["require"] or "above null"
            )
            files |= _files(predictions.values())
        except Exception as error:  # one broken model must not lose the others' scores
            entries += [Entry(test, name, x, None, "error", describe_error(error)) for x in engine.references]
    results = Results("SAS validation", tuple(entries), files=files, command=arguments["command"])
    publish(results, arguments)
    errors = {entry.model: entry.message for entry in entries if entry.status == "error"}
    for name, message in errors.items():
        complain(Message(f"{name}: ", message))
    return BAD_INPUT if errors else PASSED if results.passed else FAILED


def _files(ensembles: Iterable[Any]) -> dict[str, str]:
    return {name: digest for x in ensembles for name, digest in x.info.get("files", {}).items()}


def _masked(read: Any, engine: Engine) -> Any:
    return engine.settings.within_mask(read) if hasattr(read, "matrix_shape") else read


def _engine(arguments: dict[str, Any]) -> tuple[str, Engine, dict[str, Any]]:
    """The test's name, its engine, and the arguments for reading files."""
    from ..inference.engine import Engine
    from ..inference.sides.observables import Activity, Connectivity, Correlations
    from ..nulls import NULLS

    options = keywords(arguments, [*JUDGING, *MEASURE])
    options.pop("require", None)
    if options.get("mask", "diagonal") != "diagonal":
        options["mask"] = load_files(options["mask"], {})
    if "mask" in options and options.get("missing", "error") == "error":  # what it leaves out may be NaN
        arguments = arguments | {"missing": "ignore"}
    own = arguments | own_flags(arguments["reference_option"], "reference_option")
    files, kind, steps = arguments["reference"], arguments["test"], preparing_options(arguments)
    reference: Any
    if arguments["v1_bars"]:
        from ..datasets import load_v1_bars

        if len(files) > 1:
            raise InputError(f"--v1-bars takes one file or folder as the reference, not {len(files)}.")
        steps = {"align" if key == "align_to" else key: value for key, value in steps.items()}
        reference, kind = load_v1_bars(files[0], table=own["table"], **steps), kind or "activity"
    elif kind != "connectivity" and is_recording(files, own):
        reference, kind = load_recording(files, own), kind or "activity"
    else:
        reference, kind = load_files(files, own), kind or ("activity" if steps else "connectivity")
        if kind == "connectivity" and (steps or arguments["condition"]):
            raise InputError("Conditions and the options for cutting trials need --test activity.")
        options |= steps
    null = options.pop("null", "relabel" if kind in ("correlation", "covariance") else "shuffle")
    if null not in NULLS and (not null.isidentifier() or Path(null).exists()):
        null = (
            load_files([null], model_arguments(arguments))
            if kind == "connectivity"
            else model_activity([null], arguments)
        )
    if kind == "connectivity":
        observable = Connectivity(reference, options)
    elif kind == "activity":
        observable = Activity(reference, options | {"condition": arguments["condition"]})
    else:
        observable = Correlations(
            reference, options | {"condition": arguments["condition"], "statistic": kind}
        )
    engine = Engine(observable, null)
    _masked(reference, engine)
    return kind.capitalize(), engine, arguments


def _models(given: list[list[str]]) -> dict[str, list[str]]:
    models: dict[str, list[str]] = {}
    for first, *rest in given:
        name, equals, file = first.partition("=")
        if not equals or Path(first).exists():
            name, file = first, first
        elif not name:  # the name itself starts with an equals sign
            name, _, file = first.rpartition("=")
        files = [file] * bool(file) + rest
        if not name or not files or name in models:
            raise InputError(
                f"Each model needs a name of its own, and files, as in --model mine=runs/. Check {first!r}."
            )
        models[name] = files
    return models
