"""Run tasks on this machine's cores: in threads, and in processes once those would have paid off."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

from threadpoolctl import threadpool_limits

from audiohelix.common.errors import ToolError
from audiohelix.common.parallel import core_count
from audiohelix.common.shared import SharedFile
from audiohelix.runners.tasks.task import Task, perform, perform_elsewhere

START_SECONDS = 4.0
"""About what a process takes to start, import and load its loops. Threads may each wait so long first."""
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}  # It would take the pages of a mapped array for a leak.
_TRIES = 2
_IDLE_SECONDS = 10  # After which a process for tasks apart ends, and gives back its memory.


class Cores:
    def __init__(self) -> None:
        self.slots = self.width = core_count()
        self._waited = 0.0
        self._lock = threading.Lock()
        self._pools: dict[bool, Any] = {}
        self._stopped = False
        self._limited = threading.local()

    def perform(self, task: Task, function_file: Callable[[], SharedFile]) -> bytes:
        if task.apart or (self.slots > 1 and self._waited >= START_SECONDS * self.slots):
            return self._in_process(task, function_file())
        if not hasattr(self._limited, "limits"):  # OpenMP's limit is each thread's own.
            self._limited.limits = threadpool_limits(1)
        begun = time.perf_counter() - time.thread_time()
        packed = perform(task.function, task.item)
        self._waited += time.perf_counter() - time.thread_time() - begun
        return packed

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for pool in self._pools.values():
                pool.shutdown(kill_workers=True)

    def _in_process(self, task: Task, function: SharedFile) -> bytes:
        broken = None
        for _ in range(_TRIES):
            with self._lock:
                if self._stopped:
                    raise ToolError("The run was stopped.")
                if self._pools.get(task.apart) is broken:
                    self._pools[task.apart] = _start_pool(self.slots, _IDLE_SECONDS if task.apart else None)
                pool = self._pools[task.apart]
            try:
                return pool.submit(perform_elsewhere, function, task.sealed_item.content).result()
            except BrokenExecutor:
                broken = pool
        raise ToolError(
            f"A process died {_TRIES} times at '{task.label}', perhaps for lack of memory. "
            "The same command goes on from the finished work."
        )


def _start_pool(size: int, idle_seconds: float | None) -> Any:
    """Unlike those of `multiprocessing`, loky's processes neither fork nor run the user's script again."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        size, timeout=idle_seconds, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT
    )


def _serve(command: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command hears Ctrl-C too, and ends us.
    threading.Thread(target=_end_with, args=(command,), daemon=True).start()


def _end_with(command: int) -> None:
    while os.getppid() == command:
        time.sleep(0.5)
    os._exit(1)
