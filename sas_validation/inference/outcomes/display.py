"""Results as the lines and tables that the terminal, notebooks and the report all show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from html import escape

import numpy as np

from ..._utils import html
from ..._utils.axes import count_text
from ..._utils.errors import Message
from ..verdict import REQUIREMENTS, VERDICTS
from .comparison import Comparison, first_lines, what_was_compared
from .entries import Entry, Group, Ranking
from .held_out import HeldOut, hold_out
from .sentences import describe, describe_conditions, name_null, number, span

_WITHOUT_SCORE = {
    "error": "could not be scored",
    "n/a": "was not judged",
    "insufficient data": "gave nothing to score",
    "other": "has the score",
}
#: From the weakest to the strongest.
_OUTCOMES = ["other", "n/a", "error", "insufficient data", *VERDICTS]
_WIDTH, _MOST_LINES, _MOST_LINES_OF_SCAN = 140, 12, 3
_MOST_COMPARED = 3


@dataclass(frozen=True)
class Standing:
    """One model over all conditions of a test."""

    model: str
    entries: tuple[Entry, ...]

    @property
    def comparisons(self) -> list[Comparison]:
        return [entry.comparison for entry in self.entries if entry.comparison]

    @property
    def verdict(self) -> str:
        return weakest(self.entries)

    @property
    def match(self) -> float | None:
        matches = [c.match for c in self.comparisons if c.match is not None]
        if not matches:
            return None
        return float(np.mean(matches))

    @property
    def worst(self) -> Entry:
        """The scored condition that it does worst in."""
        return max(self.entries, key=lambda entry: (entry.comparison is not None, entry.order))

    def summary(self) -> str:
        if not self.comparisons:
            first = self.entries[0]
            outcome = f"{self.model} {_WITHOUT_SCORE[first.status]}"
            if first.message:
                return Message(outcome, ": ", first.message)
            return Message(outcome, ".")
        if len(self.entries) == 1:
            return describe(self.comparisons[0], self.model)
        return describe_conditions(self.comparisons, self.model, len(self.entries))

    def where(self) -> str | None:
        for entry in (self.worst, *self.entries):
            if entry.comparison and (where := entry.comparison.where()):
                if len(self.entries) == 1:
                    return where
                return f"In {entry.condition}: {where}"
        return None

    def shortfall(self) -> str | None:
        """What a model that is above the null still needs to pass."""
        if self.verdict not in REQUIREMENTS:
            return None
        needs = (x.comparison.shortfall(x.require) for x in self.entries if x.comparison)
        return next(filter(None, needs), None)


def weakest(entries: Iterable[Entry]) -> str:
    return min((entry.verdict for entry in entries), key=_OUTCOMES.index)


@dataclass(frozen=True)
class Section:
    """One test: a ranked table, or with several conditions a grid of models by condition."""

    groups: tuple[Group, ...]

    @property
    def title(self) -> str:
        if len(self.groups) == 1:
            return self.groups[0].title
        return self.groups[0].test

    @property
    def comparisons(self) -> list[Comparison]:
        return [row.entry.comparison for group in self.groups for row in group.rows if row.entry.comparison]

    @property
    def measure(self) -> str:
        return next((c.measure_label for c in self.comparisons), "SAS")

    @property
    def has_match(self) -> bool:
        return all(c.has_match for c in self.comparisons)

    def standings(self) -> list[Standing]:
        """Best first."""
        entries: dict[str, list[Entry]] = {}
        for group in self.groups:
            for row in group.rows:
                entries.setdefault(row.entry.model, []).append(row.entry)
        standings = [Standing(model, tuple(own)) for model, own in entries.items()]
        if len(self.groups) > 1:
            standings.sort(
                key=lambda x: (-_OUTCOMES.index(x.verdict), np.mean([e.order[1] for e in x.entries]))
            )
        return standings

    def caption(self) -> str:
        grid = len(self.groups) > 1
        if not self.comparisons:
            return "No model has a match."
        if not self.has_match:
            shown = "P-values are Holm-corrected across models"
            if grid:
                shown = "Normalised score and verdict, by condition"
            return f"Judged by version 0.1, without match. {shown}."
        zero = next((f", with 0 at {name_null(c)}" for c in self.comparisons), "")
        if grid:
            return f"Match under {self.measure}{zero}, and verdict, by condition."
        baselines = next((c.baselines for c in self.comparisons if c.baselines), {})
        listed = ", ".join(f"{name} {x.figures()}" for name, x in baselines.items())
        caption = f"Match is under {self.measure}{zero}."
        if listed and self.comparisons[0].geometry is not None:
            caption += f" That of the baseline: {listed}."
        elif listed:
            caption += f" That of the baselines, at the best model's noise: {listed}."
        return caption

    def table(self) -> tuple[list[str], list[list[str | html.Badge]]]:
        if len(self.groups) > 1:
            return ["model", *(str(group.condition) for group in self.groups)], [
                self._grid_row(x) for x in self.standings()
            ]
        middle = ["match", "interval", "distance", self.measure, "null", "ceiling", "p match"]
        if not self.has_match:
            middle = [self.measure, "interval", "null", "ceiling", "normalised", "p null"]
        rows: list[list[str | html.Badge]] = []
        for row in self.groups[0].rows:
            entry, c = row.entry, row.entry.comparison
            if c is None:
                cells = ["-"] * (len(middle) + 1)
            elif self.has_match:
                cells = [number(c.match, ".2f"), span(c.match_interval), number(c.distance, ".2f")]
                cells += map(number, (c.value, c.null, c.ceiling, c.p_match, c.p_differs))
            else:
                cells = [number(c.sas), span(c.interval, ".4f"), number(c.null), number(c.ceiling)]
                cells += [number(c.normalized, ".2f"), number(row.p_null_holm), number(row.p_differs_holm)]
            rows.append([str(row.rank or "-"), entry.model, *cells, _badge(entry)])
        return ["rank", "model", *middle, "p differs", "verdict"], rows

    def _grid_row(self, standing: Standing) -> list[str | html.Badge]:
        by_condition = {entry.condition: entry for entry in standing.entries}
        cells: list[str | html.Badge] = [standing.model]
        for group in self.groups:
            entry = by_condition.get(group.condition)
            if entry is None:
                cells.append("-")
            else:
                cells.append(_badge_with_share(entry))
        return cells

    def compared(self) -> list[str]:
        """What was compared, for the very first lines. Of many that differ, those of the best models."""
        lines = self._by_holder(lambda c: what_was_compared([c]))
        if len(lines) > _MOST_COMPARED:
            return [*lines[:_MOST_COMPARED], "The other comparisons have other numbers."]
        return lines

    def cautions(self) -> list[str]:
        """For the first lines."""
        return self._by_holder(lambda c: first_lines([c]))

    def notes(self) -> list[str]:
        """The others, and why a condition of a scored model has no score."""
        notes = self._by_holder(lambda c: [note for note in c.notes if note not in c.cautions])
        entries = [row.entry for group in self.groups for row in group.rows]
        scored = {entry.model for entry in entries if entry.comparison}
        failed = [entry for entry in entries if entry.message and entry.model in scored]
        return notes + [Message(f"{x.model} in {x.condition}: ", x.message) for x in failed]

    def _by_holder(self, notes_of: Callable[[Comparison], list[str]]) -> list[str]:
        """Each once, under the models and conditions that it holds for, unless that is all of them."""
        entries = [row.entry for group in self.groups for row in group.rows]
        scored = [entry for entry in entries if entry.comparison]
        holders: dict[str, list[Entry]] = {}
        for entry in scored:
            assert entry.comparison is not None
            for note in notes_of(entry.comparison):
                holders.setdefault(note, []).append(entry)
        notes = []
        for note, own in sorted(holders.items(), key=lambda item: len(item[1]) < len(scored)):
            names = []
            for what in ("model", "condition"):
                found = list(dict.fromkeys(str(getattr(entry, what)) for entry in own))
                if len(found) < len({getattr(entry, what) for entry in scored}):
                    names.append(_list_some(found))
            if names:
                note = Message(f"{' in '.join(names)}: ", note)
            notes.append(note)
        return notes

    def held_out(self) -> HeldOut | None:
        """None unless there were models to choose from."""
        held = hold_out([row.entry for group in self.groups for row in group.rows])
        if held is None or held.n_models == 1:
            return None
        return held

    def lines(self) -> Iterator[str]:
        """A sentence for each of the best models, and for each without a score."""
        standings = self.standings()
        most = _MOST_LINES
        if standings[0].entries[0].parameters is not None:
            most = _MOST_LINES_OF_SCAN
        for place, standing in enumerate(standings):
            if place < most or not standing.comparisons:
                yield standing.summary()
                if where := standing.where():
                    yield f"  {where}"
        if held := self.held_out():
            yield str(held)


def _list_some(names: list[str], most: int = 4) -> str:
    listed = ", ".join(names[:most])
    if len(names) > most:
        return f"{listed} and {len(names) - most} more"
    return listed


def _badge(entry: Entry) -> html.Badge:
    """The verdict, and what a model that is above the null still needs."""
    c = entry.comparison
    if c is None:
        return html.Badge(entry.verdict, entry.verdict)
    text = c.verdict
    if c.verdict in REQUIREMENTS and (needs := c.shortfall(entry.require)):
        text += f" (needs {needs})"
    return html.Badge(text, c.verdict, c.norm_score)


def _badge_with_share(entry: Entry) -> html.Badge:
    c = entry.comparison
    if c is None:
        return _badge(entry)
    share = c.match
    if not c.has_match:
        share = c.normalized
    return html.Badge(f"{number(share, '.2f')} {c.verdict}", c.verdict, c.norm_score)


def sections(results: Ranking) -> list[Section]:
    by_test: dict[str, list[Group]] = {}
    for group in results.groups():
        by_test.setdefault(group.test, []).append(group)
    return [Section(tuple(groups)) for groups in by_test.values()]


def headline(results: Ranking) -> str:
    """The models, counted by their weakest verdict in any test and condition."""
    by_model: dict[str, list[Entry]] = {}
    for entry in results.entries:
        if entry.status not in ("n/a", "other"):
            by_model.setdefault(entry.model, []).append(entry)
    if not by_model:
        return "No model was judged."
    counts = Counter(map(weakest, by_model.values()))
    words = {
        "error": "with an error",
        "insufficient data": "with insufficient data",
        "no signal": "with no signal",
    }
    listed = ", ".join(f"{counts[x]} {words.get(x, x)}" for x in reversed(_OUTCOMES) if counts[x])
    judged = [entry for own in by_model.values() for entry in own]
    text = f"{count_text(len(by_model), 'model')}: {listed}."
    if any(map(_is_strict, judged)):
        passed = sum(all(entry.passed for entry in own) for own in by_model.values())
        text += f" {passed} passed what was asked."
    return text + _best_point(results)


def _is_strict(entry: Entry) -> bool:
    """Whether a pass needs more than being above the null."""
    if entry.require != "above null":
        return True
    c = entry.comparison
    return c is not None and any(c.options.get(name) is not None for name in ("min_match", "max_scale"))


def _best_point(results: Ranking) -> str:
    points = results.scan_points()
    if all(distance is None and match is None for _, distance, match in points):
        return ""
    best, distance, _ = points[results.best_point()]
    named = ", ".join(f"{name}={_shown(value)}" for name, value in best.items())
    criterion = "distance"
    if distance is None:
        criterion = "match"
    text = f" The best point, by {criterion}, is {named}."
    grid = {name: {x[name] for x, _, _ in points if type(x[name]) in (int, float)} for name in best}
    edges = [name for name, own in grid.items() if len(own) > 2 and best[name] in (min(own), max(own))]
    if edges:
        text += f" It is at the end of the range of {' and '.join(edges)}, so a better one may lie beyond."
    return text


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)


def _aligned(rows: list[list[str]], wrap: bool) -> list[str]:
    """With `wrap`, columns that do not fit go on below, beside the first again."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    blocks = [[0]]
    for i in range(1, len(widths)):
        if wrap and len(blocks[-1]) > 1 and sum(widths[j] + 2 for j in (*blocks[-1], i)) > _WIDTH:
            blocks.append([0])
        blocks[-1].append(i)
    return ["  ".join(row[i].ljust(widths[i]) for i in block).rstrip() for block in blocks for row in rows]


def as_text(results: Ranking, reword: Callable[[str], str]) -> str:
    parts = []
    for section in sections(results):
        header, rows = section.table()
        cells = [header, *([getattr(cell, "text", cell) for cell in row] for row in rows)]
        lines = [section.title, *section.compared()]
        lines += [f"caution: {reword(caution)}" for caution in section.cautions()]
        lines += [*_aligned(cells, len(section.groups) > 1), section.caption(), ""]  # type: ignore[arg-type]
        lines += [*map(reword, section.lines()), *(f"note: {reword(note)}" for note in section.notes())]
        parts.append("\n".join(lines))
    return "\n\n".join([*parts, headline(results)])


def _heading(section: Section) -> str:
    if section.compared():
        return f"{section.title}:"
    return section.title


def as_html(results: Ranking) -> str:
    tables = []
    for section in sections(results):
        header, rows = section.table()
        tables.append(
            html.table(
                " ".join([_heading(section), *section.compared()]),
                rows,
                header,
                section.notes(),
                [section.caption(), *section.lines()],
                section.cautions(),
            )
        )
    return "".join(tables) + f"<p>{escape(headline(results))}</p>"
