"""Start, watch and end real processes. Only those that a test started are ever signalled."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

REPOSITORY = Path(__file__).parents[2]
PATIENCE = 180
"""Seconds. Only a failing test waits this long."""
ENDLESS_RUN = f"""
import sys
from pathlib import Path
from audiohelix.runners.dask import cluster
from audiohelix.runners.dask import connection
from audiohelix.runners.choose import open_runner
from tests.suite.letters import endless_job

cluster.WAIT_SECONDS = connection.CONNECT_SECONDS = {PATIENCE}
with open_runner(sys.argv[1], sys.argv[2] or None, Path(sys.argv[3])) as runner:
    runner.run([endless_job()], "")
"""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def memes_under(pid):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if child.name() == "meme" and "sequences.fa" in child.cmdline():
                found.append(child)
    return found


def all_gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def stored_jobs(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("**/jobs/*.zip")}


@contextmanager
def python(*words, **environment):
    with subprocess.Popen(
        [sys.executable, *words],
        cwd=REPOSITORY,
        env=os.environ | environment,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def endless_run(runner, scheduler, store, **environment):
    return python("-c", ENDLESS_RUN, runner, scheduler or "", store, **environment)
