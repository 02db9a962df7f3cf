"""Importing and reading leave the program's warning filters and logging alone, and start no MPI."""

from helpers import run_python


def test_reading_and_surrogates_change_nothing_around_them(tmp_path):
    # A stand-in for mpi4py on a machine without MPI: its import works, and that of its MPI fails.
    (tmp_path / "mpi4py").mkdir()
    (tmp_path / "mpi4py/__init__.py").touch()
    (tmp_path / "mpi4py/MPI.py").write_text("raise RuntimeError('MPI was started')")
    code = """
        import logging, sys, warnings
        from concurrent.futures import ThreadPoolExecutor
        import neo, numpy as np, pandas, scipy.io, scipy.signal, scipy.sparse, scipy.stats

        sys.path.insert(0, ".")

        def state():
            return list(warnings.filters), list(logging.root.handlers), logging.root.level

        before = state()
        import sas_validation as sv

        values = np.random.default_rng(0).random((10, 200))
        np.savetxt("a.csv", values, delimiter=",")
        scipy.io.savemat("a.mat", {"x": values})
        with ThreadPoolExecutor(4) as executor:
            assert len(list(executor.map(sv.load, ["a.csv", "a.mat"] * 20))) == 40
        spikes = {"trial": [0, 0, 1, 1], "neuron": [1, 2, 1, 2], "time_ms": [2.0, 64, 30, 81]}
        trials = sv.load_trials(spikes, window=(0, 0.1), smoothing=0.01)["all"]
        sv.compare(trials, trials[0], null="dither_spikes", n_null=2, n_resamples=9, n_jobs=1)
        assert "elephant.spike_train_surrogates" in sys.modules
        assert state() == before, (state(), before)
    """
    run_python(code, cwd=tmp_path)
