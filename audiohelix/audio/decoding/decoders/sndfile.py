"""Decode WAV, AIFF, FLAC and Ogg Vorbis with libsndfile."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
import soundfile

from audiohelix.audio.decoding.mixing import WINDOW_SECONDS
from audiohelix.audio.metadata.headers import Header
from audiohelix.audio.metadata.wrapping import open_body
from audiohelix.audio.problems import DAMAGED, UnreadableAudio, warn_once

_MOST_BLOCK_SAMPLES = 1 << 22
_VORBIS_OVERLAP = 8192
_UNKNOWN_LENGTH = 1 << 62


class SndfileDecoder:
    def __init__(self, path: Path, header: Header) -> None:
        self._path = path
        self._header = header
        self._open_file()
        self.rate: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.seeks: bool = self._file.seekable()
        self._has_failed = False

    @classmethod
    def open(cls, path: Path, header: Header) -> "SndfileDecoder | None":
        """None for a file that libsndfile cannot open, or whose length it does not know."""
        try:
            decoder = cls(path, header)
        except (soundfile.SoundFileError, TypeError):  # TypeError: soundfile wants a rate for any *.raw.
            return None
        if 0 < decoder._file.frames < _UNKNOWN_LENGTH:
            return decoder
        decoder.close()
        return None

    def close(self) -> None:
        self._opened.close()

    def duration(self) -> float:
        return self._file.frames / self.rate

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        size = min(
            WINDOW_SECONDS * self.rate, _MOST_BLOCK_SAMPLES // self.channels
        )  # Saves the mixer a copy.
        stop = self._file.frames if stop is None else min(stop, self._file.frames)
        if start >= stop:
            return
        if self._has_failed:
            yield from self._salvage(start)
            return
        try:
            position = self._seek(start) if self.seeks else 0
            while position < stop and len(block := self._read(min(size, stop - position))):
                if position + len(block) > start:
                    yield block[max(0, start - position) :]
                position += len(block)
                start = max(start, position)
        except soundfile.SoundFileError:
            self.seeks, self._has_failed = False, True
            yield from self._salvage(start)
            return
        if position < stop:
            warn_once(self._path, DAMAGED)

    def _open_file(self) -> None:
        name = self._path if sys.platform == "win32" else os.fsencode(self._path)
        with ExitStack() as opened:
            body = self._header.body and opened.enter_context(open_body(self._path, self._header.body))
            self._file = opened.enter_context(soundfile.SoundFile(body or name))
            self._opened = opened.pop_all()

    def _seek(self, frame: int) -> int:
        """To `frame`, or as near before it as is exact."""
        if self._file.format == "OGG":
            # libsndfile can miss its sample once it has read some of the file, and within the last page.
            if self._file.tell():
                self.close()
                self._open_file()
            frame = min(frame, max(0, self._file.frames - self._header.last_page_frames - _VORBIS_OVERLAP))
        return int(self._file.seek(frame))

    def _read(self, frames: int) -> np.ndarray:
        if self._file.subtype != "PCM_16":
            return self._file.read(frames, dtype="float32", always_2d=True)
        # NumPy converts these several times as fast as libsndfile does, to the same values.
        samples = self._file.read(frames, dtype="int16", always_2d=True).astype(np.float32)
        samples *= np.float32(2**-15)
        return samples

    def _salvage(self, start: int) -> Iterator[np.ndarray]:
        """libsndfile gives up at damage, and FFmpeg goes on."""
        from audiohelix.audio.decoding.decoders.tracks import open_tracks

        warn_once(self._path, DAMAGED)
        with suppress(UnreadableAudio), closing(open_tracks(self._path, self._header, False)) as decoder:
            if (decoder.rate, decoder.channels) == (self.rate, self.channels):
                yield from decoder.blocks(start)
