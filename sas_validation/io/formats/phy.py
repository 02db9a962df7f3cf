"""The folders that Kilosort writes and Phy curates."""

from __future__ import annotations

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._utils.errors import InputError, Option, some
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
    curated, automatic = facts.get("group", {}), facts.get("KSLabel", {})
    ids = np.unique(clusters)
    facts["group"] = groups = {
        str(x): curated.get(str(x)) or automatic.get(str(x)) or "unsorted" for x in ids
    }
    wanted = options.cluster_groups
    wanted = (
        set(groups.values()) - {"noise"}
        if wanted is None
        else {wanted}
        if isinstance(wanted, str)
        else wanted
    )
    left_out = [x for x in ids.tolist() if groups[str(x)] not in wanted]
    if len(left_out) == len(ids):
        raise InputError(
            f"No cluster is left. Choose among {some(sorted(set(groups.values())))} with ",
            Option("cluster_groups"),
            ".",
        )
    if left_out:
        options.note(
            f"The clusters {some(left_out)} were left out as "
            f"{some(sorted({groups[str(x)] for x in left_out}))}; ",
            Option("cluster_groups"), " names the groups to keep.",
        )  # fmt: skip
    kept = ~np.isin(clusters, left_out)
    times = samples[kept] / _rate(folder.path, options)
    spikes = listed_spikes(coded(clusters[kept]), times, 0, replace(options, neurons=None), 0.0, facts)
    spikes = replace(spikes, labels=tuple(f"unit {x}" for x in spikes.labels or ()), first_id=None)
    return [Segment(folder.name, spikes=lambda: spikes)]


def _rate(folder: Path, options: ReadOptions) -> float:
    """params.py is Python, and is searched as text, never run."""
    file = folder / "params.py"
    text = file.read_text("utf-8", errors="replace") if file.is_file() else ""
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
    return float(found[-1] if found else options.sampling_rate or 0)


def _cluster_facts(folder: Path, options: ReadOptions) -> dict[str, dict[str, str]]:
    """The columns of cluster_*.tsv, each by cluster. Phy's current groups come last, and count."""
    facts: dict[str, dict[str, str]] = {}
    for file in sorted(folder.glob("cluster_*.[ct]sv"), key=lambda x: x.name == "cluster_group.tsv"):
        lines = file.read_text("utf-8-sig", errors="replace").splitlines()
        options.side_files.append(file)
        for row in csv.DictReader(lines, delimiter="\t" if "\t" in "".join(lines[:1]) else ","):
            cluster = row.pop("cluster_id", None) or row.pop("id", "")
            for name, value in row.items():
                if name and value:
                    facts.setdefault(name, {})[cluster.strip()] = value.strip()
    return facts
