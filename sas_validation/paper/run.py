"""Running experiments, keeping each as it ends, and the page of claims."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, TypeAlias

from .._utils.errors import InputError, Option, check_choice
from .._utils.random import Seed, to_seed
from ..inference.outcomes.results import installed_versions
from ..report.files import check_target, write_atomically
from ..report.saving import spreadsheet_text
from . import classes, recordings
from .characterisation import characterisation
from .degeneracy import degeneracy
from .geometry import geometry
from .gratings import gratings
from .outcome import QUICK, Outcome, Setup
from .page import ANSWERS, TITLE, write_page

Experiment: TypeAlias = Literal[
    "matrices", "characterisation", "degeneracy", "graphs", "subsampled", "v1", "gratings", "geometry",
    "mouse", "reach",
]  # fmt: skip
EXPERIMENTS: dict[Experiment, Callable[[Setup], Outcome]] = {
    "matrices": classes.matrices,
    "characterisation": characterisation,
    "degeneracy": degeneracy,
    "graphs": classes.graphs,
    "subsampled": classes.subsampled,
    "v1": recordings.v1,
    "gratings": gratings,
    "geometry": geometry,
    "mouse": recordings.mouse,
    "reach": recordings.reach,
}


def reproduce(
    names: Experiment | Sequence[Experiment] = (),
    out: str | os.PathLike[str] = "sas-paper",
    *,
    quick: bool = False,
    rng: Seed = 0,
    v1_data: str | os.PathLike[str] | None = None,
    mouse_data: str | os.PathLike[str] | None = None,
    reach_data: str | os.PathLike[str] | None = None,
    gratings_data: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    log: Callable[[str], object] = print,
) -> Path:
    """Write NAME.png, NAME.csv and NAME.json for each experiment, and a page of claims.

    Parameters
    ----------
    names
        From `EXPERIMENTS`. By default the paper's, and those on real data whose files are given.
    out
        A folder. Experiments that it holds with the same settings are kept, so a run can be resumed.
    quick
        Smaller and fewer matrices. Some claims need the full sizes.
    rng
        The seed.
    v1_data, mouse_data, reach_data, gratings_data
        A V1 session, in place of the simulated one; the mouse connectomes; DataHigh's reach trials; the V1
        units under gratings. The mice and the gratings are downloaded if they are named without their files.
    overwrite
        Run them again, and replace what is there.
    log
        Gets a line as each experiment starts and ends.

    Returns
    -------
    Path
        The page of claims, ``claims.md``.

    Raises
    ------
    InputError
        If data is missing, or `out` holds a run with other settings.

    References
    ----------
    Albers, Kurth et al., Assessing the similarity of real matrices with arbitrary shape, arXiv:2403.17687.
    """
    data = {"v1": v1_data, "mouse": mouse_data, "reach": reach_data, "gratings": gratings_data}
    for name, path in data.items():
        if path and not Path(path).expanduser().exists():
            raise InputError(f"{path} does not exist. Check ", Option(f"{name}_data"), ".")
    given: dict[str, Any] = {f"{name}_data": str(path) for name, path in data.items() if path}
    if quick:
        given |= QUICK
    setup = Setup(seed=to_seed(rng), **given)
    if isinstance(names, str):
        names = [names]
    names = list(dict.fromkeys(names))
    for name in names:
        check_choice("name", name, EXPERIMENTS)
    if "reach" in names and not reach_data:
        raise InputError(
            "The reach experiment needs DataHigh's ex1_spikecounts.mat. Name it with ",
            Option("reach_data"),
            ".",
        )
    names = names or [name for name in EXPERIMENTS if name == "v1" or data.get(name, True)]
    folder = Path(out).expanduser()
    page = check_target(folder / "claims.md", TITLE, overwrite)
    finished = {name: not overwrite and _is_finished(folder, name, _settings(setup, name)) for name in names}
    for name in names:
        state = "kept from an earlier run"
        if not finished[name]:
            log(f"{name}: running")
            _keep(folder, name, EXPERIMENTS[name](setup), _settings(setup, name))
            state = "done"
        log(f"{name}: {state}{_count_answers(_record(folder, name))}")
        records = [_record(folder, experiment) for experiment in EXPERIMENTS]
        write_atomically(page, write_page([record for record in records if record]))
    return page


def _count_answers(record: dict[str, Any]) -> str:
    answers = [claim["holds"] for claim in record["claims"]]
    if not answers:
        return ""
    counts = [f"{words.strip('*')}: {answers.count(x)}" for x, words in ANSWERS.items() if x in answers]
    return f" ({', '.join(counts)})"


def _settings(setup: Setup, name: str) -> dict[str, Any]:
    """The data goes by the end of its path, so that a record tells nothing of where it was made."""
    data = getattr(setup, f"{name}_data", None)
    sizes = {key: value for key, value in asdict(setup).items() if not key.endswith("_data")}
    if not data:
        return sizes | {"data": None}
    n_parts = 1
    if name == "v1":
        n_parts = 3
    return sizes | {"data": "/".join(Path(data).resolve().parts[-n_parts:])}


def _record(folder: Path, name: str) -> dict[str, Any]:
    try:
        record = json.loads((folder / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return {}
    if isinstance(record, dict) and record.get("experiment") == name:
        return record
    return {}


def _is_finished(folder: Path, name: str, settings: dict[str, Any]) -> bool:
    present = [path for suffix in ("json", "csv", "png") if (path := folder / f"{name}.{suffix}").exists()]
    if present and _record(folder, name).get("settings") != settings:
        raise InputError(
            f"{present[0]} is not from a run with these settings. Choose another folder with ",
            Option("out"),
            ", or use ",
            Option("overwrite", True),
            ".",
        )
    return len(present) == 3


def _keep(folder: Path, name: str, outcome: Outcome, settings: dict[str, Any]) -> None:
    picture = io.BytesIO()
    outcome.figure.savefig(picture, format="png", dpi=80, metadata={"Software": None})
    record = {
        "experiment": name,
        "settings": settings,
        "versions": installed_versions(),
        **{key: getattr(outcome, key) for key in ("title", "method", "summary")},
        "claims": [asdict(claim) for claim in outcome.claims],
    }
    table = outcome.table.map(spreadsheet_text).to_csv(index=False, float_format="%.6g", lineterminator="\n")
    # The record comes first: with it, files that an interruption left unwritten are known to be ours.
    for suffix in ("csv", "png"):
        (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    for suffix, content in (
        ("json", json.dumps(record, indent=1) + "\n"),
        ("csv", table),
        ("png", picture.getvalue()),
    ):
        write_atomically(folder / f"{name}.{suffix}", content)
