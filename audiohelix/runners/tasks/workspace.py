"""What a run keeps on disk until it is complete: finished tasks, and the files that tasks share."""

import hashlib
import secrets
import shutil
import threading
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from audiohelix.common.shared import SharedArray, SharedFile
from audiohelix.common.storage import atomic_file, write_atomically
from audiohelix.runners.tasks.task import Sealed

FORMAT = b"AudioHelix task 1\n"
_HEADER = len(FORMAT) + 4


class Workspace:
    def __init__(self, folder: Path) -> None:
        self._results, self._arrays, self._functions = folder / "tasks", folder / "arrays", folder / "calls"
        self._written: dict[str, SharedFile] = {}
        self._writing = threading.Lock()

    def get(self, key: str) -> memoryview | None:
        """None also for a result that a power cut damaged."""
        try:
            stored = memoryview((self._results / key).read_bytes())
        except OSError:
            return None
        return stored[_HEADER:] if stored[:_HEADER] == _header(stored[_HEADER:]) else None

    def put(self, key: str, packed: bytes) -> None:
        with atomic_file(self._results / key) as file:
            file.write(_header(packed))
            file.write(packed)

    def share(self, parts: Iterable[np.ndarray]) -> SharedArray:
        """The parts end to end, under the hash of their bytes. A resumed run gets the same handle."""
        digest, rows, first = hashlib.sha256(), 0, None
        self._arrays.mkdir(parents=True, exist_ok=True)
        draft = self._arrays / f".{secrets.token_hex(8)}.part"
        try:
            with draft.open("wb") as file:
                for part in parts:
                    first = part[:0].copy() if first is None else first
                    if (part.dtype, part.shape[1:]) != (first.dtype, first.shape[1:]):
                        raise ValueError("The parts of an array must be alike in all but their length.")
                    content = np.ascontiguousarray(part).reshape(-1).view(np.uint8).data
                    digest.update(content)
                    file.write(content)
                    rows += len(part)
            path = self._arrays / digest.hexdigest()
            if not (path.exists() and _digest_of(path) == path.name):
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        first = np.zeros((0, 0), np.float32) if first is None else first
        return SharedArray(SharedFile.of(path), first.dtype, (rows, *first.shape[1:]))

    def function_file(self, function: Sealed) -> SharedFile:
        """Always written anew: a pickle that was found on disk is never loaded."""
        with self._writing:
            if function.digest not in self._written:
                write_atomically(self._functions / function.digest, function.content)
                self._written[function.digest] = SharedFile.of(self._functions / function.digest)
            return self._written[function.digest]

    def close(self, resumable: bool) -> None:
        for folder in (self._functions,) if resumable else (self._functions, self._results, self._arrays):
            shutil.rmtree(folder, ignore_errors=True)


def _header(packed: bytes | memoryview) -> bytes:
    return FORMAT + zlib.crc32(packed).to_bytes(4)


def _digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
