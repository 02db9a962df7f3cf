"""The report of `plan`."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from ..inference.outcomes.sentences import number
from .contents import Cell, Contents, Fold, Part, Table, fold_file_hashes, list_options, record_run
from .figures import Picture
from .paragraph import methods
from .study_plots import plot_plan
from .wording import capitalised, describe_null_of, describe_steps

if TYPE_CHECKING:
    import pandas as pd

_HOW_TO_READ = (
    "Match is the share of the reference's structure that a model has: 0 for the null, and 1 for a model "
    "that is as like the subjects as they are like each other. A true model is one whose runs are like "
    "further subjects. It passes if the lower end of the interval of its match reaches what is asked, so a "
    "study with wide intervals fails even a true model."
)


def gather_plan(plan: pd.DataFrame) -> Contents:
    about = plan.attrs["plan"]
    options = about["options"]
    facts = {}
    if steps := describe_steps([options]):
        facts["Steps"] = capitalised("; ".join(steps))
    facts["Null"] = capitalised(describe_null_of(options, [options["n_null"]]))
    caption = "How sure a true model's match would be, and how often it would pass."
    part = Part(
        facts=facts,
        pictures=[Picture("plan", caption, partial(plot_plan, plan), (8.4, 3.2), columns=2)],
        notes=about["notes"],
        folds=[Fold("The exact numbers", table=_tabulate(plan))],
    )
    pilot, *findings = about["summary"]
    return Contents(
        title="How many subjects, and which measure?",
        compared=[pilot],
        headline=" ".join(findings),
        parts=[part],
        how_to_read=[_HOW_TO_READ],
        methods=methods(plan),
        record=record_run(
            about.get("command"), about.get("versions", {}), {"Options": list_options(options)}
        ),
        hashes=fold_file_hashes(about["files"]),
    )


def _tabulate(plan: pd.DataFrame) -> Table:
    rows: list[list[Cell]] = []
    for values in plan.itertuples(index=False):
        rows.append([_show(value) for value in values])
    return Table([str(column) for column in plan.columns], rows)


def _show(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "no bounds"
    return number(value, ".2f")
