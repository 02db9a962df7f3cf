"""The outcomes of many comparisons as plain data, and their tables."""

from __future__ import annotations

import platform
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from importlib import metadata
from typing import TYPE_CHECKING, Any

from ..._utils.errors import InputError, some
from ..._version import __version__
from . import display
from .entries import Entry, Group, Ranked, Ranking, describe_error, matched_in_all_conditions, scored_entries
from .held_out import HeldOut, hold_out
from .pairwise import Pair, pairs_over_conditions

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Entry", "Group", "Ranked", "Results", "describe_error", "installed_versions", "scored_entries"]

#: The condition of the rows of `pairwise` that give one answer over all of them.
ALL_CONDITIONS = "all conditions"
_NUMBERS = ("sas", "null", "ceiling", "normalized", "theta_null", "theta_ceiling", "p_null", "p_differs")
_COUNTS = ("n_reference", "n_prediction", "n_null")
_TEXT = ("test", "condition", "model", "verdict", "passed", "notes", "measure", "summary", "match_definition")


def installed_versions() -> dict[str, str]:
    versions = {"sas-validation": __version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "sciunit", "neo", "elephant", "networkx"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions


@dataclass(frozen=True, eq=False, repr=False)
class Results(Ranking):
    """What a suite found, without its models and tests. Reports and saved files are made from this.

    Attributes
    ----------
    entries
        One for each test, condition and model.
    versions
        Of the software that computed them.
    files
        The SHA-256 of each file that the matrices were read from.
    command
        The shell command, if one made them.
    model_parameters
        By name, those of each model that has some.
    """

    name: str
    entries: tuple[Entry, ...]
    versions: dict[str, str] = field(default_factory=installed_versions)
    files: dict[str, str] = field(default_factory=dict)
    command: str | None = None
    model_parameters: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fields that an earlier version lacked keep their defaults."""
        self.__dict__.update({"model_parameters": {}, **state})

    def table(self) -> pd.DataFrame:
        """One row for each entry, best first. A model without a score has empty numbers, never a low one."""
        import pandas as pd

        rows = [row for group in self.groups() for row in group.rows]
        frame = pd.DataFrame([_record(row) for row in rows])
        types = {column: "float64" for column in frame if column not in _TEXT}
        frame = frame.astype(types | dict.fromkeys(("rank", *_COUNTS), "Int64"))
        scanned = pd.DataFrame([row.entry.parameters or {} for row in rows])
        scanned = scanned.rename(columns={name: f"{name}_parameter" for name in scanned if name in frame})
        return pd.concat([frame.iloc[:, :3], scanned, frame.iloc[:, 3:]], axis=1)

    def pairwise(self) -> pd.DataFrame:
        """Each model against each other of its test and condition.

        Returns
        -------
        pandas.DataFrame
            One row for each pair: the ``model`` with the higher match, the ``other``, their ``difference`` in
            match with its interval, its two-sided ``p``, ``p_holm`` corrected over the pairs, and whether
            the model is ``better`` by that. Where there is no test or interval, ``note`` says why. A test
            with several conditions has further rows at the end, whose condition is ``"all conditions"``.
            They compare the mean match.
        """
        import pandas as pd

        rows = []
        for group in self.groups():
            rows += [{"test": group.test, "condition": group.condition, **asdict(x)} for x in group.pairs()]
        for test, entries in self.by_test().items():
            if len({entry.condition for entry in entries}) > 1:
                pairs = pairs_over_conditions(matched_in_all_conditions(entries))
                rows += [{"test": test, "condition": ALL_CONDITIONS, **asdict(x)} for x in pairs]
        frame = pd.DataFrame(rows, columns=["test", "condition", *(x.name for x in fields(Pair))])
        numbers = ("difference", "interval_low", "interval_high", "p", "p_holm")
        return frame.astype(dict.fromkeys(numbers, float))

    def hold_out(self, test: str | None = None) -> HeldOut | None:
        """Choose the best model of a test without each reference subject in turn, and score it on that one.

        Parameters
        ----------
        test
            Its name, if there are several.

        Returns
        -------
        HeldOut or None
            None with fewer than three subjects, or if no model has a match in every condition.
        """
        by_test = self.by_test()
        if test is None and len(by_test) == 1:
            (test,) = by_test
        if test not in by_test:
            raise InputError(f"Name one of the tests {some(by_test, 12)}, as in hold_out(name).")
        return hold_out(by_test[test])

    @property
    def held_out(self) -> float | None:
        """The match of the best point or model, on subjects that did not choose it. See `hold_out`."""
        return getattr(self.hold_out(), "match", None)

    def text(self, reword: Callable[[str], str] = str) -> str:
        """The ranked tables and a sentence for each model. `reword` is applied to each note."""
        return display.as_text(self, reword)

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _record(row: Ranked) -> dict[str, Any]:
    """One row of the table. The order of its columns is released."""
    entry, c = row.entry, row.entry.comparison

    def take(*names: str) -> dict[str, Any]:
        return {name: getattr(c, name, None) for name in names}

    def ends(name: str, prefix: str) -> dict[str, Any]:
        low, high = getattr(c, name, None) or (None, None)
        return {f"{prefix}_low": low, f"{prefix}_high": high}

    notes, summary, baselines = str(entry.message), None, {}
    if c is not None:
        notes, summary, baselines = " ".join(c.notes), str(c.summary(entry.model)), c.baselines
    return {
        "test": entry.test,
        "condition": entry.condition,
        "model": entry.model,
        "rank": row.rank,
        "verdict": entry.verdict,
        "passed": entry.passed,
        **take(*_NUMBERS),
        "p_null_holm": row.p_null_holm,
        "p_differs_holm": row.p_differs_holm,
        **ends("interval", "interval"),
        **take(*_COUNTS),
        "notes": notes,
        **take("measure", "value", "match"),
        **ends("match_interval", "match"),
        **take("p_match", "distance"),
        "summary": summary,
        **take("match_definition"),
        **{f"baseline_{name}": baseline.match for name, baseline in baselines.items()},
        **take("scale"),
        **ends("scale_interval", "scale"),
    }
