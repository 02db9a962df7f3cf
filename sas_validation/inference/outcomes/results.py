"""The outcomes of many comparisons as plain data, ranked and corrected for their number."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from importlib import metadata
from typing import TYPE_CHECKING, Any

from ..._utils.errors import InputError
from ..._version import __version__
from ..stats.effects import holm
from ..verdict import VERDICTS
from . import display
from .comparison import Comparison
from .pairwise import Pair, pairs_of

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = ("sas", "null", "ceiling", "normalized", "theta_null", "theta_ceiling", "p_null", "p_differs")
_COUNTS = ("n_reference", "n_prediction", "n_null")
_TEXT = ("test", "condition", "model", "verdict", "passed", "notes", "measure", "summary", "match_definition")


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
    parameters
        The model's place in a scan.
    """

    test: str
    model: str
    condition: str | None = None
    comparison: Comparison | None = None
    status: str = "scored"
    message: str = ""
    require: str = "above null"
    parameters: dict[str, Any] | None = None

    @property
    def passed(self) -> bool:
        return self.comparison is not None and self.comparison.meets(self.require)

    @property
    def verdict(self) -> str:
        return self.comparison.verdict if self.comparison else self.status

    @property
    def order(self) -> tuple[int, float]:
        """Lower for better models: by verdict, then by match. Version 0.1 went by the normalised score."""
        c = self.comparison
        if c is None:
            return 2, 0.0
        if c.match is not None:
            return -list(VERDICTS).index(c.verdict), -c.match
        if c.normalized is not None:
            return 0, -c.normalized
        return 1, -c.value


def scored_entries(
    test: str, model: str, comparisons: Mapping[Any, Comparison], unscored: Mapping[Any, str], require: str
) -> list[Entry]:
    return [
        *(Entry(test, model, condition, c, require=require) for condition, c in comparisons.items()),
        *(
            Entry(test, model, condition, None, "insufficient data", why)
            for condition, why in unscored.items()
        ),
    ]


def describe_error(error: BaseException) -> str:
    return error.args[0] if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@dataclass(frozen=True)
class Ranked:
    """An entry among the other models of its test and condition."""

    entry: Entry
    rank: int | None
    p_null_holm: float | None
    p_differs_holm: float | None


@dataclass(frozen=True)
class Group:
    """The models of one test and condition, best first."""

    test: str
    condition: str | None
    rows: tuple[Ranked, ...]

    @property
    def title(self) -> str:
        return self.test if self.condition is None else f"{self.test}: {self.condition}"

    def pairs(self) -> list[Pair]:
        return pairs_of(
            [(row.entry.model, row.entry.comparison) for row in self.rows if row.entry.comparison]
        )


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
            entries = sorted(entries, key=lambda entry: entry.order)
            corrected = (
                holm([getattr(e.comparison, p, None) for e in entries]) for p in ("p_null", "p_differs")
            )
            orders = [entry.order for entry in entries]
            ranks = [
                orders.index(order) + 1 if entry.comparison else None for entry, order in zip(entries, orders)
            ]
            yield Group(test, condition, tuple(Ranked(*row) for row in zip(entries, ranks, *corrected)))

    def table(self) -> pd.DataFrame:
        """One row for each entry, best first. A model without a score has empty numbers, never a low one."""
        import pandas as pd

        rows = [row for group in self.groups() for row in group.rows]
        frame = pd.DataFrame(list(map(_record, rows)))
        frame = frame.astype(
            {x: "Int64" if x in ("rank", *_COUNTS) else "float64" for x in frame if x not in _TEXT}
        )
        scanned = pd.DataFrame([row.entry.parameters or {} for row in rows])
        scanned = scanned.rename(columns=lambda name: f"{name}_parameter" if name in frame else name)
        return pd.concat([frame.iloc[:, :3], scanned, frame.iloc[:, 3:]], axis=1)

    def pairwise(self) -> pd.DataFrame:
        """Each model against each other of its test and condition.

        Returns
        -------
        pandas.DataFrame
            One row for each pair: the ``model`` with the higher match, the ``other``, their ``difference`` in
            match with its interval, its two-sided ``p``, ``p_holm`` corrected over the pairs, and whether
            the model is ``better`` by that. Where there is no test or interval, ``note`` says why.
        """
        import pandas as pd

        rows = [
            {"test": group.test, "condition": group.condition, **asdict(pair)}
            for group in self.groups()
            for pair in group.pairs()
        ]
        frame = pd.DataFrame(rows, columns=["test", "condition", *(x.name for x in fields(Pair))])
        return frame.astype(
            dict.fromkeys(("difference", "interval_low", "interval_high", "p", "p_holm"), float)
        )

    def scan_points(self) -> list[tuple[dict[str, Any], float | None, float | None]]:
        """For each scanned model its parameters, and its distance and match as means over the conditions."""
        by_model: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.parameters is not None:
                by_model.setdefault(entry.model, []).append(entry)

        def mean(entries: list[Entry], name: str) -> float | None:
            values = [getattr(entry.comparison, name, None) for entry in entries]
            return None if None in values else sum(values) / len(values)  # type: ignore[arg-type]

        return [
            (own[0].parameters or {}, mean(own, "distance"), mean(own, "match")) for own in by_model.values()
        ]

    def best_point(self) -> int:
        """The place in `scan_points` of the lowest distance, or where there is none of the highest match."""
        points = self.scan_points()
        by_distance = [(x, i) for i, (_, x, _) in enumerate(points) if x is not None]
        if known := by_distance or [(-x, i) for i, (_, _, x) in enumerate(points) if x is not None]:
            return min(known)[1]
        raise InputError("No point of a scan has a match here, so none is best. Print the result to see why.")

    @property
    def best(self) -> dict[str, Any]:
        """The parameters of a scan with the lowest distance, or where there is none the highest match."""
        return dict(self.scan_points()[self.best_point()][0])

    def __str__(self) -> str:
        return self.text()

    def text(self, reword: Callable[[str], str] = str) -> str:
        """The ranked tables and a sentence for each model. `reword` is applied to each note."""
        return display.as_text(self, reword)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _record(row: Ranked) -> dict[str, Any]:
    entry, c = row.entry, row.entry.comparison
    low, high = (c and c.interval) or (None, None)
    match_low, match_high = (c and c.match_interval) or (None, None)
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
        "notes": " ".join(c.notes) if c else str(entry.message),
        **{name: getattr(c, name, None) for name in ("measure", "value", "match")},
        "match_low": match_low,
        "match_high": match_high,
        **{name: getattr(c, name, None) for name in ("p_match", "distance")},
        "summary": str(c.summary(entry.model)) if c else None,
        "match_definition": getattr(c, "match_definition", None),
        **{f"baseline_{name}": x.match for name, x in (c.baselines if c else {}).items()},
    }
