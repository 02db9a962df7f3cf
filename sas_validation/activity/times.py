"""Times and rates as users give them, and their places on a grid of samples."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from .._utils.errors import InputError
from .._utils.units import conversion_factor, unit_text
from ..io.recordings import SLACK, is_whole, nearest, whole

__all__ = ["SLACK", "is_whole", "nearest", "to_duration", "to_hertz", "to_seconds", "to_span", "whole"]

#: A number in seconds or hertz, text such as "20 ms", or a Quantity.
Amount: TypeAlias = float | str | np.ndarray
_WITH_UNIT = re.compile(r"\s*([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(\S*)\s*")


def _in_unit(value: Any, unit: str, argument: str, example: str) -> float:
    number, given = value, None
    if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)) and match[1].count(".") < 2:
        number, given = None, unit_text(match[2])
        if match[1].strip("+-."):
            number = float(match[1])
    elif hasattr(value, "dimensionality") and value.size == 1:
        number, given = value.magnitude.item(), unit_text(value.units)
    factor = conversion_factor(given or unit, unit)
    if (
        isinstance(number, bool)
        or not isinstance(number, Real)
        or factor is None
        or not math.isfinite(number)
    ):
        raise InputError(
            f"{argument} must be a number in {unit}, a Quantity or text such as {example!r}, not {value!r}."
        )
    return float(number) * factor


def to_seconds(value: object, argument: str) -> float:
    return _in_unit(value, "s", argument, "20 ms")


def to_duration(value: object, argument: str) -> float:
    return _positive(to_seconds(value, argument), argument)


def to_hertz(value: object, argument: str) -> float:
    return _positive(_in_unit(value, "Hz", argument, "1 kHz"), argument)


def _positive(value: float, argument: str) -> float:
    if value <= 0:
        raise InputError(f"{argument} must be positive, not {value:g}.")
    return value


def to_span(value: Any, argument: str) -> tuple[float, float] | None:
    if value is None:
        return None
    if (
        isinstance(value, str)
        or not hasattr(value, "__len__")
        or getattr(value, "ndim", 1) != 1
        or len(value) != 2
    ):
        raise InputError(
            f"{argument} must be a start and a stop, such as (-0.2, 0.2) in seconds, not {value!r}."
        )
    start, stop = (to_seconds(edge, argument) for edge in value)
    if start >= stop:
        raise InputError(f"{argument} must start before it stops, but is ({start:g} s, {stop:g} s).")
    return start, stop
