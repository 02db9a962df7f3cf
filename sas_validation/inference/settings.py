"""The options of a comparison, checked once."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from .._utils.calling import plain
from .._utils.convert import is_one_matrix
from .._utils.errors import InputError, Option, check_choice, some
from .._utils.matrix import as_matrix, to_dense
from .._utils.random import stream, to_seed
from .._utils.workers import Workers
from ..ensemble import Ensemble, as_ensemble
from ..inputs import Source, is_path, read_side
from ..layout import Layout
from ..measure.interface import MEASURES
from ..measure.options import Options
from ..nulls import NULLS
from ..options import Aligning, Judging, Measuring, Running
from ..transforms.masks import align_mask, measured_entries
from ..transforms.pooling import one_size
from ..transforms.values import as_transforms
from .sides.distances import describe_distances


@dataclass(kw_only=True, eq=False)
class Settings(Aligning, Judging):
    """With the checks that need several options, or the tables of measures, nulls and transforms."""

    seed: int = 0
    options: Options = field(default_factory=Options)
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("measure", self.measure, MEASURES)
        as_transforms(self.transform)
        for name in self.baseline_names or ():
            check_choice("baselines", name, NULLS, "'auto' or None")
        if self.measure != "sas" and self.options.keywords():
            raise InputError(
                Option("measure", self.measure),
                f" does not take {some(self.options.keywords())}: those are options of SAS.",
            )
        if self.measure == "sas" and not self.with_sas:
            raise InputError(
                Option("with_sas", False),
                " needs another measure, such as ",
                Option("measure", "pearson"),
                ".",
            )
        if self.match_scale and self.max_scale is not None:
            raise InputError(
                Option("match_scale", True),
                " takes away the size that ",
                Option("max_scale"),
                " is to judge. Leave one of them out.",
            )
        if self.pool and self.pad:
            raise InputError(Option("pad", True), " has no meaning with ", Option("pool"), ". Leave it out.")

    @classmethod
    def from_keywords(cls, **keywords: Any) -> Settings:
        """From those of `keywords` that are its options. A generator as ``rng`` gives one seed."""
        seed = to_seed(keywords.get("rng", 0))
        options = Options.pick(keywords, pad=bool(keywords.get("pad")))
        workers = Running.pick(keywords).make_workers()
        return cls.pick(keywords, rng=seed, seed=seed, options=options, workers=workers)

    @property
    def baseline_names(self) -> list[str] | None:
        """None if they are to be chosen for the kind of matrices."""
        if isinstance(self.baselines, list | tuple):
            return list(dict.fromkeys(self.baselines))
        if self.baselines == "auto":
            return None
        if not self.baselines:
            return []
        return [str(self.baselines)]

    def for_tasks(self) -> Settings:
        """Without what is not needed to read matrices, and may not reach an executor's workers."""
        return replace(
            self,
            workers=Workers(),
            null="shuffle",
            distances=None,
            transform=None,
            options=Options(pad=self.pad),
        )

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords for reading matrices. What a mask leaves out may be NaN."""
        missing = self.missing
        if self.mask is not None and missing == "error":
            missing = "ignore"
        return {"align": self.align, "pad": self.pad, "missing": missing}

    def ensemble(
        self, value: Any, role: str, activity: bool = False, n_channels: int | None = None
    ) -> Ensemble:
        """Read a side as `read_side` does, with what the mask and pooling add to that."""
        source, aligning = Source.of(value), Aligning(**self.reading)
        members = source.value
        if isinstance(members, Iterator):
            members = list(members)
        is_list = isinstance(members, list | tuple) and not (is_one_matrix(members) or is_path(members))
        # An Ensemble holds NaN only if its maker asked for that.
        may_hold_nan = isinstance(members, Ensemble) or source.aligning.missing != "error"
        if is_list and all(isinstance(member, Ensemble) for member in members):
            may_hold_nan = True
        if is_list and self.pool and members:
            members = self._bring_to_one_size(members, role, activity)
        ensemble = read_side(
            replace(source, value=members), role, aligning, is_activity=activity, n_channels=n_channels
        )
        if not may_hold_nan and aligning.missing != self.missing:
            self._refuse_nan_outside_mask(ensemble)
        return ensemble

    def _bring_to_one_size(self, members: Any, role: str, activity: bool) -> Ensemble | list[Ensemble]:
        """For pooling, networks may differ in their neurons."""
        ensembles = [as_ensemble(x, f"matrix {i} of {role}", **self.reading) for i, x in enumerate(members)]
        if len({(x.populations, x.rows, x.shape[1]) for x in ensembles}) == 1:
            return ensembles
        return one_size(ensembles, role, activity, partial(stream, self.seed, "pool", 0))

    def _refuse_nan_outside_mask(self, ensemble: Ensemble) -> None:
        if measured_entries(ensemble) is None:
            return
        layout = Layout.of_nodes(ensemble.matrix_shape, ensemble.rows, ensemble.columns)
        measured = align_mask(self.mask, ensemble, layout)
        for matrix, name in zip(ensemble, ensemble.names):
            as_matrix(
                np.where(measured, to_dense(matrix), 0.0), name, labels=(ensemble.rows, ensemble.columns)
            )

    def record(self) -> dict[str, Any]:
        """Everything that bears on the numbers, as plain values. The engine describes the null."""
        record: dict[str, Any] = {"rng": self.seed}
        record |= {name: getattr(self, name) for name in self.names() if name not in ("rng", "null")}
        record |= {name: getattr(self.options, name) for name in (*Measuring.names(), "pad")}
        if not isinstance(self.mask, str | None):
            mask = np.asarray(as_ensemble(self.mask, "the mask")) != 0
            digest = hashlib.sha256(mask.tobytes()).hexdigest()
            record["mask"] = f"{mask.sum()} of {mask.size} entries, SHA-256 {digest}"
        if self.distances is not None:
            record["distances"] = describe_distances(self.distances)
        return {name: plain(value) for name, value in record.items()}
