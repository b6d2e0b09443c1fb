"""The one reader of audio. Samples are float32, and times are seconds from the first sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from audiohelix.common.errors import InputError


class UnreadableAudio(InputError):
    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{path}: {reason}")
        self.reason = reason


@dataclass(frozen=True)
class AudioInfo:
    rate: int
    channels: int
    duration: float


def probe(path: Path) -> AudioInfo:
    info = soundfile.info(path)
    return AudioInfo(info.samplerate, info.channels, info.duration)


def stream_native(path: Path) -> Iterator[np.ndarray]:
    """Blocks of frames x channels, at the file's own rate."""
    yield from soundfile.blocks(path, 1 << 18, dtype="float32", always_2d=True)


def stream_mono(path: Path, rate: int) -> Iterator[np.ndarray]:
    """Blocks of one channel at `rate`."""
    resampler = soxr.ResampleStream(probe(path).rate, rate, 1)
    for block in stream_native(path):
        yield resampler.resample_chunk(block.mean(axis=1))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def read_mono(path: Path, rate: int) -> np.ndarray:
    return np.concatenate(list(stream_mono(path, rate)))


def read_excerpts(path: Path, spans: Sequence[tuple[float, float]]) -> tuple[list[np.ndarray], int]:
    """Frames x channels for each (start, end), in the order given, and the file's own rate."""
    rate = probe(path).rate
    return [
        soundfile.read(
            path, start=round(start * rate), stop=round(end * rate), dtype="float32", always_2d=True
        )[0]
        for start, end in spans
    ], rate
