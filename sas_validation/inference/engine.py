"""The one path from a reference and a model to comparisons, for `compare`, the tests and the command."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, get_args

from .._utils.calling import plain
from .._utils.errors import AllZeroError, check_choice
from .._utils.progress import counted
from .._utils.types import By
from ..ensemble import Ensemble
from ..inputs import REFERENCE_ONLY, Source, is_path
from ..nulls import Surrogates, describe_null, resolve_null
from .judging import Finding, Judge, conclude
from .locating import places_table
from .outcomes.comparison import Comparison
from .sides.readers import ByCondition, ConnectivityReader
from .sides.realisations import Order, blaming_reuse, realise
from .sides.reference import Memo
from .stats.yardsticks import NullSource

if TYPE_CHECKING:
    import pandas as pd

#: The comparison of each condition, and why the others have none.
Outcome = tuple[dict[Any, Comparison], dict[Any, str]]


def _draw(model: object, order: Order) -> Ensemble:
    realise(model, [order])
    return order.deliver()


class Engine:
    """Holds a judge for each condition of a reference, and runs and reads models for them."""

    def __init__(self, reader: ConnectivityReader, runs_models: bool = False) -> None:
        """If it `runs_models`, its results say how often it asked them."""
        self.reader = reader
        self.settings = reader.settings
        self.references = reader.references
        self._judges = {key: self.make_judge(x, key) for key, x in self.references.items() if x is not None}
        null = next(iter(reader.snapshot.nulls.values()), self.settings.null)
        self._record = {"null": describe_null(null), **self.settings.record()}
        if runs_models:
            self._record["n_realizations"] = reader.testing.n_realizations

    def make_judge(
        self, reference: Ensemble, condition: object, role: str = "the reference", memo: Memo | None = None
    ) -> Judge:
        return Judge(reference, self.reader.kind, self._resolve_null(condition), self.settings, role, memo)

    def _resolve_null(self, condition: object) -> NullSource:
        """Files are read at once, and only once."""
        from_files = self.reader.snapshot.nulls
        if condition in from_files:
            return lambda: from_files[condition]
        given = self.settings.null
        null = resolve_null(
            given,
            self.settings.null_options,
            lambda model: _draw(model, self._order(condition, self.settings.n_null, "the null", ("null",))),
            lambda matrices: self._read_null(matrices, condition),
        )
        if isinstance(null, Surrogates) or not is_path(Source.of(given).value):
            return null
        from_files[condition] = null()
        return lambda: from_files[condition]

    def _read_null(self, given: object, condition: object) -> Ensemble:
        """Beside a reference of finished matrices, files are read with the reference's options."""
        is_cut = any(x is not None and "recipe" in x.info for x in self.reader.snapshot.references.values())
        if is_path(given) and not is_cut:
            keywords = self.reader.source.reading.keywords()
            lent = {name: x for name, x in keywords.items() if name not in (*REFERENCE_ONLY, "populations")}
            given = Source.of(given, lent, shared=list(lent))
        ensemble, _ = self.reader.converter(condition, "the null")(given)
        return ensemble

    def _order(self, condition: Any, count: int, role: str, key: tuple[object, ...]) -> Order:
        """`key` selects the random streams."""
        if condition is not None:
            key = (*key, zlib.crc32(str(condition).encode()))
        asked_for = condition
        if condition == "all":  # trials without a condition
            asked_for = None
        reader = self.reader
        convert, is_of_trials = reader.converter(condition, role), reader.kind == "activity"
        return Order(reader.of_activity, asked_for, key, count, convert, self.settings, role, is_of_trials)

    def order_runs(self, name: str, position: int = 0, conditions: Iterable[object] = ()) -> dict[Any, Order]:
        """What it asks of a model, by condition. Each `position` draws differently."""
        count, role, key = self.reader.testing.n_realizations, f"model {name!r}", ("model", position)
        return {c: self._order(c, count, role, key) for c in conditions or self.references}

    def predict(
        self, model: object, name: str, position: int = 0, conditions: Iterable[object] = ()
    ) -> ByCondition:
        """Run a model. Each `position` draws differently."""
        return {c: _draw(model, order) for c, order in self.order_runs(name, position, conditions).items()}

    def read(self, output: object, role: str) -> ByCondition:
        """Read what a model has given already, such as its files."""
        return {c: self.reader.converter(c, role)(output)[0] for c in self.references}

    def by_condition(self, value: object, role: str) -> ByCondition:
        """Read finished matrices: a dict of them by condition, or the same for all."""
        if not isinstance(value, Mapping):
            value = dict.fromkeys(self.references, value)
        return {condition: self.reader.finished(value[condition], role) for condition in self.references}

    def examine(
        self, judge: Judge, prediction: Ensemble, condition: object, role: str = "the prediction"
    ) -> Finding:
        with blaming_reuse(prediction.notes):
            return judge.examine(prediction, self._record | plain(self.reader.record(condition)), role)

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
        check_choice("by", by, get_args(By))
        return places_table(self._judges[condition].aligner.align(prediction), by)
