"""A whole validation on simulated data, which needs no network."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..datasets import load_v1_bars
from ..generators import ErdosRenyi, OneCluster, SimulatedV1, TwoClusters, WattsStrogatz
from ..inference import Results
from ..models import ActivityModel, ConnectivityModel
from ..suite import SASSuite
from ..tests import ActivityTest, ConnectivityTest

_NODES, _MATRICES, _TRIALS = 150, 20, 10
_STRICT: dict[str, Any] = {"require": "indistinguishable", "min_match": 0.8}


def _connectivity() -> Results:
    reference = OneCluster(_NODES).sample(_MATRICES, rng=1)
    test = ConnectivityTest(reference, "Simulated clustered network", **_STRICT)
    rivals = {
        "one cluster (true model)": OneCluster,
        "two clusters": TwoClusters,
        "small world": WattsStrogatz,
        "random": ErdosRenyi,
    }
    return (
        SASSuite(test)
        .judge([ConnectivityModel(cls(_NODES), name) for name, cls in rivals.items()], stop_on_error=True)
        .results
    )


def _activity() -> Results:
    cortex = SimulatedV1(_TRIALS)
    with tempfile.TemporaryDirectory() as folder:
        trials = load_v1_bars(cortex.save(folder, rng=1), baseline=(0, 0.3))

    test = ActivityTest(trials, "Simulated V1 session", n_realizations=_TRIALS, n_null=40, **_STRICT)
    models = [
        ActivityModel(cortex.trial, "tuned (true model)"),
        ActivityModel(replace(cortex, tuning=0.0).trial, "untuned"),
        ActivityModel(replace(cortex, amplitude=0.0).trial, "no response"),
    ]
    results = SASSuite(test).judge(models, stop_on_error=True).results
    return replace(results, files={Path(file).name: digest for file, digest in results.files.items()})


def run_demo() -> Results:
    """Judge the true model and its rivals against a simulated network, and against a simulated V1 session."""
    connectivity, activity = _connectivity(), _activity()
    return Results(
        "SAS validation demo, on simulated data",
        connectivity.entries + activity.entries,
        files=activity.files,
    )
