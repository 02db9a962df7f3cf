"""The folders that Kilosort writes and Phy curates."""

from __future__ import annotations

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, some
from ..._utils.matrix import Array
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..spike_lists import listed_spikes
from ..tables.columns import coded

_CLUSTERS = ("spike_clusters.npy", "spike_templates.npy")
_PARTS = ("spike_times.npy", *_CLUSTERS)


def is_folder(path: Path) -> bool:
    return (path / _PARTS[0]).is_file() and any((path / name).is_file() for name in _CLUSTERS)


def is_part(path: Path) -> bool:
    return path.name in _PARTS and is_folder(path.parent)


def read(folder: Input, options: ReadOptions) -> list[Segment]:
    files = [folder.path / _PARTS[0], next(x for name in _CLUSTERS if (x := folder.path / name).is_file())]
    samples, clusters = (np.load(file, allow_pickle=False).ravel() for file in files)
    if len(samples) != len(clusters):
        raise InputError(
            f"There are {len(samples)} spike times for {len(clusters)} entries of {files[1].name}."
        )
    options.side_files += files
    facts = _cluster_facts(folder.path, options)
    facts["group"] = _find_groups(np.unique(clusters), facts, options)
    kept = ~np.isin(clusters, _choose_left_out(facts["group"], options))
    if samples.dtype == np.uint64 and (wrapped := samples >= 2**63).any():
        samples = samples.astype(np.int64)
        options.remind(
            f"Negative spike times were saved as uint64 in {_PARTS[0]}: the samples "
            f"{some(samples[wrapped].tolist())}. They lie before the recording, and were left out."
        )
    times = samples[kept] / _rate(folder.path, options)
    spikes = listed_spikes(coded(clusters[kept]), times, 0, replace(options, neurons=None), 0.0, facts)
    labels = tuple(f"unit {x}" for x in spikes.labels or ())
    spikes = replace(spikes, labels=labels, first_id=None, axes=Axes("recording", "unit"))
    return [Segment(folder.name, spikes=lambda: spikes)]


def _find_groups(ids: Array, facts: dict[str, dict[str, str]], options: ReadOptions) -> dict[str, str]:
    """Each cluster's group. Once a person has curated the folder, Kilosort's own labels no longer count."""
    groups = facts.get("group") or facts.get("KSLabel", {})
    if "group" not in facts and groups and options.cluster_groups is not None:
        options.note("No cluster was curated in Phy, so the groups are Kilosort's own labels (KSLabel).")
    return {str(cluster): groups.get(str(cluster), "unsorted") for cluster in ids}


def _choose_left_out(groups: dict[str, str], options: ReadOptions) -> list[int]:
    wanted = options.cluster_groups
    if wanted is None:
        wanted = set(groups.values()) - {"noise"}
    elif isinstance(wanted, str):
        wanted = {wanted}
    left_out = [int(cluster) for cluster, group in groups.items() if group not in wanted]
    if len(left_out) == len(groups):
        raise InputError(
            f"No cluster is left. Choose among {some(sorted(set(groups.values())))} with ",
            Option("cluster_groups"), ".",
        )  # fmt: skip
    if left_out:
        options.note(
            f"The clusters {some(left_out)} were left out as "
            f"{some(sorted({groups[str(x)] for x in left_out}))}; ",
            Option("cluster_groups"), " names the groups to keep.",
        )  # fmt: skip
    return left_out


def _rate(folder: Path, options: ReadOptions) -> float:
    """params.py is Python, and is searched as text, never run."""
    file = folder / "params.py"
    if file.is_file():
        text = file.read_text("utf-8", errors="replace")
    else:
        text = ""
    found = re.findall(
        r"^sample_rate\s*=\s*([0-9][0-9_]*\.?[0-9]*(?:[eE]\+?[0-9]+)?)\s*(?:#.*)?$", text, re.MULTILINE
    )
    if not (found or options.sampling_rate):
        raise InputError(
            "No params.py states the sample_rate. Give it, as in ", Option("sampling_rate", "30kHz"), "."
        )
    if found and options.sampling_rate and abs(options.sampling_rate / float(found[-1]) - 1) > 1e-6:
        options.note(
            f"params.py states {float(found[-1]):g} Hz, so ", Option("sampling_rate"), " was not used."
        )
    options.side_files.append(file)
    if found:
        return float(found[-1])
    return float(options.sampling_rate or 0)


def _cluster_facts(folder: Path, options: ReadOptions) -> dict[str, dict[str, str]]:
    """The columns of cluster_*.tsv, each by cluster. Phy's current groups come last, and count."""
    facts: dict[str, dict[str, str]] = {}
    for file in sorted(folder.glob("cluster_*.[ct]sv"), key=lambda x: x.name == "cluster_group.tsv"):
        lines = file.read_text("utf-8-sig", errors="replace").splitlines()
        options.side_files.append(file)
        delimiter = ","
        if lines and "\t" in lines[0]:
            delimiter = "\t"
        for row in csv.DictReader(lines, delimiter=delimiter):
            cluster = row.pop("cluster_id", None) or row.pop("id", "")
            for name, value in row.items():
                if name and value:
                    facts.setdefault(name, {})[cluster.strip()] = value.strip()
    return facts
