"""The Docker runner, the image and the compose service, on a real engine."""

import os
import shutil
import signal
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import distributed
import pytest
from docker.errors import APIError

from audiohelix import discover
from audiohelix.common.errors import ToolError
from audiohelix.runners.choose import open_runner
from audiohelix.runners.docker.container import LABEL
from audiohelix.runners.docker.image import IMAGE
from tests.runners.processes import PATIENCE, REPOSITORY, endless_run, wait_for
from tests.suite.letters import endless_job, noise, quick_job, slow_job


def run_on(runner, store, jobs):
    with open_runner(runner, None, store) as opened:
        return opened.run(jobs, "Testing")


def containers(engine, label=LABEL):
    return engine.containers.list(all=True, filters={"label": label}, ignore_removed=True)


def running_meme(candidates):
    for container in candidates:
        with suppress(APIError):
            if any("sequences.fa" in process[-1] for process in container.top()["Processes"] or ()):
                return container
    return None


def test_where_nothing_can_be_built_docker_gives_the_sites_of_a_local_run(
    engine, library, unbroken_sites, bare_machine, tmp_path
):
    discover(library, tmp_path / "out")
    assert (tmp_path / "out/sites.csv").read_bytes() == unbroken_sites
    assert not containers(engine)


def test_a_failure_and_a_hang_are_reported_by_name(engine, tmp_path):
    with pytest.raises(ToolError, match=r"(?s)'bad' failed 2 times: meme exited.*no \$uch file"):
        run_on("docker", tmp_path, [replace(quick_job(1), name="bad", args=("no $uch file",)), endless_job()])
    with pytest.raises(ToolError, match=r"'slow' failed 2 times: meme was stopped after 0\.5 s"):
        run_on("docker", tmp_path, [replace(endless_job(), time_limit=0.5)])
    assert not containers(engine)


def test_a_lost_container_is_reported(engine, tmp_path):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_on, "docker", tmp_path, [endless_job()])
        wait_for(lambda: running_meme(containers(engine))).kill()
        with pytest.raises(ToolError, match="'slow'"):
            running.result(timeout=PATIENCE)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_the_container_has_no_network_and_goes_with_an_interrupted_run(engine, tmp_path, blow):
    with endless_run("docker", None, tmp_path) as client:
        container = wait_for(lambda: running_meme(containers(engine)))
        assert container.attrs["HostConfig"]["NetworkMode"] == "none"
        client.send_signal(blow)
        wait_for(lambda: not containers(engine))


def test_the_image_has_no_compiler_no_keys_and_no_root(engine):
    script = "id -un; command -v cc gcc make; find /opt /home -name cluster.pem"
    assert engine.containers.run(IMAGE, ["sh", "-c", script], network_mode="none", remove=True) == b"helix\n"


@pytest.fixture(params=os.environ.get("AUDIOHELIX_TEST_COMPOSE", "").split(os.pathsep))
def service(request, engine, tmp_path, monkeypatch):
    """The compose service with two workers. Returns a function that lists the containers of a service."""
    project, keys = f"audiohelix-test-{os.getpid()}", tmp_path / "keys"
    monkeypatch.setenv("AUDIOHELIX_KEYS", str(keys))
    monkeypatch.setenv("DASK_VERSION", distributed.__version__)
    monkeypatch.setenv("AUDIOHELIX_BUILD_NETWORK", "host")
    monkeypatch.setenv("COMPOSE_HTTP_TIMEOUT", str(PATIENCE))
    keys.mkdir()
    program = request.param or shutil.which("docker-compose")
    compose = [*([program] if program else ["docker", "compose"]), "-p", project]
    try:
        subprocess.run(
            [*compose, "up", "-d", "--scale", "meme-worker=2", "meme-worker"], cwd=REPOSITORY, check=True
        )
        yield lambda name: containers(
            engine, [f"com.docker.compose.project={project}", f"com.docker.compose.service={name}"]
        )
    finally:
        subprocess.run([*compose, "down", "--volumes", "--rmi", "local"], cwd=REPOSITORY, check=True)


def greeting(port, keys=None):
    """What the scheduler says first to a client that does not mind whom it talks to."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if keys:
        context.load_cert_chain(keys)
    with suppress(ssl.SSLError, ConnectionError), context.wrap_socket(socket.socket()) as connection:
        connection.settimeout(PATIENCE)
        connection.connect(("127.0.0.1", port))
        return connection.recv(100)
    return b""


def test_the_compose_service(service, library, unbroken_sites, tmp_path):
    wait_for(
        lambda: [each.health for each in service("meme-worker") + service("scheduler")] == ["healthy"] * 3
    )
    port, keys = os.environ["AUDIOHELIX_PORT"], tmp_path / "keys/cluster.pem"
    assert service("scheduler")[0].ports == {"8786/tcp": [{"HostIp": "127.0.0.1", "HostPort": port}]}
    assert keys.stat().st_mode & 0o777 == 0o600
    assert greeting(int(port), keys)
    assert not greeting(int(port))

    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_on, "dask", tmp_path, [slow_job(90)])
        wait_for(lambda: running_meme(service("meme-worker"))).kill()
        assert noise(0, 12).encode() in running.result()[0].files["meme.xml"]

    discover(library, tmp_path / "out", runner="dask")
    assert (tmp_path / "out/sites.csv").read_bytes() == unbroken_sites
