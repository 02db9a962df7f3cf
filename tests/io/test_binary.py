"""NumPy, MATLAB, HDF5 and Matrix Market files, and many files at once."""

import gzip
import pickle

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import sas_validation as sv

MATRIX = np.arange(12.0).reshape(3, 4)
STACK = np.arange(48.0).reshape(3, 4, 4)


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[f"group/{name}"] = array


def write_v73(path, variables):
    hdf5storage.savemat(str(path), variables, format="7.3", store_python_metadata=False)


WRITERS = {
    "m.npy": lambda path: np.save(path, np.asfortranarray(MATRIX)),
    "m.npz": lambda path: np.savez_compressed(path, W=MATRIX, dt=0.1, ids=np.arange(3)),
    "sparse.npz": lambda path: sp.save_npz(path, sp.csc_matrix(MATRIX)),
    "v5.mat": lambda path: scipy.io.savemat(path, {"W": MATRIX, "n": 3}, do_compression=True),
    "sparse.mat": lambda path: scipy.io.savemat(path, {"W": sp.csc_matrix(MATRIX)}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"net": {"W": MATRIX, "name": "x"}}),
    "v73.mat": lambda path: write_v73(path, {"W": MATRIX, "name": "x"}),
    "m.h5": lambda path: write_hdf5(path, W=MATRIX),
    "m.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_matrix(MATRIX)),
    "dense.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_by_its_content_and_gzipped(name, tmp_path):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    (tmp_path / "unnamed").write_bytes(content)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(content))
    for file in (name, "unnamed", "packed.gz"):
        np.testing.assert_array_equal(sv.load(tmp_path / file)[0], MATRIX)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("name", WRITERS)
def test_truncated_files(name, share, tmp_path):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(sv.InputError, match=name):
        sv.load(path)


@pytest.mark.parametrize("write", [scipy.io.savemat, write_v73])
def test_matlab_stacks_cells_and_struct_arrays(write, tmp_path):
    cells, records = np.empty(3, object), np.empty(3, [("W", object), ("age", object)])
    for i, matrix in enumerate(STACK):
        cells[i], records[i] = matrix, (matrix, 1.0)
    write(
        tmp_path / "m.mat",
        {"first": STACK, "last": np.moveaxis(STACK, 0, 2), "cells": cells, "mice": records},
    )
    with pytest.raises(sv.InputError, match="several matrices.*'last' .4 x 4 x 3.*key="):
        sv.load(tmp_path / "m.mat")
    for key in ("first", "last", "cells", "mice.W"):
        np.testing.assert_array_equal(sv.load(tmp_path / "m.mat", key=key), STACK)


def test_matlab_v73_sparse(tmp_path):
    write_v73(tmp_path / "m.mat", {"n": 1.0})
    matrix = sp.csc_matrix(MATRIX)
    with h5py.File(tmp_path / "m.mat", "a") as file:
        group = file.create_group("W")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
        group.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
    np.testing.assert_array_equal(sv.load(tmp_path / "m.mat")[0], MATRIX)


def test_a_stack_whose_axis_is_unclear(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", {"x": np.ones((2, 3, 4))})
    with pytest.raises(sv.InputError, match="stack_axis="):
        sv.load(tmp_path / "m.mat")
    assert sv.load(tmp_path / "m.mat", stack_axis="last").shape == (4, 2, 3)


def test_labels_beside_the_matrix(tmp_path):
    np.savez(tmp_path / "m.npz", W=STACK, labels=list("wxyz"))
    assert sv.load(tmp_path / "m.npz").columns == tuple("wxyz")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("read", [sv.load, sv.load_trials])
@pytest.mark.parametrize("name", ["m.npy", "m.npz", "m.pkl", "old.pkl"])
def test_pickles_are_never_opened(name, read, tmp_path):
    trap, path = Trap(tmp_path / "opened"), tmp_path / name
    if name.endswith("pkl"):
        path.write_bytes(pickle.dumps(trap, protocol=0 if name == "old.pkl" else 4))
    else:
        (np.save if name == "m.npy" else np.savez)(path, np.array([[trap, trap]] * 2))
    with pytest.raises(sv.InputError):
        read(path)
    assert not trap.path.exists()


def test_folders_and_patterns_load_in_natural_order(tmp_path):
    for number in (10, 2, 1):
        np.save(tmp_path / f"run{number}.npy", np.full((2, 2), number))
    (tmp_path / "README.md").write_text("About")
    for where in (tmp_path, str(tmp_path / "run*.npy")):
        assert [matrix[0, 0] for matrix in sv.load(where)] == [1, 2, 10]
    np.save(tmp_path / "run5.npy", np.ones((2, 3)))
    with pytest.raises(sv.InputError, match="run5.npy is 2 x 3"):
        sv.load(tmp_path)
    with pytest.raises(sv.InputError, match="No file matches"):
        sv.load(tmp_path / "*.csv")
