"""One model in one test and condition, and many of them ranked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..._utils.errors import InputError
from ..stats.effects import holm
from ..verdict import VERDICTS
from .comparison import Comparison
from .pairwise import Pair, pairs_of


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
        if self.comparison is None:
            return self.status
        return self.comparison.verdict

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
    entries = [Entry(test, model, condition, c, require=require) for condition, c in comparisons.items()]
    for condition, why in unscored.items():
        entries.append(Entry(test, model, condition, status="insufficient data", message=why))
    return entries


def describe_error(error: BaseException) -> str:
    if isinstance(error, InputError):
        return error.message
    return f"{type(error).__name__}: {error}"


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
        if self.condition is None:
            return self.test
        return f"{self.test}: {self.condition}"

    def pairs(self) -> list[Pair]:
        entries = [row.entry for row in self.rows]
        return pairs_of([(entry.model, entry.comparison) for entry in entries if entry.comparison])


def _rank(entries: Sequence[Entry]) -> tuple[Ranked, ...]:
    """Equal models share a rank, and one without a comparison has none."""
    entries = sorted(entries, key=lambda entry: entry.order)
    orders = [entry.order for entry in entries]
    p_null = holm([getattr(entry.comparison, "p_null", None) for entry in entries])
    p_differs = holm([getattr(entry.comparison, "p_differs", None) for entry in entries])
    rows = []
    for i, entry in enumerate(entries):
        rank = None
        if entry.comparison is not None:
            rank = orders.index(entry.order) + 1
        rows.append(Ranked(entry, rank, p_null[i], p_differs[i]))
    return tuple(rows)


def matched_in_all_conditions(entries: Sequence[Entry]) -> dict[str, list[Comparison]]:
    """Of one test's entries: each model that has a match in every condition, with those in one order."""
    conditions = list(dict.fromkeys(entry.condition for entry in entries))
    by_model: dict[str, dict[str | None, Comparison]] = {}
    for entry in entries:
        if entry.comparison is not None and entry.comparison.match is not None:
            by_model.setdefault(entry.model, {})[entry.condition] = entry.comparison
    return {
        model: [own[condition] for condition in conditions]
        for model, own in by_model.items()
        if len(own) == len(conditions)
    }


class Ranking:
    """What follows from entries alone. `Results` adds where they came from, and how they are shown."""

    entries: tuple[Entry, ...]

    @property
    def passed(self) -> bool:
        """Whether every model passed every SAS test that applies to it."""
        judged = [entry for entry in self.entries if entry.status not in ("n/a", "other")]
        return bool(judged) and all(entry.passed for entry in judged)

    def by_test(self) -> dict[str, list[Entry]]:
        entries: dict[str, list[Entry]] = {}
        for entry in self.entries:
            entries.setdefault(entry.test, []).append(entry)
        return entries

    def groups(self) -> Iterator[Group]:
        members: dict[tuple[str, str | None], list[Entry]] = {}
        for entry in self.entries:
            members.setdefault((entry.test, entry.condition), []).append(entry)
        for (test, condition), entries in members.items():
            yield Group(test, condition, _rank(entries))

    def scan_points(self) -> list[tuple[dict[str, Any], float | None, float | None]]:
        """For each scanned model its parameters, and its distance and match as means over the conditions."""
        by_model: dict[str, list[Entry]] = {}
        for entry in self.entries:
            if entry.parameters is not None:
                by_model.setdefault(entry.model, []).append(entry)
        return [
            (own[0].parameters or {}, _mean_of("distance", own), _mean_of("match", own))
            for own in by_model.values()
        ]

    def best_point(self) -> int:
        """The place in `scan_points` of the lowest distance, or where there is none of the highest match."""
        distances, matches = {}, {}
        for place, (_, distance, match) in enumerate(self.scan_points()):
            if distance is not None:
                distances[place] = distance
            if match is not None:
                matches[place] = match
        if distances:
            return min(distances, key=distances.__getitem__)
        if matches:
            return max(matches, key=matches.__getitem__)
        raise InputError("No point of a scan has a match here, so none is best. Print the result to see why.")

    @property
    def best(self) -> dict[str, Any]:
        """The parameters of a scan with the lowest distance, or where there is none the highest match."""
        parameters, _, _ = self.scan_points()[self.best_point()]
        return dict(parameters)


def _mean_of(name: str, entries: Sequence[Entry]) -> float | None:
    """None unless each entry's comparison has that number."""
    values: list[Any] = [getattr(entry.comparison, name, None) for entry in entries]
    if None in values:
        return None
    return float(sum(values) / len(values))
