"""The one reader of audio. Samples are float32, and times are seconds from the first sample.

The rate is the true one, also for a time-expanded file, and the channels are those of all its tracks.
Every function raises `UnreadableAudio` for a file of which nothing can be used, and warns once about a
file that can be used in part. Each call opens the file anew, so threads may read at the same time.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from audiohelix.audio.decoding.decoders.base import Decoder
from audiohelix.audio.decoding.decoders.choose import open_decoder
from audiohelix.audio.decoding.mixing import balanced, judged_windows, mix_windows
from audiohelix.audio.decoding.spans import Span, cut, neighbours
from audiohelix.audio.decoding.timecode import PIECE_SECONDS, timecode_spans
from audiohelix.audio.metadata.expansion import true_rate
from audiohelix.audio.metadata.tags import read_tags
from audiohelix.audio.problems import EXPANDED, NOT_NUMBERS, UnreadableAudio, warn_once
from audiohelix.audio.source import Source, as_source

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
    expansion: float = 1.0
    """How many times slower than life the file plays in a program that knows no GUANO."""
    seeks: bool = False
    """Whether a late `start` is reached without decoding all before it."""


def probe(source: Path | Source) -> AudioInfo:
    with _open(source) as sound:
        duration = sound.decoder.duration()
        if not duration:
            raise UnreadableAudio(sound.source.path, _NO_SAMPLES)
        expansion = sound.rate / sound.decoder.rate
        return AudioInfo(sound.rate, sound.channels, duration / expansion, expansion, sound.decoder.seeks)


def expansion_of(path: Path) -> float:
    """`probe(path).expansion`, at next to no cost for a file without GUANO."""
    return probe(path).expansion if read_tags(path).guano else 1.0


def stream_native(source: Path | Source, start: int = 0) -> Iterator[np.ndarray]:
    """Blocks of frames x channels from frame `start` on, as they were recorded: timecode stays in."""
    with _open(source) as sound:
        yield from sound.blocks(start)


def stream_mono(source: Path | Source, rate: int, start: int = 0) -> Iterator[np.ndarray]:
    """Blocks of one channel at `rate`, without timecode, from the file's own frame `start`. None is empty."""
    with _open(source) as sound:
        heard = map(sound.without_timecode, judged_windows(sound.blocks(start), sound.rate))
        blocks = mix_windows(heard, sound.rate, sound.channels)
        yield from filter(len, blocks if sound.rate == rate else _resample(blocks, sound.rate, rate))


def stream_balanced(source: Path | Source, start: int = 0) -> Iterator[np.ndarray]:
    """Blocks of frames x channels without timecode, whose powers add up to that of one channel."""
    with _open(source) as sound:
        yield from balanced(map(sound.without_timecode, judged_windows(sound.blocks(start), sound.rate)))


def read_mono(source: Path | Source, rate: int) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.float32), *stream_mono(source, rate)])


def read_excerpts(
    source: Path | Source, spans: Sequence[tuple[float, float]]
) -> tuple[list[np.ndarray], int]:
    """Frames x channels for each (start, end), in the order given and without timecode, and the file's rate.

    A span is cut short where it passes either end of the file. Ask for all of a file's spans in one call:
    most files are sought in, but one whose timestamps cannot be trusted is decoded from its start.
    """
    with _open(source) as sound:
        rate = sound.rate
        wanted = [
            (max(0, round(start * rate)), max(0, round(max(start, end) * rate))) for start, end in spans
        ]
        margin = round(PIECE_SECONDS * rate)  # It takes that much to tell timecode.
        wider = [(max(0, start - margin), stop + margin) for start, stop in wanted]
        found = sound.excerpts(wider)
        return [
            sound.without_timecode(found[span])[start - span[0] : stop - span[0]]
            for (start, stop), span in zip(wanted, wider, strict=True)
        ], rate


@dataclass(frozen=True)
class _Sound:
    """An open file, as its source asks for it."""

    source: Source
    decoder: Decoder
    rate: int

    @property
    def channels(self) -> int:
        return 1 if self.source.channel else self.decoder.channels

    def blocks(self, start: int, stop: int | None = None) -> Iterator[np.ndarray]:
        block = None
        for block in self.decoder.blocks(start, stop):
            yield self.chosen(block)
        if block is None and not start:
            raise UnreadableAudio(self.source.path, _NO_SAMPLES)

    def excerpts(self, spans: list[Span]) -> dict[Span, np.ndarray]:
        found: dict[Span, np.ndarray] = {}
        waiting = deque(neighbours(spans, self.decoder.rate))
        while waiting:
            group = waiting.popleft()
            while waiting and not self.decoder.seeks:
                group += waiting.popleft()
            start, stop = group[0][0], max(stop for _, stop in group)
            found.update(zip(group, cut(self.blocks(start, stop), start, group, self.channels), strict=True))
        if not any(map(len, found.values())) and not self.decoder.duration():
            raise UnreadableAudio(self.source.path, _NO_SAMPLES)
        return found

    def chosen(self, samples: np.ndarray) -> np.ndarray:
        """The channels that were asked for, with nothing in them but numbers."""
        if channel := self.source.channel:
            samples = np.ascontiguousarray(samples[:, channel - 1 : channel])
        if samples.min(initial=0) >= -_LARGEST_SAMPLE and samples.max(initial=0) <= _LARGEST_SAMPLE:
            return samples
        warn_once(self.source.path, NOT_NUMBERS)
        return np.where(np.abs(samples) <= _LARGEST_SAMPLE, samples, np.float32(0))

    def without_timecode(self, samples: np.ndarray) -> np.ndarray:
        """A channel that was asked for by its number is heard whatever it holds."""
        if not (spans := timecode_spans(samples, self.rate)):
            return samples
        if chosen := self.source.channel:
            warn_once(self.source.path, f"has timecode on channel {chosen}, the one that was chosen")
            return samples
        samples = samples.copy()
        for channel, span in spans:
            samples[span, channel] = 0
            warn_once(self.source.path, f"has timecode on channel {channel + 1}, which is left out")
        return samples


@contextmanager
def _open(source: Path | Source) -> Iterator[_Sound]:
    source = as_source(source)
    path = source.path
    with open_decoder(path, explain_tracks=source.channel is None) as decoder:
        if (source.channel or 1) > decoder.channels:
            has = "1 channel" if decoder.channels == 1 else f"{decoder.channels} channels"
            raise UnreadableAudio(path, f"has {has}, so there is no channel {source.channel}")
        guano = read_tags(path).guano
        rate = true_rate(guano, decoder.rate, _frames(path)) if guano else decoder.rate
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            limits = f"{LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz"
            raise UnreadableAudio(path, f"has a sample rate of {rate:,} Hz, outside {limits}")
        if rate != decoder.rate:
            warn_once(path, EXPANDED)
        yield _Sound(source, decoder, rate)


def _frames(path: Path) -> float:
    with open_decoder(path, explain_tracks=False) as decoder:
        return decoder.duration() * decoder.rate


def _resample(blocks: Iterable[np.ndarray], old_rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(old_rate, new_rate, 1)
    for block in blocks:
        yield resampler.resample_chunk(block)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
