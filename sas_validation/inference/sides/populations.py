"""The reference's populations, for a model that brings none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..._utils.errors import Message, Option
from ..._utils.labels import Labels, label_key
from ...ensemble import Ensemble
from ...inputs import Source, read_side
from ...options import Aligning
from ..settings import Settings

_BY_LABEL = Message(
    "Its rows were given the populations of the reference's rows with the same labels. If it numbers its "
    "neurons otherwise, give it its own ", Option("populations"), ".",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class LentPopulations:
    #: The reference's row labels, and the population of each row.
    rows: Labels = None
    names: tuple[str, ...] | None = None
    #: Whether they were given as an option, and so are meant for models too.
    are_asked: bool = False
    #: The option itself, for a test without a reference.
    given: Any = None

    @classmethod
    def of(cls, reference: Ensemble | None, given: object, settings: Settings) -> LentPopulations:
        """`given` is the option ``populations``."""
        if reference is None:
            return cls(given=given)
        if given is None and not settings.pool:
            return cls()
        return cls(reference.rows, reference.populations, given is not None)

    def lend(self, model: Ensemble) -> Ensemble:
        """They serve a model with the same labels, or if they were asked for, with as many rows."""
        if model.populations is not None:
            return model
        if self.given is not None:
            return read_side(Source.of(model, {"populations": self.given}), "the model", Aligning())
        if self.names is None:
            return model
        is_sure = self.are_asked and len(self.names) == model.shape[1]
        by_label = dict(zip(map(label_key, self.rows or ()), self.names))
        if model.rows and all(label_key(label) in by_label for label in model.rows):
            model = model._with(populations=tuple(by_label[label_key(label)] for label in model.rows))
            if not is_sure:
                model = model._with(notes=(*model.notes, _BY_LABEL))
        elif is_sure:
            model = model._with(populations=self.names)
        return model
