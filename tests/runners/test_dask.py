"""The Dask runner, on a cluster whose scheduler cannot import AudioHelix."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from audiohelix import discover
from audiohelix.common.errors import ToolError
from audiohelix.runners.choose import open_runner
from tests.runners.clusters import NO_AUDIOHELIX, make_keys
from tests.runners.processes import PATIENCE, all_gone, endless_run, memes_under, stored_jobs, wait_for
from tests.suite.letters import endless_job, noise, quick_job, slow_job


def run_on(address, store, jobs):
    with open_runner("dask", address, store) as runner:
        return runner.run(jobs, "Testing")


def test_gives_the_sites_of_a_local_run(cluster, library, unbroken_sites, tmp_path):
    cluster.add_worker()
    discover(library, tmp_path / "out", scheduler=cluster.address)
    assert (tmp_path / "out/sites.csv").read_bytes() == unbroken_sites

    with pytest.raises(ToolError, match=r"(?s)'bad' failed 2 times.*no such file"):
        run_on(cluster.address, tmp_path, [replace(quick_job(1), name="bad", args=("no such file",))])


def test_a_lost_workers_job_runs_on_one_with_its_own_build(cluster, tmp_path, built):
    own_build = shutil.copytree(built, tmp_path / "cache" / built.name)
    with (own_build / "meme").open("ab") as binary:
        binary.write(b"\0")
    workers = [cluster.add_worker(), cluster.add_worker(AUDIOHELIX_CACHE=str(own_build.parent))]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_on, cluster.address, tmp_path, [slow_job(90)])
        (busy,) = wait_for(lambda: [worker for worker in workers if memes_under(worker.pid)])
        busy.kill()
        (result,) = running.result()
    assert noise(0, 12).encode() in result.files["meme.xml"]

    finished = stored_jobs(tmp_path)
    assert run_on(cluster.address, tmp_path, [slow_job(90)]) == [result]
    assert stored_jobs(tmp_path) == finished


@pytest.mark.parametrize(("victim", "message"), [(0, "scheduler .* was lost"), (1, "lost all its workers")])
def test_losing_the_cluster_ends_the_run(cluster, tmp_path, monkeypatch, victim, message):
    worker = cluster.add_worker()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_on, cluster.address, tmp_path, [endless_job(), endless_job(1)])
        wait_for(lambda: memes_under(worker.pid))
        if victim:
            monkeypatch.setattr("audiohelix.runners.cluster.NEXT_WORKER_SECONDS", 0.5)
        cluster.processes[victim].kill()
        with pytest.raises(ToolError, match=message):
            running.result(timeout=PATIENCE)


def test_an_interrupted_client_leaves_no_meme_on_the_worker(cluster, tmp_path):
    worker = cluster.add_worker()
    for blow in (signal.SIGINT, signal.SIGKILL):
        with endless_run("dask", cluster.address, tmp_path) as client:
            memes = wait_for(lambda: memes_under(worker.pid))
            client.send_signal(blow)
            client.wait(timeout=PATIENCE)
            wait_for(lambda: all_gone(memes))  # noqa: B023


@pytest.mark.parametrize(
    ("prelude", "message"),
    [
        ("import audiohelix.common.version as v; v.__version__ = '0.0.1'", "It has AudioHelix 0.0.1"),
        ("import importlib.metadata as m; m.version = lambda _: '2020.1.0'", "has Dask 2020.1.0"),
        ("import os; os.environ.update(AUDIOHELIX_CACHE=os.devnull, PATH='')", "missing: meme"),
        (NO_AUDIOHELIX, "Install AudioHelix"),
    ],
    ids=["other version", "other dask", "no binaries", "no package"],
)
def test_a_worker_that_does_not_fit_is_reported_on_opening(cluster, tmp_path, prelude, message):
    cluster.add_worker(prelude)
    with pytest.raises(ToolError, match=message):
        run_on(cluster.address, tmp_path, [])


def test_a_scheduler_without_a_worker_is_reported(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("audiohelix.runners.cluster.FIRST_WORKER_SECONDS", 0.5)
    with pytest.raises(ToolError, match="has no worker"):
        run_on(cluster.address, tmp_path, [])


def test_no_tls_no_keys_other_keys_and_no_scheduler_each_get_their_message(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDIOHELIX_KEYS", str(tmp_path / "other"))
    with pytest.raises(ToolError, match="no keys"):
        run_on(cluster.address, tmp_path, [])
    make_keys(tmp_path / "other")
    with pytest.raises(ToolError, match="other keys"):
        run_on(cluster.address, tmp_path, [])

    monkeypatch.setattr("audiohelix.runners.connection.CONNECT_SECONDS", 3)
    with pytest.raises(ToolError, match="tls:// or tcp://"):
        run_on(cluster.address.replace("tls:", "tcp:"), tmp_path, [])
    with pytest.raises(ToolError, match=r"No scheduler answers.*docker compose up meme-worker"):
        run_on(None, tmp_path, [])
