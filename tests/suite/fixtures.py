"""Fixtures for the tests of the binaries and of the runners."""

import os
import signal
import socket

import pytest

from audiohelix.runners.choose import open_runner
from audiohelix.suite import recipe, sources

# A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session", autouse=True)
def built():
    return recipe.install()


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """MEME's source, fetched as `setup` fetches it."""
    return sources.download_archive(tmp_path_factory.mktemp("archive"))


@pytest.fixture
def empty_index(monkeypatch, tmp_path):
    """pip is set to this folder, and to nothing else."""
    for name in list(os.environ):
        if name.startswith(("PIP_", "UV_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", (tmp_path / "index").as_uri())
    return tmp_path / "index"


@pytest.fixture(autouse=True)
def nothing_of_the_users(monkeypatch, tmp_path):
    """No test may reach an engine or a cluster that happens to run on this machine."""
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/no-engine")
    monkeypatch.setenv("AUDIOHELIX_PORT", str(free_port()))
    monkeypatch.setenv("AUDIOHELIX_KEYS", str(tmp_path / "no-keys"))


@pytest.fixture
def run(tmp_path):
    """Run one job locally."""
    with open_runner("local", None, tmp_path / "store") as runner:
        yield lambda job: runner.run([job], "Testing")[0]


@pytest.fixture
def bare_machine(monkeypatch, tmp_path):
    """No binaries and no compiler. Returns the one folder on the PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "empty cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("CC", raising=False)
    return tmp_path / "bin"
