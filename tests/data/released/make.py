"""Writes the pickles beside it, from simulated data. Run it with commit 92d0f26 on the path, and no other."""

import pickle
from pathlib import Path

import neo
import numpy as np
import pandas as pd

import sas_validation as sv
from sas_validation.activity import correlate
from sas_validation.generators import ErdosRenyi, OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M


def trial(rng):
    times = [np.r_[rng.uniform(0, 0.3, 4), rng.normal(0.05 * i, 0.005, 2 * i)] for i in range(1, 6)]
    return [neo.SpikeTrain(np.sort(x), units="s", t_stop=0.3, name=name) for x, name in zip(times, "abcde")]


def main():
    if sv.__version__ != "0.1.0" or hasattr(sv, "locate"):
        raise SystemExit(f"{sv.__file__} is not the released package, so nothing was written.")
    rng = np.random.default_rng(0)
    few = {"n_null": 30, "n_resamples": 199, "n_realizations": 5}
    graphs, names = OneCluster(12, 0.2, ratio=8, bounds=(0, 4)), list("abcdefghijkl")
    ensemble = sv.Ensemble(graphs.sample(5, rng=1), names, names, units="nS", name="simulated")
    trials = sv.load_trials(
        {side: [trial(rng) for _ in range(4)] for side in ("left", "right")}, bin_size="30 ms"
    )
    models = [ConnectivityModel(graphs, "true"), ConnectivityModel(ErdosRenyi(12, 0.2), "random")]
    result = ConnectivityTest(ensemble, **few).judge(models)
    backwards = sv.Ensemble(np.ones((5, 10)), rows=trials["left"].rows[::-1], units="spikes")
    stored = {
        "ensemble": ensemble,
        "frame": sv.Ensemble(pd.DataFrame(np.eye(3))),
        "trials": trials,
        "reordered": sv.Ensemble([backwards, trials["left"]])[1:],
        "correlations": correlate(trials["left"]),
        "score": result.values[0, 0],
        "activity_score": ActivityTest(trials, **few).judge(ActivityModel(trials, "itself")),
        "result": result,
        "m2m": ConnectivityTestM2M(**few).judge(models, only_lower_triangle=True),
    }
    for name, value in stored.items():
        Path(__file__).with_name(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    score = stored["score"]
    print(score, score.score, score.norm_score, score.comparison.p_differs, ensemble.digest(), sep="\n")
    print(stored["activity_score"], trials["left"].digest(), sep="\n")


if __name__ == "__main__":  # pytest imports this file in search of doctests
    main()
