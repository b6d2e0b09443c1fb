"""What all runners do alike: reuse finished jobs, keep new results at once, and show progress."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from typing import Protocol

from audiohelix.common.progress import stage
from audiohelix.runners.attempts import chosen_time_limit
from audiohelix.runners.store import JobStore, job_key
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult


class Backend(Protocol):
    """A place where jobs run."""

    @property
    def toolsets(self) -> Sequence[Toolset]:
        """One, or several builds of the same versions where machines each made their own."""

    @property
    def slots(self) -> int:
        """How many threads it takes to keep the place busy."""

    def run(self, job: Job) -> tuple[JobResult, Toolset]:
        """The result, and the binaries that made it."""

    def stop(self) -> None:
        """End what is running, so that each call of `run` returns soon."""


class Runner:
    """Runs jobs. Get one from `open_runner`."""

    def __init__(self, name: str, backend: Backend, store: JobStore) -> None:
        self.name = name
        self.versions = backend.toolsets[0].versions
        self.max_letters = backend.toolsets[0].max_letters
        self._backend = backend
        self._store = store
        self._time_limit = chosen_time_limit()
        self._threads = ThreadPoolExecutor(backend.slots)

    def run(self, jobs: Sequence[Job], label: str) -> list[JobResult]:
        """Results in the order of `jobs`. Raises `ToolError` as soon as one job has failed twice."""
        futures = []
        try:
            with stage(label, len(jobs)) as advance:
                for job in jobs:
                    futures.append(self._threads.submit(self._result, job))
                for future in as_completed(futures):
                    future.result()
                    advance()
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._backend.stop()
        self._threads.shutdown()

    def _result(self, job: Job) -> JobResult:
        for toolset in self._backend.toolsets:
            if stored := self._store.get(job_key(job, toolset)):
                return stored
        result, toolset = self._backend.run(replace(job, time_limit=self._time_limit or job.time_limit))
        self._store.put(job_key(job, toolset), result)
        return result
