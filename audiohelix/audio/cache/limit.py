"""Keep the feature cache within its limit: drop what was used longest ago, and nothing that is in use.

A command lists the entries that it needs in a claim, which counts for as long as the command holds
its lock. The system drops that lock when the command dies.
"""

import math
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from audiohelix.common.errors import InputError
from audiohelix.common.storage import drop_longest_unused, mark_used

LIMIT_VARIABLE = "AUDIOHELIX_CACHE_GB"
DEFAULT_GB = 20.0

_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def claim(folder: Path, entries: Sequence[Path]) -> Iterator[None]:
    """No command drops these entries during the block. After a failure they stay for the next try."""
    limit, name = _limit_bytes(), folder / "claims" / secrets.token_hex(8)
    name.parent.mkdir(parents=True, exist_ok=True)
    turn, own = FileLock(folder / "lock"), FileLock(name.with_suffix(".lock"), thread_local=False)
    try:
        with turn:
            own.acquire()
            name.with_suffix(".txt").write_text("\n".join(entry.name for entry in entries))
            for entry in entries:
                mark_used(entry)
        yield
        name.with_suffix(".txt").write_text("")
    finally:
        with suppress(OSError), turn:
            _trim(folder, limit)
            own.release()
            _forget(name)
        own.release()


def _limit_bytes() -> float:
    text = os.environ.get(LIMIT_VARIABLE) or str(DEFAULT_GB)
    with suppress(ValueError):
        if 0 <= float(text) <= math.inf:
            return float(text) * 1e9
    raise InputError(f"{LIMIT_VARIABLE} must be a number of gigabytes, not {text!r}.")


def _trim(folder: Path, limit: float) -> None:
    claimed = set()
    for listing in folder.glob("claims/*.txt"):
        try:
            with FileLock(listing.with_suffix(".lock"), timeout=0):
                _forget(listing)
        except Timeout:
            claimed.update(listing.read_text().split())
    for draft in folder.glob("??/.*.part"):
        with suppress(FileNotFoundError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
    drop_longest_unused(folder.glob("??/[!.]*"), limit, lambda entry, _: entry.name in claimed)


def _forget(name: Path) -> None:
    for suffix in (".txt", ".lock"):
        name.with_suffix(suffix).unlink(missing_ok=True)
