"""Work that cannot fit is refused before it starts, here under a cap on the address space."""

import gzip
import sys
import zipfile

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from helpers import run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux's RLIMIT_AS")


def packed_text(path):
    path.write_bytes(80 * gzip.compress(b"0," * 5_000_000 + b"0\n", compresslevel=1))


def packed_array(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("W.npy", "w") as file,
    ):
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10_000, 10_000)}
        )
        for _ in range(100):
            file.write(bytes(8_000_000))


def unwritten_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("W", (100_000, 100_000), "f8", chunks=True)


CASES = {
    "graph.npz": (lambda path: sp.save_npz(path, sp.identity(100_000, format="csr")), "", "rank=20"),
    "far.csv": (lambda path: path.write_text("pre,post\n0,1000000000\n"), "", 'ids="labels"'),
    "far_ids.csv": (lambda path: path.write_text("pre,post\n0,1000000000\n"), "ids=0", 'ids="labels"'),
    "far.mtx": (
        lambda path: path.write_text(
            "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 1 1\n"
        ),
        "",
        "smaller part",
    ),
    "text.gz": (packed_text, "", "smaller part"),
    "array.npz": (packed_array, "", "smaller part"),
    "empty.h5": (unwritten_hdf5, "", "smaller part"),
}


@pytest.mark.parametrize("name", CASES)
def test_refused_with_the_way_out(name, tmp_path):
    write, options, way_out = CASES[name]
    write(tmp_path / name)
    printed = run_python(
        f"""
        import resource, psutil, h5py, scipy.io, sas_validation as sv
        cap = psutil.Process().memory_info().vms + 600_000_000
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        try:
            matrix = sv.load({name!r}, {options})
            sv.sas(matrix, matrix)
        except sv.InputError as error:
            assert not isinstance(error.__cause__, MemoryError)
            print(error)
        """,
        cwd=tmp_path,
    )
    assert way_out in printed
