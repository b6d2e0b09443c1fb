"""Run jobs on the workers of a Dask cluster. Dask moves a lost worker's jobs to the others."""

import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import distributed

from audiohelix.common.errors import ToolError
from audiohelix.common.version import __version__
from audiohelix.runners import connection, worker
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

FIRST_WORKER_SECONDS = 4
NEXT_WORKER_SECONDS = 20
"""How long a run that has lost all its workers waits for one to come back."""
ANSWER_SECONDS = 30
CHECK_SECONDS = 0.5
RESUME = "The same command goes on from the finished jobs."
MIN_SLOTS = 64
"""Enough jobs under way to feed workers that join later."""


class DaskBackend:
    def __init__(self, address: str | None) -> None:
        self._address = address or connection.compose_address()
        self._stopped = threading.Event()
        self._checking = threading.Lock()
        self._client = connection.connect(self._address)
        try:
            self._wait_for_worker()
            self._require_same_dask()
            self.toolsets = self._ask_workers()
            self.slots = max(MIN_SLOTS, 3 * sum(self._client.nthreads().values()))
        except BaseException as error:
            self.close()
            if isinstance(error, Exception) and not isinstance(error, ToolError):
                raise ToolError(f"The cluster at {self._address} fails. {_explain(error)}") from None
            raise
        self._last_check = self._last_worker = time.monotonic()

    def run(self, job: Job) -> tuple[JobResult, Toolset]:
        try:
            result, toolset = self._call(_sealed(worker.run, job, __version__))
        except distributed.KilledWorker:
            raise ToolError(f"The job '{job.name}' was given up: each worker that took it died.") from None
        except (CancelledError, ConnectionError, TimeoutError, distributed.client.ClosedClientError):
            raise ToolError(f"The scheduler at {self._address} was lost. {RESUME}") from None
        except ToolError:
            raise
        except Exception as error:
            raise ToolError(f"A worker could not run the job '{job.name}'. {_explain(error)}") from None
        _require_alike(self.toolsets[0], toolset)
        return result, toolset

    def stop(self) -> None:
        self._stopped.set()

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(timeout=connection.CONNECT_SECONDS)

    def _wait_for_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise ToolError(
                f"The scheduler at {self._address} has no worker. "
                f"{connection.START_SERVICE}, or with `dask worker {self._address}`."
            ) from None

    def _ask_workers(self) -> list[Toolset]:
        question = _sealed(worker.toolset, __version__)
        answers = self._client.run(pickle.loads, question, on_error="return", callback_timeout=ANSWER_SECONDS)
        toolsets: list[Toolset] = []
        for address, answer in sorted(answers.items()):
            if isinstance(answer, Exception):
                raise ToolError(f"The worker at {address} cannot take jobs. {_explain(answer)}")
            if answer not in toolsets:
                toolsets.append(answer)
                _require_alike(toolsets[0], answer)
        if not toolsets:
            raise ToolError(f"The scheduler at {self._address} has no worker.")
        return toolsets

    def _require_same_dask(self) -> None:
        """Dask's messages change between releases, and a mismatch shows as a job that never returns."""
        found: Any = self._client.get_versions()
        versions = {
            str(each["packages"]["distributed"]) for each in (found["scheduler"], *found["workers"].values())
        }
        if others := sorted(versions - {distributed.__version__}):
            raise ToolError(
                f"The cluster at {self._address} has Dask {', '.join(others)}, and this is "
                f"{distributed.__version__}. Run `pip install distributed=={others[-1]}` here, or for "
                f"the compose service `DASK_VERSION={distributed.__version__} "
                "docker compose up --build meme-worker`."
            )

    def _call(self, sealed: bytes) -> Any:
        future = self._client.submit(pickle.loads, sealed, pure=False)
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        try:
            while not done.wait(CHECK_SECONDS):
                self._check_cluster()
            while True:
                # Not there after all if its worker died in this instant.
                with suppress(TimeoutError):
                    return future.result(timeout=4 * CHECK_SECONDS)
                self._check_cluster()
        finally:
            future.release()

    def _check_cluster(self) -> None:
        """Dask would wait for ever. Of all the threads that wait, one at a time asks the scheduler."""
        with self._checking:
            if self._stopped.is_set():
                raise ToolError("The run was stopped.")
            now = time.monotonic()
            if now - self._last_check > CHECK_SECONDS:
                self._last_check = now
                if self._client.status != "running":
                    raise ConnectionError
                if self._client.nthreads(callback_timeout=ANSWER_SECONDS):
                    self._last_worker = now
                elif now - self._last_worker > NEXT_WORKER_SECONDS:
                    raise ToolError(f"The scheduler at {self._address} has lost all its workers. {RESUME}")


def _sealed(function: Callable[..., object], *args: object) -> bytes:
    """A call that is made on unpickling. The scheduler sees only bytes, and so needs no AudioHelix."""

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, args

    return pickle.dumps(Call())


def _require_alike(one: Toolset, other: Toolset) -> None:
    if (one.versions, one.max_letters) != (other.versions, other.max_letters):
        builds = (f"MEME {each.versions['meme']} for {each.max_letters} letters" for each in (one, other))
        raise ToolError(f"The workers differ: {' and '.join(builds)}. Run `audiohelix setup` on each.")


def _explain(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and "audiohelix" in str(error):
        return f"Install AudioHelix {__version__} there, and run `audiohelix setup`."
    return str(error) if isinstance(error, ToolError) else f"{type(error).__name__}: {error}"
