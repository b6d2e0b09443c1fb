"""Threads for work that spends its time in NumPy, a decoder or a child process."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from audiohelix.common.progress import stage

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(items: Iterable[Item], size: Callable[[Item], float], budget: float) -> list[list[Item]]:
    """Runs of items that each just reach `budget`, so that small ones do not each pay for a task."""
    runs: list[list[Item]] = []
    room = 0.0
    for item in items:
        if room <= 0:
            runs.append([])
            room = budget
        runs[-1].append(item)
        room -= size(item)
    return runs


def map_on_cores(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """Results in the order of `items`, under one progress bar."""
    if not items:
        return []
    pool = ThreadPoolExecutor(core_count())
    try:
        with stage(label, len(items)) as advance:
            results = []
            for result in pool.map(work, items):
                results.append(result)
                advance()
            return results
    finally:
        pool.shutdown(cancel_futures=True)
