"""Keep BLAS and OpenMP to one thread. More would add up in any order, and results would vary with the cores.

Work is spread over the cores by whole tasks instead: see `parallel.py`.
"""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from audiohelix.common.parallel import core_count

# What each library reads as it loads.
_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_lock = threading.Lock()
_open_blocks = 0
_undo = ExitStack()
_for_good = threading.local()


@contextmanager
def one_thread() -> Iterator[None]:
    """For a `with` block, or as `@one_thread()`. It also holds for libraries that are imported inside.

    Blocks may nest, and overlap in several threads. OpenMP keeps a limit for each thread, so a task
    that calls scikit-learn under `map_on_cores` opens a block of its own. An OpenMP that was first
    loaded inside a block keeps its one thread afterwards.
    """
    global _open_blocks
    with _lock:
        if not _open_blocks:
            _undo.enter_context(_whole_process_limited())
        _open_blocks += 1
    try:
        with threadpool_limits(1):  # For the libraries that keep a limit for each thread.
            yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _undo.close()


def one_thread_for_good() -> None:
    """For a thread that only runs tasks. Opening a block for each would cost more than a short task does."""
    if not hasattr(_for_good, "block"):
        _for_good.block = one_thread()
        _for_good.block.__enter__()


@contextmanager
def _whole_process_limited() -> Iterator[None]:
    """threadpoolctl reaches the libraries that are loaded, and the variables reach those that load later."""
    before = {library["filepath"]: library["num_threads"] for library in threadpool_info()}
    usual = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))
    _set_threads({}, 1)
    try:
        yield
    finally:
        for name in _VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(usual)
        _set_threads(before, max(before.values(), default=core_count()))


def _set_threads(by_path: dict[str, int], others: int) -> None:
    # From a thread that then ends: threadpoolctl lets no other change a limit while its setter lives.
    with ThreadPoolExecutor(1) as setter:
        for library in ThreadpoolController().lib_controllers:
            setter.submit(library.set_num_threads, by_path.get(library.filepath, others)).result()
