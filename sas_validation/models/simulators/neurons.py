"""Which neurons make the rows, in which order, and the population of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.errors import InputError, some
from ..._utils.labels import label_key
from ..._utils.matrix import Array


def members(value: object) -> list[Any]:
    """One object, or a list or dict of them, as a list."""
    listed = value
    if isinstance(value, Mapping):
        listed = list(value.values())
    if not isinstance(listed, list | tuple):
        return [value]
    if not listed:
        raise InputError(f"An empty {type(value).__name__} leaves nothing to convert.")
    return list(listed)


@dataclass(frozen=True, eq=False)
class Neurons:
    #: In the order of the rows.
    ids: Array
    populations: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        ids, counts = np.unique(self.ids, return_counts=True)
        if not len(ids):
            raise InputError("There are no neurons. Give at least one.")
        if (counts > 1).any():
            raise InputError(f"These neurons are listed more than once: {some(ids[counts > 1].tolist())}.")

    @classmethod
    def of(
        cls,
        groups: object,
        ids_of: Callable[[Any], ArrayLike],
        name_of: Callable[[Any], str | None] = lambda group: None,
    ) -> Neurons:
        """Populations are a dict's keys, or the groups' own names, or else their places in a list.

        `name_of` gives None for a name that the simulator made up: those change from run to run.
        """
        listed = members(groups)
        ids = [np.atleast_1d(ids_of(group)) for group in listed]
        names: list[str | None]
        if isinstance(groups, Mapping):
            names = list(map(label_key, groups))
        else:
            names = list(map(name_of, listed))
        populations = tuple(
            name or f"population {i + 1}" for i, (name, own) in enumerate(zip(names, ids)) for _ in own
        )
        joined = np.concatenate([own for own in ids if len(own)] or ids)
        if names == [None]:
            return cls(joined, None)
        return cls(joined, populations)

    def __len__(self) -> int:
        return len(self.ids)

    def places(self, ids: ArrayLike) -> Array:
        """The row of each id, or -1."""
        import pandas as pd

        return pd.Index(self.ids).get_indexer(np.atleast_1d(ids))
