"""The sentences of the methods paragraph on how models were scored and tested."""

from __future__ import annotations

from collections.abc import Sequence

from ..inference import Comparison, Entry
from ..inference.geometry.judging import MOST_NEURONS
from ..inference.geometry.resampling import FEWEST_RELABELLED
from ..inference.outcomes.held_out import hold_out
from ..nulls import NULLS
from .wording import (
    OVERLAP,
    capitalised,
    describe_baseline,
    describe_measure,
    describe_null,
    describe_pass,
    describe_steps,
    describe_trials,
    describe_two_sample_test,
    join_words,
)


def describe_analysis(entries: Sequence[Entry], ranked: bool) -> list[str]:
    """`ranked` says whether the models of these entries met one reference, and so were set side by side."""
    scored = [entry for entry in entries if entry.comparison]
    comparisons = [entry.comparison for entry in scored if entry.comparison]
    first = comparisons[0]
    n_conditions = len({entry.condition for entry in scored})

    if first.geometry is not None:
        sentences = describe_trials(first.options) + _describe_geometry(comparisons)
    else:
        sentences = _describe_scoring(comparisons)
        if first.has_match:
            sentences += _describe_match(comparisons) + _describe_tests_of_match(comparisons, n_conditions)
        else:
            sentences += _describe_tests_of_version_0_1(comparisons)

    if first.options.get("max_scale") is not None:
        sentences.append(
            "A model's scale is the mean Frobenius norm of its matrices over the reference's, before any "
            "transform, with Welch's interval for the logarithm of that ratio."
        )
    demand = f"To pass, a model had to {describe_pass(first, scored[0].require)}"
    if n_conditions > 1:
        demand += ", in every condition"
    sentences.append(f"{demand}.")
    n_with_match = len({x.model for x in scored if x.comparison and x.comparison.match is not None})
    if scored[0].parameters is not None:
        sentences += _describe_best_point(comparisons)
    elif ranked and n_with_match > 1:
        sentences.append(
            "Where there were enough matrices, two models were compared by Welch's test of their difference "
            "in match, paired by reference and Holm-corrected over the pairs of models."
        )
    if ranked and n_with_match > 1 and hold_out(entries) is not None:
        sentences.append(
            "For the held-out match, the best was chosen without each subject or matrix of the reference in "
            "turn, and scored on that one."
        )
    return sentences


def _describe_scoring(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    sentences = describe_trials(first.options)
    if steps := describe_steps([c.options for c in comparisons]):
        sentences.append(f"{capitalised('; '.join(steps))}.")
    if "log_scale" in first.options and first.match_definition not in (None, "0.2"):
        sentences.append("Before the logarithm, a model was scaled to the reference's typical weight.")
    sentences.append(f"Matrices were compared by {describe_measure(first.measure, first.options)}.")
    sentences.append(f"The null was {describe_null(comparisons)}.")
    if any("subjects" in c.options for c in comparisons):
        sentences.append("Scores were averaged by subject, and tests counted subjects, not matrices.")
    return sentences


def _describe_match(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    basis = "similarity"
    sentences = []
    if first.measure == "sas":
        basis = "overlap"
        sentences.append(f"Models were judged on {OVERLAP}.")
    one = "1 for the agreement of the reference's matrices with each other"
    if all(c.ceiling is None for c in comparisons):
        one = "1 for a copy of the one reference"
    elif any(c.ceiling is None for c in comparisons):
        one += " (or for a copy, where the reference was a single one)"
    sentences.append(
        f"A model's match is its mean {basis} with the reference, less that after randomly relabelling its "
        f"rows and columns, on a scale from 0 for the null to {one}."
    )
    if first.match_definition == "0.2":
        sentences.append("The match was not corrected for a model having less noise than the data.")
    else:
        sentences.append(
            "For a model with less noise than the data, the match's 0 and 1 were estimated at the "
            "model's level of noise."
        )
    if any(c.match_interval for c in comparisons):
        sentences.append(f"The {_confidence(first)} interval of the match follows Fieller (1954).")
    return sentences + _describe_baselines(comparisons)


def _confidence(c: Comparison) -> str:
    return f"{100 * (1 - c.options['alpha']):g}%"


def _describe_baselines(comparisons: Sequence[Comparison]) -> list[str]:
    names = dict.fromkeys(name for c in comparisons for name in c.baselines)
    if not names:
        return []
    kinds = join_words(f'"{name}" ({describe_baseline(name)})' for name in names)
    return [f"As baselines, these surrogates of the reference were judged as if they were models: {kinds}."]


def _describe_tests_of_match(comparisons: Sequence[Comparison], n_conditions: int) -> list[str]:
    first = comparisons[0]
    alpha, null = first.options["alpha"], first.options.get("null", "shuffle")
    rule = "A model was above the null if it exceeded both the null and its own relabellings"
    if first.match_definition == "0.2":
        rule += ", and its mean score exceeded the null's with an effect size theta above 1"
    elif null in NULLS and null not in ("shuffle", "relabel"):
        rule += ", and also its own surrogates where these could be made"
    elif null.startswith("function "):
        rule += ", and also its own surrogates where the function makes such"
    sentences = [f"{rule} (one-sided tests, each at p < {alpha:g})."]

    if all(c.p_differs is None for c in comparisons):
        return [*sentences, "With a single matrix or subject on one side, no difference was tested."]
    test = describe_two_sample_test(first.options)
    if n_conditions > 1:
        test += ", Holm-corrected over the conditions"
    sentences.append(f"Model and reference were tested for a difference by {test}.")
    if any(c.p_differs is None for c in comparisons):
        sentences.append("That test was omitted where a side had a single matrix or subject.")
    sentences.append(
        'A model above the null was "indistinguishable" if this test could have found a difference but did '
        "not, its scores lay near the reference's own (effect size theta below 1), and its singular values "
        "were spread alike."
    )
    return sentences


def _describe_tests_of_version_0_1(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    alpha, n_resamples = first.options["alpha"], first.options["n_resamples"]
    ceiling = "the mean over pairs of different reference matrices"
    if first.ceiling is None:
        ceiling = "a SAS of 1"
    sentences = [
        f"A model's mean SAS with the reference was normalised to 0 at the null and 1 at {ceiling}.",
        "A model was above the null if it exceeded it with an effect size theta above 1, and at "
        f"p < {alpha:g} in a one-sided permutation test (at most {n_resamples} permutations of whole "
        "matrices).",
    ]
    if any(c.interval for c in comparisons):
        sentences.append(f"The {_confidence(first)} interval of the mean is a percentile bootstrap.")
    if any(c.p_differs is not None for c in comparisons):
        sentences.append(
            'A model above the null was "indistinguishable" if its scores lay near the reference\'s own '
            "(theta below 1), and a permutation test of the similarity within the two sides against that "
            "across them could have found a difference but did not."
        )
    return sentences


def _describe_geometry(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    sentences = [
        "Neurons were not paired: the two sides were compared by the geometry of their responses, a form of "
        "linear centred kernel alignment without the bias from trial noise and from few neurons (compare "
        "Chun et al., arXiv:2502.15104).",
        "Each neuron's response over all conditions and bins was centred and scaled. The overlap of two "
        "neurons is the squared dot product of their responses, cross-validated over four folds of trials, "
        "less its null.",
        f"The null was {describe_null(comparisons)}.",
        "A model's match is the mean overlap across the two sides, over the mean of the overlaps within "
        "each.",
    ]
    if any(c.geometry and MOST_NEURONS in c.geometry.n_neurons for c in comparisons):
        sentences.append(f"Of a side with more than {MOST_NEURONS} neurons, so many were drawn at random.")
    unit = "neuron"
    if any(c.geometry and c.geometry.n_units != c.geometry.n_neurons for c in comparisons):
        unit = "session or network (or neuron, on a side without several)"
    if any(c.match_interval for c in comparisons):
        sentences.append(f"Its {_confidence(first)} interval comes from leaving out each {unit} in turn.")
    tests = "a one-sided t-test of the overlap across the sides"
    if first.geometry and first.geometry.n_conditions >= FEWEST_RELABELLED:
        tests += ", and a test against relabellings of the model as a whole,"
    sentences.append(f"A model was above the null if {tests} gave p < {first.options['alpha']:g}.")
    if any(c.p_differs is not None for c in comparisons):
        sentences.append(
            'It was "indistinguishable" if, further, a sign-flip test of the difference between the sides '
            "could have found one but did not."
        )
    return sentences + _describe_baselines(comparisons)


def _describe_best_point(comparisons: Sequence[Comparison]) -> list[str]:
    if all(c.distance is None for c in comparisons):
        return ["The best point of the grid was that with the highest match."]
    return [
        "The best point of the grid was that with the lowest distance, which is 0 for a model that is "
        "distributed as the reference is, and 1 for an unrelated one."
    ]
