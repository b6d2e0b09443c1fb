"""Files that hold several stretches of sound, with clock time left out between them."""

import re
import struct
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from audiohelix.audio.metadata.headers import wav_chunks
from audiohelix.audio.metadata.tags import Tags

_TRIGGERED_NAME = re.compile(r"(?:(?<![0-9A-Za-z])\d{6}|^[0-9A-F]{8})T(?![0-9A-Za-z])")
_TRIGGERED_COMMENT = re.compile(r"AudioMoth.*(?:threshold|trigger)", re.IGNORECASE | re.DOTALL)
_BLOCK_BYTES, _COUNT_BITS, _BLOCKS_A_READ = 512, 32, 4096
_HARP_HEAD, _HARP_COUNT, _HARP_ENTRY = 56, slice(36, 38), struct.Struct("<6BH4xI4xI8x")
_HARP_JITTER = 0.005  # Its times are whole milliseconds.


class Gap(NamedTuple):
    at: float
    """Seconds into the file at which the sound goes on."""
    resumes: float
    """The same moment by the clock, in seconds after the file began."""
    listened: bool = False
    """The recorder was listening, and left the time out because it heard nothing."""


def elapsed(seconds: float, gaps: Sequence[Gap]) -> float:
    """From seconds into a file to seconds by the clock."""
    passed = bisect_right(gaps, seconds, key=lambda gap: gap.at)
    return seconds + (gaps[passed - 1].resumes - gaps[passed - 1].at if passed else 0)


def listening(duration: float, gaps: Sequence[Gap]) -> Iterator[tuple[float, float]]:
    """From when to when the recorder listened, in seconds by the clock after the file began."""
    start = lead = 0.0
    for gap in gaps:
        if gap.at > duration + _HARP_JITTER:  # The file is cut off.
            break
        if not gap.listened:
            yield start, gap.at + lead
            start = gap.resumes
        lead = gap.resumes - gap.at
    yield start, duration + lead


def harp_times(tags: Tags) -> tuple[datetime, tuple[Gap, ...]] | None:
    """When an x.wav began, and its gaps. None if its table of raw files is missing or cannot be trusted."""
    harp, count = tags.harp, int.from_bytes(tags.harp[_HARP_COUNT], "little")
    if not count or len(tags.format) < 16:
        return None
    channels, rate, frame_bytes = struct.unpack_from("<2xHI4xH", tags.format)
    # Version 2, which some write as a digit, adds a number for each channel to the head and to each entry.
    extra = 4 * channels if harp[0] in (2, ord("2")) else 0
    times, gaps, at, lead = [], [], 0.0, 0.0
    try:
        for number in range(count):
            place = _HARP_HEAD + extra + number * (_HARP_ENTRY.size + extra)
            year, month, day, hour, minute, second, ticks, size, true_rate = _HARP_ENTRY.unpack_from(
                harp, place
            )
            if true_rate != rate:
                return None
            times.append(
                datetime(2000 + year, month, day, hour, minute) + timedelta(0, second, milliseconds=ticks)
            )
            resumes = (times[-1] - times[0]).total_seconds()
            if abs(resumes - at - lead) > _HARP_JITTER:
                gaps.append(Gap(round(at, 6), resumes))
                lead = resumes - at
            at += size / (rate * frame_bytes)
    except (struct.error, ValueError, ZeroDivisionError):
        return None
    return times[0], tuple(gaps)


def triggered_gaps(path: Path, tags: Tags) -> tuple[Gap, ...]:
    """AudioMoth writes a silence as one block: its length in blocks as 32 samples of 1 or -1, then zeros."""
    if not (is_named_triggered(path) or _TRIGGERED_COMMENT.search(tags.comments)):
        return ()
    gaps, left_out = [], 0
    try:
        with path.open("rb") as file:
            is_wav = file.read(12)[8:] == b"WAVE"
            if not (is_wav and any(name == b"data" for name, _ in wav_chunks(file))):
                return ()
            first, byte_rate = file.tell(), int.from_bytes(tags.format[8:12], "little")
            place = file.seek(first + -first % _BLOCK_BYTES)
            while byte_rate and (
                count := len(read := file.read(_BLOCK_BYTES * _BLOCKS_A_READ)) // _BLOCK_BYTES
            ):
                blocks = np.frombuffer(read[: count * _BLOCK_BYTES], "<i2").reshape(count, -1)
                for number in np.flatnonzero((abs(blocks[:, :_COUNT_BITS]) == 1).all(axis=1)).tolist():
                    length = sum(1 << bit for bit in range(_COUNT_BITS) if blocks[number, bit] == 1)
                    if length and not blocks[number, _COUNT_BITS:].any():
                        left_out += (length - 1) * _BLOCK_BYTES
                        end = place + (number + 1) * _BLOCK_BYTES - first
                        gaps.append(
                            Gap(round(end / byte_rate, 6), round((end + left_out) / byte_rate, 6), True)
                        )
                place += len(read)
    except OSError:
        return ()
    return tuple(gaps)


def is_named_triggered(path: Path) -> bool:
    return _TRIGGERED_NAME.search(path.stem) is not None
