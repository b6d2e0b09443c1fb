import os
import subprocess
import sys
from contextlib import closing

import pytest

from tests.runners.clusters import Cluster
from tests.runners.processes import PATIENCE, REPOSITORY
from tests.sounds import plant_library
from tests.suite.fixtures import archive, bare_machine, empty_index, run  # noqa: F401


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A busy machine must not pass for a missing cluster. Tests of a missing one shorten the wait."""
    for limit in ("connection.CONNECT", "cluster.WAIT", "cluster.ANSWER"):
        monkeypatch.setattr(f"audiohelix.runners.dask.{limit}_SECONDS", PATIENCE)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler with no worker yet."""
    with closing(Cluster(tmp_path / "cluster")) as started:
        monkeypatch.setenv("AUDIOHELIX_KEYS", str(started.keys))
        yield started


@pytest.fixture
def engine(monkeypatch):
    """The Docker engine that was started for the tests, as `.ci/run` does."""
    host = os.environ.get("AUDIOHELIX_TEST_DOCKER_HOST")
    if not host:
        pytest.skip("no Docker engine for the tests: set AUDIOHELIX_TEST_DOCKER_HOST to the address of one")
    monkeypatch.setenv("DOCKER_HOST", host)

    from audiohelix.runners.docker import image
    from audiohelix.runners.docker.engine import connect

    with closing(connect()) as client:
        if not image.has_image(client):
            image.build_image(client)
        yield client


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    plant_library(folder)
    return folder


@pytest.fixture(scope="session")
def unbroken_sites(library, tmp_path_factory):
    """`sites.csv` of a local run that nothing disturbed."""
    out = tmp_path_factory.mktemp("unbroken")
    words = [sys.executable, "-m", "audiohelix", "discover", library, "-o", out, "--runner", "local"]
    subprocess.run(words, cwd=REPOSITORY, check=True)
    sites = (out / "sites.csv").read_bytes()
    assert sites.count(b"\n") > 6
    return sites
