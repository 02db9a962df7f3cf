"""Memory limits of control groups, in a made-up tree, and the threads of real BLAS libraries."""

import os
import sys
from pathlib import Path

import pytest

from sas_validation._utils import memory
from sas_validation._utils.errors import Message, Option, TooLargeError

from helpers import run_python

V1, V2, MB = "sys/fs/cgroup/memory", "sys/fs/cgroup", 10**6
SLURM = "7:memory:/slurm/job_2/step_0\n1:name=systemd:/system.slice/slurmd.service\n0::/\n"
TREES = {
    "a v1 job": {
        "proc/self/cgroup": SLURM,
        f"{V1}/memory.limit_in_bytes": 9223372036854771712,
        f"{V1}/slurm/job_2/memory.limit_in_bytes": 500 * MB,
        f"{V1}/slurm/job_2/memory.usage_in_bytes": 480 * MB,
        f"{V1}/slurm/job_2/memory.stat": f"inactive_file 7\ntotal_inactive_file {30 * MB}\n",
    },
    "a v1 container, which sees its group as the root": {
        "proc/self/cgroup": "4:cpu,memory:/docker/abc\n",
        f"{V1}/memory.limit_in_bytes": 100 * MB,
        f"{V1}/memory.usage_in_bytes": 50 * MB,
    },
    "a v2 job that other processes share": {
        "proc/self/cgroup": "0::/job/task\n",
        f"{V2}/job/task/memory.max": "max",
        f"{V2}/job/memory.max": 500 * MB,
        f"{V2}/job/memory.current": 490 * MB,
        f"{V2}/job/memory.stat": f"anon {450 * MB}\ninactive_file {10 * MB}\nactive_file {30 * MB}\n",
    },
}


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
@pytest.mark.parametrize("name", TREES)
def test_the_room_left_in_a_control_group(name, tmp_path, monkeypatch):
    for file, content in TREES[name].items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "Path", lambda x: tmp_path / x[1:] if x.startswith("/") else Path(x))
    assert memory.available() == 50 * MB
    with pytest.raises(TooLargeError, match="This needs about 0.2 GB.*Use rank=20") as error:
        memory.require(200 * MB, "This", Message("Use ", Option("rank", 20)))
    assert error.value.options == (Option("rank", 20),)


COUNTING = """
    import time
    from concurrent.futures import ThreadPoolExecutor
    import numpy, threadpoolctl
    from sas_validation._utils.workers import Workers

    def counts(pause=0):
        time.sleep(pause)
        return [x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"]

    def check():
        with ThreadPoolExecutor(2) as pool:
            before = counts()
            for workers in (Workers(1), Workers(2), Workers(executor=pool)):
                # The first task to start is not the last to end.
                assert list(workers.map(counts, [(0.02,), (0.06,)], "")) == [[1] * len(before)] * 2
                assert counts() == pool.submit(counts).result() == before
        print(min(before))
"""
TWO_THREADS = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2", "MKL_DYNAMIC": "FALSE"}


def assert_limited_and_restored(code):
    if int(run_python(COUNTING + code, **TWO_THREADS).split()[-1]) < 2:
        pytest.skip("BLAS has only one core here")


def test_a_blas_that_is_imported_later_is_limited_too():
    assert_limited_and_restored("    check(); import scipy.linalg; check()")


def test_mkl_is_limited_in_each_thread():
    folders = [Path(sys.prefix, "lib"), *map(Path, os.environ.get("LD_LIBRARY_PATH", "").split(":"))]
    found = [file for folder in folders for file in folder.glob("libmkl_rt.so*")]
    if not found:
        pytest.skip("MKL is not installed")
    assert_limited_and_restored(f"    import ctypes; ctypes.CDLL({str(found[0])!r}); check()")
