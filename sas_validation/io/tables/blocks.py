"""Several matrices under each other in one text, parted by comments or empty lines."""

from __future__ import annotations

import numpy as np

from ..._utils.errors import InputError, Option
from ..read_options import ReadOptions
from .label_blocks import Placement


def check_blocks(placement: Placement, shape: tuple[int, ...], name: str, options: ReadOptions) -> None:
    """Refuse squares under each other, as in AFNI's .netcc, and warn of other blocks of one size."""
    height, width = shape
    labels = placement.row_labels
    has_distinct_labels = labels is not None and len(set(labels)) == len(labels)
    if height == width or has_distinct_labels or options.cells or options.is_matrix or options.blank:
        return
    lines = np.array(placement.lines)
    blocks = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    if len(lines) < height:  # only the opening of a long table is known, and that ends within a block
        blocks.pop()
    if len(blocks) < 2 or len({len(block) for block in blocks[1:]}) > 1:
        return
    size = len(blocks[1])
    # The first block may be, or begin with, a line that numbers the nodes.
    if size == width > 2 and len(blocks[0]) in (1, size, size + 1):
        first = next(block for block in blocks if len(block) >= size)[-size:]
        raise InputError(
            f"Comments or empty lines part the numbers into blocks of {size} x {size}. Name one, as in ",
            Option("cells", f"{first[0]}:{first[-1]}"), ", or take all lines as one matrix with ",
            Option("format", "matrix"), ". To compare all blocks, save each in a file of its own.",
        )  # fmt: skip
    if len(blocks[0]) == size > 1:
        options.warn(
            f"Comments or empty lines part {name} into blocks of {size} lines, which were read as one "
            "matrix. If they are one, give ", Option("format", "matrix"), ". Otherwise save each in a file "
            "of its own.",
        )  # fmt: skip
