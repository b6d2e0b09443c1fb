"""What runs on a Dask worker. As a program, it prints this machine's binaries as JSON."""

import json
import threading
from dataclasses import asdict
from functools import cache

from audiohelix.common.errors import ToolError
from audiohelix.common.version import __version__
from audiohelix.runners.local.backend import LocalBackend
from audiohelix.suite.binaries import Toolset, describe, require_binaries
from audiohelix.suite.jobs import Job, JobResult

_starting = threading.Lock()


def toolset(client_version: str) -> Toolset:
    """Every version must keep this function's name and argument, to be able to say that it does not fit."""
    if client_version != __version__:
        raise ToolError(
            f"It has AudioHelix {__version__}, and this is {client_version}. Install the same version "
            "on both; for the compose service, run `docker compose up --build meme-worker`."
        )
    return _backend().toolsets[0]


def run(job: Job, client_version: str) -> tuple[JobResult, Toolset]:
    from distributed import get_worker

    toolset(client_version)  # A worker may join after the client has checked the others.
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a running task. It only marks it, when its client has gone.
    return _backend().run(job, abandoned=lambda: task.state == "cancelled")


def _backend() -> LocalBackend:
    stamps = tuple((str(path), path.stat().st_mtime_ns) for path in require_binaries().values())
    with _starting:
        return _backend_for(stamps)


@cache
def _backend_for(_stamps: tuple[tuple[str, int], ...]) -> LocalBackend:
    """A new one when the binaries have been built again under a running worker."""
    return LocalBackend()


if __name__ == "__main__":
    print(json.dumps(asdict(describe(require_binaries()))))
