"""The five measures on brain data: V1 directions, mouse strains and reach directions."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._utils.errors import InputError
from ..activity import load_trials
from ..datasets import fetch_mouse_connectomes, load_v1_bars
from ..generators import SimulatedV1
from .classes import separated
from .outcome import Claim, Outcome, Setup, listing, span
from .study import Study, sign_of_likeness

_OPPOSITE = {"rightward": "leftward", "leftward": "rightward", "upward": "downward", "downward": "upward"}


def opposites_nearest(study: Study, measure: str, opposite: Mapping[str, str]) -> int:
    """For how many directions the opposite one is the nearest."""
    closeness = study.mean[measure] * sign_of_likeness(measure)
    return sum(closeness.loc[name].drop(name).idxmax() == other for name, other in opposite.items())


def direction_claims(study: Study, opposite: Mapping[str, str]) -> list[Claim]:
    """The paper's five claims about four directions of a moving stimulus."""
    of = {measure: study.separation(study.names, [measure]) for measure in study.results}
    axes = {
        measure: opposites_nearest(study, measure, opposite) for measure in ("sas", "cosine", "frobenius")
    }
    medians = {measure: float(np.median(of[measure])) for measure in axes}
    shares = {measure: float((of[measure] > 1).mean()) for measure in ("cka", "procrustes")}
    return [
        separated("SAS tells every direction from every other.", of["sas"]),
        Claim(
            "Under SAS, opposite directions are the most alike.",
            "for all 4 directions",
            f"{axes['sas']} of 4",
            axes["sas"] == 4,
        ),
        Claim(
            "Cosine and Frobenius tell the directions apart, but less well than SAS.",
            "every separation is above 1, and the medians are below that of SAS",
            f"{span([of['cosine'], of['frobenius']])}; medians {listing(medians)}",
            np.min([of["cosine"], of["frobenius"]]) > 1 and max(medians, key=medians.__getitem__) == "sas",
        ),
        Claim(
            "Cosine and Frobenius miss that opposite directions are alike.",
            "for fewer than 4 directions",
            listing(axes, "d"),
            max(axes["cosine"], axes["frobenius"]) < 4,
        ),
        Claim(
            "Kernel alignment and Procrustes mostly fail to tell the directions apart.",
            "under half of the separations are above 1",
            listing(shares, ".0%"),
            max(shares.values()) < 0.5,
        ),
    ]


def v1(setup: Setup) -> Outcome:
    if setup.v1_data:
        trials = load_v1_bars(setup.v1_data)
    else:
        with tempfile.TemporaryDirectory() as folder:
            trials = load_v1_bars(SimulatedV1(setup.trials).save(folder, setup.rng("v1")))
    if set(trials) != set(_OPPOSITE):
        raise InputError(
            f"The V1 experiment needs trials of all four directions, and there are only {', '.join(trials)}."
        )
    study = Study(trials)
    claims = direction_claims(study, _OPPOSITE)
    first = trials["rightward"]
    source = f"the recordings in {Path(next(iter(first.info['files']))).name}"
    if first.info.get("simulated"):
        source = "a simulated session, which is no evidence about the recordings"
        claims = [replace(claim, figure=f"simulated: {claim.figure}", holds=None) for claim in claims]
    method = f"{span([len(x) for x in trials.values()], 'd')} trials of 64 x 400 a direction, from {source}."
    return study.outcome(
        f"Four V1 directions: {source}", method, claims, ("electrode", "time from peak (ms)")
    )


def mouse(setup: Setup) -> Outcome:
    method = "Diffusion-MRI connectomes of 332 regions, 8 mice a strain (Wang et al. 2020). Not in the paper."
    return Study(fetch_mouse_connectomes(setup.mouse_data)).outcome(
        "Four mouse strains (real data)", method, axes=None
    )


def reach(setup: Setup) -> Outcome:
    trials = load_trials(setup.reach_data, bin_size="20 ms")
    count, units, bins = next(iter(trials.values())).shape
    method = (
        f"{len(trials)} reach directions of {count} trials, {units} units in {bins} bins of 20 ms (Cowley et "
        "al. 2013). Not in the paper."
    )
    return Study(trials).outcome("Reach directions (real data)", method, axes=None)
