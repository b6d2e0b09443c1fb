"""Hash files, and remember the hashes so that a second run over a large library reads none of it."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path

import xxhash

from audiohelix.common.storage import cache_folder, write_atomically

FORMAT_VERSION = 2

# File systems keep time in steps of up to 2 s, so a fresh file can change again and keep its stamp.
_SETTLED_SECONDS = 2


class FolderDigests:
    """The XXH3 of files in one folder, which takes a sixth of SHA-256's time and only names cached work.

    A file is read again when its size or its times change.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        key = hashlib.sha256(os.fsencode(folder)).hexdigest()
        self._store = cache_folder() / "digests" / f"v{FORMAT_VERSION}" / f"{key}.json"
        self._known = self._load()
        self._has_news = False

    def digest(self, name: str) -> str:
        path = self._folder / name
        status = path.stat()
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        match self._known.get(name):
            case [known_stamp, str(known_digest)] if known_stamp == stamp:
                return known_digest
        is_settled = abs(time.time() - status.st_mtime) > _SETTLED_SECONDS
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()
        if is_settled:
            self._known[name] = [stamp, digest]
            self._has_news = True
        return digest

    def save(self) -> None:
        if self._has_news:
            with suppress(OSError):  # A cache that cannot be written only costs time.
                write_atomically(self._store, json.dumps(dict(self._known)).encode())

    def _load(self) -> dict[str, list[str]]:
        try:
            return dict(json.loads(self._store.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}
