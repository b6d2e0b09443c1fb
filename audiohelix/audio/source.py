"""What the reader is asked for: a file, or one channel of it."""

import os
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from audiohelix.common.errors import InputError


@dataclass(frozen=True)
class Source:
    path: Path
    channel: int | None = None
    """From 1, and counted on through a file's tracks. None is all of the file's sound."""

    def __post_init__(self) -> None:
        check_channel(self.channel)

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def as_source(source: Path | Source) -> Source:
    return source if isinstance(source, Source) else Source(source)


def check_channel(channel: int | None) -> None:
    is_number = isinstance(channel, Integral) and not isinstance(channel, bool)
    if channel is not None and not (is_number and channel >= 1):
        raise InputError(f"The channel must be a whole number from 1, not {channel!r}.")
