"""Labels, subjects and populations, from the readers to the verdict. All data is simulated."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest

from helpers import block, segment, signal, trains

SUBJECTS, POPULATIONS = tuple("aabbcc"), tuple("EEEEII")
QUICK = {"n_null": 5, "baselines": None}


@pytest.fixture(autouse=True)
def matrices(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    made = {"data": rng.random((6, 6, 6)), "model": rng.random((6, 6, 6))}
    for folder, stack in made.items():
        (tmp_path / folder).mkdir()
        for i, matrix in enumerate(stack):
            np.save(f"{folder}/sub-{i}_dti.npy", matrix)
    return made


def write(name, *lines):
    with open(name, "w") as file:
        file.write("\n".join(lines) + "\n")
    return name


def validate(line):
    assert main(f"validate --n-null 5 --baselines none --json r.json --overwrite {line}".split()) < 2
    return report.load("r.json").entries[0].comparison


@pytest.mark.parametrize(
    "lines",
    [
        SUBJECTS,
        ["subject", *SUBJECTS],
        [f"sub-{i}_dti.npy,{SUBJECTS[i]}" for i in range(5, -1, -1)],
        ["participant_id\tage\tanimal", *(f"sub-{i}\t{30 + i}\t{SUBJECTS[i]}" for i in range(5, -1, -1))],
    ],
)
def test_subjects_from_a_file(lines):
    loaded = sv.load("data", subjects=write("subjects.txt", *lines))
    assert loaded.subjects == SUBJECTS and "subjects.txt" in loaded.info["files"]


def test_subjects_from_a_list_a_dict_a_column_and_a_variable(matrices):
    assert sv.load("data", subjects=iter(SUBJECTS)).subjects == SUBJECTS
    assert sv.load("data", subjects={f"sub-{i}": x for i, x in enumerate(SUBJECTS)}).subjects == SUBJECTS
    edges = sv.load(
        write("e.csv", "pre,post,weight,animal", "a,b,1,m2", "b,a,2,m1", "a,b,4,m1"), subjects="animal"
    )
    assert (edges.subjects, [x.tolist() for x in edges]) == (
        ("m2", "m1"),
        [[[0, 1], [0, 0]], [[0, 4], [2, 0]]],
    )
    names = {"who": np.array(SUBJECTS, object), "kind": np.array(POPULATIONS, object)}
    scipy.io.savemat("all.mat", {"W": matrices["data"], **names})
    loaded = sv.load("all.mat", stack_axis="first", subjects="who", populations="kind")
    assert (loaded.subjects, loaded.populations) == (SUBJECTS, POPULATIONS)


def test_populations_follow_the_labels():
    graph = nx.DiGraph([("c", "a"), ("a", "b")])
    nx.set_node_attributes(graph, by_label := {"a": "E", "b": "E", "c": "I"}, "kind")
    table = write("kinds.csv", "name,size,cell type", "b,1,E", "c,2,I", "unused,3,I", "a,4,E")
    for given in (by_label, pd.Series(by_label), "kind", table, list("IEE")):
        loaded = sv.load(graph, populations=given)
        assert (loaded.rows, loaded.populations) == (tuple("cab"), tuple("IEE"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": list("abc")}, "3 entries, for 6"),
        ({"subjects": {"sub-0": "a"}}, "no entry for 'sub-1_dti.npy'"),
        ({"subjects": "absent"}, "is no file"),
        ({"populations": list("EI")}, "2 entries, for 6"),
        ({"populations": [*"EEEEI", None]}, "Entry 6"),
    ],
)
def test_names_that_do_not_fit(options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.load("data", **options)


def test_labels_from_a_file_and_renamed():
    write("labels.txt", *(f"{i + 1} Left {name}" for i, name in enumerate("ABCDEF")))
    loaded = sv.load("data", label_file="labels.txt", rename=write("new.csv", "Left A,V1"))
    assert loaded.rows == loaded.columns == ("V1", *(f"Left {name}" for name in "BCDEF"))
    edges = write("e.csv", "source,target,weight", "1,2,5", "2,3,1")
    assert sv.load(edges, label_file=write("ids.csv", "id,name", "3,z", "1,x", "2,y")).rows == tuple("xyz")


def test_what_was_not_measured_stays_nan():
    edges = sv.load(write("e.csv", "pre,post,weight", "a,b,1", "c,b,", "b,a,2"), missing="ignore")
    np.testing.assert_array_equal(edges[0], [[0, 1, np.nan], [2, 0, np.nan], [0, np.nan, np.nan]])
    matrix = sv.load(write("m.csv", ",a,b", "a,,1", "b,2,NA"), missing="ignore")
    np.testing.assert_array_equal(matrix[0], [[np.nan, 1], [2, np.nan]])


def test_annotations_of_neo_objects(rng):
    segments = [segment(*trains(rng.random((6, 5))), animal=name) for name in SUBJECTS]
    for own in segments:
        for train, population in zip(own.spiketrains, POPULATIONS):
            train.annotate(layer=population)
    loaded = sv.load_trials(block(*segments), subjects="animal", populations="layer", channels=[5, 0])["all"]
    assert (loaded.subjects, loaded.populations) == (SUBJECTS, ("I", "E"))
    recording = signal(rng.random((2, 60)), 10)
    table = {"onset": range(6), "animal": SUBJECTS}
    assert sv.load_trials(recording, table, window=(0, 1), subjects="animal")["all"].subjects == SUBJECTS


def test_connectivity_through_the_test_and_the_command(matrices):
    data, model = (sv.Ensemble(stack, populations=POPULATIONS) for stack in matrices.values())
    expected = sv.compare(data, model, subjects=SUBJECTS, pool=2, **QUICK)
    files = {"subjects": write("s.txt", *SUBJECTS), "populations": write("p.txt", *POPULATIONS)}
    test = ConnectivityTest(sv.load("data", **files), pool=2, **QUICK)
    for comparison in (
        test.judge(ConnectivityModel("model", populations="p.txt")).comparison,
        validate("--reference data --model model --pool 2 --subjects s.txt --populations p.txt"),
        validate("--reference data --model model --pool 2 --subjects a,a,b,b,c,c --populations E,E,E,E,I,I"),
    ):
        assert (comparison.sas, comparison.ceiling) == pytest.approx((expected.sas, expected.ceiling))


def spike_lists(folder, populations, rng, silent=None):
    """One file for each run, and their counts in bins of 50 ms."""
    counts = []
    for run, subject in enumerate(SUBJECTS):
        neurons, times = rng.integers(len(populations), size=200), rng.uniform(0, 500, 200)
        table = pd.DataFrame({"neuron": neurons, "time_ms": times, "kind": np.array(populations)[neurons]})
        table = table[neurons != silent].assign(animal=subject)
        table.drop(columns=[] if silent is None else "kind").to_csv(f"{folder}/{run}.csv", index=False)
        counts.append(
            np.histogram2d(table.neuron, table.time_ms, [range(len(populations) + 1), range(0, 501, 50)])[0]
        )
    return sv.Ensemble(counts, populations=populations)


@pytest.mark.parametrize(("kind", "test"), [("activity", ActivityTest), ("correlation", CorrelationTest)])
def test_spikes_of_other_neurons_through_the_tests_and_the_command(kind, test, rng):
    data, model = spike_lists("data", POPULATIONS, rng), spike_lists("model", tuple("IEEIEEEIE"), rng)
    expected = test(data, subjects=SUBJECTS, pool=2, **QUICK).judge(ActivityModel(model)).comparison
    from_files = test("data/*.csv", subjects="animal", populations="kind", pool=2, bin_size=0.05, **QUICK)
    flags = f"--test {kind} --subjects animal --populations kind --pool 2 --bin-size 50ms"
    for comparison in (
        from_files.judge(ActivityModel("model/*.csv")).comparison,
        validate(f"--reference data/*.csv --model model/*.csv {flags}"),
    ):
        assert (comparison.sas, comparison.ceiling) == pytest.approx((expected.sas, expected.ceiling))


def test_a_silent_neuron_of_the_model_counts_in_its_population(rng):
    data, model = spike_lists("data", POPULATIONS, rng), spike_lists("model", POPULATIONS, rng, silent=2)
    expected = ActivityTest(data, pool=2, **QUICK).judge(ActivityModel(model)).comparison
    flags = f"--populations {write('p.txt', *POPULATIONS)} --pool 2 --bin-size 50ms"
    assert validate(f"--reference data/*.csv --model model/*.csv {flags}").sas == pytest.approx(expected.sas)


def test_a_list_of_nodes_too_long_for_a_file_name(capsys):
    write("e.csv", "pre,post,weight", "n1,n2,1", "n2,n1,2")
    assert main(["score", "e.csv", "e.csv", "--nodes", ",".join(f"n{i}" for i in range(100))]) == 0
    assert float(capsys.readouterr().out) == 1
