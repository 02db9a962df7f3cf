"""The paper's five V1 claims, put to other recordings: sorted units under drifting gratings."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils.drawing import BLUE, GREY, tidy
from .._utils.progress import counted
from ..datasets import fetch_v1_gratings
from ..ensemble import Ensemble
from .outcome import Claim, Outcome, Setup, markdown, span
from .recordings import direction_claims, opposites_nearest
from .study import MEASURES, Study

_OPPOSITE = {"0": "180", "90": "270", "180": "0", "270": "90"}
_LEAST_REPETITIONS = 30
#: From a trial's start, which is 0.2 s before the grating appears.
_WINDOW = (0.2, 0.7)


def _used(trials: Ensemble, setup: Setup) -> Ensemble:
    """A trial without a spike has no SAS. Only a reduced run leaves out others."""
    active = trials[[bool(matrix.any()) for matrix in trials]]
    if setup.trials < Setup.trials:
        return active[: setup.trials]
    return active


def gratings(setup: Setup) -> Outcome:
    sessions = fetch_v1_gratings(
        setup.gratings_data,
        min_repetitions=_LEAST_REPETITIONS,
        directions=map(float, _OPPOSITE),
        window=_WINDOW,
    )
    studies = {
        number: Study({name: _used(trials, setup) for name, trials in sessions[number].items()})
        for number in counted(sessions, "Sessions", None)
    }
    answers = {number: direction_claims(study, _OPPOSITE) for number, study in studies.items()}
    claims = []
    for same in zip(*answers.values()):
        count = sum(bool(claim.holds) for claim in same)
        rule = f"in more than half of the sessions: {same[0].rule}"
        claims.append(
            Claim(same[0].statement, rule, f"{count} of {len(same)} sessions", 2 * count > len(same))
        )
    shapes = np.array([trials.shape for study in studies.values() for trials in study.groups.values()])
    silent = sum(not x.any() for session in sessions.values() for trials in session.values() for x in trials)
    title = "Four V1 directions under gratings (real data, but not the paper's)"
    method = (
        "These are sorted units under drifting gratings (Ecker et al. 2010), not the paper's multi-unit "
        "activity under moving bars, so they show how far its claims carry and do not check its own result. "
        f"All {len(studies)} sessions with {_LEAST_REPETITIONS} repetitions or more: "
        f"{span(shapes[:, 0], 'd')} "
        f"trials each of 0, 90, 180 and 270 degrees, as the spike counts of all {span(shapes[:, 1], 'd')} "
        "units in the 50 bins of 10 ms from the grating's onset, neither smoothed nor aligned to a peak. "
        f"Trials without a spike are left out; there are {silent}."
    )
    table = pd.concat({number: study.table() for number, study in studies.items()}, names=["session"])
    return Outcome(
        title,
        method,
        table.reset_index("session"),
        _figure(title, studies),
        tuple(claims),
        _summary(studies, answers),
    )


def _summary(studies: Mapping[int, Study], answers: Mapping[int, list[Claim]]) -> str:
    by_measure = []
    for measure, name in MEASURES.items():
        values = np.concatenate([study.separation(study.names, [measure]) for study in studies.values()])
        nearest = sum(opposites_nearest(study, measure, _OPPOSITE) for study in studies.values())
        separated = f"{(values > 1).sum()} of {len(values)}"
        by_measure.append([name, separated, f"{np.median(values):.1f}", f"{nearest} of {4 * len(studies)}"])
    by_session = [
        [
            number,
            study.groups["0"].info["monkey"],
            study.groups["0"].shape[1],
            span([len(trials) for trials in study.groups.values()], "d"),
            *((study.separation(study.names, [measure]) > 1).sum() for measure in MEASURES),
            ", ".join(str(i) for i, claim in enumerate(answers[number], 1) if claim.holds) or "none",
        ]
        for number, study in studies.items()
    ]
    return "\n\n".join(
        [
            markdown(
                ["measure", "ordered pairs separated", "median separation", "opposite is nearest"], by_measure
            ),
            "Of each session's 12 ordered pairs, how many each measure separates:",
            markdown(
                ["session", "monkey", "units", "trials", *MEASURES.values(), "claims that hold"], by_session
            ),
        ]
    )


def _figure(title: str, studies: Mapping[int, Study]) -> Figure:
    figure = Figure((9, 2.0 * len(MEASURES) + 0.6), layout="constrained")
    figure.suptitle(
        f"{title}\nEach point is an ordered pair of directions. Above the line, it is told apart."
    )
    axes = figure.subplots(len(MEASURES), sharex=True, sharey=True)
    for ax, (measure, name) in zip(axes, MEASURES.items()):
        for label, colour, offset in (("orthogonal", BLUE, -0.12), ("opposite", GREY, 0.12)):
            points = [
                (i + offset, study.separation([a], [measure], [b])[0])
                for i, study in enumerate(studies.values())
                for a in _OPPOSITE
                for b in _OPPOSITE
                if a != b and (b == _OPPOSITE[a]) == (label == "opposite")
            ]
            ax.scatter(*zip(*points), s=12, color=colour, label=f"{label} directions")
        ax.axhline(1, color="black", linewidth=0.8)
        tidy(ax).set(title=name, ylabel="separation")
    axes[0].legend(frameon=False, ncols=2)
    axes[-1].set_xticks(range(len(studies)), list(map(str, studies)))
    axes[-1].set_xlabel("session")
    return figure
