"""The command ``validate``: from flags to a test and its models."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from .._utils.errors import InputError
from .flags import FILES, JUDGING, MEASURE, PREPARING, RECORDINGS, keywords, own_flags
from .output import BAD_INPUT, FAILED, PASSED, check_outputs, complain, publish


def validate(arguments: dict[str, Any]) -> int:
    """Rank models against a reference.

    The exit status is 0 if all pass, 1 if one fails, and 2 for bad input.
    """
    files = _models(arguments["model"])
    check_outputs(arguments, [*arguments["reference"], *(file for own in files.values() for file in own)])
    from ..models import ActivityModel, ConnectivityModel
    from ..suite import SASSuite
    from ..tests import ConnectivityTest

    test = _test(arguments)
    shared = {
        key: None if key in ("table", "onset", "sampling_rate") else value for key, value in arguments.items()
    }
    own = shared | own_flags(arguments["model_option"], "model_option")

    def model(name: str, paths: list[str]) -> Any:
        if isinstance(test, ConnectivityTest):
            return ConnectivityModel(paths, name, **reading_options(own))
        try:
            recording = _is_recording(paths, own)
        except InputError:  # it is raised again when the model is judged, and then spares the others
            recording = True
        rate = {"sampling_rate": arguments["sampling_rate"]} if arguments["sampling_rate"] else {}
        return ActivityModel(
            _one_or_all(paths),
            name,
            **(rate | _selecting(own) if recording or rate else reading_options(own)),
        )

    results = SASSuite(test).judge([model(name, paths) for name, paths in files.items()]).results
    publish(replace(results, command=arguments["command"]), arguments)
    errors = dict.fromkeys(
        f"{entry.model}: {entry.message}" for entry in results.entries if entry.status == "error"
    )
    for error in errors:
        complain(error)
    return BAD_INPUT if errors else PASSED if results.passed else FAILED


def _test(arguments: dict[str, Any]) -> Any:
    from ..activity import load_trials
    from ..datasets import load_v1_bars
    from ..tests import ActivityTest, ConnectivityTest, CorrelationTest

    own = arguments | own_flags(arguments["reference_option"], "reference_option")
    files, kind, steps = arguments["reference"], arguments["test"], keywords(arguments, PREPARING)
    options = keywords(arguments, [*JUDGING, *MEASURE])
    if arguments["v1_bars"]:
        if len(files) > 1:
            raise InputError(f"--v1-bars takes one file or folder as the reference, not {len(files)}.")
        reference = load_v1_bars(files[0], table=own["table"], **steps)
    elif kind != "connectivity" and _is_recording(files, own):
        reference = load_trials(_one_or_all(files), **_selecting(own), **steps)
    else:
        reference = load_files(files, own)
        if kind == "connectivity" or not (kind or steps):
            if steps or arguments["condition"]:
                raise InputError("Conditions and the options for cutting trials need --test activity.")
            return ConnectivityTest(reference, "Connectivity", **options)
        if "align" in steps and "align" in options:
            raise InputError(
                "With finished matrices as the reference, give only one of --align and --align-to."
            )
        options |= steps
    if kind in ("correlation", "covariance"):
        return CorrelationTest(
            reference, kind.capitalize(), statistic=kind, condition=arguments["condition"], **options
        )
    return ActivityTest(reference, "Activity", condition=arguments["condition"], **options)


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


def load_files(files: Any, arguments: dict[str, Any]) -> Any:
    from ..io import load

    return load(files, **reading_options(arguments))


def reading_options(arguments: dict[str, Any]) -> dict[str, Any]:
    return keywords(arguments, [*FILES, "missing", "align", "pad"])


def _selecting(arguments: dict[str, Any]) -> dict[str, Any]:
    options = keywords(arguments, [*RECORDINGS, "key", "where", "units"])
    if table_options := keywords(arguments, ["sheet", "skip_rows", "delimiter", "decimal", "encoding"]):
        options["table_options"] = table_options
    return options


def _is_recording(files: list[str], arguments: dict[str, Any]) -> bool:
    from ..activity.output import needs_preparing

    return bool(
        arguments.get("table") or arguments.get("sampling_rate") or needs_preparing(_one_or_all(files))
    )


def _one_or_all(files: list[str]) -> Any:
    return files[0] if len(files) == 1 else files
