"""The outcomes of many comparisons as plain data, ranked and corrected for their number."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import metadata
from typing import TYPE_CHECKING, Any

from .._utils import html
from .._version import __version__
from .comparison import Comparison, number
from .statistics import holm

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = ("sas", "null", "ceiling", "normalized", "theta_null", "theta_ceiling", "p_null", "p_differs")
_COUNTS = ("n_reference", "n_prediction", "n_null")
HEADER = (
    "rank",
    "model",
    "SAS",
    "interval",
    "null",
    "ceiling",
    "normalised",
    "p null",
    "p differs",
    "verdict",
)


@dataclass(frozen=True, eq=False)
class Entry:
    """One model in one test and condition.

    Attributes
    ----------
    status
        ``"scored"``, or why there is no comparison: ``"error"``, ``"n/a"`` or ``"insufficient data"``.
        ``"other"`` is the score of a test that is not from this package.
    message
        What went wrong, or the other test's score.
    require
        The verdict that the test asks for.
    """

    test: str
    model: str
    condition: str | None = None
    comparison: Comparison | None = None
    status: str = "scored"
    message: str = ""
    require: str = "above null"

    @property
    def passed(self) -> bool:
        return self.comparison is not None and self.comparison.meets(self.require)

    @property
    def verdict(self) -> str:
        return self.comparison.verdict if self.comparison else self.status


@dataclass(frozen=True)
class Ranked:
    """An entry among the other models of its test and condition."""

    entry: Entry
    rank: int | None
    p_null_holm: float | None
    p_differs_holm: float | None

    def cells(self) -> list[str]:
        """Text for each column of `HEADER`."""
        entry, c = self.entry, self.entry.comparison
        if c is None:
            return ["-", entry.model, *["-"] * (len(HEADER) - 3), entry.status]
        return [
            str(self.rank),
            entry.model,
            number(c.sas),
            "n/a" if c.interval is None else "{:.4f}-{:.4f}".format(*c.interval),
            number(c.null),
            number(c.ceiling),
            number(c.normalized, ".2f"),
            number(self.p_null_holm, ".4f"),
            number(self.p_differs_holm, ".4f"),
            c.verdict + (f" (needs {entry.require})" if c.passed and not entry.passed else ""),
        ]


@dataclass(frozen=True)
class Group:
    """The models of one test and condition, best first."""

    test: str
    condition: str | None
    rows: tuple[Ranked, ...]

    @property
    def title(self) -> str:
        return self.test if self.condition is None else f"{self.test}: {self.condition}"

    def notes(self) -> list[str]:
        """Notes that hold for every model once, and the others under their model's name."""
        entries = [row.entry for row in self.rows]
        lists = [entry.comparison.notes for entry in entries if entry.comparison]
        notes = shared = [note for note in lists[0] if all(note in other for other in lists)] if lists else []
        for entry in entries:
            own = entry.comparison.notes if entry.comparison else (entry.message,)
            notes = [*notes, *(f"{entry.model}: {note}" for note in own if note and note not in shared)]
        return notes


def installed_versions() -> dict[str, str]:
    versions = {"sas-validation": __version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "sciunit", "neo", "elephant", "networkx"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What a suite found, without its models and tests. Reports and saved files are made from this.

    Attributes
    ----------
    entries
        One for each test, condition and model.
    versions
        Of the software that computed them.
    files
        The SHA-256 of each file that the matrices were read from.
    command
        The shell command, if one made them.
    """

    name: str
    entries: tuple[Entry, ...]
    versions: dict[str, str] = field(default_factory=installed_versions)
    files: dict[str, str] = field(default_factory=dict)
    command: str | None = None

    @property
    def passed(self) -> bool:
        """Whether every model passed every SAS test that applies to it."""
        judged = [entry for entry in self.entries if entry.status not in ("n/a", "other")]
        return bool(judged) and all(entry.passed for entry in judged)

    def groups(self) -> Iterator[Group]:
        members: dict[tuple[str, str | None], list[Entry]] = {}
        for entry in self.entries:
            members.setdefault((entry.test, entry.condition), []).append(entry)
        for (test, condition), entries in members.items():
            entries = sorted(entries, key=_order)
            corrected = (
                holm([getattr(e.comparison, p, None) for e in entries]) for p in ("p_null", "p_differs")
            )
            orders = [_order(entry) for entry in entries]
            ranks = [
                orders.index(order) + 1 if entry.comparison else None for entry, order in zip(entries, orders)
            ]
            yield Group(test, condition, tuple(Ranked(*row) for row in zip(entries, ranks, *corrected)))

    def table(self) -> pd.DataFrame:
        """One row for each entry, best first. A model without a score has empty numbers, never a low one."""
        import pandas as pd

        frame = pd.DataFrame([_record(row) for group in self.groups() for row in group.rows])
        numbers = (*_NUMBERS, "interval_low", "interval_high", "p_null_holm", "p_differs_holm")
        return frame.astype(dict.fromkeys(("rank", *_COUNTS), "Int64") | dict.fromkeys(numbers, "float64"))

    def __str__(self) -> str:
        return self.text()

    def text(self, reword: Callable[[str], str] = str) -> str:
        """The ranked tables. `reword` is applied to each note."""
        parts = []
        for group in self.groups():
            rows = [list(HEADER), *(row.cells() for row in group.rows)]
            widths = [max(map(len, column)) for column in zip(*rows)]
            lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
            parts.append(
                "\n".join([group.title, *lines, *(f"note: {reword(note)}" for note in group.notes())])
            )
        return "\n\n".join(
            [*parts, "P-values are Holm-corrected across models; verdicts are each model's own."]
        )

    __repr__ = __str__

    def _repr_html_(self) -> str:
        tables = []
        for group in self.groups():
            rows = []
            for row in group.rows:
                *cells, verdict = row.cells()
                normalized = getattr(row.entry.comparison, "normalized", None)
                rows.append([*cells, html.Badge(verdict, row.entry.verdict, normalized)])
            header = [f"{name} (Holm)" if name.startswith("p ") else name for name in HEADER]
            tables.append(html.table(group.title, rows, header, group.notes()))
        return "".join(tables)


def _order(entry: Entry) -> tuple[int, float]:
    c = entry.comparison
    if c is None:
        return 2, 0.0
    return (1, -c.sas) if c.normalized is None else (0, -c.normalized)


def _record(row: Ranked) -> dict[str, Any]:
    entry, c = row.entry, row.entry.comparison
    low, high = (c and c.interval) or (None, None)
    return {
        "test": entry.test,
        "condition": entry.condition,
        "model": entry.model,
        "rank": row.rank,
        "verdict": entry.verdict,
        "passed": entry.passed,
        **{name: getattr(c, name, None) for name in _NUMBERS},
        "p_null_holm": row.p_null_holm,
        "p_differs_holm": row.p_differs_holm,
        "interval_low": low,
        "interval_high": high,
        **{name: getattr(c, name, None) for name in _COUNTS},
        "notes": " ".join(c.notes) if c else entry.message,
    }
