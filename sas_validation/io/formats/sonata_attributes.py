"""The attributes of SONATA's nodes and edges, from their own groups and from the files beside them."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._utils.errors import InputError, some
from ..._utils.labels import Label
from ..._utils.matrix import Array
from ..hdf5_values import read_dataset
from ..inputs import Input
from ..read_options import ReadOptions

#: What names a node's population, the best first.
_POPULATIONS = ("pop_name", "model_name", "mtype", "node_type_id")
_NOTHING = (None, "", "NULL", "NONE", "None")
Facts = dict[str, dict[str, object]]


def find_groups(file: Input, kind: str, *needed: str) -> dict[str, Any]:
    """The populations under `kind` that have all that is needed."""
    if file.has(kind):
        parent = file.hdf5[kind]
    else:
        parent = {}
    if hasattr(parent, "items"):
        members = parent.items()
    else:
        members = ()
    return {name: x for name, x in members if hasattr(x, "keys") and all(part in x for part in needed)}


def read_attributes(group: Any, kind: str, count: int, path: Path, options: ReadOptions) -> dict[str, Array]:
    """Of each node or edge: those of its type, and over them those of its own group."""
    found: dict[str, Array] = {}

    def put(name: str, rows: Array, values: Array) -> None:
        numeric = values.dtype.kind in "biuf"
        if numeric:
            column = found.setdefault(name, np.full(count, np.nan))
        else:
            column = found.setdefault(name, np.full(count, "", object))
        if not numeric and column.dtype != object:
            column = found[name] = column.astype(object)
        column[rows] = values

    if f"{kind}_type_id" in group:
        types = found[f"{kind}_type_id"] = read_dataset(group[f"{kind}_type_id"])
        for row in _read_types(path, kind, group.name.rsplit("/", 1)[-1], options):
            rows = np.flatnonzero(types == int(row.pop(f"{kind}_type_id")))
            for name, cell in row.items():
                if name and name != "population" and cell not in _NOTHING:
                    try:
                        put(name, rows, np.array([float(cell)]))
                    except ValueError:
                        put(name, rows, np.array([cell], object))
    if f"{kind}_group_id" in group:
        ids = read_dataset(group[f"{kind}_group_id"])
    else:
        ids = np.zeros(count, int)
    if f"{kind}_group_index" in group:
        index = read_dataset(group[f"{kind}_group_index"])
    else:
        index = np.arange(count)
    for number in np.unique(ids).tolist():
        own, rows = group.get(str(number), {}), np.flatnonzero(ids == number)
        for name, node in own.items():
            if len(getattr(node, "shape", ())) == 1:
                values = read_dataset(node)[index[rows].astype(np.int64)]
                if f"@library/{name}" in own:  # the values are positions in a list of names
                    values = read_dataset(own[f"@library/{name}"])[values]
                put(name, rows, values)
    return found


def _read_types(path: Path, kind: str, population: str, options: ReadOptions) -> list[dict[str, str]]:
    """From the CSV file that is named after this one, or else the only one beside it."""
    files = sorted(path.parent.glob(f"*{kind}_types.csv"))
    own = [x for x in files if x.name.removesuffix("_types.csv") == path.stem.removesuffix("s")]
    if not own and (len(files) != 1 or files[0].name != f"{kind}_types.csv"):
        if files and kind == "edge":
            options.note(
                f"None of {some(x.name for x in files)} is named after {path.name}, so its edges have no "
                f"types. To use one, call it {path.stem.removesuffix('s')}_types.csv."
            )
        return []
    options.side_files.append(file := (own or files)[0])
    lines = file.read_text("utf-8-sig").splitlines()
    delimiter = next((mark for mark in ",\t" if mark in lines[0]), " ")
    rows = list(csv.DictReader(map(str.strip, lines), delimiter=delimiter, skipinitialspace=True))
    # Populations may each use the same id for a type of their own.
    fitting = [row for row in rows if row.get("population") in (population, *_NOTHING)]
    if fitting or kind == "node":
        return fitting
    if len({row["edge_type_id"] for row in rows}) < len(rows):
        raise InputError(
            f"{file.name} repeats an edge_type_id, and none of its rows is for the population "
            f"{population!r}. Put that name into its column population."
        )
    return rows


def read_nodes(file: Input, population: str | None, options: ReadOptions) -> tuple[list[int], Facts]:
    """A population's ids and attributes, from this file or one of nodes beside it."""
    groups = {}
    for path in dict.fromkeys([file.path, *sorted(file.path.parent.glob("*nodes*.h5"))]):
        if path == file.path:
            other = file
        else:
            other = Input(path.name, file.stack, path)
        if (group := find_groups(other, "nodes", "node_type_id").get(population or "")) is not None:
            groups[path] = group
    found = [
        _read_population(groups[x], x, options)
        for x in _choose_node_files(file.path, list(groups), population, options)
    ]
    if not found:
        return [], {}
    if any(repr(other[1:]) != repr(found[0][1:]) for other in found[1:]):
        raise InputError(
            f"{some(x.name for x, _, _ in found)} each have a population {population!r}, and their names do "
            f"not show which belongs to {file.path.name}. Give each run a folder of its own."
        )
    path, ids, facts = found[0]
    options.side_files.append(path)
    options.note(f"The nodes of {population!r} and their types are those of {path.name}.")
    return ids, facts


def _choose_node_files(
    own: Path, files: list[Path], population: str | None, options: ReadOptions
) -> list[Path]:
    """Those that fit best by their names: b_nodes.h5 goes with b_edges.h5, and a_nodes.h5 does not."""
    if own in files or not files:
        return files[:1]

    def split_name(path: Path) -> set[str]:
        return set(re.split("[_.-]", path.stem)) - {"nodes", "edges", "spikes", population}

    kind = "spikes"
    if "edges" in own.name:
        kind = "edges"

    def is_of_another_run(path: Path) -> bool:
        twin = path.with_name(path.name.replace("nodes", kind))
        return twin.is_file() and bool(split_name(path) - split_name(own)) and bool(split_name(own))

    candidates = [path for path in files if not is_of_another_run(path)]
    if not candidates:
        options.warn(
            f"By their names, {some(x.name for x in files)} belong to other runs than {own.name}, and were "
            "not used. If one has its nodes, give both files a folder of their own."
        )
        return []
    shared = [len(split_name(path) & split_name(own)) for path in candidates]
    return [path for path, count in zip(candidates, shared) if count == max(shared)]


def _read_population(group: Any, path: Path, options: ReadOptions) -> tuple[Path, list[int], Facts]:
    count = len(group["node_type_id"])
    if "node_id" in group:
        ids = read_dataset(group["node_id"]).tolist()
    else:
        ids = list(range(count))
    attributes = read_attributes(group, "node", count, path, options)
    return path, ids, {name: dict(zip(map(str, ids), values)) for name, values in attributes.items()}


def _usual_populations(facts: Facts) -> dict[str, object] | None:
    complete = (
        facts[x] for x in _POPULATIONS if x in facts and all(v == v and v != "" for v in facts[x].values())
    )
    return next(complete, None)


def join_populations(parts: dict[str | None, tuple[list[int], Facts]]) -> tuple[list[Label], Facts]:
    """The nodes of several populations, each under its population's name, or of one under its bare ids."""
    if len(parts) == 1:
        ((name, (ids, facts)),) = parts.items()
        if usual := _usual_populations(facts):
            facts = {**facts, "population": usual}
        return list(ids), facts
    joined: Facts = {"population": {}}
    for name, (ids, facts) in parts.items():
        joined["population"] |= {f"{name}/{x}": name for x in ids}
        for fact, own in facts.items():
            joined.setdefault(fact, {}).update({f"{name}/{x}": value for x, value in own.items()})
    return list(joined["population"]), joined
