"""How a contributor learns of the real data, and gets it."""

import hashlib
import os
import runpy
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from helpers import ROOT


def test_a_run_without_the_data_ends_by_saying_how_to_get_it(tmp_path):
    words = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "tests/test_cli.py::test_mouse_strains",
    ]
    environment = {**os.environ, "SAS_VALIDATION_TEST_DATA": str(tmp_path)}
    printed = subprocess.run(words, cwd=ROOT, env=environment, capture_output=True, text=True).stdout
    assert "1 skipped" in printed and "python tools/get_test_data.py" in "".join(printed.splitlines()[-6:])


def test_files_are_checked_and_put_in_their_folders(tmp_path):
    download = runpy.run_path(ROOT / "tools/get_test_data.py")["download"]
    (tmp_path / "a b.csv").write_bytes(b"1,2")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/a%20b.csv"
    right, wrong = (hashlib.sha256(x).hexdigest() for x in (b"1,2", b"3,4"))
    (tmp_path / "list.txt").write_text(f"one/a.csv {right} {address}\ntwo/a.csv {wrong} {address}\n")
    with server, pytest.raises(ValueError, match="SHA256"):
        try:
            download(tmp_path / "data", tmp_path / "list.txt")
        finally:
            server.shutdown()
    assert (tmp_path / "data/one/a.csv").read_bytes() == b"1,2" and not (tmp_path / "data/two/a.csv").exists()
