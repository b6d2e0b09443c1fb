"""What can be wrong with a file: enough to skip it, or only enough for a warning."""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from audiohelix.common.errors import InputError

CUT_OFF = "is cut off, and is used as far as it goes"
DAMAGED = "is damaged or cut off, and is used as far as it decodes"
UNFINISHED = "has an unfinished header, and is read to its end"
NOT_NUMBERS = "has samples that are NaN or infinite, which count as silence"
TRIGGERED = (
    "is named as a triggered AudioMoth recording, but does not mark the gaps where silence was left out, so "
    "its times may come early. Expand the original, and any other such, with the AudioMoth Configuration App"
)
UNLISTED_GAPS = (
    "is a HARP recording with no usable table of its stretches. If it has gaps, as on a duty cycle, its "
    "times come early, and so do those of any other such file"
)
EXPANDED = (
    "is time-expanded, by its GUANO. Times and frequencies are the true ones, in any other such file too"
)

_ONCE_FOR_ALL = (EXPANDED, TRIGGERED, UNLISTED_GAPS)  # A night may be thousands of files.

_warned: dict[tuple[Path | None, str], object] = {}
_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class UnreadableAudio(InputError):
    """Nothing of a file can be used. `reason` says why, without the file's name."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{printable(path)}: {reason}")
        self.reason = reason


def printable(name: str | os.PathLike[str]) -> str:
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


def warn_once(path: Path, notice: str) -> None:
    """A command reads a file several times, and one warning is enough."""
    about = None if notice in _ONCE_FOR_ALL else path
    if (collected := _collected.get()) is not None:
        if notice not in collected:
            collected.append(notice)
    elif _warned.setdefault((about, notice), claim := object()) is claim:  # One step, so one thread wins.
        logging.getLogger(__name__).warning("%s %s.", printable(path), notice)


def warn_anew() -> None:
    """A new command gets its own warnings, though it runs in the process of an earlier one."""
    _warned.clear()


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """Keep what this thread's reading would warn of, for the caller to store and pass to `warn_once`."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)
