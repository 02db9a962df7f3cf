"""NIX, and the files and folders of recording systems, through Neo."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ..._utils.errors import InputError, some
from ..._utils.labels import label_key
from ..inputs import Input
from ..paths import reading
from ..read_options import ReadOptions
from ..recordings import Segment
from .neo_objects import segments_of

#: Neo is not asked about these: they are ours to read, or say nothing by themselves.
_NOT_FOR_NEO = re.compile(
    "|asc|csv|h5|json|mat|nix|npy|nwb|pickle|pkl|tsv|txt|xml|npz|xlsx?|gz|zip|edgelist|edges|el|ncol|hdf5|mtx"
    "|graphml|gexf|gml|net|parquet|feather|md|py|tab|adj|matrix|rst|pdf|png|jpe?g|svg|html|ya?ml|toml|ipynb|log"
)
#: The first would run code from the file. The others would make up a sampling rate or a channel count.
_UNSAFE_READERS = (
    "PickleIO", "RawBinarySignalIO", "AsciiSignalIO", "AsciiSpikeTrainIO", "NestIO", "BrainwareDamIO",
    "KlustaKwikIO",
    "PhyIO",
)  # fmt: skip
_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\x93NUMPY", b"\x1f\x8b", b"PK", b"MATLAB", b"\x89HDF")


def _is_utf16(head: bytes) -> bool:
    texts = (head.decode(codec, errors="ignore") for codec in ("utf-16-le", "utf-16-be"))
    return any(
        "".join(x.split()).isprintable() and 3 * len(x.encode("ascii", "ignore")) > len(head) for x in texts
    )


def recognise(path: Path) -> bool:
    extension = path.suffix.lower()[1:]
    if _NOT_FOR_NEO.fullmatch(extension) or not path.is_file():
        return False
    if extension in ("dat", "bin", "raw", "res") or extension.isdigit():  # people name matrices so, too
        with reading(path), path.open("rb") as stream:
            head = stream.read(2048)
        if b"\0" not in head or head.startswith(_MARKS) or _is_utf16(head):
            return False
    from neo.io import io_by_extension

    return extension in io_by_extension


def is_nix(file: Input) -> bool:
    return file.is_hdf5 and label_key(file.hdf5.attrs.get("format")) == "nix"


def read_nix_file(file: Input, options: ReadOptions) -> list[Segment]:
    file.stack.close()  # nixio opens it in its own way
    return segments_of(read_nix(file.path), options)


def read_nix(path: Path) -> list[Any]:
    """The file's Blocks. NixIOFr is not used, since it loses the units of times."""
    import nixio
    from neo.io import NixIO

    with reading(path, "NIX"):
        with nixio.File.open(str(path), nixio.FileMode.ReadOnly) as file:
            foreign = not any(group.type == "neo.segment" for block in file.blocks for group in block.groups)
            arrays = [array.name for block in file.blocks for array in block.data_arrays]
        if foreign:
            raise InputError(
                "This NIX file has no Neo Segment: Neo did not write it, and so cannot read it. It holds "
                f"{some(arrays) or 'no arrays'}. Read those with nixio, and pass them as Neo objects."
            )
        with NixIO(str(path), "ro") as io:
            return list(io.read_all_blocks())


def read(file: Input, options: ReadOptions) -> list[Segment]:
    import neo

    path = file.path
    try:
        candidates = [io for io in neo.io.list_candidate_ios(path) if io.__name__ not in _UNSAFE_READERS]
    except ValueError:
        candidates = []
    faults = []
    for io in candidates:
        try:
            blocks = list(io(str(path)).read())
        except Exception as error:  # each reader has its own ways to refuse a file that is not its own
            faults.append(f"{io.__name__}: {error}")
        else:
            return segments_of(blocks, options)
    raise InputError(
        f"No Neo reader could read it "
        f"({'; '.join(faults) or 'none can without being told its layout or rate'}). "
        "Open it with the right class from neo.io, and pass the Block."
    )
