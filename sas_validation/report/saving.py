"""Results as strict JSON, and their table as CSV."""

from __future__ import annotations

import base64
import json
import math
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from .._utils.errors import InputError
from .._utils.matrix import Array
from ..inference import Comparison, Entry, Results, Separability
from ..inference.geometry.pictures import Geometry
from ..inference.outcomes.plot_data import Example, half_precision
from ..inference.outcomes.sentences import CONDITION_SHUFFLE
from ..inference.verdict import REQUIREMENTS, VERDICTS
from ..io.paths import reading
from ..measure.interface import MEASURES
from ..nulls import NULLS
from .files import check_target, write_atomically
from .inputs import Result, as_results

#: A change to the fields of Results or of what it holds needs a new version. A record of an earlier one is
#: completed as its pickle is: by the defaults of its fields, and by its ``__setstate__``.
FORMAT_VERSION = 3
_FORMAT = "sas-validation results"
JSON_START = f'{{"format": "{_FORMAT}"'
CSV_START = ("\ufefftest,condition,model,", "\ufeffgroup,other,")
#: Arrays that models share are written once, under "arrays", as are those of an Example.
_SHARED = ("null_values", "ceiling_values")


def save(result: Result, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Keep a whole result, distributions included, as JSON. The file is written whole or not at all.

    Its key ``"passed"`` says whether all models passed, and each of its ``"entries"`` has one of its own.
    An earlier saved result is replaced. Any other file is kept, unless `overwrite` is set.

    Returns
    -------
    pathlib.Path
    """
    arrays: dict[tuple[Any, ...], tuple[int, Array]] = {}
    results = as_results(result)
    document = {"format": _FORMAT, "format_version": FORMAT_VERSION, **_plain(results, arrays)}
    document["arrays"] = [_packed(array) for _, array in arrays.values()]
    return write_atomically(
        check_target(path, JSON_START, overwrite), json.dumps(document, allow_nan=False) + "\n"
    )


def _plain(value: object, arrays: dict[tuple[Any, ...], tuple[int, Array]], shared: bool = False) -> Any:
    if is_dataclass(value):
        record: dict[str, Any] = {}
        if isinstance(value, Results | Entry):
            record["passed"] = bool(value.passed)  # for other programs: `load` works it out again
        for x in fields(value):
            is_shared = isinstance(value, Example | Geometry) or x.name in _SHARED
            record[x.name] = _plain(getattr(value, x.name), arrays, is_shared)
        return record
    if isinstance(value, np.ndarray) and shared:
        return {"array": arrays.setdefault((value.shape, value.tobytes()), (len(arrays), value))[0]}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item, arrays) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item, arrays) for item in value]
    return value


def _packed(array: Array) -> Any:
    """Pictures have half precision, and are written as such."""
    halves, exponent = half_precision(array)
    if array.size < 100 or not np.array_equal(np.ldexp(halves.astype(float), exponent), array):
        return array.tolist()
    return {
        "shape": array.shape,
        "exponent": exponent,
        "float16": base64.b64encode(halves.tobytes()).decode(),
    }


def _unpacked(value: object) -> Array:
    if isinstance(value, dict):
        halves = np.frombuffer(base64.b64decode(value["float16"], validate=True), "<f2")
        value = np.ldexp(halves.astype(float).reshape(value["shape"]), value["exponent"])
    array = np.array(value, dtype=float)
    if not (array.ndim and np.isfinite(array).all()):
        raise ValueError("an array does not hold numbers")
    return array


def load(path: str | PathLike[str]) -> Results:
    """Open what `save` or ``validate --json`` wrote, in any release. Nothing is computed again.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If the file is damaged, of another kind, or from a later release.
    """
    file = Path(path).expanduser()
    with reading(file, "saved results"):
        document = json.loads(file.read_bytes(), parse_constant=_refuse_constant)
        if not isinstance(document, dict) or document.pop("format", None) != _FORMAT:
            raise InputError("This JSON is not a saved result. Make one with validate --json or report.save.")
        if (version := document.pop("format_version")) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"It has format version {version}, and this release reads up to {FORMAT_VERSION}. Upgrade "
                "sas-validation."
            )
        arrays = []
        if version > 1:
            arrays = list(map(_unpacked, document["arrays"]))
        results = _Reader(arrays, version < FORMAT_VERSION).build(Results, document, "the result")
        if not results.entries:
            raise ValueError("there are no entries")
        for entry in results.entries:
            if entry.require not in REQUIREMENTS or not _is_known(entry.comparison):
                raise ValueError("a verdict, measure or baseline is not known")
        return results


def _is_known(c: Comparison | None) -> bool:
    if c is None:
        return True
    if c.verdict not in VERDICTS or (c.sas_values is None and c.rival_values is None):
        return False
    if c.geometry is not None:
        return c.measure == "geometry" and set(c.baselines) <= {CONDITION_SHUFFLE}
    return c.measure in MEASURES and set(c.baselines) <= set(NULLS)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not strict JSON")


_hints = cache(get_type_hints)


def _choose_type(types: tuple[Any, ...], value: Any) -> Any:
    """Of a union, the record that has all of the value's fields, or else the first type."""
    for declared in types:
        if is_dataclass(declared) and set(value) <= {x.name for x in fields(declared)}:
            return declared
    return types[0]


@dataclass(frozen=True)
class _Reader:
    #: Those that are written once, and referred to by number.
    arrays: list[Array]
    #: Whether the file is of an earlier format, whose records lack some fields.
    is_old: bool

    def build(self, declared: Any, value: Any, name: str) -> Any:
        """A value checked against, and converted to, its declared type."""
        kind, parts = get_origin(declared) or declared, get_args(declared)
        if declared is Any:
            return value
        if kind in (UnionType, Union):
            if value is None:
                return None
            return self.build(_choose_type(parts, value), value, name)
        if declared == Array:
            if isinstance(value, dict):
                return self.arrays[value["array"]].copy()
            return _unpacked(value)
        if is_dataclass(kind):
            return self._build_record(declared, value)
        in_json: Any = {float: int | float, tuple: list}.get(kind, kind)
        if not isinstance(value, in_json) or value in (math.inf, -math.inf):
            raise ValueError(f"{name} is not a {kind.__name__}")
        if kind is dict:
            return {key: self.build(parts[1], item, name) for key, item in value.items()}
        if kind is tuple:
            return tuple(self.build(parts[0], item, name) for item in value)
        return value

    def _build_record(self, cls: Any, value: dict[str, Any]) -> Any:
        names = [field.name for field in fields(cls) if field.name in value or not self.is_old]
        state = {name: self.build(_hints(cls)[name], value[name], name) for name in names}
        if not hasattr(cls, "__setstate__"):
            return cls(**state)
        record = object.__new__(cls)
        record.__setstate__(state)
        return cls(**vars(record))


def spreadsheet_text(value: object) -> Any:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    if risky:
        return f"'{value}"
    return value


def write_csv(result: Result | Separability, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the result's `table` as UTF-8 CSV. Names that look like formulas get a leading apostrophe.

    Returns
    -------
    pathlib.Path
    """
    if not isinstance(result, Separability):
        result = as_results(result)
    table = result.table().rename(columns=spreadsheet_text)
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(spreadsheet_text)
    return write_atomically(
        check_target(path, CSV_START, overwrite), "\ufeff" + table.to_csv(index=False, lineterminator="\r\n")
    )
