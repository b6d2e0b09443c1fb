"""The one reader of audio. Samples are float32, and times are seconds from the first sample.

Every function raises `UnreadableAudio` for a file of which nothing can be used, and warns once about a
file that can be used in part. Each call opens the file anew, so threads may read at the same time.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import soxr

from audiohelix.audio.headers import read_header
from audiohelix.audio.mixing import mix_to_mono
from audiohelix.audio.problems import NOT_NUMBERS, UnreadableAudio, system_reason, unusable_reason, warn_once
from audiohelix.audio.sndfile import SndfileDecoder
from audiohelix.audio.source import Source, as_source

MOST_CHANNELS = 256
LOWEST_RATE = 100
HIGHEST_RATE = 2_000_000

# Some float files keep the scale of 32-bit integers. Anything beyond is no sound, and overflows a spectrum.
_LARGEST_SAMPLE = 2.0**32
_NO_SAMPLES = "holds no samples that can be decoded"


@dataclass(frozen=True)
class AudioInfo:
    rate: int
    channels: int
    duration: float
    """Found without decoding, so it may include an encoder's padding, or what a cut-off FLAC has lost."""


class _Decoder(Protocol):
    rate: int
    channels: int

    def duration(self) -> float: ...
    def blocks(self) -> Iterator[np.ndarray]: ...
    def excerpts(self, spans: list[tuple[int, int]]) -> list[np.ndarray] | None: ...
    def close(self) -> None: ...


def probe(source: Path | Source) -> AudioInfo:
    path = as_source(source).path
    with _decoder(path) as decoder:
        channels = len(_heard(decoder, source))
        duration = decoder.duration()
        if not duration:
            raise UnreadableAudio(path, _NO_SAMPLES)
        return AudioInfo(decoder.rate, channels, duration)


def stream_native(source: Path | Source) -> Iterator[np.ndarray]:
    """Blocks of frames x channels, at the file's own rate."""
    with _decoder(as_source(source).path) as decoder:
        yield from _heard_blocks(decoder, source)


def stream_mono(source: Path | Source, rate: int) -> Iterator[np.ndarray]:
    """Blocks of one channel at `rate`. None is empty."""
    with _decoder(as_source(source).path) as decoder:
        blocks = mix_to_mono(_heard_blocks(decoder, source), decoder.rate, len(_heard(decoder, source)))
        yield from filter(len, blocks if decoder.rate == rate else _resample(blocks, decoder.rate, rate))


def read_mono(source: Path | Source, rate: int) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.float32), *stream_mono(source, rate)])


def read_excerpts(
    source: Path | Source, spans: Sequence[tuple[float, float]]
) -> tuple[list[np.ndarray], int]:
    """Frames x channels for each (start, end), in the order given, and the file's own rate.

    A span is cut short where it passes either end of the file. Ask for all of a file's spans in one call:
    a lossy file is decoded from its start up to the last of them, which keeps them exact to the sample.
    """
    path = as_source(source).path
    with _decoder(path) as decoder:
        rate, heard = decoder.rate, _heard(decoder, source)
        frames = [
            (max(0, round(start * rate)), max(0, round(max(start, end) * rate))) for start, end in spans
        ]
        excerpts = decoder.excerpts(frames)
    if excerpts is None:
        return _cut(stream_native(source), frames, len(heard)), rate
    return [_clean(excerpt[:, heard], path) for excerpt in excerpts], rate


@contextmanager
def _decoder(path: Path) -> Iterator[_Decoder]:
    if reason := unusable_reason(path):
        raise UnreadableAudio(path, reason)
    try:
        header = read_header(path)
    except OSError as error:
        raise UnreadableAudio(path, system_reason(error)) from None

    decoder: _Decoder | None = SndfileDecoder.open(path) if header.suits_sndfile else None
    if decoder is None:
        from audiohelix.audio.ffmpeg import FfmpegDecoder

        decoder = FfmpegDecoder(path, header.flaw)
    with closing(decoder):
        if decoder.channels > MOST_CHANNELS:
            raise UnreadableAudio(path, f"has {decoder.channels} channels, and the limit is {MOST_CHANNELS}")
        if not LOWEST_RATE <= decoder.rate <= HIGHEST_RATE:
            limits = f"{LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz"
            raise UnreadableAudio(path, f"has a sample rate of {decoder.rate:,} Hz, outside {limits}")
        yield decoder
    if header.flaw:
        warn_once(path, header.flaw)


def _heard(decoder: _Decoder, source: Path | Source) -> list[int]:
    source = as_source(source)
    if source.channel is None:
        return list(range(decoder.channels))
    if source.channel > decoder.channels:
        has = "1 channel" if decoder.channels == 1 else f"{decoder.channels} channels"
        raise UnreadableAudio(source.path, f"has {has}, so there is no channel {source.channel}")
    return [source.channel - 1]


def _heard_blocks(decoder: _Decoder, source: Path | Source) -> Iterator[np.ndarray]:
    heard = _heard(decoder, source)
    for block in _clean_blocks(decoder, as_source(source).path):
        yield block if len(heard) == decoder.channels else block[:, heard]


def _clean_blocks(decoder: _Decoder, path: Path) -> Iterator[np.ndarray]:
    block = None
    for block in decoder.blocks():
        yield _clean(block, path)
    if block is None:
        raise UnreadableAudio(path, _NO_SAMPLES)


def _clean(samples: np.ndarray, path: Path) -> np.ndarray:
    usable = np.abs(samples) <= _LARGEST_SAMPLE
    if usable.all():
        return samples
    warn_once(path, NOT_NUMBERS)
    return np.where(usable, samples, np.float32(0))


def _resample(blocks: Iterable[np.ndarray], old_rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(old_rate, new_rate, 1)
    for block in blocks:
        yield resampler.resample_chunk(block)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _cut(blocks: Iterable[np.ndarray], spans: list[tuple[int, int]], channels: int) -> list[np.ndarray]:
    """The frames of each (start, stop), in one pass that ends with the last of them."""
    starts, stops = np.array(spans, np.int64).reshape(-1, 2).T
    pieces = [[np.zeros((0, channels), np.float32)] for _ in spans]
    position = 0
    for block in blocks:
        for index in np.flatnonzero((starts < position + len(block)) & (stops > position)):
            pieces[index].append(block[max(0, starts[index] - position) : stops[index] - position].copy())
        position += len(block)
        if position >= stops.max(initial=0):
            break
    return [np.concatenate(parts) for parts in pieces]
