"""Results do not depend on where the work runs."""

import multiprocessing
import os
import select
import signal
import struct
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info, threadpool_limits

import sas_validation as sv
from sas_validation.generators import OneCluster, SimulatedV1
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.models.simulators.neurons import Neurons
from sas_validation.models.simulators.weights import weight_matrix
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest

from helpers import FEW, assembly

CLUSTERED = OneCluster(48)
REFERENCE = CLUSTERED.sample(6, rng=1)


def numbers(model=CLUSTERED, **where):
    c = (
        ConnectivityTest(REFERENCE, null="degree", n_realizations=8, **FEW, **where)
        .judge(ConnectivityModel(model))
        .comparison
    )
    pairs = sv.sas_matrix(np.random.default_rng(0).normal(size=(330, 8, 10)), **where)
    return [*c.sas_values.ravel(), *c.null_values, c.p_null, c.p_differs, *c.interval, *pairs.ravel()]


def test_threads_and_processes():
    expected = numbers(n_jobs=1)
    assert numbers(n_jobs=3) == expected
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with executor:
            assert numbers(executor=executor) == expected


def test_nulls_large_enough_to_be_made_on_threads(rng):
    reference, model = rng.random((2, 3, 200, 200))
    alone, shared = (sv.compare(reference, model, baselines=None, n_jobs=n, **FEW) for n in (1, 3))
    assert np.array_equal(alone.null_values, shared.null_values)


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_dask(client):
    assert numbers(executor=client.get_executor()) == numbers(executor=client) == numbers()


def test_activity_and_spike_surrogates_on_dask(client, rng):
    spikes, cortex = [assembly(rng) for _ in range(3)], SimulatedV1(n_trials=3)

    def run(**where):
        correlations = CorrelationTest(spikes, null="dither_spikes", n_null=4, **where).judge(
            ActivityModel(spikes[0])
        )
        activity = ActivityTest(
            cortex.session(1), condition="upward", bin_size=0.02, n_null=4, n_realizations=3, **where
        )
        return correlations.comparison.null, activity.judge(ActivityModel(cortex.trial)).score

    assert run(executor=client) == run()


@pytest.mark.parametrize("size", [3, 2001])
def test_a_conversions_populations_come_back_from_dask(client, size):
    neurons = Neurons.of({"E": range(1, size), "I": [0]}, np.asarray)
    matrix = client.submit(weight_matrix, [(0, 1, 1.0)], neurons, neurons).result()
    assert sv.Ensemble(matrix).populations == neurons.populations


def test_a_killed_dask_worker_changes_nothing(client, tmp_path):
    home, draw = os.getpid(), CLUSTERED

    def dies_once(rng):
        assert os.getpid() != home
        (tmp_path / f"run {rng.bit_generator.state['state']['state']}").touch()
        if len(list(tmp_path.iterdir())) > 3 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os._exit(1)
        return draw(rng)

    assert numbers(dies_once, executor=client.get_executor()) == numbers()
    assert (tmp_path / "killed").exists()


def test_blas_gets_its_threads_back(rng):
    with threadpool_limits(2):
        before = threadpool_info()
        sv.sas_matrix(rng.normal(size=(40, 30, 30)), n_jobs=2)
        assert threadpool_info() == before


def test_progress_is_quiet_in_logs(capsys):
    sv.sas_matrix(REFERENCE)
    assert capsys.readouterr().err == ""
    sv.sas_matrix(REFERENCE, progress=True)
    assert "Decomposing" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_hours_of_work():
    import fcntl
    import pty
    import termios

    code = "import signal; signal.signal(2, signal.default_int_handler)\n"
    code += (
        "import sas_validation as sv; g = sv.generators.OneCluster(); sv.compare(g(0), g(1), n_null=10**5)"
    )
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    with (
        subprocess.Popen([sys.executable, "-c", code], stderr=terminal) as process,
        open(screen, "rb", 0) as output,
    ):
        os.close(terminal)
        try:
            assert select.select([output], [], [], 60)[0]
            assert output.read(1) == b"\r"  # a bar starts by returning to the margin
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()
