"""Keeping each finished run of a model in a file, so that work goes on from there after a crash."""

from __future__ import annotations

import json
import os
import re
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.calling import call, plain
from .._utils.errors import InputError, Option
from ..inference.sides.realisations import Kept, make_rereadable
from ..inputs import is_path
from .keeping_keys import find_built_in_parameters, make_digest
from .keeping_values import Packer, UnknownValueError, unpack

#: It is part of each digest, so that files of another layout are left alone.
_FORMAT = "sas-validation run 1"


@dataclass(frozen=True)
class Keeper:
    """The folder of one model's runs.

    A run is an .npz file with two arrays of bytes: a ``header`` in JSON, and the ``numbers`` of its arrays.
    """

    folder: Path
    #: The digest of the parameters that the function brings along.
    built_in: str

    @classmethod
    def of(cls, folder: object, function: object, is_named: bool) -> Keeper:
        """Refuse at once what could not be kept."""
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(Option("keep"), f' takes a folder, such as "runs/", not {folder!r}.')
        if not callable(function):
            raise InputError(Option("keep"), " is for the runs of a function, and this model has none.")
        path = Path(folder).expanduser().absolute()  # workers and simulators have other working directories
        existing = next(place for place in (path, *path.parents) if place.exists())
        if not existing.is_dir():
            raise InputError(f"Runs cannot be kept in {path}, since {existing} is a file. Choose a folder.")
        if existing != path and not os.access(existing, os.W_OK):
            raise InputError(f"Runs cannot be kept in {path}, since {existing} is not open to writing.")
        return cls(path, _digest_parameters(find_built_in_parameters(function, is_named)))

    def run(
        self,
        function: Callable[..., object],
        name: str,
        params: Mapping[str, Any],
        offered: Mapping[str, Any],
    ) -> tuple[object, Kept | None]:
        """Return the function's output as its file has it, and when that was kept if it was there already.

        `offered` is as for `call`, with a generator as ``rng``.
        """
        bits = offered["rng"].bit_generator
        of_model = _digest_parameters([_FORMAT, name, self.built_in, sorted(params.items())])
        condition = offered.get("condition")
        key = make_digest([of_model, condition, bits.state])
        folder = self.folder / f"{_as_file_name(name)}-{of_model[:12]}"
        file = folder / f"{_as_file_name(condition or 'run')}-{key[:20]}.npz"
        if file.exists():
            output, written = _read_run(file, key)
            return output, Kept(str(self.folder), written)

        header = {"format": _FORMAT, "key": key, "model": name, "condition": plain(condition)}
        header |= {"parameters": plain(dict(params)), "seed": bits.seed_seq.entropy}
        output = make_rereadable(call(function, offered, params))
        if output is None:  # it is refused when it is read, and must not outlive the mending
            return None, None
        _write_run(file, header, output)
        return _read_run(file, key)[0], None


def _digest_parameters(parameters: object) -> str:
    try:
        return make_digest(parameters)
    except (UnknownValueError, RecursionError) as error:
        raise InputError(
            Option("keep"),
            f" must tell one set of parameters from another, and cannot do so for one of these ({error}). "
            "Make that object inside the function.",
        ) from None


def _as_file_name(text: object) -> str:
    """For people to read. The digest beside it tells files apart."""
    return re.sub(r"[^A-Za-z0-9=.]+", "_", str(text)).lstrip(".")[:40]


def _write_run(file: Path, header: dict[str, Any], output: object) -> None:
    """Whole or not at all."""
    packer = Packer()
    try:
        if is_path(output) or (isinstance(output, dict) and any(map(is_path, output.values()))):
            raise UnknownValueError("path")  # its file may change
        header = {**header, "written": time.time(), "output": packer.pack(output)}
    except UnknownValueError as error:
        raise InputError(
            Option("keep"),
            f" cannot store the {error} that {header['model']!r} gave. Return arrays, tables, graphs, Neo "
            "objects, or what load or load_trials makes of it.",
        ) from None
    text = np.frombuffer(json.dumps(header).encode(), np.uint8)
    temporary = file.with_name(f".{uuid.uuid4().hex}.part")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as stream:
            np.savez(stream, header=text, numbers=np.frombuffer(packer.numbers, np.uint8))
            stream.flush()
            os.fsync(stream.fileno())
        if not file.exists():  # another process may have finished the same run
            temporary.replace(file)
    except OSError as error:
        raise InputError(f"A run could not be kept in {file.parent}: {error.strerror}.") from error
    finally:
        if temporary.exists():
            temporary.unlink()


def _read_run(file: Path, key: str) -> tuple[object, float]:
    """The output, and the time at which it was written."""
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            header, numbers = json.loads(arrays["header"].tobytes()), arrays["numbers"]
        if header["key"] != key:
            raise ValueError("it holds another run")
        return unpack(header["output"], numbers), float(header["written"])
    except MemoryError:
        raise
    except Exception as error:  # a damaged file fails in all manner of ways
        raise InputError(
            f"The kept run {file} cannot be read ({type(error).__name__}: {error}). Delete it, and that run "
            "is simulated again."
        ) from error
