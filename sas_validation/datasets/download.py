"""Finding a data set's files: in a local copy, in the cache, or by downloading them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, urlsplit

from .._utils.errors import InputError
from .._utils.progress import counted, watched
from ..io.paths import file_digests

#: A folder with a local copy of the data. When it is set, nothing is downloaded.
DATA_VARIABLE = "SAS_VALIDATION_DATA"
CACHE_VARIABLE = "SAS_VALIDATION_CACHE"
#: An address to download from instead, under which the files have the paths that they have at their host.
MIRROR_VARIABLE = "SAS_VALIDATION_MIRROR"


@dataclass(frozen=True)
class Remote:
    name: str
    #: The address under which the files lie.
    base: str
    #: Each file's path, with its SHA-256 where that is known.
    files: Mapping[str, str | None]
    #: Raises an InputError for a file that is not whole. It stands in for a missing checksum.
    check: Callable[[Path], Any] | None = None

    @classmethod
    def on_github(cls, name: str, repository: str, commit: str) -> Remote:
        lines = resources.files(__package__).joinpath(f"{name}.sha256").read_text().splitlines()
        files = {path: digest for digest, path in (line.split(maxsplit=1) for line in lines)}
        return cls(name, f"https://raw.githubusercontent.com/{repository}/{commit}", files)

    def url(self, file: str) -> str:
        mirror = os.environ.get(MIRROR_VARIABLE)
        return f"{mirror.rstrip('/') + urlsplit(self.base).path if mirror else self.base}/{quote(file)}"

    def fetch(self, path: str | os.PathLike[str] | None, progress: bool | None) -> dict[str, Path]:
        """The files by their names, without folders."""
        if local := path or os.environ.get(DATA_VARIABLE):
            return {
                PurePosixPath(file).name: self._find(file, Path(local).expanduser()) for file in self.files
            }
        # Many small files share one bar. A few large ones get one each, in bytes.
        many, show = len(self.files) > 4, watched() if progress is None else progress
        files = counted(self.files, f"Fetching {self.name}", progress if many else False)
        return {PurePosixPath(file).name: self._download(file, show and not many) for file in files}

    def _find(self, file: str, folder: Path) -> Path:
        parts = PurePosixPath(file).parts
        # Files of different sessions can share a name, so without a checksum the folders have to match too.
        tails = [Path(*parts[i:]) for i in range(len(parts))] if self.files[file] else [Path(file)]
        places = [root / tail for root in (folder / self.name, folder) for tail in tails]
        found = (
            folder if folder.is_file() and len(self.files) == 1 else next(filter(Path.is_file, places), None)
        )
        if found is None:
            raise InputError(
                f"The local copy in {folder} lacks {parts[-1]}. Put {self.url(file)} at "
                f"{folder / tails[-1]}; or leave out path= and unset {DATA_VARIABLE} to download it."
            )
        if self.files[file] and file_digests([found])[str(found)] != self.files[file]:
            raise InputError(
                f"{found} is not the published file: its SHA-256 differs. Get it again from {self.url(file)}."
            )
        return found

    def _download(self, file: str, show: bool) -> Path:
        import pooch
        import requests

        digest, url = self.files[file], self.url(file)
        cache = Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("sas-validation")).expanduser()
        target = cache / self.name / (PurePosixPath(file).name if digest else file)

        def download(url: str, temporary: str, _: Any) -> None:
            """Pooch moves the file into place only if this returns."""
            pooch.HTTPDownloader(progressbar=show, timeout=30, chunk_size=2**16)(url, temporary, None)
            if self.check:
                self.check(Path(temporary))

        logger = pooch.get_logger()
        level = logger.level
        logger.setLevel("WARNING")
        try:
            pooch.retrieve(
                url, digest and f"sha256:{digest}", target.name, target.parent, downloader=download
            )
        except (requests.RequestException, OSError, ValueError) as error:
            if isinstance(error, requests.ConnectionError | requests.Timeout):
                cause = "there is no connection"
            elif isinstance(error, requests.exceptions.ChunkedEncodingError):
                cause = "the download broke off"
            elif isinstance(error, ValueError):
                cause = "what arrived is incomplete or not the published file"
            else:
                cause = str(error)
            raise InputError(
                f"{target.name} could not be downloaded: {cause}. Try again, or get {url} another way and "
                f"put it at {target}. For a whole local copy, give path= or set {DATA_VARIABLE}."
            ) from error
        finally:
            logger.setLevel(level)
        return target
