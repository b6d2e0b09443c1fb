"""Handles to files that tasks read. A handle is small, and works on whichever machine the task runs."""

import math
import mmap
import weakref
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

_LARGE_BYTES = 1 << 28
_PLACES_AT_ONCE = 4096
"""Reading at one place brings some 64 kB into the process's memory."""

fetcher: ContextVar["Callable[[SharedFile], Path] | None"] = ContextVar("fetcher", default=None)
"""Set around a task on another machine. It gives the file, or a copy where the machine does not see it."""
_large_maps: "weakref.WeakValueDictionary[int, mmap.mmap]" = weakref.WeakValueDictionary()
_places_read = 0


@dataclass(frozen=True)
class SharedFile:
    """A file of the command's machine, which must not change while the command runs."""

    path: Path
    stamp: tuple[int, int]
    """Its size and when it was written, which tell it from another machine's file of that name."""

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        return cls(path.absolute(), (status.st_size, status.st_mtime_ns))

    def is_here(self) -> bool:
        try:
            with self.path.open("rb"):
                return self == self.of(self.path)
        except OSError:
            return False

    def local(self) -> Path:
        """Where this machine can read it."""
        fetch = fetcher.get()
        return fetch(self) if fetch else self.path


@dataclass(frozen=True)
class SharedArray:
    """An array on disk, or some of its rows."""

    file: SharedFile
    dtype: np.dtype
    shape: tuple[int, ...]
    offset: int = 0
    _opened: list[np.ndarray] = field(default_factory=list, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return self.shape[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.file, self.dtype, self.shape, self.offset)

    @property
    def array(self) -> np.ndarray:
        """Read-only. Only what is touched comes into memory."""
        if not self._opened:
            self._opened.append(self._open())
        return self._opened[0]

    def take(self, rows: np.ndarray) -> np.ndarray:
        """A copy of `array[rows]`, for rows from all over. One beyond an end gives the row at that end."""
        global _places_read
        if self.file.stamp[0] <= _LARGE_BYTES:
            return self.array.take(rows, axis=0, mode="clip")
        taken = np.empty((*rows.shape, *self.shape[1:]), self.dtype)
        for at in range(0, len(rows), _PLACES_AT_ONCE):
            part = slice(at, at + _PLACES_AT_ONCE)
            self.array.take(rows[part], axis=0, out=taken[part], mode="clip")
            _places_read += len(rows[part])
            if _places_read >= _PLACES_AT_ONCE:
                release_pages()
        return taken

    def rows(self, start: int, end: int) -> "SharedArray":
        """A handle to `array[start:end]`."""
        start, end, _ = slice(start, end).indices(len(self))
        offset = self.offset + start * math.prod(self.shape[1:]) * self.dtype.itemsize
        return SharedArray(self.file, self.dtype, (max(0, end - start), *self.shape[1:]), offset)

    def _open(self) -> np.ndarray:
        if not math.prod(self.shape):
            return np.zeros(self.shape, self.dtype)
        with self.file.local().open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if len(mapped) > _LARGE_BYTES:
            _large_maps[id(mapped)] = mapped
        return np.frombuffer(mapped, self.dtype, math.prod(self.shape), self.offset).reshape(self.shape)


def release_pages() -> None:
    """Hand what was read of large arrays back to the system's cache, or a process would grow to hold them."""
    global _places_read
    _places_read = 0
    for reference in _large_maps.valuerefs():
        if (mapped := reference()) is not None:
            mapped.madvise(mmap.MADV_DONTNEED)
