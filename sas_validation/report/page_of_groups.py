"""The report of `separability`."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..inference import Separability
from ..inference.outcomes.sentences import number
from .contents import Cell, Contents, Name, Part, Table, fold_file_hashes, list_options, record_run
from .figures import Picture
from .group_plots import groups_size, plot_groups
from .paragraph import methods
from .wording import capitalised, count_of, describe_measure, describe_preparation, describe_steps, join_words

#: What a result keeps among its options, though the user did not choose it.
_FACTS = ("shape", "has_subjects", "citations", "left_out")
_HOW_TO_READ = (
    "Theta is an effect size: how much more alike the matrices of one group are than they are to those of "
    "another, in standard deviations. Above 1, single matrices can mostly be told apart. It is no test. A "
    "small “p differs” says that two groups differ, in their typical matrix or in how much they vary. A "
    "large one does not show that they are alike."
)


def gather_groups(result: Separability) -> Contents:
    overview = Picture(
        "groups",
        "How alike the matrices are, and which groups differ.",
        partial(plot_groups, result),
        groups_size(result),
        columns=2,
    )
    part = Part(
        cautions=list(result.cautions),
        facts=_list_facts(result),
        pictures=[overview],
        tables=[_tabulate_pairs(result)],
        notes=result.other_notes,
    )
    title = f"Do {join_words(result.groups)} differ?"
    if len(title) > 70 or len(result.groups) > 8:
        title = f"Do the {len(result.groups)} groups differ?"
    options = {name: value for name, value in result.options.items() if name not in _FACTS}
    return Contents(
        title=title,
        compared=[_say_what_was_compared(result)],
        headline=result.summary(),
        parts=[part],
        how_to_read=[_HOW_TO_READ],
        methods=methods(result),
        record=record_run(result.command, result.versions, {"Options": list_options(options)}),
        hashes=fold_file_hashes(result.files),
    )


def _say_what_was_compared(result: Separability) -> str:
    sizes = [len(result.subjects_of(name)) for name in result.groups]
    text = f"{len(sizes)} groups of {count_of(sizes, 'matrix', 'matrices')}"
    if "shape" in result.options:
        text += ", each {} x {}".format(*result.options["shape"])
    return f"{text}."


def _list_facts(result: Separability) -> dict[str, str]:
    options, sizes = result.options, []
    for name in result.groups:
        subjects = result.subjects_of(name)
        size = f"{name}: {len(subjects)} matrices"
        if options.get("has_subjects"):
            size += f" from {count_of([len(set(subjects))], 'subject', 'subjects')}"
        sizes.append(size)
    facts = {"Groups": "; ".join(sizes)}
    if options.get("citations"):
        facts["Data"] = "; ".join(options["citations"])
    if trials := describe_preparation(options.get("preparation", {})):
        facts["Trials"] = capitalised(join_words(trials))
    if steps := describe_steps([options]):
        facts["Steps"] = capitalised("; ".join(steps))
    facts["Measure"] = capitalised(describe_measure(result.measure, options))
    facts["Null"] = "The subjects, dealt anew to the two groups of a pair"
    if any(design.shared for design in result.designs.values()):
        facts["Null"] += ". The matrices of a subject that is in both swap groups"
    return facts


def _tabulate_pairs(result: Separability) -> Table:
    rows: list[list[Cell]] = []
    for pair in result.table().to_dict("records"):
        means = [number(pair[column]) for column in ("within_group", "within_other", "across")]
        if np.isnan(pair["p_differs"]):
            test = ["n/a", "n/a", "not tested"]
        else:
            answer = "not shown"
            if pair["differs"]:
                answer = "yes"
            test = [f"{pair['p_uncorrected']:.2g}", f"{pair['p_differs']:.2g}", answer]
        rows.append([Name(str(pair["group"])), Name(str(pair["other"])), *means, *test])
    header = [
        "group",
        "other",
        "within group",
        "within other",
        "across",
        "p uncorrected",
        "p differs",
        "differ",
    ]
    return Table(
        header, rows, f"Mean {result.measure_label}. “p differs” is corrected over the pairs of groups."
    )
