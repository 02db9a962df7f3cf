"""The methods paragraph of `plan`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .wording import (
    capitalised,
    describe_measure,
    describe_null_of,
    describe_steps,
    describe_trials,
    join_words,
    name_software,
)

if TYPE_CHECKING:
    import pandas as pd


def describe_plan(plan: pd.DataFrame) -> list[str]:
    about = plan.attrs["plan"]
    options = about["options"]
    sizes, runs = sorted(set(plan["n"])), "as many runs"
    if "runs" in plan:
        runs = f"{join_words(sorted(set(plan['runs'])), most=len(plan))} runs"
    sentences = [
        f"From a pilot of {about['n_pilot']} subjects or independent matrices, we projected studies of "
        f"{join_words(sizes, most=len(sizes))} subjects against {runs} of a true model, whose runs are like "
        "further subjects.",
        *describe_trials(options),
    ]
    if steps := describe_steps([options]):
        sentences.append(f"{capitalised('; '.join(steps))}.")
    measures = "; and by ".join(describe_measure(name, options) for name in dict.fromkeys(plan["measure"]))
    return [
        *sentences,
        f"Matrices were compared by {measures}.",
        f"The null was {describe_null_of(options, [options['n_null']])}.",
        f"For each size, {about['n_simulations']} studies were simulated from the variance between the "
        "pilot's subjects and that between their pairs.",
        f"They gave the median half-width of the {100 * (1 - about['alpha']):g}% interval of the match, and "
        f"the share of studies in which its lower end reached {about['min_match']:g}.",
        name_software(about.get("versions", {}), [options["rng"]]),
    ]
