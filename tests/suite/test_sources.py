"""Fetching MEME's source and SEG, from an index and an apt repository that the test sets up."""

import base64
import hashlib
import io
import os
import shutil
import subprocess
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from urllib.parse import urlsplit

import pytest

from audiohelix.common.errors import ToolError
from audiohelix.suite import package_index
from audiohelix.suite.scratch import Scratch
from audiohelix.suite.sources import download_seg
from tests.suite.fixtures import free_port

NAME = "old-1.0.tar.gz"


@pytest.fixture
def download(empty_index, tmp_path):
    """The index has an archive whose build would fail. Returns a function that fetches and checks it."""
    (empty_index / "old").mkdir(parents=True)
    (empty_index / "old/index.html").write_text(f'<a href="{NAME}">{NAME}</a>')
    with tarfile.open(empty_index / "old" / NAME, "w:gz") as tar:
        script = f"open({str(tmp_path / 'ran')!r}, 'w'); raise SystemExit(1)".encode()
        member = tarfile.TarInfo("old-1.0/setup.py")
        member.size = len(script)
        tar.addfile(member, io.BytesIO(script))
    content = (empty_index / "old" / NAME).read_bytes()

    def fetch():
        found = package_index.download("old", NAME, hashlib.sha256(content).hexdigest(), tmp_path / "got")
        return found.read_bytes() == content and not (tmp_path / "ran").exists()

    return fetch


@pytest.fixture
def mirror(empty_index):
    """The host and port at which the index is served, to those who know the password."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.headers["Authorization"] == f"Basic {base64.b64encode(b'me:secret').decode()}":
                super().do_GET()
            else:
                self.send_error(401)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=empty_index)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("variable", ["PIP_INDEX_URL", "PIP_EXTRA_INDEX_URL"])
def test_the_file_comes_from_the_users_mirror_and_is_not_built(download, mirror, monkeypatch, variable):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv(variable, f"http://me:secret@{mirror}")
    assert download()


@pytest.fixture
def proxy(empty_index):
    """The address of a proxy that answers from the index itself, and the addresses that it was asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.path = urlsplit(self.path).path
            super().do_GET()

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=empty_index)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.mark.parametrize("variable", ["PIP_PROXY", "http_proxy"])
@pytest.mark.parametrize("trusted", ["", "127.0.0.1", "{host}"])
def test_the_proxy_is_used_for_a_trusted_host_too(download, mirror, proxy, monkeypatch, variable, trusted):
    """The mirror itself refuses, as it gets no password."""
    monkeypatch.setenv("PIP_INDEX_URL", f"http://{mirror}")
    monkeypatch.setenv("PIP_TRUSTED_HOST", trusted.format(host=mirror))
    monkeypatch.setenv(variable, proxy[0])
    assert download()
    assert proxy[1] == [f"http://{mirror}/old/", f"http://{mirror}/old/{NAME}"]


def test_a_trusted_host_in_no_proxy_is_asked_directly(download, mirror, proxy, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://me:secret@{mirror}")
    for variable, value in {
        "PIP_TRUSTED_HOST": mirror,
        "http_proxy": proxy[0],
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(variable, value)
    assert download()
    assert not proxy[1]


def test_pips_configuration_file_counts(download, empty_index, monkeypatch, tmp_path):
    (tmp_path / "pip.conf").write_text(f"[global]\nquiet = 1\n[install]\nfind-links = {empty_index}/old\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    assert download()


def test_a_changed_file_is_refused_and_no_password_is_shown(download, mirror, empty_index, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://me:secret@{mirror}")
    (empty_index / "old" / NAME).write_bytes(b"something else")
    with pytest.raises(ToolError, match=f"^http://{mirror} has a file of that name whose checksum differs$"):
        download()


def test_a_refusal_is_passed_on(download, mirror, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://me:wrong@{mirror}")
    with pytest.raises(ToolError, match="401") as refusal:
        download()
    assert "wrong" not in str(refusal.value)


@pytest.fixture
def apt_sources(tmp_path, monkeypatch):
    """The file that lists all of apt's sources. The first is dead."""
    if not shutil.which("apt-get"):
        pytest.skip("there is no apt here")
    (tmp_path / "nothing").mkdir()
    (tmp_path / "sources.list").write_text(f"deb [trusted=yes] copy:{tmp_path}/gone ./\n")
    folders = ("Dir::Etc::SourceParts", "Dir::Etc::Parts", "Dir::State::Lists")
    settings = dict.fromkeys(folders, tmp_path / "nothing") | {
        "Dir::Etc::SourceList": tmp_path / "sources.list",
        "Dir::State::status": os.devnull,
    }
    (tmp_path / "apt.conf").write_text("".join(f'{key} "{value}";\n' for key, value in settings.items()))
    monkeypatch.setenv("APT_CONFIG", str(tmp_path / "apt.conf"))
    return tmp_path / "sources.list"


def test_seg_is_fetched_past_a_dead_source(apt_sources, built, tmp_path):
    control = "Package: ncbi-seg\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: SEG\n"
    for folder in ("package/DEBIAN", "package/usr/bin", "live"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "package/DEBIAN/control").write_text(control)
    shutil.copy(built / "seg", tmp_path / "package/usr/bin/ncbi-seg")
    subprocess.run(["dpkg-deb", "--build", "package", "live/seg.deb"], cwd=tmp_path, check=True)
    deb = (tmp_path / "live/seg.deb").read_bytes()
    listing = f"Filename: seg.deb\nSize: {len(deb)}\nSHA256: {hashlib.sha256(deb).hexdigest()}\n"
    (tmp_path / "live/Packages").write_text(control + listing)
    apt_sources.write_text(f"{apt_sources.read_text()}deb [trusted=yes] copy:{tmp_path}/live ./\n")
    with Scratch() as scratch:
        assert download_seg(scratch).read_bytes() == (built / "seg").read_bytes()


def test_with_only_dead_sources_it_says_where_else_to_get_seg(apt_sources):
    with Scratch() as scratch, pytest.raises(ToolError, match=r"(?s)Downloading SEG.*To get SEG yourself"):
        download_seg(scratch)
