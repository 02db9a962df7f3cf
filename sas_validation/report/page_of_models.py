"""The report of models against a reference."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._utils.errors import InputError
from ..inference import Comparison, Results
from ..inference.outcomes.display import Section, Standing, headline, sections
from ..inference.outcomes.sentences import ABOUT_GEOMETRY, number
from .contents import Contents, Fold, Part, Remark, fold_file_hashes, list_options, record_run
from .figures import Picture
from .geometry_plots import plot_geometry, plot_trajectories
from .inputs import UNNAMED, is_model_to_model
from .matrix_plots import plot_components, plot_matrices, plot_vectors
from .model_tables import tabulate_conditions, tabulate_models
from .paragraph import methods
from .ranking_plots import plot_ranking, ranking_size
from .scan_plots import plot_scan, varied_parameters
from .score_plots import plot_distributions
from .study_plots import plot_distance, plot_held_out
from .wording import (
    capitalised,
    describe_matrices,
    describe_measure,
    describe_null,
    describe_pass,
    describe_preparation,
    describe_steps,
    fact_of,
    join_words,
    list_parameters,
)

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

#: So many models of a page get figures of their own. Of a test with many, as in a scan, only the best two do.
_MOST_IN_DETAIL, _MANY, _OF_MANY = 4, 12, 2
#: Of a test with many models, so many get a sentence.
_MOST_REMARKS = 3
#: Each of many models may have its own, and they must not push the result out of sight.
_MOST_CAUTIONS, _MOST_NOTES = 4, 12
#: The names that a test has if its user gives it none, without any "Test" or "TestM2M".
_USUAL_NAMES = ("comparison", "Connectivity", "Activity", "Correlation", "Covariance", "Geometry", "SAS")
#: Facts about one model's matrices, which are no options of its test.
_NOT_OF_TEST = ("reference", "prediction", "subjects", "left_out", "scaled")

_ABOUT_MATCH = (
    "Match is the share of the reference's structure that a model has: 0 for the null, a model without that "
    "structure, and 1 for a model that is as like the data as the data's own matrices are like each other. A "
    "baseline is a null judged as if it were a model. Distance is 0 for a model that is distributed like the "
    "data, and 1 for an unrelated one. A small “p match” says that the match is above 0, and a small “p "
    "differs” that the model can be told from the data."
)
_ABOUT_MEASURE = (
    "The measure itself can be low for a perfect model: read it between the null and the ceiling, which is "
    "the reference against itself."
)
_ABOUT_VERDICTS = (
    "“Above null” is a low bar. “Indistinguishable” means that a test which could have found a difference "
    "found none."
)


def gather_models(results: Results) -> Contents:
    tests = sections(results)
    title = _make_title(results, tests)
    n_in_detail = _MOST_IN_DETAIL // len(tests)
    parts = []
    for section in tests:
        heading = None
        if len(tests) > 1 or (
            _has_own_name(section.groups[0].test) and not title.startswith(section.groups[0].test)
        ):
            heading = section.title
        parts.append(_gather_test(results, section, heading, n_in_detail))
    return Contents(
        title=title,
        compared=_say_what_was_compared(tests),
        headline=headline(results),
        parts=parts,
        how_to_read=_explain([c for section in tests for c in section.comparisons]),
        methods=methods(results),
        record=record_run(results.command, results.versions, _list_options(tests)),
        hashes=[*_fold_matrix_hashes(results), *fold_file_hashes(results.files)],
    )


def _explain(comparisons: Sequence[Comparison]) -> list[str]:
    paragraphs = []
    if any(c.has_match for c in comparisons):
        paragraphs.append(_ABOUT_MATCH)
    if any(c.geometry is None for c in comparisons):
        paragraphs.append(_ABOUT_MEASURE)
    if any(c.geometry is not None for c in comparisons):
        paragraphs.append(ABOUT_GEOMETRY)
    return [*paragraphs, _ABOUT_VERDICTS]


def _has_own_name(name: str) -> bool:
    return name != UNNAMED and name.removesuffix("M2M").removesuffix("Test") not in _USUAL_NAMES


def _make_title(results: Results, tests: Sequence[Section]) -> str:
    """The name that the user gave the suite or its one test, or else what was set against what."""
    name = None
    if _has_own_name(results.name):
        name = results.name
    elif len(tests) == 1 and _has_own_name(tests[0].groups[0].test) and not is_model_to_model(results):
        name = tests[0].groups[0].test
    varied = varied_parameters(results)
    if name and varied:
        return f"{name}: a scan over {join_words(varied, 4)}"
    if name:
        return name

    models = list(dict.fromkeys(entry.model for entry in results.entries))
    if is_model_to_model(results):
        return f"{_name_kind(tests[0]).capitalize()}: each model against each other"
    if varied:
        subject = f"A scan over {join_words(varied, 4)}"
    elif len(models) > 1:
        subject = f"{len(models)} models"
    elif models == ["prediction"] or len(models[0]) > 40:
        subject = "A model"
    else:
        subject = models[0]
    if len(tests) > 1:
        return f"{subject} in {len(tests)} tests"
    names = fact_of(tests[0].comparisons, "reference", "name")
    if len(names) == 1 and len(names[0]) <= 40 and names[0] != tests[0].groups[0].condition:
        return f"{subject} against {names[0]}"
    return f"{subject} against reference {_name_kind(tests[0])}"


def _name_kind(section: Section) -> str:
    if any(c.geometry is not None for c in section.comparisons):
        return "geometry"
    kind = next((c.options.get("matrices") for c in section.comparisons), None)
    if kind in ("correlation", "covariance"):
        return f"{kind}s"
    return kind or "data"


def _say_what_was_compared(tests: Sequence[Section]) -> list[str]:
    """With its test's name before a line, unless all tests have the same lines."""
    lines = [section.compared() for section in tests]
    if all(own == lines[0] for own in lines):
        return lines[0]
    return [f"{section.title}: {line}" for section, own in zip(tests, lines) for line in own]


def _gather_test(results: Results, section: Section, heading: str | None, n_in_detail: int) -> Part:
    standings = section.standings()
    scored = [standing for standing in standings if standing.comparisons]
    if len(scored) > _MANY or varied_parameters(results):
        n_in_detail = min(n_in_detail, _OF_MANY)
    pictures, folds = _draw_overview(results, section), []
    if len(scored) > 1 and (held_out := results.hold_out(section.groups[0].test)):
        picture = Picture("held out", str(held_out), partial(plot_held_out, held_out), (7.0, 3.2))
        if varied_parameters(results):
            pictures.append(picture)
        else:
            folds.append(Fold("The best model, on data that did not choose it", [picture]))
    if len(section.groups) > 1 and scored:
        folds.append(Fold("Intervals and p-values in each condition", table=tabulate_conditions(section)))
    folds += [_fold_details(standing) for standing in scored[:n_in_detail]]
    cautions, notes = section.cautions(), section.notes()
    if len(cautions) > _MOST_CAUTIONS + 1:
        further = cautions[_MOST_CAUTIONS:]
        cautions = [*cautions[:_MOST_CAUTIONS], f"{len(further)} more cautions begin the notes below."]
        notes = further + notes
    if len(notes) > _MOST_NOTES:
        folds.insert(0, Fold(f"{len(notes) - _MOST_NOTES} more notes", notes=notes[_MOST_NOTES:]))
    if not section.has_match:
        cautions.append("Judged by version 0.1, which had no match.")
    aside = ""
    if 0 < n_in_detail < len(scored):
        aside = "Only the best models have figures of their own here."
    return Part(
        heading=heading,
        cautions=cautions,
        facts=_list_facts(section),
        pictures=pictures,
        remarks=_remark_on(standings),
        tables=[tabulate_models(section, results.model_parameters)],
        notes=notes[:_MOST_NOTES],
        folds=folds,
        aside=aside,
    )


def _list_facts(section: Section) -> dict[str, str]:
    comparisons = section.comparisons
    if not comparisons:
        return {}
    first = comparisons[0]
    facts = {"Reference": describe_matrices(comparisons, "reference")}
    if len(section.groups) > 1:
        facts["Reference"] += f", in each of {len(section.groups)} conditions"
    elif section.groups[0].condition not in (None, "all"):
        facts["Reference"] += f", in the condition {section.groups[0].condition}"
    if citations := fact_of(comparisons, "reference", "citation"):
        facts["Data"] = "; ".join(citations)
    if trials := describe_preparation(first.options.get("preparation", {})):
        facts["Trials"] = capitalised(join_words(trials))
    if steps := describe_steps([c.options for c in comparisons]):
        facts["Steps"] = capitalised("; ".join(steps))
    facts["Measure"] = capitalised(describe_measure(first.measure, first.options))
    facts["Null"] = capitalised(describe_null(comparisons))
    require = next(
        row.entry.require for group in section.groups for row in group.rows if row.entry.comparison
    )
    facts["To pass"] = f"A model must {describe_pass(first, require)}"
    return facts


def _draw_overview(results: Results, section: Section) -> list[Picture]:
    """A scan that can be drawn needs no ranking beside it."""
    if not section.comparisons:
        return []
    varied = varied_parameters(results)
    if 1 <= len(varied) <= 2:
        try:
            caption = f"The scan. Its best point is {list_parameters(results.best)}."
            return [Picture("scan", caption, partial(plot_scan, results), (7.0, 3.6))]
        except InputError:  # no point has a match
            pass
    caption = "The models between the null and the data."
    if len(section.groups) > 1:
        caption = "The models by condition."
    return [Picture("ranking", caption, partial(plot_ranking, section), ranking_size(section))]


def _remark_on(standings: Sequence[Standing]) -> list[Remark]:
    """On all of a few models, on the best of many, and on each without a score."""
    most = len(standings)
    if len(standings) > _MANY or standings[0].entries[0].parameters is not None:
        most = _MOST_REMARKS
    return [
        Remark(standing.verdict, standing.summary(), standing.shortfall(), standing.where())
        for place, standing in enumerate(standings)
        if place < most or not standing.comparisons
    ]


def _fold_details(standing: Standing) -> Fold:
    c, model = standing.worst.comparison, standing.model
    assert c is not None
    summary = f"Figures of {model}"
    if len(standing.entries) > 1:
        summary += f", in its weakest condition, {standing.worst.condition}"
    pictures = _draw_details(c, model)
    if c.by_distance is not None:
        caption = "The entries against distance: their means and middle halves."
        pictures.insert(1, Picture(f"{model} distance", caption, partial(plot_distance, c), (4.8, 3.0)))
    return Fold(summary, pictures)


def _draw_details(c: Comparison, model: str) -> list[Picture]:
    if c.example is None:
        of_conditions = "How alike the conditions are, in the reference and in the model."
        of_trajectories = "Each side's leading trajectories, with a line for each condition."
        return [
            Picture(f"{model} geometry", of_conditions, partial(plot_geometry, c), (8.4, 3.6), columns=2),
            Picture(
                f"{model} trajectories", of_trajectories, partial(plot_trajectories, c), (8.4, 3.6), columns=2
            ),
        ]
    caption = "A typical reference, model and null matrix."
    matrices = Picture(f"{model} matrices", caption, partial(plot_matrices, c), (9.0, 2.9), columns=3)
    if c.example.sas is None:
        caption = "The scores of all pairs."
        return [matrices, Picture(f"{model} scores", caption, partial(plot_distributions, c), (4.8, 3.0))]

    def draw_scores(ax: Sequence[Axes]) -> None:
        plot_distributions(c, ax=ax[0])
        plot_components(c, ax=ax[1])

    def draw_vectors(ax: Sequence[Axes]) -> None:
        plot_vectors(c, 1, "left", ax=ax[0])
        plot_vectors(c, 1, "right", ax=ax[1])

    of_scores = (
        f"Left: the scores of all pairs. Right: why the typical pair has a SAS of {number(c.example.sas)}. "
        "Small angles with large weights raise it."
    )
    of_vectors = "That pair's leading pattern over the rows, and over the columns."
    return [
        matrices,
        Picture(f"{model} scores", of_scores, draw_scores, (9.6, 3.0), columns=2),
        Picture(f"{model} vectors", of_vectors, draw_vectors, (9.6, 3.0), columns=2),
    ]


def _list_options(tests: Sequence[Section]) -> dict[str, str]:
    """Each set of options once, however many tests, conditions and models share it."""
    users: dict[str, dict[str, None]] = {}
    for section in tests:
        for group in section.groups:
            for row in group.rows:
                if c := row.entry.comparison:
                    options = {name: x for name, x in c.options.items() if name not in _NOT_OF_TEST}
                    users.setdefault(list_options(options), {})[group.title] = None
    if len(users) == 1:
        return {"Options": next(iter(users))}
    listed: dict[str, str] = {}
    for text, titles in users.items():
        label = f"Options of {join_words(titles, 4)}"
        listed[label] = "; and for other models ".join(filter(None, [listed.get(label), text]))
    return listed


def _fold_matrix_hashes(results: Results) -> list[Fold]:
    lines = []
    for group in results.groups():
        place = ""
        if len({(entry.test, entry.condition) for entry in results.entries}) > 1:
            place = f"{group.title}, "
        for row in group.rows:
            if c := row.entry.comparison:
                lines.append(f"{place}reference ({c.n_reference}): {c.digests['reference']}")
                lines.append(f"{place}{row.entry.model} ({c.n_prediction}): {c.digests['prediction']}")
    if not lines:
        return []
    return [Fold("SHA-256 of the matrices", lines=list(dict.fromkeys(lines)))]
