"""Tasks on a Dask worker. It reads a shared file itself, or asks the command for a copy."""

import hashlib
import os
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import BinaryIO

from distributed import Worker, get_worker
from filelock import FileLock, Timeout

from audiohelix.common.errors import ToolError
from audiohelix.common.shared import SharedFile, fetcher
from audiohelix.common.storage import atomic_file, drop_longest_unused, mark_used
from audiohelix.runners.tasks.task import code_digest, forget_function, perform_elsewhere

COPIES_BYTES = 10e9
"""Past this, a machine drops the copies that no task has asked for of late."""
_RECENT_SECONDS = 300
_ABANDONED_SECONDS = 24 * 3600
_CHECK_SECONDS = 0.5


@dataclass
class _Delivery:
    file: BinaryIO
    done: threading.Event = field(default_factory=threading.Event)
    fault: str | None = None


_awaited: dict[str, _Delivery] = {}
_used_folders: set[Path] = set()
_uncounted_bytes = 0


def require_code(digest: str) -> None:
    if digest != code_digest():
        raise ToolError(
            "Its copy of AudioHelix differs from this one. Install the same on both and start the worker "
            "again; for the compose service, run `docker compose up --build meme-worker`."
        )


def perform(run: str, digest: str, function: SharedFile, item: bytes) -> bytes:
    require_code(digest)  # A worker may join after the command has checked the others.
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    token = fetcher.set(cache(partial(_local, worker, run, lambda: task.state == "cancelled")))
    try:
        return perform_elsewhere(function, item)
    finally:
        fetcher.reset(token)


def receive(request: str, part: bytes, fault: str | None = None) -> bool:
    """The command's answer, in order. An empty part ends it. False if no task waits for it any more."""
    delivery = _awaited.get(request)
    if delivery is None:
        return False
    try:
        delivery.file.write(part)
    except (OSError, ValueError) as error:
        fault = str(error)
    if fault or not part:
        delivery.fault = fault
        delivery.done.set()
    return not fault


def forget(run: str) -> None:
    """Delete the copies of this run, and those that a killed command left."""
    forget_function()
    for folder in [folder for copies in _used_folders for folder in copies.glob("*")]:
        with suppress(FileNotFoundError):
            if folder.name == run or time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def _copies(worker: Worker) -> Path:
    """Beside the worker's own folder, so that the processes of one machine share them."""
    return Path(worker.local_directory).parent / f"audiohelix-{os.getuid()}"


def _local(worker: Worker, run: str, abandoned: Callable[[], bool], file: SharedFile) -> Path:
    if file.is_here():
        return file.path
    _copies(worker).mkdir(mode=0o700, exist_ok=True)
    _used_folders.add(_copies(worker))
    name = hashlib.sha256(repr(file).encode()).hexdigest()[:32]
    copy = _copies(worker) / run / name / file.path.name
    mark_used(copy)
    while not copy.exists():
        _require_wanted(abandoned)
        with suppress(Timeout), FileLock(copy.parent.with_suffix(".lock"), timeout=_CHECK_SECONDS):
            if not copy.exists():
                _make_room(worker, file.stamp[0])
                _fetch(worker, run, abandoned, file, copy)
    return copy


def _fetch(worker: Worker, run: str, abandoned: Callable[[], bool], file: SharedFile, copy: Path) -> None:
    request = secrets.token_hex(8)
    with atomic_file(copy) as draft:
        delivery = _awaited[request] = _Delivery(draft)
        try:
            worker.log_event(run, [worker.address, request, os.fsencode(file.path)])
            while not delivery.done.wait(_CHECK_SECONDS):
                _require_wanted(abandoned)
        finally:
            del _awaited[request]
        if delivery.fault:
            raise ToolError(
                f"{file.path} could not be sent to the worker at {worker.address}: {delivery.fault}"
            )


def _make_room(worker: Worker, size: int) -> None:
    """Only now and then: counting the copies for each of many short clips would take longer than sending."""
    global _uncounted_bytes
    _uncounted_bytes += size
    if _uncounted_bytes > COPIES_BYTES / 100:
        _uncounted_bytes = 0
        drop_longest_unused(_copies(worker).glob("*/*/*"), COPIES_BYTES - size, _is_recent)


def _is_recent(_: Path, used: float) -> bool:
    return time.time() - used < _RECENT_SECONDS


def _require_wanted(abandoned: Callable[[], bool]) -> None:
    if abandoned():
        raise ToolError("The task was called off.")
