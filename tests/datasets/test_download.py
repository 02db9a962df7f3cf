"""Downloads, from a server of our own on the loopback interface."""

import hashlib
import os
import re
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import datasets
from sas_validation.datasets import download
from sas_validation.generators import SimulatedV1

from helpers import shared

V1_PATH = (
    "/NIN/V1_V4_1024_electrode_resting_state_data/raw/bcf0f801f14e409ee12133aa305293cd32b1707f"
    "/data/L_RF_260617/MUAe/NSP6_array11_MUAe.nix"
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(unquote(self.path))
        content = self.server.files.get(unquote(self.path))
        if content is None or self.server.refusals:
            return self.send_error(self.server.refusals.pop(0) if content else 404)
        self.send_response(200)
        if self.server.fault != "silently cut":
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if self.server.fault else content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path, request):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.fault, server.cache = {}, [], None, tmp_path / "cache"
        server.refusals, scheme = [], getattr(request, "param", "http")
        if scheme == "https":
            server.certificate = self_signed(tmp_path)
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(server.certificate, tmp_path / "key.pem")
            server.socket = context.wrap_socket(server.socket, server_side=True)
        monkeypatch.setenv("SAS_VALIDATION_MIRROR", f"{scheme}://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("SAS_VALIDATION_CACHE", str(server.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SAS_VALIDATION_DATA")
        monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def self_signed(folder):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    options = "-x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = f"openssl req {options} -keyout key.pem -out certificate.pem"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder / "certificate.pem"


@pytest.fixture
def fetch_small(server):
    server.files["/base/a b.csv"] = content = b"1,2\n3,4\n"
    address = f"http://127.0.0.1:{server.server_port}/base"
    remote = download.Remote("small", address, {"a b.csv": hashlib.sha256(content).hexdigest()})
    return lambda: remote.fetch(None, False)["a b.csv"]


def publish(server, name):
    """At the repository, commit and paths that the data's own record gives."""
    record = (shared(name) / "SOURCE.txt").read_text()
    if listed := re.findall(r"(.+)\n  repository (.+), commit (.+)\n  path (.+)", record):
        for file, *address in listed:
            server.files["/" + "/".join(address)] = (shared(name) / file).read_bytes()
        return
    origin, *lines = record.splitlines()
    repository, commit = origin.removeprefix("github:").split(" @ ")
    for path in (line.split(maxsplit=1)[1] for line in lines if line.strip()):
        server.files[f"/{repository}/{commit}/{path}"] = (shared(name) / path.rsplit("/", 1)[-1]).read_bytes()


def test_mice(server):
    publish(server, "mouse_connectomes")
    mice = datasets.fetch_mouse_connectomes()
    assert {name: x.shape for name, x in mice.items()} == dict.fromkeys(
        ["B6", "BTBR", "CAST", "DBA2"], (8, 332, 332)
    )
    assert (mice["B6"].rows[0], mice["B6"].columns[166]) == ("L A24a", "R A24a")
    assert "Wang" in mice["B6"].info["citation"] and "MIT" in mice["B6"].info["license"]


def test_drosophila(server):
    publish(server, "drosophila")
    left = datasets.fetch_drosophila()["left"]
    assert (left.shape, left.rows[:2], len(set(left.rows))) == ((1, 209, 209), ("K1", "K2"), 209)


def test_marmoset_is_downloaded_once_and_again_if_the_cache_is_damaged(server):
    publish(server, "marmoset")
    first = datasets.fetch_marmoset()
    assert (datasets.fetch_marmoset().info["license"], len(server.asked)) == ("CC BY-SA 4.0", 1)
    next(server.cache.rglob("*.csv")).write_text("0,1\n")
    np.testing.assert_array_equal(datasets.fetch_marmoset(), first)
    assert len(server.asked) == 2


@pytest.mark.parametrize("fault", ["cut", "silently cut"])
@pytest.mark.parametrize("name", ["marmoset", "v1_bars"])
def test_a_broken_download_never_looks_whole(name, fault, server, tmp_path, capsys):
    if name == "marmoset":
        publish(server, name)
    else:
        server.files[V1_PATH] = SimulatedV1(n_trials=1).save(tmp_path, rng=0).read_bytes()
    fetch, server.fault = getattr(datasets, f"fetch_{name}"), fault
    with pytest.raises(sv.InputError, match="could not be downloaded.*(broke off|incomplete)"):
        fetch()
    assert not [path for path in server.cache.rglob("*") if path.is_file()]
    server.fault = None
    assert len(fetch(progress=True)) == (1 if name == "marmoset" else 4)
    assert "100%" in capsys.readouterr().err


def test_without_network_the_message_says_what_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    target = server.cache / "v1/data/L_RF_260617/MUAe/NSP6_array11_MUAe.nix"
    with pytest.raises(sv.InputError, match="no connection") as error:
        datasets.fetch_v1_bars()
    assert V1_PATH in str(error.value) and str(target) in str(error.value)
    SimulatedV1(n_trials=1).save(tmp_path, rng=0).rename(target)
    assert datasets.fetch_v1_bars()["upward"].shape == (1, 64, 400)


def test_local_copies(server, monkeypatch, tmp_path):
    assert datasets.fetch_marmoset(shared("marmoset")).shape == (1, 55, 55)
    monkeypatch.setenv("SAS_VALIDATION_DATA", str(shared("marmoset").parent))
    assert datasets.fetch_drosophila()["right"].shape == (1, 213, 213)
    with pytest.raises(sv.InputError, match="lacks adjacency_marmoset.csv"):
        datasets.fetch_marmoset(tmp_path)
    (tmp_path / "adjacency_marmoset.csv").write_text("0,1\n")
    with pytest.raises(sv.InputError, match="SHA-256 differs"):
        datasets.fetch_marmoset(tmp_path)
    assert not server.asked


def test_macaque_and_gratings_come_from_where_their_records_say(server):
    publish(server, "macaque_fln")
    publish(server, "v1_gratings")
    assert datasets.fetch_macaque_fln().shape == (1, 91, 91)
    assert datasets.fetch_v1_gratings(sessions=0, directions=0)[0][0].shape == (13, 38, 90)


def test_human_files_of_one_name_are_kept_apart(server):
    publish(server, "human")
    with pytest.raises(sv.InputError, match="404.*101309/functional/TC_rsfMRI_REST1_LR.mat"):
        datasets.fetch_human()
    cached, own = (folder / "tractography" for folder in (server.cache / "human", shared("human")))
    assert {x.name: x.read_bytes() for x in cached.iterdir()} == {
        x.name: x.read_bytes() for x in own.iterdir()
    }


@pytest.mark.skipif(os.name != "posix", reason="there is no umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660)])
def test_cached_files_follow_the_umask(umask, mode, fetch_small):
    before = os.umask(umask)
    try:
        assert fetch_small().stat().st_mode & 0o777 == mode
    finally:
        os.umask(before)


def test_only_passing_refusals_are_retried(server, fetch_small):
    for refusals, cause in (([503] * 3, "answered 503"), ([403], "answered 403")):
        server.refusals, server.asked = list(refusals), []
        with pytest.raises(sv.InputError, match=cause):
            fetch_small()
        assert len(server.asked) == len(refusals)
    server.refusals = [503, 429]
    assert fetch_small().read_bytes() == server.files["/base/a b.csv"]


@pytest.mark.parametrize("server", ["https"], indirect=True)
def test_an_untrusted_certificate_is_named_with_a_way_out_that_works(server, fetch_small, monkeypatch):
    with pytest.raises(sv.InputError, match="certificate is not trusted.*REQUESTS_CA_BUNDLE"):
        fetch_small()
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(server.certificate))
    assert fetch_small().exists()


def test_a_mirror_that_is_no_web_address_is_named(server, fetch_small, monkeypatch, tmp_path):
    for mirror in (f"127.0.0.1:{server.server_port}", tmp_path.as_uri(), str(tmp_path)):
        monkeypatch.setenv("SAS_VALIDATION_MIRROR", mirror)
        with pytest.raises(sv.InputError, match="SAS_VALIDATION_MIRROR must be an http"):
            fetch_small()
