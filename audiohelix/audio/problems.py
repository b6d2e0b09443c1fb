"""What can be wrong with a file: enough to skip it, or only enough for a warning."""

import functools
import logging
import os
import stat
from pathlib import Path

from audiohelix.common.errors import InputError

CUT_OFF = "is cut off, and is used as far as it goes"
DAMAGED = "is damaged or cut off, and is used as far as it decodes"
UNFINISHED = "has an unfinished header, and is read to its end"
NOT_NUMBERS = "has samples that are NaN or infinite, which count as silence"


class UnreadableAudio(InputError):
    """Nothing of a file can be used. `reason` says why, without the file's name."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{printable(path)}: {reason}")
        self.reason = reason


def printable(name: str | Path) -> str:
    r"""Valid Unicode for any name: a byte that is no UTF-8 is spelled out, as in `caf\xe9.wav`."""
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def system_reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def unusable_reason(path: Path) -> str | None:
    """Why a path is not worth opening. Opening a pipe would wait for ever."""
    try:
        status = path.stat()
    except OSError as error:
        return system_reason(error)
    if not stat.S_ISREG(status.st_mode):
        return "a folder, not a file" if stat.S_ISDIR(status.st_mode) else "not a regular file"
    return None if status.st_size else "an empty file"


@functools.lru_cache(maxsize=4096)
def warn_once(path: Path, flaw: str) -> None:
    """A command reads a file several times, and one warning is enough."""
    logging.getLogger(__name__).warning("%s %s.", printable(path), flaw)
