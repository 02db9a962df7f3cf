"""Matrix Market files, checked first: SciPy's parser stops at what it does not know, and fills in zeros."""

from __future__ import annotations

import io
import re

import numpy as np

from ..._utils import memory
from ..._utils.errors import InputError
from ..contents import Numbers
from ..inputs import UNPACK_ADVICE, Input
from ..read_options import ReadOptions
from ..tables.text import decoded


def read(file: Input, options: ReadOptions) -> list[Numbers]:
    from scipy.io import mminfo, mmread

    # Without the final line break, some versions of SciPy's parser read past the end of the text.
    text = decoded(file, options).strip() + "\n"
    text = "%%" + text.lstrip("%")  # the Network Repository's files may have only one
    rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(text.encode()))
    memory.require(
        64 * entries + 16 * max(rows, columns),
        f"A matrix of {rows} x {columns} with {entries} entries",
        UNPACK_ADVICE,
    )
    sizes = re.search(r"(?m)^[ \t]*[0-9].*\n", text)
    assert sizes is not None
    body = text[sizes.end() :].replace("D", "e").replace("d", "e")  # Fortran's exponent
    if layout == "array" and symmetry == "skew-symmetric":  # one triangle, without the diagonal
        entries = rows * (rows - 1) // 2
    elif layout == "array" and symmetry != "general":
        entries = rows * (rows + 1) // 2
    n_indices = 0
    if layout == "coordinate":
        n_indices = 2
    width = n_indices + {"pattern": 0, "complex": 2}.get(field, 1)
    try:
        if body.strip():
            table = np.loadtxt(body.splitlines(), comments="%", ndmin=2)
        else:
            table = np.empty((0, width))
    except ValueError as error:
        raise InputError(
            f"An entry is no plain number with a decimal point, or a line is cut short ({error}). Correct it."
        ) from error
    if table.shape != (entries, width):
        raise InputError(
            f"The header promises {entries} lines of {width} numbers, and there are {len(table)} of "
            f"{table.shape[1]}. The file is truncated or corrupt. Copy or save it again."
        )
    n_integers = n_indices
    if "integer" in field:
        n_integers = width
    if (table[:, :n_integers] % 1 != 0).any():
        raise InputError(
            'There are fractions where the header promises integers. Write "real" for "integer" in it.'
        )
    if layout == "coordinate" and symmetry != "general":
        pairs = table[table[:, 0] != table[:, 1], :2]
        if len(np.unique(np.sort(pairs), axis=0)) < len(np.unique(pairs, axis=0)):
            raise InputError(
                f'The header says "{symmetry}", but both triangles are listed. Write "general" in it.'
            )
    head = re.sub("(?i)(?:unsigned-)?integer", "real", text[: sizes.end()], count=1)  # so that 2e3 is 2000
    return [Numbers(mmread(io.BytesIO((head + body).encode())), file.name)]
