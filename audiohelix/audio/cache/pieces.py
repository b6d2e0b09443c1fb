"""Decode a piece of a recording once, and take the spectra of several analyses from it.

A piece is read with a margin on each side, so that the frames of the pieces join without a seam.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import soxr

from audiohelix.audio.decoding.reader import AudioInfo, probe, stream_balanced
from audiohelix.audio.features.spectrogram import SILENCE_DB, Analysis, MelStream
from audiohelix.audio.problems import UnreadableAudio, collect_notices, system_reason
from audiohelix.audio.source import Source
from audiohelix.common.shared import SharedFile

LEVEL = np.dtype("<f2")
MOST_SECONDS = 600
SHORT_BYTES = 1 << 21
"""A file up to this size is one piece, and need not be opened to know that."""

_MOST_SAMPLES = 1 << 24
_GRID_SECONDS = 4
"""Pieces begin where a window of `judged_windows` does, and at any rate on a whole sample."""
_RESAMPLER_REACH = 200
_UNSEEKABLE_FACTOR = 6
"""Each piece of such a file is reached by decoding all before it, so they are few."""


@dataclass(frozen=True)
class Piece:
    file: SharedFile
    channel: int | None
    start: int = 0
    end: int | None = None
    """In seconds. The last piece has no end, since a header may understate the length."""
    info: AudioInfo | None = None
    """If it is known. Finding out takes long for a long MP3."""


@dataclass(frozen=True)
class Frames:
    """What one analysis makes of a piece."""

    first: int
    levels: np.ndarray
    peak: float
    samples: int
    """How many, at the analysis's rate, the recording has up to where this piece was read."""


@dataclass(frozen=True)
class Heard:
    native_rate: int
    frames: list[Frames]
    notices: list[str]


def cut(whole: Piece) -> list[Piece]:
    """Where the cuts fall depends on nothing but the file."""
    try:
        with collect_notices():
            info = probe(Source(whole.file.path, whole.channel))
    except (UnreadableAudio, OSError):
        return [whole]
    seconds = min(MOST_SECONDS, max(_MOST_SAMPLES / info.rate, 8 * _GRID_SECONDS))
    seconds *= 1 if info.seeks else _UNSEEKABLE_FACTOR
    count = max(1, min(math.ceil(info.duration / seconds), whole.file.stamp[0] // SHORT_BYTES))
    starts = sorted({int(info.duration * at / count / _GRID_SECONDS) * _GRID_SECONDS for at in range(count)})
    return [replace(whole, start=start, end=end, info=info) for start, end in zip_longest(starts, starts[1:])]


def hear(piece: Piece, analyses: Sequence[Analysis]) -> Heard | str:
    """The spectra, or why the file cannot be read. An analysis above all that it can hold gets no frames."""
    try:
        with collect_notices() as notices:
            rate, frames = _spectra(Source(piece.file.local(), piece.channel), piece, analyses)
    except UnreadableAudio as error:
        return error.reason
    except OSError as error:
        return system_reason(error)
    return Heard(rate, frames, notices)


def _spectra(source: Source, piece: Piece, analyses: Sequence[Analysis]) -> tuple[int, list[Frames]]:
    info = piece.info or probe(source)
    native, channels = info.rate, info.channels
    reach = max(each.window / each.rate + _RESAMPLER_REACH / min(each.rate, native) for each in analyses)
    margin = _GRID_SECONDS * math.ceil(reach / _GRID_SECONDS)
    begin = max(0, piece.start - margin)
    listeners = [_Listener(analysis, piece, begin, channels) for analysis in analyses]
    served = [each for each in listeners if each.analysis.low < native / 2]
    rates = {each.analysis.rate for each in served}
    resamplers = {rate: soxr.ResampleStream(native, rate, channels) for rate in rates - {native}}

    def feed(block: np.ndarray, last: bool = False) -> None:
        at_rate = {rate: each.resample_chunk(block, last) for rate, each in resamplers.items()}
        for listener in served:
            listener.push(at_rate.get(listener.analysis.rate, block), last)

    if served:
        frames = math.inf if piece.end is None else (piece.end + margin - begin) * native
        for block in _at_most(stream_balanced(source, begin * native), frames):
            feed(block)
        feed(np.zeros((0, channels), np.float32), last=True)
    return native, [listener.frames() for listener in listeners]


class _Listener:
    """Keeps the frames that begin within the piece, of sound that begins at second `begin`."""

    def __init__(self, analysis: Analysis, piece: Piece, begin: int, channels: int) -> None:
        def frame_at(second: int) -> int:
            return -(-second * analysis.rate // analysis.hop)

        self.analysis = analysis
        self._stream = MelStream(analysis, channels)
        self._first, self._next = frame_at(piece.start), frame_at(begin)
        self._end = None if piece.end is None else frame_at(piece.end)
        self._sample = begin * analysis.rate
        self._first_sample = self._next * analysis.hop
        self._levels = [np.zeros((0, analysis.bands), LEVEL)]
        self._peak = SILENCE_DB

    def push(self, block: np.ndarray, last: bool) -> None:
        self._keep(self._stream.push(block[max(0, self._first_sample - self._sample) :]))
        self._sample += len(block)
        if last:
            self._keep(self._stream.finish())

    def frames(self) -> Frames:
        return Frames(self._first, np.concatenate(self._levels), self._peak, self._sample)

    def _keep(self, levels: np.ndarray) -> None:
        end = None if self._end is None else max(0, self._end - self._next)
        own = levels[max(0, self._first - self._next) : end]
        self._next += len(levels)
        self._peak = max(self._peak, float(own.max(initial=SILENCE_DB)))
        self._levels.append(own.astype(LEVEL))


def _at_most(blocks: Iterator[np.ndarray], frames: float) -> Iterator[np.ndarray]:
    for block in blocks:
        if len(block) >= frames:
            yield block[: int(frames)]
            return
        frames -= len(block)
        yield block
