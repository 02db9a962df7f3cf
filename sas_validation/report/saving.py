"""Results as strict JSON, and their table as CSV."""

from __future__ import annotations

import json
from dataclasses import fields, is_dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.errors import InputError
from ..inference import Comparison, Entry, Results
from ..inference.comparison import REQUIREMENTS, VERDICTS
from ..inference.example import Example
from ..io.request import reading
from .files import check_target, write_atomically
from .inputs import as_results

#: A change to the fields of Results, Entry, Comparison or Example needs a new version, and a migration.
FORMAT_VERSION = 1
_FORMAT = "sas-validation results"
_JSON_TYPES: dict[str, Any] = {"float": int | float, "int": int, "str": str, "tuple": list, "dict": dict}
JSON_START = f'{{"format": "{_FORMAT}"'
CSV_START = "\ufefftest,condition,model,"


def save(result: Any, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Keep a whole result, distributions included, as JSON. The file is written whole or not at all.

    An earlier saved result is replaced. Any other file is kept, unless `overwrite` is set.
    """
    document = {"format": _FORMAT, "format_version": FORMAT_VERSION, **_plain(as_results(result))}
    return write_atomically(
        check_target(path, JSON_START, overwrite), json.dumps(document, allow_nan=False) + "\n"
    )


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def load(path: str | PathLike[str]) -> Results:
    """Open what `save` or ``validate --json`` wrote. Nothing is computed again."""
    file = Path(path).expanduser()
    with reading(file, "saved results"):
        document = json.loads(file.read_bytes(), parse_constant=_refuse_constant)
        if not isinstance(document, dict) or document.pop("format", None) != _FORMAT:
            raise InputError("This JSON is not a saved result. Make one with validate --json or report.save.")
        if (version := document.pop("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"It has format version {version}, and this release reads {FORMAT_VERSION}. Upgrade "
                "sas-validation."
            )
        entries = tuple(_entry(entry) for entry in document.pop("entries"))
        if not entries:
            raise ValueError("there are no entries")
        return _build(Results, document, entries=entries)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not strict JSON")


def _build(cls: Any, values: Any, **done: Any) -> Any:
    """Each field is checked against, and converted to, the type that it is declared with."""
    for field in fields(cls):
        if field.name in done:
            continue
        value, declared = values[field.name], str(field.type)
        if value is None and declared.endswith("| None"):
            done[field.name] = None
        elif declared == "Array":
            done[field.name] = np.array(value, dtype=float)
            if not (done[field.name].ndim and np.isfinite(done[field.name]).all()):
                raise ValueError(f"{field.name} is not an array of numbers")
        else:
            kind = declared.split("[")[0].split(" ")[0]
            if not isinstance(value, _JSON_TYPES[kind]):
                raise ValueError(f"{field.name} is not a {kind}")
            done[field.name] = tuple(value) if kind == "tuple" else value
    return cls(**done)


def _entry(values: dict[str, Any]) -> Entry:
    saved = values["comparison"]
    comparison = saved and _build(Comparison, saved, example=_build(Example, saved["example"]))
    if values["require"] not in REQUIREMENTS or (comparison and comparison.verdict not in VERDICTS):
        raise ValueError("a verdict is not known")
    return _build(Entry, values, comparison=comparison)


def spreadsheet_text(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value


def write_csv(result: Any, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the result's `table` as UTF-8 CSV. Names that look like formulas get a leading apostrophe."""
    table = as_results(result).table()
    for column in ("test", "condition", "model", "verdict", "notes"):
        table[column] = table[column].map(spreadsheet_text)
    return write_atomically(
        check_target(path, CSV_START, overwrite), "\ufeff" + table.to_csv(index=False, lineterminator="\r\n")
    )
