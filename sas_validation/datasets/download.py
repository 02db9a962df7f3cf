"""Finding a data set's files: in a local copy, in the cache, or by downloading them."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path, PurePosixPath
from urllib.parse import quote, urlsplit

from .._utils.errors import InputError, Option
from .._utils.progress import counted, watched
from ..io.paths import file_digests

#: A folder with a local copy of the data. When it is set, nothing is downloaded.
DATA_VARIABLE = "SAS_VALIDATION_DATA"
CACHE_VARIABLE = "SAS_VALIDATION_CACHE"
#: An address to download from instead, under which the files have the paths that they have at their host.
MIRROR_VARIABLE = "SAS_VALIDATION_MIRROR"
#: Seconds to wait before each further attempt at a download.
RETRY_PAUSES = (0.5, 2.0)
_PASSING_STATUS = (408, 429, 500, 502, 503, 504)


def local_copy(path: str | os.PathLike[str] | None) -> Path | None:
    local = path or os.environ.get(DATA_VARIABLE)
    if not local:
        return None
    return Path(local).expanduser()


def _base_name(file: str) -> str:
    return PurePosixPath(file).name


@dataclass(frozen=True)
class Remote:
    name: str
    #: The address under which the files lie.
    base: str
    #: Each file's path, with its SHA-256 where that is known.
    files: Mapping[str, str | None]
    #: Raises an InputError for a file that is not whole. It stands in for a missing checksum.
    check: Callable[[Path], object] | None = None
    #: From a file's path at its host to its name here, which no other file of the set may share.
    local_name: Callable[[str], str] = _base_name

    @classmethod
    def on_github(
        cls, name: str, repository: str, commit: str, local_name: Callable[[str], str] = _base_name
    ) -> Remote:
        lines = resources.files(__package__).joinpath(f"{name}.sha256").read_text().splitlines()
        files = {path: digest for digest, path in (line.split(maxsplit=1) for line in lines)}
        return cls(name, f"https://raw.githubusercontent.com/{repository}/{commit}", files, None, local_name)

    def url(self, file: str) -> str:
        base = self.base
        if mirror := os.environ.get(MIRROR_VARIABLE):
            base = mirror.rstrip("/") + urlsplit(self.base).path
        return f"{base}/{quote(file)}"

    def fetch(self, path: str | os.PathLike[str] | None, progress: bool | None) -> dict[str, Path]:
        """The files by their local names."""
        if folder := local_copy(path):
            return {self.local_name(file): self._find(file, folder) for file in self.files}
        # Many small files share one bar. A few large ones get one each, in bytes.
        if len(self.files) > 4:
            files = counted(self.files, f"Fetching {self.name}", progress)
            return {self.local_name(file): self._download(file, show=False) for file in files}
        if progress is None:
            progress = watched()
        return {self.local_name(file): self._download(file, progress) for file in self.files}

    def _place(self, file: str) -> str:
        # Files of different sessions can share a name, so without a checksum the folders have to match too.
        if self.files[file]:
            return self.local_name(file)
        return file

    def locate(self, file: str, folder: Path) -> Path | None:
        """Where a local copy has the file: under its local name, or under any end of its path at the host."""
        if folder.is_file() and len(self.files) == 1:
            return folder
        parts = PurePosixPath(file).parts
        tails = [Path(*parts)]
        if self.files[file]:
            tails += [Path(*parts[i:]) for i in range(1, len(parts))]
        places = (
            root / tail for root in (folder / self.name, folder) for tail in (Path(self._place(file)), *tails)
        )
        return next(filter(Path.is_file, places), None)

    def _find(self, file: str, folder: Path) -> Path:
        found = self.locate(file, folder)
        if found is None:
            raise InputError(
                f"The local copy in {folder} lacks {self.local_name(file)}. Put {self.url(file)} at "
                f"{folder / self._place(file)}; or leave out ",
                Option("path"),
                f" and unset {DATA_VARIABLE} to download it.",
            )
        if self.files[file] and file_digests([found])[str(found)] != self.files[file]:
            raise InputError(
                f"{found} is not the published file: its SHA-256 differs. Get it again from {self.url(file)}."
            )
        return found

    def _download(self, file: str, show: bool) -> Path:
        import pooch

        cache = Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("sas-validation")).expanduser()
        target, pauses = cache / self.name / self._place(file), list(RETRY_PAUSES)
        while True:
            try:
                self._retrieve(file, target, show)
                return target
            except (OSError, ValueError) as error:
                cause, may_pass = _diagnose(error)
                if not (may_pass and pauses):
                    raise InputError(
                        f"{target.name} could not be downloaded: {cause}. Try again, or get {self.url(file)} "
                        f"another way and put it at {target}. For a whole local copy, give ",
                        Option("path"),
                        f" or set {DATA_VARIABLE}.",
                    ) from error
            time.sleep(pauses.pop(0))

    def _retrieve(self, file: str, target: Path, show: bool) -> None:
        import pooch

        def download(url: str, temporary: str, _: object) -> None:
            """Pooch moves the file into place only if this returns."""
            os.unlink(temporary)  # made anew it follows the umask, so that a group can share a cache
            pooch.HTTPDownloader(progressbar=show, timeout=30, chunk_size=2**16)(url, temporary, None)
            if self.check:
                self.check(Path(temporary))

        digest, logger = self.files[file], pooch.get_logger()
        level = logger.level
        logger.setLevel("WARNING")
        try:
            pooch.retrieve(
                self.url(file), digest and f"sha256:{digest}", target.name, target.parent, downloader=download
            )
        finally:
            logger.setLevel(level)


def _diagnose(error: Exception) -> tuple[str, bool]:
    """Why a download failed, and whether another attempt may succeed."""
    from requests import exceptions as kinds

    # In this order, since several of these derive from ConnectionError or ValueError.
    if isinstance(error, kinds.MissingSchema | kinds.InvalidSchema | kinds.InvalidURL):
        mirror = os.environ.get(MIRROR_VARIABLE)
        if mirror and not isinstance(error, kinds.InvalidProxyURL) and "SOCKS" not in str(error):
            return f"{MIRROR_VARIABLE} must be an http:// or https:// address, not {mirror!r}", False
        return str(error), False
    if isinstance(error, kinds.SSLError):
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return "the server's certificate is not trusted (REQUESTS_CA_BUNDLE names those to trust)", False
        return f"no secure connection could be made ({error})", True
    if isinstance(error, kinds.ProxyError):
        return "the proxy refused or did not answer (see https_proxy)", True
    if isinstance(error, kinds.ConnectionError | kinds.Timeout):
        return "there is no connection", True
    if isinstance(error, kinds.ChunkedEncodingError | kinds.ContentDecodingError):
        return "the download broke off", True
    if isinstance(error, kinds.HTTPError) and error.response is not None:
        status = error.response.status_code
        return f"the server answered {status} {error.response.reason}", status in _PASSING_STATUS
    if isinstance(error, ValueError):
        return "what arrived is incomplete or not the published file", True
    return str(error), False
