"""Units as text, and the factors between them."""

from __future__ import annotations

import re
from typing import Any

# Quantities evaluates unit strings as Python, and units also come from files: admit products of names only.
_TERM = r"\(?(?:[A-Za-z][A-Za-z_]*|\d+(?:\.\d+)?)(?:\*\*-?\d)?\)?"
_PRODUCT = re.compile(rf"{_TERM}(?:[*/]{_TERM})*")


def unit_text(units: Any) -> str | None:
    """``"mV"`` from a string or a Quantity; None for no units."""
    if hasattr(units, "dimensionality"):
        size = float(units.magnitude)
        units = ("" if size == 1 else f"{size:.20f}".rstrip("0") + "0*") + units.dimensionality.string
    if units is None:
        text = ""
    else:
        text = str(units).strip().replace("\u00b5", "u").replace("\u03bc", "u")
    if text in ("", "dimensionless"):
        return None
    return text


def conversion_factor(source: str, target: str) -> float | None:
    """What to multiply values in `source` by to have them in `target`; None if there is no such number."""
    if source == target:
        return 1.0
    if not (_PRODUCT.fullmatch(source) and _PRODUCT.fullmatch(target)):
        return None
    import quantities as pq

    try:
        ratio = (pq.unit_registry[source] / pq.unit_registry[target]).simplified
    except (LookupError, SyntaxError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        return None
    if ratio.dimensionality:
        return None
    return float(ratio.magnitude)
