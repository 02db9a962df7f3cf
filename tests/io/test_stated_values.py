"""Values, directions and cells, as each format's own reader or specification has them. All are invented."""

import h5py
import numpy as np
import pytest
from files import write_sonata_edges, write_sonata_nodes

import sas_validation as sv

BOTH_WAYS = [[0, 2, 0], [2, 0, 3], [0, 3, 0]]
ONE_WAY = [[0, 2, 0], [0, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("# Undirected graph: net.txt\n# Nodes: 3 Edges: 2\n", BOTH_WAYS),
        ("# Directed graph: net.txt\n# Nodes: 3 Edges: 2\n", ONE_WAY),
        ("% sym positive\n% 2 3 3\n", BOTH_WAYS),
        ("% asym positive\n", ONE_WAY),
        ("% bip positive\n% 2 2 4\n", [[0, 2, 0, 0], [0, 0, 3, 0]]),
        ("# directed: false\nsource target weight\n", BOTH_WAYS),
    ],
)
def test_a_header_states_the_direction(header, expected, read):
    edges = read(header + "1 2 2\n2 3 3\n", "out.net_name")
    assert edges[0].tolist() == expected
    assert not any("comment" in note for note in edges.notes)


def test_the_user_overrules_the_header_and_a_mere_mention_asks(read):
    assert read("% sym positive\n1 2 2\n2 3 3\n", symmetric=False)[0].tolist() == ONE_WAY
    with pytest.warns(sv.SASWarning, match="speaks of an undirected graph"):
        read("# This is an undirected network\nsource target weight\n1 2 2\n2 3 3\n")


def test_matrix_market_with_one_percent_sign(read):
    assert (
        read("%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2\n3 2 3\n")[0].tolist() == BOTH_WAYS
    )


def test_a_two_mode_matrix_of_pajek(read):
    network = read('*Vertices 5 2\n1 "A"\n2 "B"\n3 "x"\n4 "y"\n5 "z"\n*Matrix\n1 2 3\n4 5 6\n')
    assert network[0].tolist() == [[0, 0, 1, 2, 3], [0, 0, 4, 5, 6], *[[0] * 5] * 3]


@pytest.mark.parametrize(
    "packing",
    [
        {"dtype": "int16", "scale_factor": 1e-3, "add_offset": 0.5, "_FillValue": -9999},
        {"dtype": "float32", "_FillValue": 1e20},
        {"dtype": "int8", "scale_factor": 0.25, "missing_value": -1},
    ],
)
def test_netcdf_is_unpacked(packing, tmp_path):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("h5netcdf")
    array = xr.DataArray([[0.25, np.nan], [0.5, 1.0]], dims=("source", "target"), name="W")
    array.to_netcdf(tmp_path / "w.nc", engine="h5netcdf", encoding={"W": packing})
    np.testing.assert_allclose(sv.load(tmp_path / "w.nc", missing="ignore")[0], array)


def test_sonata_multiplies_the_weight_by_the_synapses(tmp_path):
    counted = write_sonata_edges(tmp_path / "a_edges.h5", [0, 1], [1, 0], syn_weight=[2.0, -3], nsyns=[3, 1])
    repeated = write_sonata_edges(
        tmp_path / "b_edges.h5", [0, 0, 0, 1], [1, 1, 1, 0], syn_weight=[2, 2, 2, -3]
    )
    assert sv.load(counted)[0].tolist() == sv.load(repeated)[0].tolist() == [[0, 6], [-3, 0]]
    assert sv.load(counted, weight_column="syn_weight")[0].tolist() == [[0, 2], [-3, 0]]
    assert sv.load(counted, weight_column="nsyns")[0].tolist() == [[0, 3], [1, 0]]


def test_sonata_edge_types_go_by_population(tmp_path):
    path = tmp_path / "net_edges.h5"
    write_sonata_edges(path, [0], [1], name="exc", nsyns=[2])
    write_sonata_edges(path, [1], [0], name="inh")
    (tmp_path / "net_edge_types.csv").write_text("edge_type_id population syn_weight\n0 exc 3\n0 inh -7\n")
    assert sv.load(path)[0].tolist() == [[0, 6], [-7, 0]]
    assert sv.load(path, key="exc")[0].tolist() == [[0, 6], [0, 0]]


def test_two_sonata_populations_are_not_two_realisations(tmp_path):
    for source in ("lgn", "v1"):
        write_sonata_edges(tmp_path / f"{source}_v1_edges.h5", [0, 1], [1, 0], source=source)
    with pytest.raises(sv.InputError, match="different cells"):
        sv.load(tmp_path)
    for name in ("lgn", "v1"):
        with h5py.File(tmp_path / f"{name}_spikes.h5", "w") as file:
            file[f"spikes/{name}/node_ids"], file[f"spikes/{name}/timestamps"] = [0, 1], [1.0, 2.0]
    with pytest.raises(sv.InputError, match="different cells"):
        sv.load_trials(tmp_path / "*_spikes.h5")


def test_sonata_nodes_belong_to_their_own_run(tmp_path):
    for run, cells in {"a": "EEEEI", "b": "IIE"}.items():
        write_sonata_nodes(tmp_path / f"{run}_nodes.h5", cells)
        write_sonata_edges(tmp_path / f"{run}_edges.h5", [0, 2], [1, 0])
    assert sv.load(tmp_path / "a_edges.h5").populations == tuple("EEEEI")
    assert sv.load(tmp_path / "b_edges.h5").populations == tuple("IIE")
    (tmp_path / "b_nodes.h5").unlink()
    with pytest.warns(sv.SASWarning, match="belong to other runs"):
        assert sv.load(tmp_path / "b_edges.h5").shape == (1, 3, 3)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose], ids=["as the guide", "as BMTK"])
def test_extracellular_reports_in_either_layout(turn, tmp_path, rng):
    values = rng.normal(size=(3, 50))
    with h5py.File(tmp_path / "ecp.h5", "w") as file:
        file["ecp/data"], file["ecp/channel_id"], file["ecp/time"] = turn(values), [0, 1, 2], [0.0, 50, 1]
    np.testing.assert_array_equal(sv.load_trials(tmp_path / "ecp.h5")["all"], [values])
