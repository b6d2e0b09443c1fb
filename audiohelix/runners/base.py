"""What all runners do alike: reuse finished work, keep new results at once, and show progress.

A job is one call of a binary, and a task one call of a function of ours.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Protocol, Self, TypeVar, runtime_checkable

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray, SharedFile
from audiohelix.common.threads import one_thread
from audiohelix.runners.jobs.attempts import chosen_time_limit
from audiohelix.runners.jobs.store import JobStore, job_key
from audiohelix.runners.local.cores import Cores
from audiohelix.runners.ordering import in_order
from audiohelix.runners.tasks.packing import unpack
from audiohelix.runners.tasks.relay import Relay, Warnings
from audiohelix.runners.tasks.task import Sealed, Task, seal
from audiohelix.runners.tasks.workspace import Workspace
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

Item = TypeVar("Item")
Result = TypeVar("Result")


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


@runtime_checkable
class TaskBackend(Protocol):
    """A place where tasks run. Where a backend is none, they run on this machine's cores."""

    @property
    def slots(self) -> int: ...

    @property
    def width(self) -> int:
        """How many tasks run at a time."""

    def perform(self, task: Task, function_file: Callable[[], SharedFile]) -> bytes:
        """What `tasks.perform` gives."""

    def stop(self) -> None: ...


def _each(function: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    return list(map(function, items))


class Runner:
    """Runs jobs and tasks. Get one from `open_runner`."""

    def __init__(self, name: str, backend: Backend, store: JobStore) -> None:
        self.name = name
        self.versions = backend.toolsets[0].versions
        self.max_letters = backend.toolsets[0].max_letters
        self._backend = backend
        self._tasks: TaskBackend = backend if isinstance(backend, TaskBackend) else Cores()
        self._store = store
        self._workspace = Workspace(store.folder.parent)
        self._relay = Relay()
        self._time_limit = chosen_time_limit()
        self._held = ExitStack()
        self._job_threads = ThreadPoolExecutor(backend.slots)
        self._task_threads = ThreadPoolExecutor(self._tasks.slots)
        self.hold(one_thread())

    def run(self, jobs: Sequence[Job], label: str) -> list[JobResult]:
        """Results in the order of `jobs`. Raises `ToolError` as soon as one job has failed twice."""
        return list(in_order(self._job_threads, self._job_result, jobs, label, lambda: len(jobs)))

    def run_and_read(
        self, jobs: Sequence[Job], read: Callable[[JobResult], Result], label: str
    ) -> list[Result]:
        """As `run`, but a task reads each result as it comes, and only what that gives stays in memory."""
        reading = partial(self._task_result, label, read, seal(read), False)

        def work(job: Job) -> Any:
            return self._task_threads.submit(reading, self._job_result(job)).result()

        return list(self._relayed(in_order(self._job_threads, work, jobs, label, lambda: len(jobs))))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item], label: str) -> list[Result]:
        """`function(item)` for each item, in their order, each as one task.

        `function` is pure and stands at the top of a module. Bind what all items share with
        `functools.partial`, which is sent to a worker once. Results are what `packing` takes.

            sums = runner.map(partial(sum_of_rows, library), [(0, 5000), (5000, 9000)], "Summing")
        """
        items = list(items)
        return list(self._results(function, items, label, True, lambda: len(items)))

    def map_in_batches(
        self, function: Callable[[Item], Result], items: Iterable[Item], label: str, size: int
    ) -> list[Result]:
        """As `map`, with `size` items to a task, for work that is too small to pay for one."""
        tasks = batches(items, lambda _: 1, size)
        return list(chain.from_iterable(self.map(partial(_each, function), tasks, label))) if tasks else []

    def stream(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        label: str,
        keep: bool = True,
        apart: bool = False,
    ) -> Iterator[Result]:
        """As `map`, with only a few results in memory at a time. Without `keep`, none is stored.

        With `apart`, this machine gives the tasks processes of their own.
        """
        return self._results(function, list(items), label, keep, lambda: 3 * self._tasks.width + 2, apart)

    def share(self, parts: np.ndarray | Iterable[np.ndarray]) -> SharedArray:
        """Put an array on disk for tasks to read, or several end to end, such as those of `stream`."""
        return self._workspace.share([parts] if isinstance(parts, np.ndarray) else parts)

    def hold(self, resource: AbstractContextManager[Result]) -> Result:
        """Enter something that tasks need, such as a claim on cached files, until the runner closes."""
        return self._held.enter_context(resource)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        for threads in (self._job_threads, self._task_threads):
            threads.shutdown(wait=False, cancel_futures=True)
        self._backend.stop()
        self._tasks.stop()
        for threads in (self._job_threads, self._task_threads):
            threads.shutdown()
        self._relay.close()
        # The same command would meet the same bad input, so that leaves nothing to go on from.
        self._workspace.close(resumable=not isinstance(error, InputError | None))
        self._held.__exit__(kind, error, traceback)

    def _job_result(self, job: Job) -> JobResult:
        for toolset in self._backend.toolsets:
            if stored := self._store.get(job_key(job, toolset)):
                return stored
        result, toolset = self._backend.run(replace(job, time_limit=self._time_limit or job.time_limit))
        self._store.put(job_key(job, toolset), result)
        return result

    def _results(
        self,
        function: Callable[[Any], Any],
        items: list[Any],
        label: str,
        keep: bool,
        ahead: Callable[[], int],
        apart: bool = False,
    ) -> Iterator[Any]:
        work = partial(self._task_result, label, function, seal(function), keep, apart=apart)
        # If its reader fails, a stream is left half-way, with its progress bar.
        return self._relayed(self.hold(closing(in_order(self._task_threads, work, items, label, ahead))))

    def _relayed(self, outcomes: Iterable[tuple[Result, Warnings]]) -> Iterator[Result]:
        for result, warnings in outcomes:
            self._relay.give(warnings)
            yield result

    def _task_result(
        self,
        label: str,
        function: Callable[[Any], Any],
        sealed: Sealed,
        keep: bool,
        item: object,
        apart: bool = False,
    ) -> Any:
        task = Task(label, function, item, sealed, seal(item), apart)
        if keep and (stored := self._workspace.get(task.key)):
            return unpack(stored)
        packed = self._tasks.perform(task, partial(self._workspace.function_file, sealed))
        if keep:
            self._workspace.put(task.key, packed)
        return unpack(packed)
