"""Writers of small invented files, for the tests of the readers."""

from datetime import datetime, timezone

import h5py
import numpy as np


def write_sonata_edges(path, sources, targets, name="edges", source="v1", **attributes):
    with h5py.File(path, "a") as file:
        group = file.create_group(f"edges/{name}")
        group.create_dataset("source_node_id", data=sources).attrs["node_population"] = source
        group.create_dataset("target_node_id", data=targets).attrs["node_population"] = "v1"
        group["edge_type_id"] = group["edge_group_id"] = np.zeros(len(sources), int)
        group["edge_group_index"] = np.arange(len(sources))
        group.create_group("0").update(attributes)
    return path


def write_sonata_nodes(path, populations):
    with h5py.File(path, "w") as file:
        group = file.create_group("nodes/v1")
        group["node_id"] = group["node_group_index"] = np.arange(len(populations))
        group["node_type_id"] = group["node_group_id"] = np.zeros(len(populations), int)
        group["0/pop_name"] = list(populations)


def write_phy(folder, samples, clusters, rate=1000, **tables):
    """`tables` are the groups of the clusters, under the names group and KSLabel."""
    folder.mkdir(exist_ok=True)
    np.save(folder / "spike_times.npy", np.array(samples).astype(np.uint64))
    np.save(folder / "spike_clusters.npy", np.array(clusters, np.int32))
    if rate:
        (folder / "params.py").write_text(f"sample_rate = {rate}.\n")
    for name, groups in tables.items():
        rows = "".join(f"{cluster}\t{group}\n" for cluster, group in groups.items())
        (folder / f"cluster_{name}.tsv").write_text(f"cluster_id\t{name}\n{rows}")
    return folder


def new_nwb(onsets=(), duration=0.5):
    import pynwb

    nwb = pynwb.NWBFile("simulated", "id", datetime(2020, 1, 1, tzinfo=timezone.utc))
    for onset in onsets:
        nwb.add_trial(float(onset), onset + duration)
    return nwb


def add_nwb_units(nwb, module, trains):
    from pynwb.misc import Units

    units = Units(name="units")
    for train in trains:
        units.add_unit(spike_times=train)
    nwb.create_processing_module(module, "sorted").add(units)
    return nwb


def save_nwb(nwb, path):
    import pynwb

    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwb)
    return path
