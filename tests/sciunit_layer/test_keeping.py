"""Runs that are kept in a folder. All data is simulated."""

import json
import os
import re
import shutil
import subprocess
import sys
from datetime import datetime, timezone
from functools import partial
from pathlib import Path

import neo
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import xarray as xr
from scipy import sparse

import sas_validation as sv
from sas_validation.activity import correlate
from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.models.keeping_keys import make_digest
from sas_validation.models.simulators.weights import with_populations
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest, GeometryTest

from helpers import assembly, block, segment, signal

QUICK = {"n_null": 8, "n_resamples": 49, "baselines": None, "locate": None}
PATTERN = np.random.default_rng(0).gamma(2, size=(8, 8))
NAMES, POPULATIONS = list("hgfedcba"), tuple("EEEEEIII")
calls = []


def draw(rng, gain=1.0):
    calls.append(gain)
    return gain * PATTERN + rng.normal(size=(8, 8))


def make_test(**options):
    reference = [draw(np.random.default_rng(seed)) for seed in range(4)]
    calls.clear()
    return ConnectivityTest(reference, **{"n_realizations": 4, **QUICK, **options})


def count_runs(model, **options):
    make_test(**options).generate_prediction(model)
    return len(calls)


def test_a_crash_loses_no_finished_run(tmp_path):
    def crashing(rng, gain=1.0):
        if len(calls) == 3:
            raise RuntimeError("the node is down")
        return draw(rng, gain)

    before = datetime.now(timezone.utc).replace(second=0, microsecond=0)
    with pytest.raises(RuntimeError, match="down"):
        make_test().judge(ConnectivityModel(crashing, "mine", keep=tmp_path))
    resumed = make_test().judge(ConnectivityModel(draw, "mine", keep=tmp_path))
    assert len(calls) == 1 and f"Reused 3 of 4 runs from {tmp_path}" in str(resumed)
    since = datetime.fromisoformat(re.search("since (.*?) UTC", str(resumed))[1] + "+00:00")
    assert before <= since <= datetime.now(timezone.utc)
    unbroken = make_test().judge(ConnectivityModel(draw, "mine"))
    assert np.array_equal(resumed.comparison.sas_values, unbroken.comparison.sas_values)
    assert resumed.match == unbroken.match and "Reused" not in str(unbroken)


def test_runs_are_for_one_name_parameters_and_seed(tmp_path):
    model = partial(ConnectivityModel, draw, keep=tmp_path)
    assert count_runs(model("a", gain=2.0)) == 4
    first = {file: file.read_bytes() for file in tmp_path.rglob("*.npz")}
    assert count_runs(model("a", gain=np.float64(2.0), units="nS")) == 0
    assert count_runs(model("a", gain=2.0), n_realizations=6) == 2
    assert count_runs(model("a", gain=2.0), rng=1) == 4
    assert count_runs(model("A", gain=2.0)) == count_runs(model("a", gain=2.0 + 1e-15)) == 4
    changed = model("a", gain=2.0)
    changed.params["gain"] = 3.0
    assert count_runs(changed) == 4
    assert all(file.read_bytes() == content for file, content in first.items())


def test_runs_are_for_one_condition(tmp_path):
    model = ActivityModel(lambda condition: np.full((2, 5), len(condition)), "m", keep=tmp_path)
    test = ActivityTest({"a": PATTERN[:2, :5], "bb": PATTERN[:2, :5]}, n_realizations=1, **QUICK)
    assert [x[0][0, 0] for x in test.generate_prediction(model).values()] == [1, 2]
    same_seed = [model._provide_to_test(name, 0).value[0, 0] for name in ("a+", "a++", "a+")]
    assert same_seed == [2, 3, 2]


def scaled_by(gain):
    def simulate(rng):
        return draw(rng, gain)

    return simulate


class Network:
    def __init__(self, gain):
        self.gain = gain

    def simulate(self, rng):
        return draw(rng, self.gain)


@pytest.mark.parametrize(
    "make",
    [
        scaled_by,
        lambda gain: partial(draw, gain=gain),
        lambda gain: lambda rng: draw(rng, gain),
        lambda gain: lambda rng, gain=gain: draw(rng, gain),
        lambda gain: Network(gain).simulate,
        lambda gain: {1: lambda rng: draw(rng), 2: lambda rng: 2 * draw(rng)}[gain],
    ],
)
def test_models_without_a_name_are_told_apart(make, tmp_path):
    assert [count_runs(ConnectivityModel(make(gain), keep=tmp_path)) for gain in (1, 2, 1)] == [4, 4, 0]


def test_a_lambda_goes_by_the_globals_that_it_reads(tmp_path):
    namespace, counts = {"draw": draw}, []
    for namespace["gain"] in (1, 2, 1):
        simulate = eval("lambda rng: [draw(rng, gain) for _ in range(1)][0]", namespace)
        counts.append(count_runs(ConnectivityModel(simulate, keep=tmp_path)))
    assert counts == [4, 4, 0]


def test_a_count_of_calls_is_no_parameter(tmp_path):
    count = 0

    def simulate(rng):
        nonlocal count
        count += 1
        return draw(rng, later)

    first = ConnectivityModel(simulate, "m", keep=tmp_path), ConnectivityModel(simulate, keep=tmp_path)
    later = 1
    assert count_runs(first[0]) == 4
    assert [count_runs(ConnectivityModel(simulate, keep=tmp_path)) for _ in range(2)] == [4, 0]


def test_the_fields_of_a_generator_are_parameters(tmp_path):
    shapes = [
        ConnectivityModel(OneCluster(n), "m", keep=tmp_path)._provide_to_test(None, 0) for n in (30, 60)
    ]
    assert [len(x.value) for x in shapes] == [30, 60]


def list_parameters():
    large = np.zeros((50, 50))
    other = large.copy()
    other[25, 25] = 1e-12
    return [
        *(
            large,
            other,
            large.astype(np.float32),
            large.ravel(),
            sparse.csr_array(other),
            pd.DataFrame(other),
        ),
        *(lambda x: x + 1, lambda x: x + 2, lambda x: x - 1, scaled_by(1), scaled_by(2), np.tanh, np.exp),
        *(
            partial(draw, gain=1),
            partial(draw, gain=2),
            Network(1),
            Network(2),
            Network(2).simulate,
            abs,
            max,
        ),
        *(
            1 * pq.ms,
            1 * pq.s,
            1,
            True,
            "1",
            None,
            [1],
            (1,),
            {"a": 1},
            {"a", "b"},
            {"a", "c"},
            Path("a"),
            1j,
        ),
        *(
            np.random.default_rng(1),
            np.random.default_rng(2),
            pd.Series([1]),
            pd.Series([2]),
            np.mean,
            np.sum,
        ),
    ]


def test_parameters_go_by_their_content():
    digests = list(map(make_digest, list_parameters()))
    assert len(set(digests)) == len(digests)
    assert list(map(make_digest, list_parameters())) == digests


def labelled_trains(rng):
    times = [1000 * x.magnitude.astype(np.float32) for x in assembly(rng, neurons=8, t_stop=1.0)]
    return [
        neo.SpikeTrain(own, 1000, "ms", name=name, population=population)
        for own, name, population in zip(times, NAMES, POPULATIONS)
    ]


def session(rng):
    def trial():
        named = {"channel_names": np.array(NAMES)}
        values = signal(rng.normal(size=(8, 100)), 100, pq.CompoundUnit("0.5*mV"), array_annotations=named)
        go = neo.Event([200 + 100 * rng.integers(3)] * pq.ms, labels=np.array(["go"]))
        return segment(values, go, neo.Epoch([0] * pq.s, [1] * pq.s), when=datetime(2020, 1, 1))

    return block(trial(), trial())


def from_pynn(rng):
    simulator = pytest.importorskip("pyNN.mock")
    simulator.setup()
    cells = simulator.Population(3, simulator.IF_cond_exp(), label="E")
    cells.record(["spikes", "v"])
    simulator.run(50)
    made = cells.get_data()
    (voltage,) = made.segments[0].analogsignals
    voltage.magnitude[:] = rng.normal(size=voltage.shape)
    return made


def spike_list(rng):
    return {"senders": rng.integers(1, 9, 300), "times": rng.uniform(0, 1000, 300)}


def graph(rng):
    return nx.relabel_nodes(nx.from_numpy_array(draw(rng), create_using=nx.DiGraph), dict(enumerate(NAMES)))


def edges(rng):
    return nx.to_pandas_edgelist(graph(rng)).astype({"source": "category"})


SPIKES = {"bin_size": "50ms", "window": (0, 1)}
OUTPUTS = {
    "transposed view": (ConnectivityTest, lambda rng: draw(rng).astype(np.float32).T, {}),
    "subclass": (ConnectivityTest, lambda rng: draw(rng).view(np.recarray), {}),
    "lists": (ConnectivityTest, lambda rng: draw(rng).tolist(), {}),
    "iterator": (ConnectivityTest, lambda rng: (draw(rng) for _ in range(3)), {}),
    "units": (ConnectivityTest, lambda rng: draw(rng) * pq.nS / pq.um**2, {}),
    "populations": (ConnectivityTest, lambda rng: with_populations(draw(rng), POPULATIONS), {}),
    "sparse": (ConnectivityTest, lambda rng: with_populations(sparse.csc_array(draw(rng)), POPULATIONS), {}),
    "masked": (ConnectivityTest, lambda rng: np.ma.masked_array(draw(rng), np.eye(8)), {"missing": "zero"}),
    "frame": (ConnectivityTest, lambda rng: pd.DataFrame(draw(rng), NAMES, NAMES), {}),
    "bare frame": (ConnectivityTest, lambda rng: pd.DataFrame(draw(rng)), {}),
    "named axes": (ConnectivityTest, lambda rng: xr.DataArray(draw(rng), {"post": NAMES, "pre": NAMES}), {}),
    "graph": (ConnectivityTest, graph, {}),
    "edges": (ConnectivityTest, lambda rng: sv.load(edges(rng)), {}),
    "ensemble": (ConnectivityTest, lambda rng: sv.Ensemble([draw(rng)] * 2, NAMES, subjects=[1, 2]), {}),
    "trains": (ActivityTest, labelled_trains, SPIKES),
    "segment": (ActivityTest, lambda rng: segment(*labelled_trains(rng)).spiketrains, SPIKES),
    "block": (ActivityTest, session, {"event": "go", "window": (0, 0.5)}),
    "pynn": (ActivityTest, from_pynn, {"bin_size": "10ms", "kind": "signal"}),
    "events": (ActivityTest, spike_list, SPIKES),
    "trials": (ActivityTest, lambda rng: sv.load_trials(labelled_trains(rng), **SPIKES), {}),
    "correlations": (CorrelationTest, lambda rng: correlate(rng.normal(size=(2, 8, 30))), {}),
}


@pytest.mark.filterwarnings("ignore::sas_validation.SASWarning")
@pytest.mark.parametrize("kind", OUTPUTS)
def test_all_that_a_test_reads_survives(kind, tmp_path):
    test_class, simulate, options = OUTPUTS[kind]
    model_class = {ConnectivityTest: ConnectivityModel}.get(test_class, ActivityModel)
    test = test_class(simulate(np.random.default_rng(9)), n_realizations=2, **options, **QUICK)
    plain = test.generate_prediction(model_class(simulate, "m"))
    for n_notes in (0, 1):
        kept = test.generate_prediction(model_class(simulate, "m", keep=tmp_path))
        assert kept.digest() == plain.digest() and np.array_equal(kept.times, plain.times)
        for name in ("populations", "subjects", "axes", "names"):
            assert getattr(kept, name) == getattr(plain, name)
        assert type(kept.rows) is type(plain.rows) and len(kept.notes) == len(plain.notes) + n_notes
        assert list(map(type, kept._provenance)) == list(map(type, plain._provenance))
    for file in tmp_path.rglob("*.npz"):
        with np.load(file, allow_pickle=False) as arrays:
            assert json.loads(arrays["header"].tobytes())["model"] == "m" and arrays["numbers"].dtype == "u1"


def test_tables_keep_their_columns(tmp_path):
    table = edges(np.random.default_rng(0)).assign(count=pd.array([1, None] * 32), text=["a", "b"] * 32)
    table = table.set_index(["text", "target"])
    model = ConnectivityModel(lambda: table, "m", keep=tmp_path)
    pd.testing.assert_frame_equal(model._provide_to_test(None, 0).value, table)


def test_a_function_with_its_own_keep_gets_it(tmp_path):
    def pruned(rng, keep):
        return np.full((2, 2), len(str(keep)))

    def anything(**keywords):
        return np.full((2, 2), len(keywords))

    assert (
        ConnectivityModel(pruned, keep=tmp_path / "r").produce_connectivity()[0, 0] == len(str(tmp_path)) + 2
    )
    assert ConnectivityModel(anything, keep=0.5).produce_connectivity()[0, 0] == 2
    with pytest.warns(sv.SASWarning, match='write "last/"'):
        assert ConnectivityModel(anything, keep="last").produce_connectivity()[0, 0] == 2
    assert not list(tmp_path.iterdir())
    assert ConnectivityModel(anything, keep=f"{tmp_path}/")._provide_to_test(None, 0).value[0, 0] == 1
    assert list(tmp_path.iterdir())


def test_a_scan_goes_on(tmp_path):
    def simulate(rng, keep):
        return draw(rng, keep)

    make_test().scan(simulate, {"keep": [1.0]}, keep=tmp_path)
    widened = make_test().scan(simulate, {"keep": [1.0, 0.1]}, keep=tmp_path)
    assert calls == [0.1] * 4 and widened.best == {"keep": 1.0}
    unbroken = make_test().scan(simulate, {"keep": [1.0, 0.1]})
    assert widened.table()["match"].tolist() == unbroken.table()["match"].tolist()
    make_test().scan(lambda rng, keep: -draw(rng, keep), {"keep": [1.0]}, keep=tmp_path)
    assert len(calls) == 4


def test_what_cannot_be_kept_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    for source, keep, words in [(PATTERN, tmp_path, "has none"), (draw, True, "takes a folder"),
                                (draw, tmp_path / "file" / "runs", "is a file")]:  # fmt: skip
        with pytest.raises(sv.InputError, match=words):
            ConnectivityModel(source, keep=keep)
    for output, words in [(object(), "store the object"), (tmp_path / "file", "store the path")]:
        with pytest.raises(sv.InputError, match=words):
            make_test().judge(ConnectivityModel(partial(lambda x: x, output), "m", keep=tmp_path))
    with pytest.raises(sv.InputError, match="tell one set of parameters"):
        make_test().judge(ConnectivityModel(draw, keep=tmp_path, gain=(x for x in "")))
    assert not list(tmp_path.rglob("*.npz"))


def test_a_damaged_or_misplaced_run_is_named_and_left_alone(tmp_path):
    model = ConnectivityModel(draw, keep=tmp_path)
    count_runs(model)
    first, second, *_ = tmp_path.rglob("*.npz")
    for content in (first.read_bytes()[:-40], second.read_bytes()):
        first.write_bytes(content)
        with pytest.raises(sv.InputError, match=f"{first.name} cannot be read.*Delete it"):
            count_runs(model)
        assert first.read_bytes() == content


@pytest.mark.parametrize("faulty", [np.ones((3, 3)), np.full((8, 8), np.nan)])
def test_an_error_from_kept_runs_says_so(faulty, tmp_path):
    make_test().judge(ConnectivityModel(lambda: faulty, "m", keep=tmp_path), stop_on_error=False)
    with pytest.raises(sv.InputError, match="Reused .* delete them"):
        make_test().judge(ConnectivityModel(lambda: PATTERN, "m", keep=tmp_path))


SCRIPT = """
import os, signal, sys, uuid
from pathlib import Path
import numpy as np

def simulate(rng, shape):
    if Path("doomed").exists() and len(list(Path("calls").iterdir())) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    Path("calls", uuid.uuid4().hex).touch()
    return shape(rng.normal(size=(8, 8)))

def predict(executor, keep):
    from sas_validation.models import ConnectivityModel
    from sas_validation.tests import ConnectivityTest
    model = ConnectivityModel(simulate, keep=keep, shape=np.tanh)
    runs = ConnectivityTest(np.eye(8), n_realizations=6, executor=executor).generate_prediction(model)
    print(runs.digest(), len(list(Path("calls").iterdir())), *runs.notes)

if __name__ == "__main__":
    executor = None
    if "dask" in sys.argv:
        from distributed import Client
        executor = Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    if "mpi" in sys.argv:
        from mpi4py.futures import MPIPoolExecutor
        executor = MPIPoolExecutor(1)
    predict(executor, "runs")
    predict(None, "runs")
    predict(None, None)
    if executor:
        executor.shutdown()
"""


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    (folder / "script.py").write_text(SCRIPT)
    (folder / "calls").mkdir()
    (folder / "doomed").touch()
    assert subprocess.run([sys.executable, "script.py"], cwd=folder).returncode == -9
    (folder / "doomed").unlink()
    return folder


@pytest.mark.skipif(os.name != "posix", reason="it needs SIGKILL")
@pytest.mark.parametrize("workers", ["dask", "mpi"])
def test_workers_go_on_after_a_kill(workers, killed, tmp_path):
    shutil.copytree(killed, tmp_path, dirs_exist_ok=True)
    command = [sys.executable, "script.py", workers]
    if workers == "mpi":
        pytest.importorskip("mpi4py")
        launcher = shutil.which("mpiexec") or pytest.skip("there is no mpiexec")
        command = [launcher, "-n", "2", sys.executable, "-m", "mpi4py.futures", *command[1:]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    resumed, again, unbroken = (line.split(maxsplit=2) for line in done.stdout.splitlines())
    assert resumed[0] == again[0] == unbroken[0], done.stderr
    assert [resumed[1], again[1], unbroken[1]] == ["6", "6", "12"]
    assert resumed[2].startswith("Reused 3 of 6 runs") and again[2].startswith("Reused 6 of 6 runs")


def test_a_geometry_says_what_it_reused(tmp_path):
    rng = np.random.default_rng(0)
    responses = dict(zip("abcd", rng.normal(size=(12, 2)) @ rng.normal(size=(4, 2, 6))))
    test = GeometryTest({c: x + rng.normal(size=(4, 12, 6)) for c, x in responses.items()}, n_realizations=4)
    model = ActivityModel(lambda condition, rng: rng.normal(responses[condition]), "m", keep=tmp_path)
    first, second = test.judge(model), test.judge(model)
    assert (
        first.match == second.match and "Reused" not in str(first) and "Reused 16 of 16 runs" in str(second)
    )
