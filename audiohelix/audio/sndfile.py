"""Decode WAV, AIFF, FLAC and Ogg Vorbis with libsndfile."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import soundfile

from audiohelix.audio.problems import DAMAGED, UnreadableAudio, warn_once

_BLOCK_SAMPLES = 1 << 18
_UNKNOWN_LENGTH = 1 << 62


class SndfileDecoder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = soundfile.SoundFile(path if sys.platform == "win32" else os.fsencode(path))
        self.rate: int = self._file.samplerate
        self.channels: int = self._file.channels

    @classmethod
    def open(cls, path: Path) -> "SndfileDecoder | None":
        """None for a file that libsndfile cannot open, or whose length it does not know."""
        try:
            decoder = cls(path)
        except (soundfile.SoundFileError, TypeError):  # TypeError: soundfile wants a rate for any *.raw.
            return None
        if 0 < decoder._file.frames < _UNKNOWN_LENGTH:
            return decoder
        decoder.close()
        return None

    def close(self) -> None:
        self._file.close()

    def duration(self) -> float:
        return self._file.frames / self.rate

    def blocks(self) -> Iterator[np.ndarray]:
        done = 0
        try:
            while len(block := self._read(_BLOCK_SAMPLES // self.channels)):
                done += len(block)
                yield block
        except soundfile.SoundFileError:
            yield from self._salvage(done)
            return
        if done < self._file.frames:
            warn_once(self._path, DAMAGED)

    def excerpts(self, spans: list[tuple[int, int]]) -> list[np.ndarray] | None:
        """Frames for each (start, stop), or None where seeking fails or may miss its sample."""
        if self._file.format == "OGG" or not self._file.seekable():
            return None
        excerpts = []
        try:
            for start, stop in spans:
                self._file.seek(min(start, self._file.frames))
                excerpts.append(self._read(stop - start))
        except soundfile.SoundFileError:
            return None
        return excerpts

    def _read(self, frames: int) -> np.ndarray:
        return self._file.read(frames, dtype="float32", always_2d=True)

    def _salvage(self, done: int) -> Iterator[np.ndarray]:
        """What follows the first `done` frames. libsndfile gives up at damage, and FFmpeg goes on."""
        from audiohelix.audio.ffmpeg import FfmpegDecoder

        with suppress(UnreadableAudio), closing(FfmpegDecoder(self._path)) as decoder:
            if (decoder.rate, decoder.channels) == (self.rate, self.channels):
                for block in decoder.blocks():
                    if done < len(block):
                        yield block[done:]
                    done = max(0, done - len(block))
        warn_once(self._path, DAMAGED)
