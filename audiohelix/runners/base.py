"""What all runners do alike: reuse finished jobs, keep new results at once, and show progress."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import Protocol

from audiohelix.common.progress import stage
from audiohelix.runners.store import JobStore, job_key
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

Finished = Generator[tuple[int, JobResult], None, None]
"""The index and the result of each job, as it finishes."""


class Backend(Protocol):
    """A place where jobs run."""

    toolset: Toolset

    def execute(self, jobs: Sequence[Job]) -> Finished: ...


class Runner:
    def __init__(self, name: str, backend: Backend, store: JobStore) -> None:
        self.name = name
        self.versions = backend.toolset.versions
        self.max_letters = backend.toolset.max_letters
        self._backend = backend
        self._store = store

    def run(self, jobs: Sequence[Job], label: str) -> list[JobResult]:
        """Results in the order of `jobs`. Raises `ToolError` when a job has failed twice."""
        keys = [job_key(job, self._backend.toolset.checksums[job.tool]) for job in jobs]
        distinct = dict(zip(keys, jobs, strict=True))
        results = {}
        with stage(label, len(distinct)) as advance:
            for key in distinct:
                if stored := self._store.get(key):
                    results[key] = stored
                    advance()
            due = [key for key in distinct if key not in results]
            with closing(self._backend.execute([distinct[key] for key in due])) as finished:
                for index, result in finished:
                    self._store.put(due[index], result)
                    results[due[index]] = result
                    advance()
        return [results[key] for key in keys]


def on_threads(run: Callable[[Job], JobResult], jobs: Sequence[Job], threads: int) -> Finished:
    """After a failure or Ctrl-C this does not wait: closing the backend stops what still runs."""
    pool = ThreadPoolExecutor(threads)
    try:
        indices = {pool.submit(run, job): index for index, job in enumerate(jobs)}
        for future in as_completed(indices):
            yield indices[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
