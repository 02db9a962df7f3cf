"""Writes the files beside it, from simulated data. Run it with commit dfef09e on the path, and no other."""

import argparse
import importlib
import inspect
import json
import pickle
from pathlib import Path

import neo
import numpy as np

import sas_validation as sv
from sas_validation import report
from sas_validation.activity import correlate
from sas_validation.cli.parser import make_parser
from sas_validation.generators import ErdosRenyi, OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.suite import SASSuite
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M, CorrelationTest

HERE = Path(__file__).parent
MODULES = (
    "", ".tests", ".suite", ".scores", ".inference", ".models", ".capabilities", ".activity", ".report",
    ".datasets", ".generators", ".paper",
)  # fmt: skip
FEW = {"n_null": 30, "n_resamples": 199, "n_realizations": 5}


def trial(rng):
    times = [np.r_[rng.uniform(0, 0.3, 4), rng.normal(0.05 * i, 0.005, 2 * i)] for i in range(1, 6)]
    return [neo.SpikeTrain(np.sort(x), units="s", t_stop=0.3, name=name) for x, name in zip(times, "abcde")]


def objects():
    rng = np.random.default_rng(0)
    graphs, names = OneCluster(12, 0.2, ratio=8, bounds=(0, 4)), list("abcdefghijkl")
    ensemble = sv.Ensemble(
        graphs.sample(8, rng=1), names, names, "nS", "simulated", subjects=list("ppqqrrss"),
        populations=list("EEEEIIIIXXXX"),
    )  # fmt: skip
    plain = graphs.sample(6, rng=2)
    trials, others = (
        sv.load_trials({side: [trial(rng) for _ in range(4)] for side in ("left", "right")}, bin_size="30 ms")
        for _ in range(2)
    )
    models = [ConnectivityModel(graphs, "true"), ConnectivityModel(ErdosRenyi(12, 0.2), "random")]
    test = ConnectivityTest(plain, "strict", min_match=0.3, **FEW)
    rival = ConnectivityTest(ensemble, "rival", measure="pearson", transform="log", mask="diagonal", **FEW)
    weights = rng.lognormal(size=(12, 12)) * rng.lognormal(0, 0.2, size=(10, 12, 12))
    broken = ConnectivityModel(np.eye(3), "broken")
    return {
        "ensemble": ensemble,
        "zeroed": sv.Ensemble(np.where(np.eye(12), np.nan, weights[:2]), missing="zero"),
        "trials": trials,
        "correlations": correlate(trials["left"]),
        "comparison": sv.compare(weights[:5], weights[5:], "strength", n_null=30, n_resamples=199),
        "separability": sv.separability({"a": plain, "b": ErdosRenyi(12, 0.2).sample(4, rng=3)}),
        "angles": sv.singular_angles(plain[0], plain[1]),
        "test": test,
        "model": models[0],
        "activity_model": ActivityModel(others, "others"),
        "score": test.judge(models[0]),
        "pooled_score": ConnectivityTest(plain, pool=2, populations=ensemble.populations, **FEW).judge(
            models[0]
        ),
        "activity_score": ActivityTest(trials, **FEW).judge(ActivityModel(others, "others")),
        "correlation_score": CorrelationTest(trials, condition="left", **FEW).judge(ActivityModel(others)),
        "result": SASSuite([test, rival]).judge([*models, broken]),
        "scan": test.scan(draw, {"ratio": [1, 4, 8]}),
        "m2m": ConnectivityTestM2M(plain, **FEW).judge(models),
    }


def draw(rng, ratio):
    return OneCluster(12, 0.2, ratio=ratio, bounds=(0, 4))(rng)


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [x for x in listed if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    return [("*" if x.kind is x.KEYWORD_ONLY else "") + x.name for x in named]


def names():
    """For each public name its module, its parameters (* marks keyword-only) and those of its members."""
    found = {}
    for module in (importlib.import_module("sas_validation" + x) for x in MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            ours = [x for x in getattr(thing, "__mro__", ()) if x.__module__.startswith("sas_validation")]
            members = sorted({x for base in ours for x in vars(base) if not x.startswith("_")})
            found[f"{module.__name__}.{name}"] = {
                "module": getattr(thing, "__module__", None),
                "parameters": parameters(thing) if callable(thing) else [],
                "members": {x: parameters(getattr(thing, x, None)) for x in members},
            }
    return found


def flags():
    """For each command, its flags with their choices."""
    (commands,) = (x for x in make_parser()._actions if isinstance(x, argparse._SubParsersAction))
    return {
        name: {flag: x.choices and list(x.choices) for x in parser._actions for flag in x.option_strings}
        for name, parser in commands.choices.items()
    }


def write_lines(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    if sv.__version__ != "0.2.0" or hasattr(sv.scores.SASScore, "notes"):
        raise SystemExit(f"{sv.__file__} is not the released package, so nothing was written.")
    stored, tables = objects(), {}
    for model in stored["scan"].models:  # its function would be looked for in whichever script opens it
        model._source = None
    for score in stored["result"].values[2]:  # a traceback names the folders of whoever runs this
        score.score.stack = "Traceback"
    for name, value in stored.items():
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
        if name.endswith("score") or name in ("comparison", "result", "scan", "m2m"):
            results = report.load(report.save(value, HERE / f"{name}.json"))
            table, pairs = results.table().drop(columns="summary"), results.pairwise()
            tables[name] = [json.loads(x.to_json(double_precision=15)) for x in (table, pairs)]
    write_lines("tables.json", tables)
    write_lines("api.json", names())
    write_lines("flags.json", flags())


if __name__ == "__main__":  # pytest imports this file in search of doctests
    main()
