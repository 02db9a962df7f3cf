"""The error rates of choosing among models: the held-out match, and `pairwise` over all conditions."""

from functools import partial

import numpy as np
from rates import MOST_FALSE, MOST_MISSED, below_alpha, count, covers, is_above, markdown, percent

import sas_validation as sv
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest

SIZES, N_MODELS, CONDITIONS = (4, 8), 8, "abc"
SHAPE = 10, 12
_FIXED = np.random.default_rng(0)
SIGNAL = _FIXED.normal(size=(SHAPE[0], 3)) * [1, 0.6, 0.3] @ _FIXED.normal(size=(3, SHAPE[1]))
#: Each model of the held-out fit has one of these errors, and no noise.
MODELS = SIGNAL + _FIXED.normal(0, 0.5, (N_MODELS, *SHAPE))
OPTIONS = {"n_null": 10, "n_resamples": 19, "n_jobs": 1, "locate": None, "baselines": None}
TEXT = """## Choosing among models

The data are matrices of 10 x 12, a signal of rank 3 under noise, and a cell is {runs} runs.

For the held-out match, {n_models} fixed models have errors of one size. The truth is the match of the chosen
model with as many new subjects. The bias is the mean of the estimate less that, with its standard error.

For `pairwise`, two models of the true source meet 3 conditions, in which each subject and each run keeps its
gain and half of its noise. Power is against a model with a third of the signal misplaced.

{table}"""


def draw(size, rng, signal=SIGNAL):
    """By condition."""
    own = signal * rng.lognormal(0, 0.15, (size, 1, 1)) + rng.normal(0, 0.7, (size, *SHAPE))
    return {name: own + rng.normal(0, 0.7, (size, *SHAPE)) for name in CONDITIONS}


def one_run(measure, size, number):
    rng, options = np.random.default_rng([number, size]), OPTIONS | {"measure": measure, "rng": number}
    models = [ConnectivityModel(matrix, str(i)) for i, matrix in enumerate(MODELS)]
    held = ConnectivityTest(draw(size, rng)["a"], **options).judge(models).hold_out()
    found = {"best": np.nan, "held": np.nan, "fresh": np.nan, "interval": None}
    if held is not None:
        fresh = sv.compare(draw(size, rng)["a"], MODELS[int(held.best)], **options).match
        found = {
            "best": held.best_match,
            "held": held.match,
            "fresh": fresh or np.nan,
            "interval": held.interval,
        }

    weaker = (2 * SIGNAL + SIGNAL[::-1, ::-1]) / np.sqrt(5)
    sources = {"true": draw(size, rng), "twin": draw(size, rng), "weaker": draw(size, rng, weaker)}
    rivals = [ActivityModel(source, name) for name, source in sources.items()]
    table = ActivityTest(draw(size, rng), **options).judge(rivals).pairwise()
    p = {frozenset((x.model, x.other)): x.p for x in table.itertuples() if x.condition == "all conditions"}
    found["false"] = below_alpha(p.get(frozenset(("true", "twin"))))
    found["power"] = below_alpha(p.get(frozenset(("true", "weaker"))))
    return found


def describe_bias(runs, name):
    errors = np.array([run[name] - run["fresh"] for run in runs])
    errors = errors[~np.isnan(errors)]
    return f"{errors.mean():+.3f} ± {errors.std() / np.sqrt(len(errors)):.3f}"


def measure(arguments, pool):
    rows, faults = [], []
    for name in arguments.measures:
        for size in SIZES:
            runs = list(pool.map(partial(one_run, name, size), range(arguments.runs), chunksize=5))
            truth = np.nanmean([run["fresh"] for run in runs])
            covered, n_intervals = count([covers(run["interval"], truth) for run in runs])
            false, power = (count([run[kind] for run in runs]) for kind in ("false", "power"))
            biases = describe_bias(runs, "best"), describe_bias(runs, "held")
            rows.append(
                [name, size, *biases, percent(covered, n_intervals), percent(*false), percent(*power)]
            )
            if is_above(MOST_MISSED, n_intervals - covered, n_intervals):
                faults.append(f"coverage of the held-out match: {name}, {size}")
            if is_above(MOST_FALSE, *false):
                faults.append(f"pairwise over conditions: {name}, {size}")
    header = ["measure", "subjects", "bias of the best match", "bias of `held_out`", "its coverage, %"]
    header += ["`pairwise`: false positives, %", "power, %"]
    return TEXT.format(runs=arguments.runs, n_models=N_MODELS, table=markdown(header, rows)), faults
