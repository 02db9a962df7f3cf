"""What several test modules need."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import neo
import numpy as np
import pytest
import quantities as pq

import sas_validation as sv
from sas_validation._utils.workers import Workers
from sas_validation.measure.interface import MEASURES, Context
from sas_validation.measure.options import Options

ROOT = Path(__file__).parents[1]
#: Keeps comparisons short where the p-values are not the point.
FEW = {"n_null": 30, "n_resamples": 499}


WITHOUT_DATA = "the test data is absent"


def shared(name):
    """Other people's data, which is not part of the repository."""
    path = Path(os.environ.get("SAS_VALIDATION_TEST_DATA", ROOT.parent / "shared" / "data"), name)
    if not path.exists():
        pytest.skip(f"{WITHOUT_DATA}: {name}")
    return path


def prepared(matrices, measure="sas", **options):
    context = Context(Options(**options), Workers(), lambda: np.ones(matrices[0].shape, dtype=bool))
    return MEASURES[measure].prepare(list(matrices), ["x"] * len(matrices), context)


def ratio_of_excess(c):
    """The model's excess over the reference's own, with nothing held at the model's noise."""
    return c.excess.model.mean() / c.excess.reference.mean()


def orthogonal(size, rng):
    return np.linalg.qr(rng.normal(size=(size, size)))[0]


def with_spectrum(values, shape, rng):
    count = len(values)
    return orthogonal(shape[0], rng)[:, :count] * values @ orthogonal(shape[1], rng)[:count]


def ring(size, reach=2):
    return sum(np.roll(np.eye(size), step, axis=1) for step in range(-reach, reach + 1) if step)


def signal(values, rate=1000, units="uV", **keywords):
    """From channel x time."""
    return neo.AnalogSignal(np.asarray(values, float).T, units=units, sampling_rate=rate * pq.Hz, **keywords)


def segment(*parts, **annotations):
    made = neo.Segment(**annotations)
    for part in parts:
        getattr(made, f"{type(part).__name__.lower()}s").append(part)
    return made


def block(*segments):
    made = neo.Block()
    made.segments.extend(segments)
    return made


def trains(times, t_stop=1.0):
    return [neo.SpikeTrain(np.sort(own), units="s", t_stop=t_stop) for own in times]


def assembly(rng, neurons=12, t_stop=2.0, members=range(4)):
    """Simulated Poisson trains, some of which share spikes."""
    common = rng.uniform(0, t_stop, rng.poisson(25 * t_stop))
    own = [rng.uniform(0, t_stop, rng.poisson(15 * t_stop)) for _ in range(neurons)]
    return trains([np.append(x, common) if i in members else x for i, x in enumerate(own)], t_stop)


def run_python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def microcircuit(group, runs):
    """Simulated spike counts in 20 ms bins from 200 to 4200 ms, with their populations."""
    names = np.array(["L23E", "L23I", "L4E", "L4I", "L5E", "L5I", "L6E", "L6I"])
    with np.load(shared("simulated/microcircuit_spikes.npz")) as file:
        populations, counts = names[file[f"{group}_{runs[0]}_population"]], []
        for run in runs:
            spikes = file[f"{group}_{run}_sender"], file[f"{group}_{run}_time_ms"]
            counts.append(
                np.histogram2d(*spikes, [np.arange(len(populations) + 1), np.arange(200, 4201, 20)])[0]
            )
    return sv.Ensemble(counts, populations=populations, times=0.2 + 0.02 * np.arange(200))


def awkward_result():
    """A suite's result on simulated data, with names that pages, plots and spreadsheets could misread."""
    from sas_validation.generators import ErdosRenyi, OneCluster
    from sas_validation.models import ConnectivityModel
    from sas_validation.suite import SASSuite
    from sas_validation.tests import ConnectivityTest

    names = [f"$r_{{{i}$" for i in range(18)]
    graphs = OneCluster(18, 0.2, ratio=8, bounds=(0, 6))
    reference = sv.Ensemble(graphs.sample(5, rng=1), names, names, units="nS")
    models = {"E<b>I $x_$": graphs, "=A1": ErdosRenyi(18, 0.2), "_odd": np.eye(2)}
    test = ConnectivityTest(reference, "<script>simulated</script>", n_realizations=5, **FEW)
    return SASSuite(test).judge([ConnectivityModel(source, name) for name, source in models.items()])
