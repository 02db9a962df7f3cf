"""SciUnit, imported so that it leaves the user's process as it was.

Its import gives the root logger a handler, after which a script's ``logging.basicConfig`` does nothing. It
also recurses without end if it cannot write its settings into the home folder.
"""

from __future__ import annotations

import atexit
import logging
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

__all__ = ["sciunit"]


@contextmanager
def _keeping_the_logging() -> Iterator[None]:
    def is_not_about_settings(record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith("Config file not found")

    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    logging.getLogger("sciunit").addFilter(is_not_about_settings)
    try:
        yield
    finally:
        logging.getLogger("sciunit").removeFilter(is_not_about_settings)
        logging.root.removeHandler(placeholder)


def _can_keep_settings() -> bool:
    try:
        folder = Path.home() / ".sciunit"
        if os.access(folder / "config.json", os.R_OK):
            return True
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except (OSError, RuntimeError):
        return False


@contextmanager
def _with_a_usable_home() -> Iterator[None]:
    if "sciunit" in sys.modules or _can_keep_settings():
        yield
        return
    variable = "HOME"
    if sys.platform == "win32":
        variable = "USERPROFILE"
    before = os.environ.get(variable)
    os.environ[variable] = tempfile.mkdtemp(prefix="sciunit-")
    atexit.register(shutil.rmtree, os.environ[variable], ignore_errors=True)
    try:
        yield
    finally:
        del os.environ[variable]
        if before is not None:
            os.environ[variable] = before


with _keeping_the_logging(), _with_a_usable_home(), warnings.catch_warnings():
    import sciunit
