"""What a reader must know of a geometry's sides and result. A `Caution` goes into the first lines."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._utils.errors import Caution, Message, Option
from ..._utils.matrix import Array
from .population import N_FOLDS, Population, measure_power
from .resampling import FEWEST_RELABELLED
from .side import FEWEST_UNITS, Side

_ENOUGH_NEURONS, _ENOUGH_SESSIONS = 30, 8
#: With a match that may be lower than this, "indistinguishable" says little.
_HALF = 0.5

NO_RESPONSE = (
    "The {}'s neurons do not respond reliably: what repeats from trial to trial is not clearly above 0. "
    "It is constant, or noise, or needs more trials, wider bins or more neurons that respond."
)
NOTHING_SHARED = (
    "The reference's neurons are not shown to share more than the null keeps. That needs more neurons, "
    "conditions or sessions."
)
COULD_NOT_DIFFER = Message(
    'It is not called "indistinguishable", since no difference could have been found at this alpha. '
    "That needs more ", Option("n_resamples"), ", or more neurons or sessions.",
)  # fmt: skip


def note_on_size(side: Side, population: Population, role: str) -> Iterator[str]:
    """`population` holds the neurons of `side` that are judged."""
    if population.n_neurons < side.n_neurons:
        yield f"{population.n_neurons:,} of the {role}'s {side.n_neurons:,} neurons were drawn at random."
    if side.n_neurons < _ENOUGH_NEURONS:
        yield (
            f"The {role} has {side.n_neurons} neurons, which leaves the match uncertain. It takes "
            f"{_ENOUGH_NEURONS} or more to say much."
        )
    if 1 < side.n_sessions < FEWEST_UNITS:
        yield Caution(
            f"The {role}'s {side.n_sessions} sessions are too few to show how sessions vary, so their "
            "neurons were pooled, and the result holds for these sessions only. To hold for others it needs "
            f"{FEWEST_UNITS}, and better {_ENOUGH_SESSIONS}."
        )
    elif 1 < side.n_sessions < _ENOUGH_SESSIONS:
        yield (
            f"The {role} has {side.n_sessions} sessions, with which a true model can go unnoticed. It takes "
            f"{_ENOUGH_SESSIONS} to find one reliably."
        )


def note_on_conditions(side: Side) -> Iterator[str]:
    if len(side.conditions) < FEWEST_RELABELLED:
        yield (
            f"With fewer than {FEWEST_RELABELLED} conditions the null keeps most of the tuning, so there is "
            f"little left to judge. Here there are {len(side.conditions)}."
        )


def note_on_runs(model: Side) -> Iterator[str]:
    if not np.allclose(model.folds, model.folds[0], rtol=1e-9, atol=0):
        if not _keeps_its_neurons(model):
            yield Caution(
                "The model's neurons are not shown to have responses of their own that last from run to run. "
                "If each run draws new wiring, the match is wrong: build the network once, and draw only the "
                "noise anew."
            )
    elif _looks_noisy(model.folds[0]):
        yield Caution(
            "The model was judged as having no noise, but its response looks noisy. Noise that does not "
            f"change between runs lowers the match by much: give {N_FOLDS} runs of one network, with new "
            "noise."
        )
    elif model.n_trials[0] == 1:
        yield (
            "The model has one response for each condition, and was judged as having no noise. If it has "
            f"some, the match is too low: give {N_FOLDS} runs of one network."
        )


def _keeps_its_neurons(model: Side) -> bool:
    """Whether clearly more than half of them differ from their session's mean alike in different runs."""
    repeats = []
    for session in np.unique(model.sessions):
        folds = model.folds[:, model.sessions == session]
        own = folds - folds.mean(axis=1, keepdims=True)
        repeats += list(measure_power(own) > 0)
    return bool(sum(repeats) > len(repeats) / 2 + np.sqrt(len(repeats)))


def _looks_noisy(response: Array) -> bool:
    """Whether it holds counts, or is rough in time. It is neuron x condition x bin."""
    if len(np.unique(response[:50])) > 2 and np.array_equal(response, response.round()):
        return True
    if response.shape[2] < 10:
        return False
    courses = response - response.mean(axis=2, keepdims=True)
    return bool(np.square(np.diff(courses)).sum() > np.square(courses).sum())


def note_on_copies(reference: Side, model: Side) -> Iterator[str]:
    """Neurons count as independent evidence, which copies are not."""
    responses = {"reference": _fingerprint(reference), "model": _fingerprint(model)}
    if shared := set(responses["reference"]) & set(responses["model"]):
        yield Caution(
            f"{len(shared):,} of the model's neurons are copies of the reference's, which raises the match."
        )
    for role, own in responses.items():
        if len(set(own)) < 0.9 * len(own):
            yield Caution(
                f"The {role}'s {len(own):,} active neurons have only {len(set(own)):,} different responses. "
                "Copies count as evidence, so the interval is too narrow: give each once."
            )


def _fingerprint(side: Side) -> list[int]:
    """A number for the trial mean of each neuron that is not constant."""
    means = side.folds.mean(axis=0).astype(np.float32)
    return [hash(neuron.tobytes()) for neuron in means if np.ptp(neuron) > 0]


def note_on_result(verdict: str, interval: tuple[float, float], min_match: float | None) -> Iterator[str]:
    low, _ = interval
    if verdict == "at null" and low > 0:
        yield (
            "Its match is above 0, but copies of it with all neurons in one other order of conditions and "
            "time fit as well too often to rule out luck. That is usual for a model without tuning, and with "
            "few bins."
        )
    if low > 1:
        yield Caution(
            "The match is clearly above 1. That happens if the same neurons are on both sides, or if the "
            "model was fitted to these very neurons."
        )
    if verdict == "indistinguishable" and low < _HALF:
        yield Caution(
            f"That it could not be told from the data says little here: its match may be as low as {low:.2f}."
        )
    if verdict == "above null" and min_match is None:
        yield Message(
            "Models that are only partly right, such as the data reversed in time, are often above the null "
            "too. For a stricter pass, give ", Option("min_match"), ".",
        )  # fmt: skip
