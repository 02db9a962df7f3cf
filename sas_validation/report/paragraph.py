"""The methods paragraph. Each sentence comes from the result, and is left out where it would not be true."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..inference import Comparison, Entry, Results, Separability
from ..inference.outcomes.comparison import MATCH_DEFINITION
from ..inference.outcomes.display import Section, sections
from ..nulls import NULLS
from .inputs import Result, as_results, is_model_to_model
from .wording import (
    SAS_SOURCE,
    capitalised,
    count_of,
    describe_baseline,
    describe_matrices,
    describe_measure,
    describe_null,
    describe_pass,
    describe_preparation,
    describe_steps,
    fact_of,
    join_words,
    short_value,
)

_TWO_SAMPLE_TEST = (
    "a permutation test of their location and spread (after Song and Chen, arXiv:2011.06127; at most "
    "{n_resamples} permutations of whole {units})"
)
_OVERLAP = (
    "the overlap of two matrices, which weights each component's similarity by the smaller of its two shares "
    "of the summed singular values"
)


def methods(result: Result | Separability) -> str:
    """Word what was computed as a paragraph for a paper, in plain text.

    It gives the data, sizes, steps, null, measure, tests, seed, version and citations, all from the result.
    A result of an earlier version is described as that version computed it.

    Parameters
    ----------
    result
        That of a suite, a test, a scan, `compare`, `compare_geometry` or `separability`, or one that was
        loaded.

    Returns
    -------
    str

    Examples
    --------
    >>> from sas_validation import compare
    >>> from sas_validation.generators import OneCluster
    >>> simulated = OneCluster(30).sample(7, rng=1)
    >>> methods(compare(simulated[:4], simulated[4:], n_null=20)).split(". ")[1]
    'The model gave 3 matrices'
    """
    if isinstance(result, Separability):
        return " ".join(_describe_groups(result))
    results = as_results(result)
    return " ".join([*_describe_tests(results), _describe_software(results)])


def _describe_tests(results: Results) -> list[str]:
    """Each test's own sentences, and then once those that hold for all."""
    scored = [section for section in sections(results) if section.comparisons]
    if not scored:
        return ["No model could be scored."]
    if is_model_to_model(results):
        return [_describe_pairs_of_models(results), *_describe_analysis(results.entries, ranked=False)]
    own = [_describe_analysis(_entries_of(section), ranked=True) for section in scored]
    shared = [sentence for sentence in own[0] if all(sentence in other for other in own)]
    if len(scored) == 1:
        return [*_describe_data(scored[0]), *shared]
    sentences = []
    for section, analysis in zip(scored, own):
        first, *rest = _describe_data(section)
        sentences += [f'In the test "{section.groups[0].test}", {first[0].lower()}{first[1:]}', *rest]
        sentences += [sentence for sentence in analysis if sentence not in shared]
    if shared:
        sentences += ["The following holds for all of these tests.", *shared]
    return sentences


def _entries_of(section: Section) -> list[Entry]:
    return [row.entry for group in section.groups for row in group.rows]


def _describe_data(section: Section) -> list[str]:
    comparisons, entries = section.comparisons, _entries_of(section)
    models = list(dict.fromkeys(entry.model for entry in entries if entry.comparison))
    n_unscored = len({entry.model for entry in entries}) - len(models)
    is_scan = entries[0].parameters is not None

    conditions = [group.condition for group in section.groups if group.condition not in (None, "all")]
    reference = describe_matrices(comparisons, "reference")
    of_model = describe_matrices(comparisons, "prediction")
    if len(conditions) > 1:
        reference += f" in each of {len(conditions)} conditions{_list_if_short(conditions)}"
        of_model += " in each condition"
    elif conditions:
        reference += f" in the condition {conditions[0]}"
    names = fact_of(comparisons, "reference", "name")
    credit = fact_of(comparisons, "reference", "citation")
    if len(names) == 1 and names != conditions:
        credit = names + credit
    if credit:
        reference += f" ({'; '.join(credit)})"

    if is_scan:
        subject, each = f"a model, at {count_of([len(models)], 'point', 'points')} of a grid,", "Each point"
    elif len(models) > 1:
        subject, each = f"{len(models)} models{_list_if_short(models)}", "Each model"
    elif models == ["prediction"]:
        subject, each = "a model", "The model"
    else:
        subject, each = f"a model{_list_if_short(models)}", "The model"
    sentences = [f"We compared {subject} with a reference of {reference}.", f"{each} gave {of_model}."]
    if others := [x for x in fact_of(comparisons, "prediction", "citation") if x not in credit]:
        sentences.append(f"The matrices that stood for a model are from {'; '.join(others)}.")
    if is_scan:
        sentences.append(_describe_grid([entry.parameters or {} for entry in entries]))
    if n_unscored:
        sentences.append(f"{count_of([n_unscored], 'other', 'others')} could not be scored.")
    if n_gaps := sum(entry.model in models and not entry.comparison for entry in entries):
        sentences.append(f"In {count_of([n_gaps], 'case', 'cases')}, a model had no score in a condition.")
    return sentences


def _list_if_short(names: Collection[object]) -> str:
    """In brackets after a space, or nothing where a reader would not want them all."""
    listed = join_words(names, most=len(names))
    if len(listed) > 150:
        return ""
    return f" ({listed})"


def _describe_grid(points: Sequence[Mapping[str, Any]]) -> str:
    axes = []
    for name in points[0]:
        values = [point[name] for point in points]
        if all(type(value) in (int, float) for value in values):
            values.sort()
            if len(set(values)) > 8:
                span = f"from {short_value(values[0])} to {short_value(values[-1])}"
                axes.append(f"{name} ({len(set(values))} values {span})")
                continue
        axes.append(f"{name} ({join_words(map(short_value, values))})")
    return f"The grid was over {join_words(axes, most=len(axes))}."


def _describe_pairs_of_models(results: Results) -> str:
    scored = [entry for entry in results.entries if entry.comparison]
    comparisons = [entry.comparison for entry in scored if entry.comparison]
    references = [entry.test.removeprefix(f"{results.name} against ") for entry in scored]
    names = dict.fromkeys([*references, *(entry.model for entry in scored)])
    n_pairs = len({(entry.test, entry.model) for entry in scored})
    sentence = (
        f"We compared {len(names)} sets of matrices{_list_if_short(names)} with each other, in "
        f"{count_of([n_pairs], 'ordered pair', 'ordered pairs')}. In each pair one set was the reference "
        f"({describe_matrices(comparisons, 'reference')}) and the other the model "
        f"({describe_matrices(comparisons, 'prediction')})"
    )
    conditions = dict.fromkeys(entry.condition for entry in scored)
    if len(conditions) > 1:
        sentence += f", in each of {len(conditions)} conditions{_list_if_short(conditions)}"
    citations = [
        *fact_of(comparisons, "reference", "citation"),
        *fact_of(comparisons, "prediction", "citation"),
    ]
    if citations:
        sentence += f". The data are from {'; '.join(dict.fromkeys(citations))}"
    return f"{sentence}."


def _describe_analysis(entries: Sequence[Entry], ranked: bool) -> list[str]:
    """`ranked` says whether the models of these entries met one reference, and so were set side by side."""
    scored = [entry for entry in entries if entry.comparison]
    comparisons = [entry.comparison for entry in scored if entry.comparison]
    first = comparisons[0]
    n_conditions = len({entry.condition for entry in scored})

    if first.measure == "geometry":
        sentences = _describe_trials(first.options) + _describe_geometry(comparisons)
    else:
        sentences = _describe_scoring(comparisons)
        if first.has_match:
            sentences += _describe_match(comparisons) + _describe_tests_of_match(comparisons, n_conditions)
        else:
            sentences += _describe_tests_of_version_0_1(comparisons)

    if first.options.get("max_scale") is not None:
        sentences.append("A model's scale is the size of its matrices over that of the reference's.")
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
    return sentences


def _describe_trials(options: Mapping[str, Any]) -> list[str]:
    sentences = []
    if steps := describe_preparation(options.get("preparation", {})):
        sentences.append(f"Trials were {join_words(steps)}.")
    if steps and options.get("matrices") in ("correlation", "covariance"):
        sentences.append(f"Each trial gave one matrix of the {options['matrices']} between its channels.")
    return sentences


def _describe_scoring(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    sentences = _describe_trials(first.options)
    if steps := describe_steps([c.options for c in comparisons]):
        sentences.append(f"{capitalised('; '.join(steps))}.")
    if "log_scale" in first.options and first.match_definition not in (None, "0.2"):
        sentences.append("Before the logarithm, a model was scaled to the reference's typical weight.")
    sentences.append(f"Matrices were compared by {describe_measure(first.measure, first.options)}.")
    sentences.append(f"The null was {describe_null(comparisons)}.")
    if any("subjects" in c.options for c in comparisons):
        sentences.append("Scores were averaged by subject, and subjects were the unit of all tests.")
    return sentences


def _describe_match(comparisons: Sequence[Comparison]) -> list[str]:
    first = comparisons[0]
    basis = "similarity"
    sentences = []
    if first.measure == "sas":
        basis = "overlap"
        sentences.append(f"Models were judged on {_OVERLAP}.")
    one = "1 for more data like the reference"
    if all(c.ceiling is None for c in comparisons):
        one = "1 for a copy of the one reference"
    elif any(c.ceiling is None for c in comparisons):
        one += " (or for a copy, where the reference was a single one)"
    sentences.append(
        f"A model's match is its mean {basis} with the reference, less that after randomly relabelling its "
        f"rows and columns, on a scale from 0 for the null to {one}."
    )
    if first.match_definition == "0.2":
        sentences.append("It was not corrected for a model having less noise than the data.")
    else:
        sentences.append(
            "For a model with less noise than the data, both ends of this scale were estimated at the "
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


def _name_units(options: Mapping[str, Any]) -> str:
    if "subjects" in options or options.get("has_subjects"):
        return "subjects"
    return "matrices"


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
    test = _TWO_SAMPLE_TEST.format(n_resamples=first.options["n_resamples"], units=_name_units(first.options))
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
    return []


def _describe_best_point(comparisons: Sequence[Comparison]) -> list[str]:
    if all(c.distance is None for c in comparisons):
        return ["The best point of the grid was that with the highest match."]
    return [
        "The best point of the grid was that with the lowest distance, which is 0 for a model that is "
        "distributed as the reference is, and 1 for an unrelated one."
    ]


def _describe_software(results: Results) -> str:
    comparisons = [entry.comparison for entry in results.entries if entry.comparison]
    versions = results.versions
    if comparisons:
        # A pickle holds no versions, so those of its results are the ones that opened it.
        release = comparisons[0].match_definition or "0.1"
        if release != MATCH_DEFINITION and not versions.get("sas-validation", "").startswith(release):
            versions = {"sas-validation": release}
    return _name_software(versions, [c.options["rng"] for c in comparisons if "rng" in c.options])


def _name_software(versions: Mapping[str, str], seeds: Sequence[int]) -> str:
    sentence = "The analysis used sas-validation"
    if "sas-validation" in versions:
        sentence += f" {versions['sas-validation']}"
    names = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy"}
    if libraries := [f"{name} {versions[key]}" for key, name in names.items() if key in versions]:
        sentence += f" ({', '.join(libraries)})"
    if len(set(seeds)) == 1:
        sentence += f", with the random seed {seeds[0]}"
    elif seeds:
        sentence += f", with the random seeds {join_words(seeds, most=len(seeds))}, in the order of the tests"
    return f"{sentence}."


def _describe_groups(result: Separability) -> list[str]:
    options = result.options
    sizes = []
    for name in result.groups:
        subjects = result.subjects_of(name)
        sizes.append(f"{name}: {len(subjects)}")
        if options.get("has_subjects"):
            sizes[-1] += f" from {count_of([len(set(subjects))], 'subject', 'subjects')}"
    matrices = "matrices"
    if "shape" in options:
        matrices += " of {} x {}".format(*options["shape"])
    sentences = [f"We compared {len(sizes)} groups of {matrices} ({'; '.join(sizes)})."]
    if options.get("citations"):
        sentences.append(f"The data are from {'; '.join(options['citations'])}.")
    sentences += _describe_trials(options)
    if steps := describe_steps([options]):
        sentences.append(f"{capitalised('; '.join(steps))}.")
    sentences += [
        f"All pairs of matrices were compared by {describe_measure(result.measure, options)}.",
        "The effect size theta is the mean score within a group less that between it and another, over the "
        f"quadratic mean of the two standard deviations ({SAS_SOURCE}).",
        *_describe_test_of_groups(result),
        _name_software(result.versions, [options["rng"]]),
    ]
    if not result.versions:
        sentences.append("The scores were saved by an earlier version, which did not record its options.")
    return sentences


def _describe_test_of_groups(result: Separability) -> list[str]:
    options = result.options
    tested = [design for design in result.designs.values() if design.can_be_tested]
    if not tested:
        return ["No pair of groups had the two subjects each that a test needs."]
    test = _TWO_SAMPLE_TEST.format(n_resamples=options["n_resamples"], units=_name_units(options))
    level = f"The significance level was {options['alpha']:g}"
    if len(tested) > 1:
        level += f", after Holm's (1979) correction over the {len(tested)} pairs of groups"
    sentences = [f"Two groups were tested for a difference by {test}."]
    if result.overlaps is not None:
        sentences.append(f"The test used {_OVERLAP}.")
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
