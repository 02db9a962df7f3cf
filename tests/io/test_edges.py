import networkx as nx
import pytest

import sas_validation as sv

EXPECTED = [[0, 3, 0], [0, 0, 2.5], [4, 0, 0]]
BODY = "a,b,1\nb,c,2.5\nc,a,4\na,b,2\n"


@pytest.fixture
def read(tmp_path):
    def read(*texts, **options):
        for i, text in enumerate(texts):
            (tmp_path / f"e{i}.txt").write_text(text)
        return sv.load(tmp_path / "e*.txt", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\n" + BODY,
        "Pre,Post,Weight\n" + BODY,
        "FROM,TO,synapses\n" + BODY,
        BODY,
        ("source,target,weight\n" + BODY).replace(",", ";").replace(".", ","),
        "Edges of 2024\n\n source , target , weight ,\n" + BODY.replace("\n", ",\n"),
        "weight,post,pre\n3,b,a\n2.5,c,b\n4,a,c\n",
        ",source,target,weight\n0,a,b,3\n1,b,c,2.5\n2,c,a,4\n",
        '"from" "to" "weight"\n"1" "a" "b" 3\n"2" "b" "c" 2.5\n"3" "c" "a" 4\n',
        "a b {'weight': 3}\nb c {'weight': 2.5}\nc a {'weight': 4}\n",
    ],
)
def test_usual_forms(text, read):
    loaded = read(text)
    assert (loaded[0].tolist(), loaded.rows, loaded.columns) == (EXPECTED, tuple("abc"), tuple("abc"))


def test_columns_named_by_the_user_and_a_filter(read):
    text = "x,y,n,delay,type\na,b,3,1,chem\nb,c,2.5,1,chem\nc,a,4,1,chem\nc,b,9,1,gap\n"
    with pytest.raises(sv.InputError, match="'n', 'delay'.*weight_column="):
        read(text, source="x", target="y")
    assert read(text, source="x", target="y", weight="n", where={"type": "chem"})[0].tolist() == EXPECTED
    assert read(text, source="x", target="y", weight=False)[0].sum() == 4
    with pytest.raises(sv.InputError, match="holds 'chem', 'gap'"):
        read(text, source="x", target="y", weight="n", where={"type": "Chemical"})


def test_symmetric_does_not_double(read):
    assert read("pre,post,w\na,b,2\nb,a,2\nb,c,1\nc,c,5\n", symmetric=True)[0].tolist() == [
        [0, 2, 0],
        [2, 0, 1],
        [0, 1, 5],
    ]
    with pytest.raises(sv.InputError, match="the reverse with"):
        read("pre,post,w\na,b,2\nb,a,3\n", symmetric=True)


def test_a_triangle_of_edges_warns(read):
    with pytest.warns(sv.SASWarning, match="one side of the diagonal"):
        read("pre,post\n" + "".join(f"{i},{i + 1}\n" for i in range(30)))


@pytest.mark.parametrize("first", [0, 1])
def test_ids_from_zero_or_one(first, read):
    text = "source,target\n" + "".join(f"{a + first},{b + first}\n" for a, b in [(0, 1), (3, 0)])
    assert read(text)[0].tolist() == [[0, 1, 0, 0], [0] * 4, [0] * 4, [1, 0, 0, 0]]
    assert read(text, nodes=6, ids=first).shape == (1, 6, 6)


def test_ids_that_could_count_from_either(read):
    with pytest.raises(sv.InputError, match="ids=0 or ids=1"):
        read("source,target\n1,2\n", nodes=5)


def test_huge_ids_are_labels_only_on_request(read):
    text = "pre,post\n720575940621039145,720575940621039146\n"
    with pytest.raises(sv.InputError, match='ids="labels"'):
        read(text)
    assert read(text, ids="labels").rows == (720575940621039145, 720575940621039146)


def test_isolated_nodes_and_one_called_na(read):
    loaded = read("pre,post\nNA,b\n", nodes=["b", "alone", "NA"])
    assert loaded[0].tolist() == [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
    with pytest.raises(sv.InputError, match="not in nodes=: 'NA'"):
        read("pre,post\nNA,b\n", nodes=["b"])


def test_rectangular(read):
    loaded = read("pre,post\nx,a\ny,c\ny,b\n", rectangular=True)
    assert (loaded.rows, loaded.columns, loaded[0].tolist()) == (
        ("x", "y"),
        tuple("abc"),
        [[1, 0, 0], [0, 1, 1]],
    )


def test_lists_loaded_together_share_their_nodes(read):
    loaded = read("pre,post\nn10,n2\n", "pre,post\nn1,n2\n")
    assert (loaded.rows, loaded.shape) == (("n1", "n2", "n10"), (2, 3, 3))


def test_missing_weights_and_nodes(read):
    with pytest.raises(sv.InputError, match="line 3, column 'w'"):
        read("pre,post,w\na,b,1\nb,a,\n")
    with pytest.raises(sv.InputError, match="node is missing at line 3"):
        read("pre,post,w\na,b,1\nb,,2\n")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_graphml(kind, tmp_path):
    graph = kind()
    graph.add_nodes_from(["c", "alone", "a", "b"])
    graph.add_weighted_edges_from([("a", "b", 1.0), ("b", "c", 2.5), ("a", "b", 2.0)])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    loaded = sv.load(tmp_path / "g.graphml")
    assert (loaded.rows, loaded[0].tolist()) == (tuple(graph), nx.to_numpy_array(graph).tolist())
