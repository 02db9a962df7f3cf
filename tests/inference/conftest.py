from types import SimpleNamespace

import pytest

import sas_validation as sv
from sas_validation.inference import judging


@pytest.fixture
def examine(monkeypatch):
    """Like `compare`, but gives the steps behind the `result` too: the `match` and the `yardsticks`."""
    measure_match, seen = judging.measure_match, {}

    def watch(aligned, overlaps, yardsticks):
        seen.update(match=measure_match(aligned, overlaps, yardsticks), yardsticks=yardsticks)
        return seen["match"]

    def compare(*sides, **options):
        options = {"measure": "pearson", "baselines": None, "locate": None, "n_jobs": 1} | options
        return SimpleNamespace(result=sv.compare(*sides, **options), **seen)

    monkeypatch.setattr(judging, "measure_match", watch)
    return compare
