"""Numbers as people write them in tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..._utils.errors import InputError, Option
from ..._utils.matrix import Array

#: What a spreadsheet shows where a formula has no value.
SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
MISSING_CELLS = {"", "na", "nan", "-nan", "n/a", "<na>", "null", "none", "-", "?", *SPREADSHEET_ERRORS}
_WORDS = {"true": 1.0, "false": 0.0, "inf": np.inf, "+inf": np.inf, "-inf": -np.inf, "infinity": np.inf}
_ENOUGH_PROOF = 5000
_SPACERS = "' \u00a0\u202f\u2009\u2019"


def _pattern(point: str, comma: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{comma}{_SPACERS}][0-9]{{3}})+)"
    return re.compile(
        rf"[-+\u2212]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+\u2212]?[0-9]+|[dD][-+][0-9]+)?"
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "\u2212": "-", "d": "e", "D": "e", **dict.fromkeys(other + _SPACERS)})
    for mark, other in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_CELLS


def is_number(cell: str) -> bool:
    """Under either decimal mark."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell)) or cell.lower() in _WORDS


def is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def whole_numbers(cells: Iterable[str]) -> list[int] | None:
    """The cells as integers, exact however long they are, or None if any is something else."""
    numbers = []
    for cell in cells:
        if cell.isascii() and cell.isdigit() and len(cell) < 40:
            numbers.append(int(cell))
        elif re.fullmatch(r"[0-9]+[.,](?!000$)0*|[0-9]\.[0-9]+[eE]\+[0-9]{2}|[0-9]e\+[0-9]{2}", cell):
            if not (value := float(cell.replace(",", "."))).is_integer() or value > 2**53:
                return None
            numbers.append(int(value))
        else:
            return None
    return numbers


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that the cells themselves prove. ``1,234`` alone proves nothing."""
    proof: dict[str, str] = {}
    doubtful = None
    for count, cell in enumerate(cells):
        if proof and count > _ENOUGH_PROOF:  # a later cell with the other mark is then no number
            break
        if "," in cell or "." in cell:
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                proof.setdefault(fits[0], cell)
            elif fits and ("," in cell or delimiter == ";"):
                doubtful = cell
    if len(proof) == 2:
        raise InputError(
            f"The file mixes decimal marks, as in {proof['.']!r} and {proof[',']!r}. Use one of them."
        )
    if doubtful and not proof:
        raise InputError(
            f"{doubtful!r} could have a decimal mark or a thousands separator. Say which mark is decimal: ",
            Option("decimal", ","),
            " or ",
            Option("decimal", "."),
            ".",
        )
    return next(iter(proof), ".")


def parse(cells: Sequence[str], mark: str, place: Callable[[int], str], advice: str = "") -> Array:
    """Floats, with NaN for what is missing. `place` says where a cell is, for the error."""
    joined = "".join(cells)
    if "_" not in joined and not (mark == "," and "." in joined):
        with_points = cells
        if mark == ",":
            with_points = [cell.replace(",", ".") for cell in cells]
        try:
            return np.array(with_points, dtype=float)
        except ValueError:
            pass
    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        if is_missing(cell):
            values[i] = np.nan
        elif _NUMBER[mark].fullmatch(cell):
            values[i] = float(cell.translate(_TO_PYTHON[mark]))
        elif cell.lower() in _WORDS:
            values[i] = _WORDS[cell.lower()]
        else:
            raise InputError(f"{cell[:40]!r} at {place(i)} is not a number. Correct it", advice, ".")
    return values
