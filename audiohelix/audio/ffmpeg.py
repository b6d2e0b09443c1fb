"""Decode MP3, AAC, Opus, videos and damaged files with the FFmpeg libraries that PyAV carries."""

from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from audiohelix.audio.problems import DAMAGED, UNFINISHED, UnreadableAudio, warn_once

# Playlists are left out: they would have FFmpeg open other files and addresses.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dv,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,mxf,nistsphere,ogg,rm,tak,tta,w64,wav,wv"
)
# Frames of encoder delay where a file does not state it: LAME's, and the least that AAC can have.
_USUAL_DELAY = {("mp3", "mp3"): 1105, ("wav", "mp3"): 1105, ("avi", "mp3"): 1105, ("aac", "aac"): 1024}
_BLOCK_FRAMES = 1 << 16
_JITTER_SECONDS = 0.05
_LONGEST_GAP_SECONDS = 60


class FfmpegDecoder:
    def __init__(self, path: Path, flaw: str | None = None) -> None:
        self._path = path
        self._flaw = flaw
        options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
        if flaw == UNFINISHED:
            options["ignore_length"] = "1"
        try:
            self._container = av.open(f"file:{path}", container_options=options, metadata_errors="replace")
        except av.FFmpegError:
            raise UnreadableAudio(path, "not audio in a known format, or damaged beyond use") from None
        tracks = [
            track
            for track in self._container.streams.audio
            if track.codec_context is not None and track.rate and track.channels
        ]
        if not tracks:
            self.close()
            raise UnreadableAudio(path, "holds no sound that can be decoded")
        self._track = max(tracks, key=lambda track: bool(track.disposition & track.disposition.default))
        self._format = self._container.format.name
        self.rate: int = self._track.rate
        self.channels: int = self._track.channels

    def close(self) -> None:
        self._container.close()

    def duration(self) -> float:
        """From the packets, undecoded: the header's figure is a guess in a cut-off or variable-rate file."""
        clock = self._clock()
        for packet in self._packets():
            if packet.duration:
                clock.place(self._seconds(packet.pts), float(packet.duration * packet.time_base))
        return clock.elapsed

    def blocks(self) -> Iterator[np.ndarray]:
        pieces, held, done = [], 0, 0
        try:
            for piece in self._pieces():
                pieces.append(piece)
                held += len(piece)
                if held >= _BLOCK_FRAMES:
                    yield np.concatenate(pieces)
                    pieces, held, done = [], 0, done + held
        except (av.FFmpegError, ValueError):  # Damage can give a frame a form that nothing converts.
            warn_once(self._path, DAMAGED)
        if held:
            yield np.concatenate(pieces)
        if 0 < (done + held) / self.rate < self._stated_duration() - 2 * _JITTER_SECONDS:
            warn_once(self._path, DAMAGED)

    def excerpts(self, spans: list[tuple[int, int]]) -> None:
        """Seeking in these formats does not land on the sample."""

    def _pieces(self) -> Iterator[np.ndarray]:
        """Frames x channels, with silence where packets are missing so that later times stay true."""
        clock = self._clock()
        delay = self._unstated_delay()
        converter = _Converter(self._track.layout, self.rate)
        for frame in self._frames():
            gap = clock.place(self._seconds(frame.pts), frame.samples / frame.rate)
            silence = round(gap * self.rate)
            for start in range(0, silence, _BLOCK_FRAMES):
                yield np.zeros((min(_BLOCK_FRAMES, silence - start), self.channels), np.float32)
            for piece in converter.convert(frame):
                yield piece[delay:]
                delay = max(0, delay - len(piece))
        yield from converter.flush()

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
        frames = round((self._seconds(packet.duration) or 0) * self.rate)
        if not 0 < frames <= _BLOCK_FRAMES:
            return []
        samples = np.zeros((1, frames * self.channels), np.float32)
        frame = av.AudioFrame.from_ndarray(samples, "flt", self._track.layout.name)
        frame.rate, frame.pts = self.rate, packet.pts
        return [frame]

    def _clock(self) -> "_Clock":
        """A video's clock starts with its picture, as a player's does."""
        starts = [
            float(picture.start_time * picture.time_base)
            for picture in self._container.streams.video
            if picture.start_time is not None
            and picture.time_base
            and not picture.disposition & picture.disposition.attached_pic
        ]
        jitter = 0.5 / self.rate if self._format == "flac" else _JITTER_SECONDS
        first_page_may_be_lost = self._flaw == DAMAGED
        return _Clock(min(starts, default=0.0 if first_page_may_be_lost else None), jitter)

    def _unstated_delay(self) -> int:
        codec = self._track.codec_context.codec.canonical_name
        return 0 if self._track.start_time else _USUAL_DELAY.get((self._format, codec), 0)

    def _stated_duration(self) -> float:
        """Zero unless the file itself records its length."""
        has_lame_header = self._format == "mp3" and self._track.start_time
        is_stated = has_lame_header or self._format.startswith(("mov", "flac"))
        return (self._seconds(self._track.duration) or 0.0) if is_stated else 0.0

    def _seconds(self, ticks: int | None) -> float | None:
        tick = self._track.time_base
        return None if ticks is None or tick is None else ticks * tick.numerator / tick.denominator


class _Clock:
    """Lays stretches of sound end to end, and finds the gaps that their timestamps leave."""

    def __init__(self, origin: float | None, jitter: float) -> None:
        self._origin = origin
        self._jitter = jitter
        self.elapsed = 0.0

    def place(self, timestamp: float | None, duration: float) -> float:
        """Seconds of silence that belong before this stretch."""
        gap = 0.0
        if timestamp is not None:
            timestamp = max(0.0, timestamp)  # What lies before zero is an encoder's delay.
            if self._origin is not None:
                gap = timestamp - self._origin - self.elapsed
            if self._origin is None or not -1 < gap < _LONGEST_GAP_SECONDS:
                # The first timestamp, or a new count where two recordings were joined.
                self._origin, gap = timestamp - self.elapsed, 0.0
        gap = gap if gap > self._jitter else 0.0
        self.elapsed += gap + duration
        return gap


class _Converter:
    """Turns frames into float32 arrays of one rate and layout, though a stream may change its own."""

    def __init__(self, layout: av.AudioLayout, rate: int) -> None:
        self._layout = layout
        self._rate = rate
        self._form: tuple[str, str, int] | None = None
        self._resampler: av.AudioResampler | None = None

    def convert(self, frame: av.AudioFrame) -> Iterator[np.ndarray]:
        form = (frame.format.name, frame.layout.name, frame.rate)
        if form != self._form:
            yield from self.flush()
            same_channels = frame.layout.nb_channels == self._layout.nb_channels
            layout = frame.layout if same_channels else self._layout
            self._form, self._resampler = form, av.AudioResampler("flt", layout, self._rate)
        yield from self._resample(frame)

    def flush(self) -> Iterator[np.ndarray]:
        return self._resample(None)

    def _resample(self, frame: av.AudioFrame | None) -> Iterator[np.ndarray]:
        channels = self._layout.nb_channels
        for packed in self._resampler.resample(frame) if self._resampler else ():
            samples = np.frombuffer(memoryview(packed.planes[0]), np.float32, packed.samples * channels)
            yield samples.reshape(-1, channels)
