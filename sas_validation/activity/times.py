"""Times and rates as users give them, and their places on a grid of samples."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any

from .._utils.errors import InputError
from .._utils.units import conversion_factor, unit_text

#: The share of a sample by which rounding may have moved a time.
SLACK = 1e-6
_WITH_UNIT = re.compile(r"\s*([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(\S*)\s*")


def _in_unit(value: Any, unit: str, argument: str, example: str) -> float:
    number, given = value, None
    if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)) and match[1].count(".") < 2:
        number, given = float(match[1]) if match[1].strip("+-.") else None, unit_text(match[2])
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


def to_seconds(value: Any, argument: str) -> float:
    return _in_unit(value, "s", argument, "20 ms")


def to_duration(value: Any, argument: str) -> float:
    return _positive(to_seconds(value, argument), argument)


def to_hertz(value: Any, argument: str) -> float:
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


def nearest(samples: float) -> int:
    """Halves go up, so that equal onsets never part by the parity of their sample."""
    return math.floor(samples + 0.5 + SLACK)


def whole(samples: float) -> int:
    return math.floor(samples + SLACK)


def is_whole(samples: float) -> bool:
    return abs(samples - nearest(samples)) < SLACK * max(1.0, abs(samples))
