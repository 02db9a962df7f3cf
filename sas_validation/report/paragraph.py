"""The methods paragraph. Each sentence comes from the result, and is left out where it would not be true."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..inference import Entry, Results, Separability
from ..inference.outcomes.comparison import MATCH_DEFINITION
from ..inference.outcomes.display import Section, sections
from .inputs import Reportable, as_results, is_model_to_model, is_plan
from .paragraph_of_groups import describe_groups
from .paragraph_of_plan import describe_plan
from .paragraph_of_tests import describe_analysis
from .wording import (
    count_of,
    describe_matrices,
    fact_of,
    join_words,
    list_parameters,
    name_software,
    short_value,
)

_MOST_WITH_PARAMETERS = 6
#: The size of such matrices does not tell how much data each was made from.
_OF_TRIALS = ("correlation", "covariance")


def methods(result: Reportable) -> str:
    """Word what was computed as a paragraph for a paper, in plain text.

    It gives the data, sizes, steps, null, measure, tests, seed, version and citations, all from the result.
    A result of an earlier version is described as that version computed it.

    Parameters
    ----------
    result
        That of a suite, a test, a scan, `compare`, `compare_geometry`, `separability` or `plan`, or one that
        was loaded.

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
        return " ".join(describe_groups(result))
    if is_plan(result):
        return " ".join(describe_plan(result))
    results = as_results(result)
    return " ".join([*_describe_tests(results), _describe_software(results)])


def _describe_tests(results: Results) -> list[str]:
    """Each test's own sentences, and then once those that hold for all."""
    scored = [section for section in sections(results) if section.comparisons]
    if not scored:
        return ["No model could be scored."]
    if is_model_to_model(results):
        return [_describe_pairs_of_models(results), *describe_analysis(results.entries, ranked=False)]
    own = [describe_analysis(_entries_of(section), ranked=True) for section in scored]
    shared = [sentence for sentence in own[0] if all(sentence in other for other in own)]
    if len(scored) == 1:
        return [*_describe_data(scored[0]), *_describe_parameters(results), *shared]
    sentences = []
    for section, analysis in zip(scored, own):
        first, *rest = _describe_data(section)
        sentences += [f'In the test "{section.groups[0].test}", {first[0].lower()}{first[1:]}', *rest]
        sentences += [sentence for sentence in analysis if sentence not in shared]
    sentences += _describe_parameters(results)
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
    compared = {c.compared for c in comparisons}
    counts_trials = (
        comparisons[0].geometry is not None or comparisons[0].options.get("matrices") in _OF_TRIALS
    )
    if counts_trials and len(compared) == 1 and None not in compared:
        sentences.append(f"That is {compared.pop()}.")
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


def _describe_parameters(results: Results) -> list[str]:
    """Of a few models. Those of a scan are its grid."""
    scored = {entry.model for entry in results.entries if entry.comparison and entry.parameters is None}
    listed = [
        f"{list_parameters(own)} for {name}"
        for name, own in results.model_parameters.items()
        if name in scored
    ]
    if not 0 < len(listed) <= _MOST_WITH_PARAMETERS:
        return []
    return [f"The parameters were {'; '.join(listed)}."]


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


def _describe_software(results: Results) -> str:
    comparisons = [entry.comparison for entry in results.entries if entry.comparison]
    versions = results.versions
    if comparisons:
        # A pickle holds no versions, so those of its results are the ones that opened it.
        release = comparisons[0].match_definition or "0.1"
        if release != MATCH_DEFINITION and not versions.get("sas-validation", "").startswith(release):
            versions = {"sas-validation": release}
    return name_software(versions, [c.options["rng"] for c in comparisons if "rng" in c.options])
