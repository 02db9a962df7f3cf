"""Opening a file, unpacking it within memory, and telling its kind by its content."""

from __future__ import annotations

import gzip
import io
import zipfile
from pathlib import Path
from typing import BinaryIO

from .._utils import memory
from .._utils.errors import InputError
from .request import reading

_HDF5 = b"\x89HDF\r\n\x1a\n"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "This is an old or password-protected Excel file. Save it as plain .xlsx or CSV.",
    b"BZh9": "Only gzip is unpacked. Unpack this bzip2 file first.",
    b"\xfd7zXZ": "Only gzip is unpacked. Unpack this xz file first.",
    b"RDX": "This is an R data file. Export the matrix with write.csv.",
    b"version https://git-lfs": "This is a Git LFS pointer, not the data. Run: git lfs pull",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "This is a pickle, and pickles are never opened, since they can run code. Save it with numpy.save.",
    ),
}
_SUFFIXES = {".npy": "npy", ".npz": "npz", ".xlsx": "xlsx", ".h5": "hdf5", ".hdf5": "hdf5", ".mat": "mat"}
UNPACK_ADVICE = "Save a smaller part of it, or a sparse form."


def open_unpacked(path: Path) -> BinaryIO:
    """A seekable stream of the file's content, with gzip undone."""
    stream: BinaryIO = path.open("rb")
    if not stream.seekable():  # a pipe
        with stream:
            stream = io.BytesIO(stream.read())
    packed = stream.read(2) == b"\x1f\x8b"
    stream.seek(0)
    if not packed:
        return stream
    with stream, reading(path, "gzip"), gzip.open(stream) as source:
        content = io.BytesIO()
        while block := source.read(2**24):
            content.write(block)
            # Parsing needs several times the size of what is parsed.
            memory.require(8 * content.tell(), "Unpacking this file, as far as it was read,", UNPACK_ADVICE)
    content.seek(0)
    return content


def detect(stream: BinaryIO, path: Path) -> str:
    """One of `CONTAINERS`."""
    head = stream.read(2048)
    stream.seek(0)
    if not head:
        raise InputError("The file is empty. Copy or save it again.")
    for magic, message in _REFUSED.items():
        if head.startswith(magic):
            raise InputError(message)
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x03\x04"):
        return _zip_kind(stream, path)
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI"):
        return "mat"
    if _HDF5 in (head[:8], head[512:520], head[1024:1032]):
        return "hdf5"
    if head.lstrip(b"\xef\xbb\xbf").lower().startswith(b"%%matrixmarket"):
        return "mtx"
    if b"<graphml" in head.replace(b"\0", b""):
        return "graphml"
    if b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return _SUFFIXES.get(path.suffix.lower(), "text")
    return "text"


def _zip_kind(stream: BinaryIO, path: Path) -> str:
    with reading(path, "an .npz or .xlsx archive"), zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
    stream.seek(0)
    workbook = any(member.filename.startswith("xl/") for member in members)
    size = sum(member.file_size for member in members)
    memory.require((4 if workbook else 2) * size, "Unpacking this file", UNPACK_ADVICE)
    if not workbook and not any(member.filename.endswith(".npy") for member in members):
        raise InputError("This archive is neither .npz nor .xlsx. Unpack it, or save it as one of those.")
    return "xlsx" if workbook else "npz"
