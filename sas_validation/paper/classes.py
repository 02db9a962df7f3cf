"""Telling the random matrix classes, and the graph models, apart."""

from __future__ import annotations

from collections.abc import Mapping

from .._utils.matrix import Array
from ..ensemble import Ensemble
from ..generators import MatrixGenerator, paper_graphs, paper_matrices
from .outcome import Claim, Outcome, Setup, listing, span
from .study import Study

_COMMON, _ALIGNING = ("cosine", "frobenius"), ("cka", "procrustes")


def _draw(generators: Mapping[str, MatrixGenerator], setup: Setup) -> dict[str, Ensemble]:
    return {name: generator.sample(setup.instances, setup.seed) for name, generator in generators.items()}


def separated(statement: str, values: Array) -> Claim:
    return Claim(statement, "every separation is above 1", span(values), min(values) > 1)


def unseparated(statement: str, values: Array) -> Claim:
    return Claim(statement, "no separation is above 1", span(values), max(values) <= 1)


def _greater(statement: str, first: Mapping[str, float], others: Mapping[str, float]) -> Claim:
    figure = f"{listing(first, '.4f')} against {listing(others, '.4f')}"
    return Claim(statement, "the means are in that order", figure, min(first.values()) > max(others.values()))


def _means(study: Study, row: str, columns: str, measure: str = "sas") -> dict[str, float]:
    return {f"{row}-{column}": study.mean[measure].loc[row, column] for column in columns.split()}


def matrices(setup: Setup) -> Outcome:
    study = Study(_draw(paper_matrices(setup.n), setup))
    of, shuffled = study.separation, study.theta["sas"].loc["SB", "CB"]
    weakest = {m: of(["CC", "CB"], [m]).min() for m in ("sas", *_ALIGNING)}
    for_sb = {m: of(["SB"], [m], ["UC", "CC"]).min() for m in _ALIGNING}
    for_uc = {m: of(["UC"], [m]).max() for m in _ALIGNING}
    claims = [
        unseparated(
            "SAS, cosine and Frobenius cannot tell UC from any class.", of(["UC"], ("sas", *_COMMON))
        ),
        separated("SAS tells CC from every other class.", of(["CC"])),
        separated("SAS tells CB from every other class.", of(["CB"])),
        separated("SAS tells SB from UC and CC.", of(["SB"], columns=["UC", "CC"])),
        unseparated(
            "Cosine and Frobenius cannot tell CC, CB or SB from any class.", of(["CC", "CB", "SB"], _COMMON)
        ),
        _greater(
            "CB is more like SB than like the other classes.",
            _means(study, "CB", "SB"),
            _means(study, "CB", "UC CC DB"),
        ),
        Claim(
            "SB is as much like CB as like itself.",
            "theta is within 1 of 0",
            f"{shuffled:.2f}",
            abs(shuffled) < 1,
        ),
        unseparated(
            "SAS, cosine and Frobenius cannot tell DB from any class.", of(["DB"], ("sas", *_COMMON))
        ),
        Claim(
            "Kernel alignment and Procrustes separate CC and CB better than SAS does.",
            "their weakest separation is above that of SAS",
            listing(weakest),
            min(weakest[m] for m in _ALIGNING) > weakest["sas"],
        ),
        Claim(
            "That does not carry over to SB.",
            "under each, a separation from UC or CC is at most 1",
            listing(for_sb),
            max(for_sb.values()) <= 1,
        ),
        Claim(
            "Kernel alignment and Procrustes find UC more like itself than like other classes.",
            "under each, its largest separation is above 1",
            listing(for_uc),
            min(for_uc.values()) > 1,
        ),
        _greater(
            "Under kernel alignment, SB is more like UC than like DB.",
            *(_means(study, "SB", x, "cka") for x in ("UC", "DB")),
        ),
        _greater(
            "Under Procrustes, CB is more like UC than like SB.",
            *(_means(study, "CB", x, "procrustes") for x in ("UC", "SB")),
        ),
    ]
    method = f"{setup.instances} simulated matrices of {setup.n} x {setup.n} in each class, all pairs."
    return study.outcome("Random matrices under five measures (simulated)", method, claims)


def graphs(setup: Setup) -> Outcome:
    study = Study(_draw(paper_graphs(setup.n), setup), ["sas"])
    own = {name: study.mean["sas"].loc[name, name] for name in study.names}
    random = study.separation(["ER"])
    claims = [
        _greater(
            "Every other model is more like itself than ER is.",
            {k: v for k, v in own.items() if k != "ER"},
            {"ER": own["ER"]},
        ),
        separated("SAS tells each model but ER from every other.", study.separation(study.names[1:])),
        Claim(
            "ER is not told from every other model.",
            "a separation is at most 1",
            span(random),
            random.min() <= 1,
        ),
        _greater(
            "ER is more like WS than like itself.", _means(study, "ER", "WS"), _means(study, "ER", "ER")
        ),
        separated("SAS tells OC and TC apart.", study.separation(["OC", "TC"], columns=["OC", "TC"])),
        _greater(
            "OC and TC are more like each other than like the other models.",
            _means(study, "OC", "TC"),
            _means(study, "OC", "ER DCM WS BA") | _means(study, "TC", "ER DCM WS BA"),
        ),
    ]
    method = f"{setup.instances} simulated graphs of {setup.n} nodes for each model, all pairs."
    return study.outcome("Six graph models (simulated)", method, claims, ("source", "target"))


def subsampled(setup: Setup) -> Outcome:
    study = Study(_draw(paper_graphs(setup.n, subsampled=True), setup), ["sas"])
    dcm, rest = study.separation(["DCM"]), [name for name in study.names if name != "DCM"]
    claims = [
        Claim(
            "Subsampled, DCM is not reliably told from the others.",
            "a separation is at most 1",
            span(dcm),
            dcm.min() <= 1,
        ),
        separated("SAS tells all other subsampled models apart.", study.separation(rest, columns=rest)),
        separated(
            "The same, leaving out the separations of ER, as for the full graphs.", study.separation(rest[1:])
        ),
    ]
    rows, columns = study.groups["ER"].matrix_shape
    method = (
        f"{setup.instances} simulated graphs for each model: the same {rows} source rows of {columns} nodes, "
        "all pairs."
    )
    return study.outcome("Subsampled graphs (simulated)", method, claims, ("source", "target"))
