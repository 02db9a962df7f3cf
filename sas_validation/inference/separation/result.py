"""The result of `separability`: all pairwise scores, and the tables that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._utils import html
from ..._utils.matrix import Array
from ...measure.interface import MEASURES
from ..outcomes.sentences import number
from ..stats.effects import distinct_pairs, holm, theta
from .permutation import Design, permute_subjects

if TYPE_CHECKING:
    import pandas as pd

GroupPair = tuple[Hashable, Hashable]
#: For a result that was made before there was a test.
_USUAL_OPTIONS = {"alpha": 0.05, "n_resamples": 9999, "rng": 0}


@dataclass(frozen=True, eq=False, repr=False)
class Separability:
    """All pairwise scores of some groups of matrices, and whether the groups differ.

    In the tables the row is the group whose self-similarity is taken, and the column the one it is crossed
    with.

    Attributes
    ----------
    measure
        The name of the measure.
    scores
        The score of every pair, with the groups one after another.
    groups
        Where each group lies in `scores`.
    cautions, notes
        What limits the answer. The notes begin with these, and go on with what was assumed on the way.
    subjects
        Whom each matrix is from. None if each is its own subject.
    overlaps
        What the test is made on, where that is not `scores`: under SAS, the overlap of every pair.
    options, versions, files, command
        What is needed to repeat it: the options with the seed, the versions of the software, the SHA-256 of
        each file that was read, and the shell command if one made it.
    """

    measure: str
    scores: Array
    groups: dict[Hashable, slice]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    subjects: tuple[str, ...] | None = None
    overlaps: Array | None = None
    options: dict[str, Any] = field(default_factory=_USUAL_OPTIONS.copy)
    versions: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    command: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fields that an earlier version lacked keep their defaults."""
        self.__dict__.update({"options": _USUAL_OPTIONS.copy(), "versions": {}, "files": {}, **state})

    @property
    def measure_label(self) -> str:
        if self.measure in MEASURES:
            return MEASURES[self.measure].label
        if self.measure == "frobenius":
            return "Frobenius distance"
        return self.measure

    def values(self, a: Hashable, b: Hashable) -> Array:
        """The scores between two groups, or among the different matrices of one."""
        block = self.scores[self.groups[a], self.groups[b]]
        if a == b:
            return distinct_pairs(block)
        return block.ravel()

    def subjects_of(self, group: Hashable) -> tuple[str, ...]:
        """The subject of each of a group's matrices. Without subjects, that is the matrix's number."""
        subjects = self.subjects or tuple(map(str, range(len(self.scores))))
        return subjects[self.groups[group]]

    @cached_property
    def designs(self) -> dict[GroupPair, Design]:
        """For each pair of groups, which subjects they have and share."""
        pairs = combinations(self.groups, 2)
        return {(a, b): Design(self.subjects_of(a), self.subjects_of(b)) for a, b in pairs}

    def _make_table(self, cell: Callable[[Hashable, Hashable], float]) -> pd.DataFrame:
        import pandas as pd

        names = list(self.groups)
        table = pd.DataFrame([[cell(a, b) for b in names] for a in names], index=names, columns=names)
        return table.rename_axis(index="self", columns="cross")

    def _theta(self, a: Hashable, b: Hashable) -> float:
        return theta(self.values(a, a), self.values(a, b), resolution=1e-12)

    @property
    def theta(self) -> pd.DataFrame:
        """The effect size of self over cross; 0 on the diagonal. A distance separates when it is negative."""
        return self._make_table(self._theta)

    @property
    def mean(self) -> pd.DataFrame:
        """The mean score, with self-similarities on the diagonal."""
        return self._make_table(lambda a, b: self.values(a, b).mean())

    @property
    def separated(self) -> pd.DataFrame:
        """Whether theta is beyond 1, in the direction that means separation for this measure."""
        if self.measure == "frobenius":
            return self.theta < -1
        return self.theta > 1

    @cached_property
    def _p_uncorrected(self) -> dict[GroupPair, float]:
        """Of the pairs that can be tested."""
        table = self.overlaps
        if table is None:
            table = self.scores
        p_values = {}
        for (a, b), design in self.designs.items():
            if design.can_be_tested:
                both = np.r_[self.groups[a], self.groups[b]]
                p_values[a, b] = permute_subjects(
                    table[np.ix_(both, both)], design, self.options["n_resamples"], self.options["rng"]
                )
        return p_values

    @cached_property
    def _p_corrected(self) -> dict[GroupPair, Any]:
        return dict(zip(self._p_uncorrected, holm(list(self._p_uncorrected.values()))))

    @property
    def p_differs(self) -> pd.DataFrame:
        """The p-value of two groups having one distribution, Holm-corrected over the pairs of groups.

        It is symmetric. It is NaN on the diagonal, and for a group with only one subject.
        """
        both_ways = self._p_corrected | {(b, a): p for (a, b), p in self._p_corrected.items()}
        return self._make_table(lambda a, b: both_ways.get((a, b), np.nan))

    def table(self) -> pd.DataFrame:
        """One row for each pair of groups.

        Returns
        -------
        pandas.DataFrame
            The ``group`` and the ``other``; the mean score ``within_group``, ``within_other`` and
            ``across``; the theta of each; how many subjects they share; ``p_uncorrected``, ``p_differs``, and
            whether the pair ``differs`` by that.
        """
        import pandas as pd

        rows = []
        for (a, b), design in self.designs.items():
            p_differs = self._p_corrected.get((a, b), np.nan)
            rows.append(
                {
                    "group": a,
                    "other": b,
                    "within_group": self.values(a, a).mean(),
                    "within_other": self.values(b, b).mean(),
                    "across": self.values(a, b).mean(),
                    "theta_group": self._theta(a, b),
                    "theta_other": self._theta(b, a),
                    "shared_subjects": len(design.shared),
                    "p_uncorrected": self._p_uncorrected.get((a, b), np.nan),
                    "p_differs": p_differs,
                    "differs": p_differs < self.options["alpha"],
                }
            )
        return pd.DataFrame(rows)

    def summary(self) -> str:
        """How many pairs of groups differ, in plain words."""
        alpha, p_values = self.options["alpha"], self._p_corrected
        if not p_values:
            return "No pair of groups could be tested."
        n_differing = sum(p < alpha for p in p_values.values())
        if len(p_values) == 1:
            (((a, b), p),) = p_values.items()
            if n_differing:
                return f"{a} and {b} differ (p = {p:.2g})."
            return f"{a} and {b} are not shown to differ (p = {p:.2g})."
        level = f"(p < {alpha:g}, corrected over the pairs)"
        if n_differing == 0:
            return f"None of the {len(p_values)} pairs of groups is shown to differ {level}."
        if n_differing == 1:
            return f"1 of the {len(p_values)} pairs of groups differs {level}."
        return f"{n_differing} of the {len(p_values)} pairs of groups differ {level}."

    @property
    def other_notes(self) -> list[str]:
        """The notes that are no cautions."""
        return [note for note in self.notes if note not in self.cautions]

    def text(self, reword: Callable[[str], str] = str) -> str:
        """The summary, and the tables of theta and of the p-values. `reword` is applied to each note."""
        lines = [self.summary()]
        lines += [f"caution: {reword(caution)}" for caution in self.cautions]
        lines += ["", f"Theta under {self.measure}"]
        lines += [line.rstrip() for line in self.theta.round(2).to_string().splitlines()]
        p_values = self.p_differs.rename_axis(index=None, columns=None)
        lines += ["", "p differs", p_values.to_string(float_format="{:.2g}".format, na_rep="-")]
        lines += [f"note: {reword(note)}" for note in self.other_notes]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        rows = []
        for a, b in self.designs:
            thetas = f"{self._theta(a, b):.2f}, {self._theta(b, a):.2f}"
            rows.append((a, b, thetas, number(self._p_corrected.get((a, b)), ".2g")))
        header = ["group", "other", f"theta of each under {self.measure_label}", "p differs"]
        return html.table(self.summary(), rows, header, self.other_notes, cautions=self.cautions)
