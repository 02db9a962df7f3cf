"""Arrays whose dimensions have names, as in xarray and netCDF. The names tell which axis is which."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .axes import Axes
from .headers import edge_columns, is_trial, split_unit, time_axis
from .labels import Labels, Positions, as_labels, simple_name
from .matrix import Array
from .units import unit_text

#: The names of dimensions, by the noun for what they count.
_OF_CHANNELS = {
    "channel": "ch(?:an(?:nel)?)?|electrode|sensor|space|output",
    "neuron": "neuron|unit|cell",
    "region": "roi|region|area|parcel",
    "node": "node",
}
_OF_MATRICES = {
    "subject": "subject|sub|participant|animal",
    "person": "person",
    "session": "session",
    "run": "run",
    "realisation": "reali[sz]ation|seed",
    "condition": "condition",
    "band": "band|freq(?:uency)?",
}
_OF_TIMES = {"volume": "volume", "frame": "frame", "bin": "bin"}


@dataclass(frozen=True)
class Coordinate:
    dims: tuple[str, ...]
    values: Array
    unit: str | None = None


@dataclass(frozen=True)
class NamedArray:
    values: Any
    dims: tuple[str, ...]
    coordinates: Mapping[str, Coordinate] = field(default_factory=dict)
    units: str | None = None

    @classmethod
    def from_xarray(cls, array: Any) -> NamedArray:
        coordinates = {
            str(name): Coordinate(tuple(map(str, own.dims)), own.values, _stated_unit(own))
            for name, own in array.coords.items()
        }
        return cls(array.values, tuple(map(str, array.dims)), coordinates, _stated_unit(array))

    def labels(self, dim: str) -> Labels:
        """The names or ids along a dimension. Times and other measured values are no labels."""
        coordinate = self.coordinates.get(dim)
        if coordinate is None or coordinate.values.dtype.kind in "fmM" or time_axis([dim]):
            return None
        labels = as_labels(coordinate.values)
        if labels == tuple(range(len(coordinate.values))):
            return Positions(labels)
        return labels

    def time_unit(self, dim: str) -> str | None:
        """As a coordinate states it, or the dimension's name, such as ``time_ms``."""
        return self.coordinates[dim].unit or split_unit(dim)[1]

    def arranged(self, *dims: str) -> Array:
        """The values with their axes in this order."""
        return np.transpose(self.values, [self.dims.index(dim) for dim in dims])


@dataclass(frozen=True)
class Roles:
    """The dimensions that count the matrices, and those of the rows and the columns."""

    stack: tuple[str, ...]
    row: str
    column: str
    axes: Axes


def _stated_unit(array: Any) -> str | None:
    return unit_text(array.attrs.get("units", array.attrs.get("unit")))


def _noun(dim: str, nouns: Mapping[str, str]) -> str | None:
    for noun, pattern in nouns.items():
        if re.fullmatch(f"(?:{pattern})s?(?:id|name)?[0-9ijxyab]?", simple_name(dim)):
            return noun
    return None


def channel_noun(dim: str) -> str | None:
    """What a dimension counts, if its name is one for channels."""
    return _noun(dim, _OF_CHANNELS)


def matrix_noun(dim: str) -> str | None:
    """What a dimension counts, if its name is one for trials, subjects or the like."""
    noun = _noun(dim, _OF_MATRICES)
    if noun is None and is_trial(dim):
        return "trial"
    return noun


def activity_axes(stack: Sequence[str], channel: str | None, time: str) -> Axes:
    row = channel_noun(channel or "") or "channel"
    return Axes(_stack_noun(stack), row, _noun(time, _OF_TIMES) or "sample", "activity")


def _stack_noun(stack: Sequence[str]) -> str:
    if len(stack) != 1:
        return Axes.matrix
    return matrix_noun(stack[0]) or Axes.matrix


def split_trials_and_channels(dims: Sequence[str]) -> tuple[list[str], list[str]]:
    """Of the dimensions beside time: those that count trials, and those that count channels."""
    trials = [dim for dim in dims if matrix_noun(dim)]
    if len(dims) == 2 and not trials:
        trials = [dim for dim in dims if not channel_noun(dim)]
    return trials, [dim for dim in dims if dim not in trials]


def find_roles(dims: Sequence[str]) -> Roles | None:
    """Return what the names tell, or None if they leave open which dimensions make a matrix."""
    if len(dims) < 2 or len(set(dims)) < len(dims):
        return None
    if (ends := edge_columns(dims)) and len(dims[0]) > 1 and simple_name(dims[0]) != "row":
        source, target = dims[ends[0]], dims[ends[1]]
        stack = tuple(dim for dim in dims if dim not in (source, target))
        return Roles(stack, source, target, Axes(_stack_noun(stack), "node", "node", "connectivity"))
    if (time := time_axis(dims)) is not None:
        others = [dim for dim in dims if dim != time]
        trials: list[str]
        if len(others) == 1:
            trials, channels = ([], others)
        else:
            trials, channels = split_trials_and_channels(others)
        if len(channels) == 1:
            return Roles(tuple(trials), channels[0], time, activity_axes(trials, channels[0], time))
    own = [dim for dim in dims if channel_noun(dim)]
    if len(own) != 2:
        own = [dim for dim in dims if len(dims) == 2 or not matrix_noun(dim)]
    if len(own) != 2:
        return None
    stack = tuple(dim for dim in dims if dim not in own)
    row, column = channel_noun(own[0]) or Axes.row, channel_noun(own[1]) or Axes.column
    return Roles(stack, own[0], own[1], Axes(_stack_noun(stack), row, column))
