"""A file or an object that is to be read, with what tells its format."""

from __future__ import annotations

import gzip
import io
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from .._utils import memory
from .._utils.errors import InputError
from .paths import reading

UNPACK_ADVICE = "Save a smaller part of it, or a sparse form."
_HDF5 = b"\x89HDF\r\n\x1a\n"


@dataclass
class Input:
    """What is opened here stays open until `stack` closes."""

    name: str
    stack: ExitStack
    #: None for an object in memory, which is then the `value`.
    file: Path | None = None
    value: Any = None

    @property
    def path(self) -> Path:
        assert self.file is not None
        return self.file

    @property
    def is_folder(self) -> bool:
        return self.file is not None and self.file.is_dir()

    @property
    def suffixes(self) -> list[str]:
        if self.file:
            return [suffix.lower() for suffix in self.file.suffixes if suffix != ".gz"]
        return []

    @property
    def suffix(self) -> str:
        return "".join(self.suffixes[-1:])

    @cached_property
    def stream(self) -> BinaryIO:
        """Seekable, and with gzip undone."""
        stream: BinaryIO = self.stack.enter_context(self.path.open("rb"))
        if not stream.seekable():  # a pipe
            stream = io.BytesIO(stream.read())
        packed = stream.read(2) == b"\x1f\x8b"
        stream.seek(0)
        if not packed:
            return stream
        with reading(self.path, "gzip"), gzip.open(stream) as source:
            content = self.stack.enter_context(io.BytesIO())
            while block := source.read(2**24):
                content.write(block)
                # Parsing needs several times the size of what is parsed.
                memory.require(
                    8 * content.tell(), "Unpacking this file, as far as it was read,", UNPACK_ADVICE
                )
        return content

    def rewound(self) -> BinaryIO:
        self.stream.seek(0)
        return self.stream

    @cached_property
    def head(self) -> bytes:
        """The first bytes of a file."""
        if self.file is None or self.is_folder:
            return b""
        return self.rewound().read(2048)

    @property
    def is_binary(self) -> bool:
        return b"\0" in self.head and not self.head.startswith((b"\xff\xfe", b"\xfe\xff"))

    @cached_property
    def opening(self) -> str:
        """The head as text, as far as it is ASCII in any encoding, without blanks before it."""
        return self.head.replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()

    @property
    def is_hdf5(self) -> bool:
        return _HDF5 in (self.head[:8], self.head[512:520], self.head[1024:1032])

    @cached_property
    def hdf5(self) -> Any:
        """Opened by its path where that can be: links and virtual data sets find their files by it."""
        import h5py

        source: object = self.path
        if isinstance(self.stream, io.BytesIO):
            source = self.rewound()
        with reading(self.path, "an HDF5 file"):
            return self.stack.enter_context(h5py.File(source, "r"))

    def has(self, *names: str) -> bool:
        """Whether it is an HDF5 file with all of these."""
        with reading(self.file or self.name, "an HDF5 file"):
            return self.is_hdf5 and all(name in self.hdf5 for name in names)

    @cached_property
    def members(self) -> list[str]:
        """The files in a zip archive."""
        if not self.head.startswith(b"PK\x03\x04"):
            return []
        with (
            reading(self.path, "a zip archive, such as .npz or .xlsx"),
            zipfile.ZipFile(self.rewound()) as archive,
        ):
            members = archive.infolist()
        if not members:
            raise InputError("The archive is empty. Copy or save it again.")
        workbook = any(member.filename.startswith("xl/") for member in members)
        size = sum(member.file_size for member in members)
        if workbook:  # its cells are parsed as well
            size *= 2
        memory.require(2 * size, "Unpacking this file", UNPACK_ADVICE)
        return [member.filename for member in members]
