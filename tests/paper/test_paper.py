"""The paper's main claims at a reduced size, and the recorded tables against a separate implementation."""

import json
import re
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import sas_validation as sv
from sas_validation import paper
from sas_validation.generators import SimulatedV1, paper_graphs, paper_matrices
from sas_validation.paper import gratings
from sas_validation.paper.outcome import Setup
from sas_validation.paper.page import write_page
from sas_validation.paper.study import Study

import textbook
from helpers import ROOT, shared

_ = np.nan
EXPECTED = {
    "graphs": {
        "ER": (0.0397, [_, 0.6, 5.3, 4.9, -1.4, 2.1]),
        "DCM": (0.0421, [2.8, _, 7.7, 7.4, 1.5, 4.6]),
        "OC": (0.0616, [26, 27, _, 7.3, 16, 25]),
        "TC": (0.0611, [25, 25, 6.7, _, 16, 24]),
        "WS": (0.1014, [6.1, 6.2, 6.5, 6.4, _, 7.0]),
        "BA": (0.0458, [5.3, 5.5, 6.8, 6.7, 7.9, _]),
    },
    "matrices": {
        "UC": (0.0208, [_, 0, 0, 0, 0]),
        "CC": (0.0262, [3.8, _, 2.6, 3.1, 3.7]),
        "CB": (0.0250, [3.0, 1.8, _, 1.1, 3.0]),
        "SB": (0.0233, [1.9, 1.2, 0, _, 1.9]),
        "DB": (0.0208, [0, 0, 0, 0, _]),
    },
}


def recorded(name):
    return pd.read_csv(ROOT / f"scores/paper/{name}.csv", dtype={"self": str, "cross": str})


def read_record(name):
    return json.loads((ROOT / f"scores/paper/{name}.json").read_text())


def assert_worded_as_recorded(outcome, name):
    statements = [claim["statement"] for claim in read_record(name)["claims"]]
    assert [claim.statement for claim in outcome.claims] == statements


def assert_as_recorded(table, record):
    both = table.merge(record, on=["measure", "self", "cross"], validate="1:1")
    assert len(both) == len(table)
    for column in ("mean", "sd", "theta"):  # the records have six digits
        assert both[f"{column}_x"].tolist() == pytest.approx(both[f"{column}_y"].tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "generators", "pair"),
    [("graphs", paper_graphs(), ("OC", "DCM")), ("matrices", paper_matrices(), ("CB", "SB"))],
)
def test_the_package_still_gives_the_recorded_tables_which_a_separate_implementation_confirms(
    name, generators, pair
):
    study = Study({key: generators[key].sample(Setup.instances, Setup.seed) for key in pair}, ["sas"])
    assert_as_recorded(study.table(), recorded(name))
    table = recorded(name).query("measure == 'sas'").set_index(["self", "cross"])
    for row, (own, thetas) in EXPECTED[name].items():
        assert table["mean"][row, row] == pytest.approx(own, rel=0.02)
        for column, theta in zip(EXPECTED[name], thetas):
            if row != column:
                assert table.theta[row, column] == pytest.approx(theta, rel=0.2, abs=0.4)


def test_gratings_give_the_values_of_a_separate_implementation():
    trials = sv.datasets.fetch_v1_gratings(shared("v1_gratings"), sessions=5, directions=[0, 90, 180, 270])[5]
    study = Study({name: x[:40] for name, x in trials.items()}, ["sas"])
    separation = study.separation(study.names)
    assert ((separation > 1).sum(), np.median(separation)) == (8, pytest.approx(3.6, abs=0.05))


def test_the_gratings_experiment_still_gives_its_record(monkeypatch):
    monkeypatch.setattr(gratings, "fetch_v1_gratings", partial(gratings.fetch_v1_gratings, sessions=[0, 21]))
    outcome = gratings.gratings(Setup(gratings_data=str(shared("v1_gratings"))))
    assert set(outcome.table.session) == {21}  # session 0 has 13 repetitions
    assert_as_recorded(outcome.table, recorded("gratings").query("session == 21"))
    assert [claim.holds for claim in outcome.claims] == [False, True, False, False, False]
    counts = loadmat(shared("v1_gratings/data_v1_binned_moving.mat"), simplify_cells=True)["data"][21][
        "spikes"
    ]
    own = [textbook.sas(*pair) for pair in combinations(counts[:, 0, 20:70].transpose(2, 0, 1) * 1.0, 2)]
    assert outcome.table["mean"].iloc[0] == pytest.approx(np.mean(own), abs=1e-9)


def test_graph_claims():
    outcome = paper.EXPERIMENTS["graphs"](Setup(instances=12))
    assert [claim.statement for claim in outcome.claims if not claim.holds] == []
    assert_worded_as_recorded(outcome, "graphs")
    own = outcome.table.query("self == cross").set_index("self")["mean"]
    assert own.to_dict() == pytest.approx(
        {name: row[0] for name, row in EXPECTED["graphs"].items()}, rel=0.06
    )


def test_only_sas_of_the_common_measures_sees_correlated_structure():
    study = Study(
        {name: x.sample(15, rng=0) for name, x in paper_matrices().items()}, ["sas", "cosine", "frobenius"]
    )
    assert study.separation(["CC", "CB", "SB"], columns=["UC", "DB"]).min() > 1
    assert study.separation(["UC", "DB"]).max() < 1
    assert study.separation(study.names, ["cosine", "frobenius"]).max() < 1


@pytest.mark.parametrize(
    ("name", "panels"),
    [
        ("geometry", ""),
        (
            "characterisation",
            ("A", "B", "C", "F", "G", "H"),
        ),  # At D = 1 theta lies near its threshold, where five realisations cannot decide.
        ("degeneracy", ("C", "D, E: for OC", "F")),
    ],
)
def test_claims_along_curves(name, panels):
    outcome = paper.EXPERIMENTS[name](Setup(n_curves=90, instances=5, repeats=5))
    assert_worded_as_recorded(outcome, name)
    chosen = [claim for claim in outcome.claims if claim.statement.startswith(panels)]
    assert len(chosen) >= 3
    assert [claim.statement for claim in chosen if not claim.holds] == []


def test_a_simulated_session_never_decides_a_claim_even_when_given_as_data(tmp_path):
    outcome = paper.EXPERIMENTS["v1"](Setup(v1_data=str(SimulatedV1(n_trials=3).save(tmp_path, rng=0))))
    assert {claim.holds for claim in outcome.claims} == {None}
    assert_worded_as_recorded(outcome, "v1")
    assert "simulated" in outcome.figure.get_suptitle()


def test_an_interrupted_run_keeps_what_it_finished(tmp_path):
    def interrupt(line):
        if line == "graphs: running":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        paper.reproduce(["geometry", "graphs"], tmp_path, quick=True, log=interrupt)
    assert {path.name for path in tmp_path.iterdir()} == {
        "claims.md",
        "geometry.csv",
        "geometry.json",
        "geometry.png",
    }
    lines = []
    paper.reproduce(["geometry"], tmp_path, quick=True, log=lines.append)
    assert lines == ["geometry: kept from an earlier run (holds: 7)"]
    with pytest.raises(sv.InputError, match="not from a run with these settings"):
        paper.reproduce(["geometry"], tmp_path)


def test_the_recorded_page_is_what_the_code_writes_from_the_records(tmp_path):
    for file in (ROOT / "scores/paper").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    assert json.loads((tmp_path / "graphs.json").read_text())["settings"]["instances"] == 100
    assert (
        paper.reproduce(["graphs"], tmp_path, log=str).read_bytes()
        == (ROOT / "scores/paper/claims.md").read_bytes()
    )


def test_the_page_spells_out_the_labels_and_gives_a_reason_only_where_its_claim_fails():
    page = (ROOT / "scores/paper/claims.md").read_text("utf-8")
    _, sections = page.split("## Random matrices")
    assert re.findall(rf"\b(?:{'|'.join([*paper_graphs(), *paper_matrices()])}|CKA|cka|SD)\b", sections) == []
    assert "*block* with *shuffled block* 0.0233" in sections
    assert sections.count("scores/checks.py") == 4

    record = read_record("degeneracy")
    assert "checks.py" in write_page([record])
    assert "checks.py" not in write_page([record | {"settings": {"seed": 0, "instances": 12}}])
    record["claims"][0]["holds"] = True
    assert "checks.py" not in write_page([record])
    assert "Of 5 claims, 5 hold, 0 do not, and 0 are not checked." in write_page([record])
