"""The one path from a reference and a model to comparisons, for `compare`, the tests and the command."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from .._utils.calling import plain
from .._utils.errors import AllZeroError, check_choice, check_count
from .._utils.progress import counted
from ..ensemble import Ensemble
from ..nulls import describe_null, resolve_null
from .judging import Finding, Judge, conclude
from .locating import places_table
from .outcomes.comparison import Comparison
from .settings import PLACES
from .sides.observables import ByCondition, Connectivity
from .sides.realisations import realise, run_model
from .sides.reference import Memo

if TYPE_CHECKING:
    import pandas as pd

#: The comparison of each condition, and why the others have none.
Outcome = tuple[dict[Any, Comparison], dict[Any, str]]


class Engine:
    def __init__(self, observable: Connectivity, null: object, n_realizations: int | None = None) -> None:
        if n_realizations is not None:
            check_count("n_realizations", n_realizations)
        self.observable, self._null, self._count = observable, null, n_realizations
        self.settings, self.references = observable.settings, observable.references
        self._record = {"null": describe_null(null), **self.settings.record()}
        self._record |= {"n_realizations": n_realizations} if n_realizations else {}
        self._judges = {key: self.make_judge(x, key) for key, x in self.references.items() if x is not None}

    def make_judge(
        self, reference: Ensemble, condition: object, role: str = "the reference", memo: Memo | None = None
    ) -> Judge:
        null = resolve_null(
            self._null,
            self.settings.null_options,
            lambda model: self._draw(model, condition, self.settings.n_null, "the null", ("null",)),
            lambda given: self.observable.converter(condition, "the null")(given)[0],
        )
        return Judge(reference, self.observable.kind, null, self.settings, role, memo)

    def _draw(self, model: Any, condition: Any, count: int, role: str, key: tuple[object, ...]) -> Ensemble:
        run = partial(
            run_model, model, self.observable.of_activity, None if condition == "all" else condition
        )
        own = () if condition is None else (zlib.crc32(str(condition).encode()),)
        convert = self.observable.converter(condition, role)
        return realise(
            run, convert, count, self.settings, role, (*key, *own), self.observable.kind == "activity"
        )

    def predict(
        self, model: object, name: str, position: int = 0, conditions: Iterable[object] = ()
    ) -> ByCondition:
        """Run a model. Each `position` draws differently."""
        role, key = f"model {name!r}", ("model", position)
        return {c: self._draw(model, c, self._count or 1, role, key) for c in conditions or self.references}

    def read(self, output: object, role: str) -> ByCondition:
        """What a model has given already, such as its files."""
        return {c: self.observable.converter(c, role)(output)[0] for c in self.references}

    def by_condition(self, value: object, role: str) -> ByCondition:
        """Finished matrices: a dict of them by condition, or the same for all."""
        parts = value if isinstance(value, Mapping) else dict.fromkeys(self.references, value)
        return {condition: self.observable.finished(parts[condition], role) for condition in self.references}

    def examine(
        self, judge: Judge, prediction: Ensemble, condition: object, role: str = "the prediction"
    ) -> Finding:
        return judge.examine(prediction, self._record | plain(self.observable.record(condition)), role)

    def compare_one(self, prediction: Ensemble, condition: object) -> Comparison:
        finding = self.examine(self._judges[condition], prediction, condition)
        return conclude({condition: finding}, self.settings.alpha)[condition]

    def compare(self, predictions: ByCondition) -> Outcome:
        return self.over_conditions(lambda key: self.examine(self._judges[key], predictions[key], key))

    def over_conditions(self, examine: Callable[[Any], Finding]) -> Outcome:
        findings, unscored = {}, {}
        for condition in counted(self.references, "Conditions", self.settings.workers.progress):
            try:
                findings[condition] = examine(condition)
            except AllZeroError as error:
                unscored[condition] = str(error)
        return conclude(findings, self.settings.alpha), unscored

    def locate(self, prediction: Ensemble, condition: object, by: str) -> pd.DataFrame:
        check_choice("by", by, PLACES)
        return places_table(self._judges[condition].aligner.align(prediction), by)
