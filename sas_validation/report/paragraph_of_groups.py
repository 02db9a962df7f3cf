"""The methods paragraph of `separability`."""

from __future__ import annotations

from ..inference import Separability
from .wording import (
    OVERLAP,
    SAS_SOURCE,
    capitalised,
    count_of,
    describe_measure,
    describe_steps,
    describe_trials,
    describe_two_sample_test,
    name_software,
)


def describe_groups(result: Separability) -> list[str]:
    options = result.options
    sizes = []
    for name in result.groups:
        subjects = result.subjects_of(name)
        sizes.append(f"{name}: {len(subjects)}")
        if options.get("has_subjects"):
            sizes[-1] += f" from {count_of([len(set(subjects))], 'subject', 'subjects')}"
    matrices = "matrices"
    if "matrices" in options:
        matrices = f"{options['matrices']} matrices"
    if "shape" in options:
        matrices += " of {} x {}".format(*options["shape"])
    sentences = [f"We compared {len(sizes)} groups of {matrices} ({'; '.join(sizes)})."]
    if options.get("citations"):
        sentences.append(f"The data are from {'; '.join(options['citations'])}.")
    sentences += describe_trials(options)
    if steps := describe_steps([options]):
        sentences.append(f"{capitalised('; '.join(steps))}.")
    sentences += [
        f"All pairs of matrices were compared by {describe_measure(result.measure, options)}.",
        "The effect size theta is the mean score within a group less that between it and another, over the "
        f"quadratic mean of the two standard deviations ({SAS_SOURCE}).",
        *_describe_test_of_groups(result),
        name_software(result.versions, [options["rng"]]),
    ]
    if not result.versions:
        sentences.append("The scores were saved by an earlier version, which did not record its options.")
    return sentences


def _describe_test_of_groups(result: Separability) -> list[str]:
    options = result.options
    tested = [design for design in result.designs.values() if design.can_be_tested]
    if not tested:
        return ["No pair of groups had the two subjects each that a test needs."]
    test = describe_two_sample_test(options)
    level = f"The significance level was {options['alpha']:g}"
    if len(tested) > 1:
        level += f", after Holm's (1979) correction over the {len(tested)} pairs of groups"
    sentences = [f"Two groups were tested for a difference by {test}."]
    if result.overlaps is not None:
        sentences.append(f"The test used {OVERLAP}.")
    if options.get("has_subjects"):
        sentences.append("For the test, scores were averaged by subject, and pairs within one were left out.")
    elif result.subjects:
        sentences.append("Copies of a matrix within a group counted as one in the test.")
    if any(design.shared for design in tested):
        sentences.append(
            "A subject in both groups stayed in both, and its two sets of matrices were swapped."
        )
    if options.get("has_subjects") and any(design.n_matrices_unused for design in tested):
        sentences.append("Subjects brought equal numbers of matrices to the test, taken at even spacing.")
    if len(tested) < len(result.designs):
        sentences.append("Groups with a single subject were not tested.")
    return [*sentences, f"{level}."]
