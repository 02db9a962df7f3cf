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
from .outcome import QUICK, Outcome, Setup, markdown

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
_PAGE_START = "# The paper's claims, checked"
_INTRODUCTION = """\
`sas-validation reproduce` writes this page. The claims are those of Albers, Kurth et al. (arXiv:2403.17687),
in our words, and the code decides each by the rule beside it. A *separation* is theta of self against cross,
with its sign reversed for the Frobenius distance; above 1, two groups count as told apart."""
_ANSWERS = {True: "holds", False: "**does not hold**", None: "not checked on the recordings"}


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
    setup = Setup(seed=to_seed(rng), **given | (QUICK if quick else {}))
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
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
    page = check_target(folder / "claims.md", _PAGE_START, overwrite)
    finished = {name: not overwrite and _is_finished(folder, name, _settings(setup, name)) for name in names}
    for name in names:
        if not finished[name]:
            log(f"{name}: running")
            _keep(folder, name, EXPERIMENTS[name](setup), _settings(setup, name))
        answers = [claim["holds"] for claim in _record(folder, name)["claims"]]
        counts = ", ".join(f"{_ANSWERS[x].strip('*')}: {answers.count(x)}" for x in _ANSWERS if x in answers)
        log(
            f"{name}: {'kept from an earlier run' if finished[name] else 'done'}"
            + f" ({counts})" * bool(counts)
        )
        write_atomically(page, _page(folder))
    return page


def _settings(setup: Setup, name: str) -> dict[str, Any]:
    """The data goes by the end of its path, so that a record tells nothing of where it was made."""
    data = getattr(setup, f"{name}_data", None)
    sizes = {key: value for key, value in asdict(setup).items() if not key.endswith("_data")}
    return sizes | {"data": data and "/".join(Path(data).resolve().parts[-3 if name == "v1" else -1 :])}


def _record(folder: Path, name: str) -> dict[str, Any]:
    try:
        record = json.loads((folder / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.get("experiment") == name else {}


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


def _page(folder: Path) -> str:
    records = [record for name in EXPERIMENTS if (record := _record(folder, name))]
    answers = [claim["holds"] for record in records for claim in record["claims"]]
    total = (
        f"Of {len(answers)} claims, {answers.count(True)} hold, {answers.count(False)} do not, and "
        f"{answers.count(None)} are not checked."
    )
    parts = [_PAGE_START, _INTRODUCTION, total]
    for record in records:
        name, settings = record["experiment"], record["settings"]
        reduced = " These are reduced sizes, at which a claim may fail for that reason alone." * (
            bool(record["claims"]) and settings["instances"] < Setup.instances
        )
        parts += [
            f"## {record['title']}",
            f"{record['method']} Seed {settings['seed']}.{reduced} [Figure]({name}.png), "
            f"[table]({name}.csv).",
        ]
        rows = [[c["statement"], c["rule"], c["figure"], _ANSWERS[c["holds"]]] for c in record["claims"]]
        parts += filter(
            None, [markdown(["claim", "rule", "our figure", "result"], rows) * bool(rows), record["summary"]]
        )
    return "\n\n".join(parts) + "\n"
