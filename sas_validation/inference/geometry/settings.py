"""The options that a geometry takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..._utils.calling import plain
from ..._utils.declaring import Group
from ..._utils.errors import InputError, Option, check_choice
from ...options import Aligning, FileReading, Judging, Preparing, RecordingReading, Testing
from ..outcomes.sentences import CONDITION_SHUFFLE
from ..settings import Settings
from .overlaps import EXPECTED_UNDER

_JUDGING = ("null", "baselines", "min_match", "alpha", "n_resamples", "rng")
#: Those of `compare_geometry`, to which a test adds a few.
GEOMETRY_OPTIONS = (
    Testing.only("condition"),
    Judging.only(*_JUDGING),
    Aligning.only("missing"),
    Preparing,
    RecordingReading,
    FileReading.without("populations"),
)


@dataclass(kw_only=True, eq=False)
class GeometrySettings(Settings):
    """It has its own nulls, and refuses what is meant for matrices that are compared entry by entry."""

    def __post_init__(self) -> None:
        Group.__post_init__(self)
        for name in (*self.keywords(), *self.options.keywords()):
            if name not in (*_JUDGING, "missing"):
                raise InputError(Option(name), " has no meaning for a geometry. Leave it out.")
        check_choice("null", self.null, EXPECTED_UNDER)
        for name in self.baseline_names or ():
            check_choice("baselines", name, [CONDITION_SHUFFLE], "'auto' or None")

    def record(self) -> dict[str, Any]:
        return {"measure": "geometry"} | {name: plain(getattr(self, name)) for name in (*_JUDGING, "missing")}
