"""The Dask runner, on a cluster whose scheduler cannot import AudioHelix."""

import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import pytest

from audiohelix import discover
from audiohelix.common.errors import InputError, ToolError
from audiohelix.common.shared import SharedFile
from audiohelix.runners.choose import open_runner
from audiohelix.runners.dask.connection import connect
from tests.runners import functions
from tests.runners.clusters import NO_AUDIOHELIX, blind_to, make_keys
from tests.runners.processes import PATIENCE, all_gone, endless_run, memes_under, stored_jobs, wait_for
from tests.suite.letters import endless_job, noise, quick_job, slow_job


def run_on(address, store, jobs):
    with open_runner("dask", address, store) as runner:
        return runner.run(jobs, "Testing")


@pytest.mark.parametrize("blind", [False, True], ids=["shared disk", "no shared disk"])
def test_gives_the_sites_of_a_local_run(cluster, library, unbroken_sites, tmp_path, monkeypatch, blind):
    monkeypatch.setattr("audiohelix.audio.cache.feature_cache.cache_folder", lambda: tmp_path / "cache")
    cluster.add_worker(blind_to(library, tmp_path / "cache", tmp_path / "out") if blind else "")
    discover(library, tmp_path / "out", scheduler=cluster.address)
    assert (tmp_path / "out/sites.csv").read_bytes() == unbroken_sites
    copies = list(cluster.folder.glob("dask-scratch-space*/audiohelix-*"))
    assert [list(folder.iterdir()) for folder in copies] == ([[]] if blind else [])

    with pytest.raises(ToolError, match=r"(?s)'bad' failed 2 times.*no such file"):
        run_on(cluster.address, tmp_path, [replace(quick_job(1), name="bad", args=("no such file",))])


def test_tasks_warn_and_fail_as_here_and_a_lost_worker_costs_only_its_own(cluster, tmp_path, caplog):
    workers = {worker.pid: worker for worker in (cluster.add_worker(), cluster.add_worker())}
    with open_runner("dask", cluster.address, tmp_path / "state") as runner, ThreadPoolExecutor() as pool:
        runner.map(functions.complain, ["loud", "loud"], "")
        runner.map(functions.warn, ["odd"], "")
        assert caplog.messages[0] == "loud" and "UserWarning: odd" in caplog.messages[1]
        with pytest.raises(InputError, match=r"a\.wav: is no audio"):
            runner.map(functions.refuse, ["a.wav"], "")
        assert {threads for _, threads in runner.map(functions.place, range(4), "")} == {1}

        (tmp_path / "hold-5").touch()
        runner.map(partial(functions.logged, tmp_path), range(5), "")
        running = pool.submit(runner.map, partial(functions.logged, tmp_path), range(6), "")
        workers[wait_for(lambda: dict(functions.calls(tmp_path)).get(5))].kill()
        (tmp_path / "hold-5").unlink()
        assert running.result() == [0, 1, 4, 9, 16, 25]
    assert sorted(number for number, _ in functions.calls(tmp_path)) == [0, 1, 2, 3, 4, 5, 5]


def test_a_worker_gets_the_commands_file_in_place_of_its_own_of_that_name(cluster, tmp_path):
    """And only one that a task names."""
    path = tmp_path / "take.wav"
    path.write_bytes(content := bytes(range(256)) * 40_000)
    (tmp_path / "other.wav").touch()
    cluster.add_worker()
    elsewhere = replace(SharedFile.of(path), stamp=(len(content), 0))
    with open_runner("dask", cluster.address, tmp_path / "state") as runner:
        ((read_from, received),) = runner.map(functions.read, [elsewhere], "")
        assert (read_from.is_relative_to(cluster.folder), received) == (True, content)
        with pytest.raises(ToolError, match="could not be sent"):
            runner.map(functions.read_unnamed, [str(tmp_path / "other.wav")], "")


def test_a_cluster_without_workers_is_waited_for_at_the_start_and_later(
    cluster, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("audiohelix.runners.dask.cluster.QUIET_SECONDS", 0)
    with ThreadPoolExecutor() as pool, ExitStack() as cleanup:
        opening = pool.submit(cleanup.enter_context, open_runner("dask", cluster.address, tmp_path))
        wait_for(lambda: "Waiting up to" in caplog.text)
        with connect(cluster.address) as client:  # An adaptive cluster grows by this figure.
            wait_for(lambda: client.sync(client.scheduler.adaptive_target))
        first = cluster.add_worker()
        runner = opening.result()
        first.kill()
        running = pool.submit(runner.map, functions.same, [7], "")
        wait_for(lambda: caplog.text.count("Waiting up to") == 2)
        cluster.add_worker()
        assert running.result() == [7]


def test_a_stage_that_needs_no_worker_does_not_use_up_the_wait(cluster, tmp_path, monkeypatch):
    worker = cluster.add_worker()
    monkeypatch.setenv("AUDIOHELIX_WORKER_WAIT", "1")
    with open_runner("dask", cluster.address, tmp_path) as runner:
        worker.kill()
        time.sleep(1.5)
        begun = time.monotonic()
        with pytest.raises(ToolError, match="no worker for 1 s"):
            runner.map(functions.same, [7], "")
        assert time.monotonic() - begun >= 1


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


@pytest.mark.parametrize(("victim", "message"), [(0, "scheduler .* was lost"), (1, "had no worker")])
def test_losing_the_cluster_ends_the_run(cluster, tmp_path, monkeypatch, victim, message):
    worker = cluster.add_worker()
    if victim:
        monkeypatch.setenv("AUDIOHELIX_WORKER_WAIT", "0.5")
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_on, cluster.address, tmp_path, [endless_job(), endless_job(1)])
        wait_for(lambda: memes_under(worker.pid))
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
        (
            "import audiohelix.runners.tasks.task as t; t.code_digest = lambda: 'older'",
            "copy of AudioHelix differs",
        ),
    ],
    ids=["other version", "other dask", "no binaries", "no package", "other code"],
)
def test_a_worker_that_does_not_fit_is_reported_on_opening(cluster, tmp_path, prelude, message):
    cluster.add_worker(prelude)
    with pytest.raises(ToolError, match=message):
        run_on(cluster.address, tmp_path, [])


def test_a_scheduler_that_gets_no_worker_is_reported(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDIOHELIX_WORKER_WAIT", "0.5")
    with pytest.raises(ToolError, match="has had no worker"):
        run_on(cluster.address, tmp_path, [])


def test_no_tls_no_keys_other_keys_and_no_scheduler_each_get_their_message(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDIOHELIX_KEYS", str(tmp_path / "other"))
    with pytest.raises(ToolError, match="no keys"):
        run_on(cluster.address, tmp_path, [])
    make_keys(tmp_path / "other")
    with pytest.raises(ToolError, match="other keys"):
        run_on(cluster.address, tmp_path, [])

    monkeypatch.setattr("audiohelix.runners.dask.connection.CONNECT_SECONDS", 3)
    with pytest.raises(ToolError, match="tls:// or tcp://"):
        run_on(cluster.address.replace("tls:", "tcp:"), tmp_path, [])
    with pytest.raises(ToolError, match=r"No scheduler answers.*docker compose up meme-worker"):
        run_on(None, tmp_path, [])
