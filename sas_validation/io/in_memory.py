"""Arrays, nested lists and ensembles that are already in memory, as trials."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._utils.convert import is_one_matrix, unpack
from .._utils.errors import InputError, Option
from .._utils.matrix import is_sparse
from ..ensemble import Ensemble
from .contents import Numbers
from .inputs import Input
from .read_options import ReadOptions


def read_arrays(given: Input, options: ReadOptions) -> Sequence[Numbers]:
    value = given.value
    if options.format == "spikes":
        raise InputError(
            Option("format", "spikes"),
            " takes a file, a DataFrame, or a list of times for each neuron. Make "
            "a DataFrame of an array of ids and times.",
        )  # fmt: skip
    if isinstance(value, Ensemble):
        times = value.times
        rate = (len(times) - 1) / (times[-1] - times[0]) if times is not None and len(times) > 1 else None
        return [
            Numbers(
                matrix, name, value.rows, value.columns, value.units, rate=rate, subject=subject,
                populations=value.populations,
            )
            for matrix, name, subject in zip(value, value.names, value.subjects or [None] * len(value))
        ]  # fmt: skip
    if isinstance(value, np.ndarray) and value.ndim == 3 and options.stack_axis == "last":
        value = value.transpose(2, 0, 1)
    members = [value] if is_one_matrix(value) else list(value)
    found = []
    for i, member in enumerate(members):
        item = unpack(member, f"trial {i}" if len(members) > 1 else given.name)
        try:
            values = item.values if is_sparse(item.values) else np.asanyarray(item.values)
            values = values.astype(float) if values.dtype == object else values
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{item.name} is not a rectangular array of numbers, nor a known kind of recording. For "
                "lists "
                "of spike times, give ", Option("kind", "spikes"), ".",
            ) from error  # fmt: skip
        values = values.astype(float).filled(np.nan) if hasattr(values, "filled") else values
        found.append(
            Numbers(values, item.name, item.rows, item.columns, item.units, populations=item.populations)
        )
    return found
