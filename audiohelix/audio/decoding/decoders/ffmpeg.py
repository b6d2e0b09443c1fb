"""Decode one track of an MP3, AAC or Opus file, a video or a damaged file with FFmpeg."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np

from audiohelix.audio.decoding.decoders.container import common_start, open_container, sound_tracks
from audiohelix.audio.decoding.decoders.converter import Converter
from audiohelix.audio.decoding.decoders.timing import Clock, Landmark
from audiohelix.audio.metadata.headers import Header
from audiohelix.audio.problems import DAMAGED, warn_once

# Frames of encoder delay where a file does not state it: LAME's, and the least that AAC can have.
_USUAL_DELAY = {("mp3", "mp3"): 1105, ("wav", "mp3"): 1105, ("avi", "mp3"): 1105, ("aac", "aac"): 1024}
_BLOCK_FRAMES = 1 << 15
_JITTER_SECONDS = 0.05
# In these and a whole Ogg file, a packet has the same timestamp after a seek as without one.
_SEEKABLE = ("aac", "flac", "matroska", "mov", "mp3")
_WORTH_SEEKING_SECONDS = 10
# A codec leans on what came before, so after a seek it needs a run-up to give the same sound.
_RUN_UP_SECONDS = 0.6
_UNSETTLED_FRAMES = 2
_CHECKED_FRAMES = 8


class FfmpegDecoder:
    def __init__(
        self, path: Path, header: Header, container: av.container.InputContainer, number: int, rate: int
    ) -> None:
        """Sound track `number`, from 0, at `rate`. The container is the decoder's to close."""
        self._path = path
        self._header = header
        self._number = number
        self._use(container)
        self._format = container.format.name.partition(",")[0]
        self._tick = float(self._track.time_base or 0)
        self._landmark: Landmark | None = None
        self.rate = rate
        self.channels: int = self._track.channels
        is_long = (container.duration or 0) > _WORTH_SEEKING_SECONDS * av.time_base
        self.seeks = is_long and (self._format in _SEEKABLE or header.is_whole_ogg)

    def close(self) -> None:
        self._container.close()

    def duration(self) -> float:
        """From the packets, undecoded: the header's figure is a guess in a cut-off or variable-rate file."""
        if self._header.is_whole_ogg and self._track.duration:
            return self._track.duration * self._tick
        self._rewind()
        clock, previous = self._clock(), None
        for packet in self._packets():
            # A packet that states no length is taken to be as long as the one before it.
            since = 0 if previous is None or packet.pts is None else packet.pts - previous
            if (ticks := packet.duration or since) > 0:
                clock.place(packet.pts, ticks * self._tick)
            previous = packet.pts
        return clock.elapsed or sum(map(len, self.blocks())) / self.rate

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        position, blocks = self._seek(start) or self._from_the_start()
        try:
            for block in blocks:
                if position + len(block) > start:
                    yield block[max(0, start - position) :]
                position += len(block)
        except (av.FFmpegError, ValueError):  # Damage can give a frame a form that nothing converts.
            warn_once(self._path, DAMAGED)
        if 0 < position / self.rate < self._stated_duration() - 2 * _JITTER_SECONDS:
            warn_once(self._path, DAMAGED)

    def _use(self, container: av.container.InputContainer) -> None:
        self._container, self._track = container, sound_tracks(container)[self._number]
        self._is_unread = True
        for stream in container.streams:
            if stream.index != self._track.index and hasattr(av.stream, "Discard"):  # PyAV 15 lacks it.
                stream.discard = av.stream.Discard.all

    def _rewind(self) -> None:
        """By opening the file again: a seek to the start may keep or drop the encoder's delay."""
        if not self._is_unread:
            self.close()
            self._use(open_container(self._path, self._header))
        self._is_unread = False

    def _from_the_start(self) -> tuple[int, Iterator[np.ndarray]]:
        self._rewind()
        return -self._unstated_delay(), self._converted(self._frames(), self._clock())

    def _seek(self, start: int) -> tuple[int, Iterator[np.ndarray]] | None:
        """A position a little before `start`, and the blocks from there on."""
        if not self.seeks or start < 2 * _RUN_UP_SECONDS * self.rate:
            return None
        self._landmark = landmark = self._landmark or self._find_landmark()
        if landmark:
            run_up = max(round(_RUN_UP_SECONDS * self.rate), 2 * _CHECKED_FRAMES * landmark.size)
            if start < landmark.position + run_up:
                return None
            with suppress(av.FFmpegError, OverflowError):
                self._container.seek(landmark.ticks_at(start - run_up), stream=self._track)
                frames = islice(self._frames(), _UNSETTLED_FRAMES, None)
                first = list(islice(frames, _CHECKED_FRAMES))
                position = landmark.locate(first)
                if position is not None and position <= start - run_up // 2:
                    return position, self._converted(chain(first, frames), self._clock(is_midway=True))
        self.seeks = False
        return None

    def _find_landmark(self) -> Landmark | None:
        self._rewind()
        clock, first = self._clock(), list(islice(self._frames(), _CHECKED_FRAMES))
        if len(first) < _CHECKED_FRAMES or (last := first[-1]).pts is None or not last.samples:
            return None
        for frame in first:
            clock.place(frame.pts, frame.samples / frame.rate)
        position = round(clock.elapsed * self.rate) - last.samples - self._unstated_delay()
        landmark = Landmark(last.pts, position, last.samples, self._tick * self.rate, self._format == "ogg")
        return landmark if last.rate == self.rate else None

    def _converted(self, frames: Iterable[av.AudioFrame], clock: Clock) -> Iterator[np.ndarray]:
        """With silence where packets are missing, so that later times stay true."""
        converter, held = Converter(self._track.layout, self.rate), 0
        for frame in frames:
            gap = clock.place(frame.pts, frame.samples / frame.rate)
            if gap or held >= _BLOCK_FRAMES:
                yield from converter.take()
                held, silence = 0, round(gap * self.rate)
                for start in range(0, silence, _BLOCK_FRAMES):
                    yield np.zeros((min(_BLOCK_FRAMES, silence - start), self.channels), np.float32)
            converter.add(frame)
            held += frame.samples
        yield from converter.take(last=True)

    def _frames(self) -> Iterator[av.AudioFrame]:
        codec = self._codec()
        decoded = failed = False
        for packet in self._packets():
            try:
                frames = codec.decode(packet)
            except av.FFmpegError:
                failed = True
                frames = self._silence_for(packet) if decoded else []
            decoded = decoded or bool(frames)
            yield from frames
        if decoded and failed:
            warn_once(self._path, DAMAGED)

    def _codec(self) -> av.AudioCodecContext:
        own = self._track.codec_context
        if own.name != "opus" or "libopus" not in av.codecs_available:
            return own
        # FFmpeg's own Opus decoder garbles pure tones that were coded at a low bit rate.
        reference = av.CodecContext.create("libopus", "r")
        reference.extradata, reference.layout = own.extradata, own.layout
        reference.options = {"request_sample_fmt": "flt"}
        return reference

    def _packets(self) -> Iterator[av.Packet]:
        try:
            yield from self._container.demux(self._track)
        except (av.FFmpegError, IndexError):  # IndexError: PyAV met a stream that the header left out.
            warn_once(self._path, DAMAGED)

    def _silence_for(self, packet: av.Packet) -> list[av.AudioFrame]:
        frames = round((packet.duration or 0) * self._tick * self.rate)
        if not 0 < frames <= 2 * _BLOCK_FRAMES:
            return []
        samples = np.zeros((1, frames * self.channels), np.float32)
        frame = av.AudioFrame.from_ndarray(samples, "flt", self._track.layout.name)
        frame.rate, frame.pts = self.rate, packet.pts
        return [frame]

    def _clock(self, is_midway: bool = False) -> Clock:
        origin = common_start(self._container)
        if origin is None and self._header.flaw == DAMAGED:
            origin = 0.0  # The first page may be the one that is lost.
        jitter = 0.5 / self.rate if self._format == "flac" else _JITTER_SECONDS
        return Clock(None if is_midway else origin, jitter, self._tick)

    def _unstated_delay(self) -> int:
        codec = self._track.codec_context.codec.canonical_name
        delay = 0 if self._track.start_time else _USUAL_DELAY.get((self._format, codec), 0)
        return delay and round(delay * self.rate / (self._track.rate or self.rate))

    def _stated_duration(self) -> float:
        """Zero unless the file itself records its length."""
        has_lame_header = self._format == "mp3" and self._track.start_time
        is_stated = has_lame_header or self._format in ("mov", "flac")
        return (self._track.duration or 0) * self._tick if is_stated else 0.0
