"""Run jobs and tasks on the workers of a Dask cluster. Dask moves a lost worker's share to the others."""

import logging
import os
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import count
from typing import Any

import distributed

from audiohelix.common.errors import AudioHelixError, InputError, ToolError
from audiohelix.common.shared import SharedFile
from audiohelix.common.version import __version__
from audiohelix.runners import worker
from audiohelix.runners.dask import connection, remote
from audiohelix.runners.dask.courier import Courier, sealed_call
from audiohelix.runners.tasks.task import Task, code_digest
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

WAIT_VARIABLE = "AUDIOHELIX_WORKER_WAIT"
WAIT_SECONDS = 3600
"""How long a cluster may be without workers, at the start or later. They may be in a batch queue."""
QUIET_SECONDS = 3
"""How long before the user is told of that."""
ANSWER_SECONDS = 30
CHECK_SECONDS = 0.5
RESUME = "The same command goes on from the finished work."
MIN_SLOTS, MIN_WIDTH = 256, 4
"""Enough under way to feed workers that join later, and to make an adaptive cluster grow."""

log = logging.getLogger(__name__)


class DaskBackend:
    def __init__(self, address: str | None) -> None:
        self._address = address or connection.compose_address()
        self._patience = _chosen_wait()
        self._stopped = threading.Event()
        self._checking = threading.Lock()
        self._last_check = 0.0
        self._empty_since: float | None = None
        self._told = False
        self._offered = ""
        self._threads = 0
        self._courier: Courier | None = None
        self._client = connection.connect(self._address)
        try:
            self._require_same_dask()
            self.toolsets = self._meet_workers()
            self.slots = max(MIN_SLOTS, 3 * self.width)
            self._courier = Courier(self._client)
        except BaseException as error:
            self.close()
            if isinstance(error, Exception) and not isinstance(error, ToolError):
                raise ToolError(f"The cluster at {self._address} fails. {_explain(error)}") from None
            raise

    @property
    def width(self) -> int:
        return max(MIN_WIDTH, self._threads)

    def run(self, job: Job) -> tuple[JobResult, Toolset]:
        result, toolset = self._outcome(f"the job '{job.name}'", sealed_call(worker.run, job, __version__))
        _require_alike(self.toolsets[0], toolset)
        return result, toolset

    def perform(self, task: Task, function_file: Callable[[], SharedFile]) -> bytes:
        assert self._courier
        function, courier = function_file(), self._courier
        if self._offered != task.sealed_function.digest:
            courier.offer([function, *task.sealed_function.files])
            self._offered = task.sealed_function.digest
        courier.offer(task.sealed_item.files)
        call = sealed_call(remote.perform, courier.run, code_digest(), function, task.sealed_item.content)
        return self._outcome(f"a task of '{task.label}'", call)

    def stop(self) -> None:
        self._stopped.set()

    def close(self) -> None:
        if self._courier:
            self._courier.close()
        with suppress(OSError, CancelledError):
            self._client.close(timeout=connection.CONNECT_SECONDS)

    def _meet_workers(self) -> list[Toolset]:
        """An adaptive cluster starts a worker only once there is something to do."""
        bait = self._client.submit(int, pure=False)
        try:
            self._check_cluster()
            while not self._threads:
                time.sleep(CHECK_SECONDS)
                self._check_cluster()
            self._require_same_dask()
            toolsets = self._ask_workers(sealed_call(worker.toolset, __version__))
            self._ask_workers(sealed_call(remote.require_code, code_digest()))
        finally:
            bait.release()
        for toolset in toolsets:
            _require_alike(toolsets[0], toolset)
        return toolsets

    def _ask_workers(self, question: bytes) -> list[Any]:
        """The different answers."""
        answers = self._client.run(pickle.loads, question, on_error="return", callback_timeout=ANSWER_SECONDS)
        different = []
        for address, answer in sorted(answers.items()):
            if isinstance(answer, Exception):
                raise ToolError(f"The worker at {address} cannot take jobs. {_explain(answer)}")
            if answer not in different:
                different.append(answer)
        if not different:
            raise ToolError(f"The scheduler at {self._address} has no worker.")
        return different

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

    def _outcome(self, what: str, call: bytes) -> Any:
        try:
            return self._call(call)
        except distributed.KilledWorker:
            raise ToolError(f"Each worker that took {what} died, perhaps for lack of memory.") from None
        except (CancelledError, ConnectionError, TimeoutError, distributed.client.ClosedClientError):
            raise ToolError(f"The scheduler at {self._address} was lost. {RESUME}") from None
        except AudioHelixError:
            raise
        except Exception as error:
            raise ToolError(f"A worker could not run {what}. {_explain(error)}") from error

    def _call(self, call: bytes) -> Any:
        self._check_cluster()
        future = self._client.submit(pickle.loads, call, pure=False)
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        try:
            while not done.wait(CHECK_SECONDS):
                self._check_cluster()
            self._empty_since = None
            # It is not there after all if its worker died in this instant. But a large result takes time.
            for tries in count():
                with suppress(TimeoutError):
                    return future.result(timeout=min(5 * 2**tries, 300))
                self._check_cluster()
        finally:
            future.release()

    def _check_cluster(self) -> None:
        """Dask would wait for ever. Of all the threads that wait, one at a time asks the scheduler."""
        with self._checking:
            if self._stopped.is_set():
                raise ToolError("The run was stopped.")
            if time.monotonic() - self._last_check < CHECK_SECONDS:
                return
            if self._client.status != "running":
                raise ConnectionError
            self._threads = sum(self._client.nthreads(callback_timeout=ANSWER_SECONDS).values())
            self._last_check = time.monotonic()
            if self._threads:
                self._empty_since, self._told = None, False
            else:
                # Counted from now: a stage that needed no worker must not use up the time.
                self._empty_since = since = self._empty_since or self._last_check
                self._bear_with_no_worker(self._last_check - since)

    def _bear_with_no_worker(self, seconds: float) -> None:
        how = f"{connection.START_SERVICE}, or with `dask worker {self._address}`."
        if seconds >= self._patience:
            raise ToolError(
                f"The scheduler at {self._address} has had no worker for {self._patience:g} s "
                f"(set {WAIT_VARIABLE} to wait longer). {how} {RESUME}"
            )
        if seconds >= QUIET_SECONDS and not self._told:
            self._told = True
            log.warning(
                "The scheduler at %s has no worker. Waiting up to %g s for one. %s",
                self._address,
                self._patience,
                how,
            )


def _chosen_wait() -> float:
    text = os.environ.get(WAIT_VARIABLE) or str(WAIT_SECONDS)
    if not text.replace(".", "", 1).isdecimal():
        raise InputError(f"{WAIT_VARIABLE} must be a number of seconds, not {text!r}.")
    return float(text)


def _require_alike(one: Toolset, other: Toolset) -> None:
    if (one.versions, one.max_letters) != (other.versions, other.max_letters):
        builds = (f"MEME {each.versions['meme']} for {each.max_letters} letters" for each in (one, other))
        raise ToolError(f"The workers differ: {' and '.join(builds)}. Run `audiohelix setup` on each.")


def _explain(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"{error}. Install AudioHelix {__version__} there, and run `audiohelix setup`."
    return str(error) if isinstance(error, ToolError) else f"{type(error).__name__}: {error}"
