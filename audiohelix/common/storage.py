"""Where cached data lives, and how a file is written so that no reader meets half of it."""

import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs


def cache_folder() -> Path:
    """The user's cache, or `AUDIOHELIX_CACHE` where that is set."""
    return Path(os.environ.get("AUDIOHELIX_CACHE") or platformdirs.user_cache_dir("audiohelix"))


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes its name only when the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with atomic_file(path) as file:
        file.write(content)


def write_durably(path: Path, content: bytes) -> None:
    """For what a person made and no command can make again: it also outlasts a power cut."""
    with atomic_file(path) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def mark_used(path: Path) -> None:
    """Many disks do not note when a file is read. When it was written stays as it is."""
    with suppress(OSError):
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))


def drop_longest_unused(files: Iterable[Path], limit: float, needed: Callable[[Path, float], bool]) -> None:
    """Delete files until at most `limit` bytes remain. `needed` is told each file and its last use."""
    found = []
    for path in files:
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((status.st_atime, status.st_size, path))
    excess = sum(size for _, size, _ in found) - limit
    for used, size, path in sorted(found):
        if excess > 0 and not needed(path, used):
            path.unlink(missing_ok=True)
            excess -= size
