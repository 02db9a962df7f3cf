"""What the three axes of an ensemble count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

_PLURALS = {"matrix": "matrices", "person": "people", "frequency": "frequencies", "mouse": "mice"}


@dataclass(frozen=True)
class Axes:
    """The nouns for an ensemble's axes, in the singular, as far as its source states them.

    Examples
    --------
    >>> axes = Axes("subject", "region", "region", "correlation", "volume", (196, 196))
    >>> count_text(4, axes.matrix), count_text(200, axes.row), axes.samples_text()
    ('4 subjects', '200 regions', '196 volumes')
    """

    #: Such as "subject", "run" or "trial".
    matrix: str = "matrix"
    #: Such as "region", "neuron" or "channel".
    row: str = "row"
    #: For activity, such as "volume", "bin" or "sample".
    column: str = "column"
    #: Source x target, channel x time, or channel x channel. None where nothing has told.
    kind: Literal["connectivity", "activity", "correlation"] | None = None
    #: For correlations: what they were taken over, and the fewest and most of those behind one matrix.
    sample: str | None = None
    n_samples: tuple[int, int] | None = None
    #: Whether the source stores the transpose. None where neither it nor the user has said.
    transposed: bool | None = None
    #: Whether it is a square table with names over its columns only, which were given to its rows too.
    has_header_only: bool = False

    def samples_text(self) -> str | None:
        """What correlations were taken over, as in "150 to 196 volumes". None for other matrices."""
        if self.n_samples is None:
            return None
        fewest, most = self.n_samples
        text = count_text(most, self.sample or "sample")
        if fewest == most:
            return text
        return f"{fewest:,} to {text}"

    def of_activity(self, row: str = "channel", column: str = "sample") -> Axes:
        """For channel x time, with these nouns where there are none yet."""
        if self.row != Axes.row:
            row = self.row
        if self.column != Axes.column:
            column = self.column
        return replace(self, row=row, column=column, kind="activity", has_header_only=False)


def count_text(count: int, noun: str) -> str:
    """Write a count with its noun, as in ``4 people``."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {_PLURALS.get(noun, noun + 's')}"


def merge_axes(several: Sequence[Axes]) -> Axes:
    """Return what holds for all of several matrices."""
    distinct = set(several)
    if len(distinct) == 1:
        return several[0]
    shared: dict[str, Any] = {}
    for field in fields(Axes):
        values = {getattr(axes, field.name) for axes in distinct}
        if len(values) == 1:
            shared[field.name] = values.pop()
    if all(axes.transposed is not None for axes in distinct):
        shared.setdefault("transposed", False)
    if all(axes.n_samples for axes in distinct):
        counts = [count for axes in distinct for count in axes.n_samples or ()]
        shared["n_samples"] = min(counts), max(counts)
    return Axes(**shared)
