"""A task is one call of a pure function of ours. This is how it runs, wherever that is."""

import ctypes
import hashlib
import io
import logging
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from audiohelix.common.errors import InputError
from audiohelix.common.shared import SharedFile, release_pages
from audiohelix.common.threads import one_thread_for_good
from audiohelix.common.version import __version__
from audiohelix.runners.tasks.packing import pack
from audiohelix.runners.tasks.relay import held_warnings

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # From malloc.h.


@dataclass(frozen=True)
class Sealed:
    """A function with its bound arguments, or an item, ready to be sent."""

    content: bytes
    digest: str
    files: frozenset[SharedFile]
    """The handles in it."""


def seal(value: object) -> Sealed:
    """Pickle is only for the way to a worker. Nothing that a later command reads holds any."""
    files = set()

    class Pickler(pickle.Pickler):
        def reducer_override(self, part: object) -> Any:
            if isinstance(part, SharedFile):
                files.add(part)
            return NotImplemented

    buffer = io.BytesIO()
    pickler = Pickler(buffer, protocol=5)
    pickler.fast = True  # Equal values then give equal bytes, whichever of their parts are one object.
    pickler.dump(value)
    content = buffer.getvalue()
    return Sealed(content, hashlib.sha256(content).hexdigest(), frozenset(files))


@dataclass(frozen=True)
class Task:
    label: str
    function: Callable[[Any], Any]
    item: Any
    sealed_function: Sealed
    sealed_item: Sealed
    apart: bool = False
    """It loads a library that should not share a process with those of other tasks."""

    @property
    def key(self) -> str:
        facts = f"{code_digest()} {self.sealed_function.digest} {self.sealed_item.digest}"
        return hashlib.sha256(facts.encode()).hexdigest()


def perform(function: Callable[[Any], Any], item: object) -> bytes:
    """The result and the warnings that were logged on the way, packed."""
    with held_warnings() as warnings:
        result = function(item)
    release_pages()
    return pack((result, warnings))


def perform_elsewhere(function: SharedFile, item: bytes) -> bytes:
    """In another process, which reads a stage's function once for all its tasks."""
    _prepare_process()
    one_thread_for_good()
    try:
        return perform(_load(function), pickle.loads(item))
    except InputError as error:  # A subclass with its own arguments would not survive the way back.
        raise InputError(str(error)) from None


@cache
def _prepare_process() -> None:
    """Dask has glibc give each freed array back to the system, which then clears its pages for the next."""
    logging.captureWarnings(True)
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 64 << 20)


def forget_function() -> None:
    """It holds the run's arrays open."""
    _load.cache_clear()


@lru_cache(maxsize=1)
def _load(function: SharedFile) -> Callable[[Any], Any]:
    return pickle.loads(function.local().read_bytes())


@cache
def code_digest() -> str:
    """A checkout changes without a new version, and must not resume from what older code gave."""
    digest = hashlib.sha256(__version__.encode())
    for source in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
