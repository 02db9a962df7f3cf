"""From SciUnit's scores to plain entries, with errors kept apart from low scores."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from sciunit.scores import ErrorScore, InsufficientDataScore, NoneScore

from ..ensemble import Ensemble
from ..inference.outcomes.results import Entry, describe_error, scored_entries
from .score import SASScore


def distinct_names(things: Iterable[Any]) -> list[str]:
    """Their names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    names = []
    for thing in things:
        name = str(thing.name)
        while seen[name]:
            seen[str(thing.name)] += 1
            name = f"{thing.name} ({seen[str(thing.name)]})"
        seen[name] += 1
        names.append(name)
    return names


def has_value(score: object) -> bool:
    return not isinstance(score, type | ErrorScore | NoneScore)


def entries_of(score: Any, test: object, test_name: str, model_name: str) -> list[Entry]:
    if isinstance(score, SASScore) and score.comparisons:
        return scored_entries(test_name, model_name, score.comparisons, score.unscored, score.require)
    if has_value(score):
        status, message = "other", str(score)
    elif isinstance(score, ErrorScore):
        status, message = "error", describe_error(score.score)
    elif isinstance(score, InsufficientDataScore):
        status, message = "insufficient data", score.score or ""
    else:
        status, message = "n/a", score.score or ""
    return [
        Entry(test_name, model_name, name, None, status, message)
        for name in getattr(test, "conditions", [None])
    ]


def files_of(score: object) -> dict[str, str]:
    """The hashes of the files behind a score."""
    files: dict[str, str] = {}
    for name in ("observation", "prediction", "prediction1", "prediction2"):
        by_condition = getattr(score, name, None)
        if not isinstance(by_condition, Mapping):
            by_condition = {None: by_condition}
        for ensemble in by_condition.values():
            if isinstance(ensemble, Ensemble):
                files |= ensemble.info.get("files", {})
    return files
