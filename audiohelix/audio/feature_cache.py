"""Mel spectra on disk, named by the audio's content and the analysis, so that no file is decoded twice."""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from audiohelix.audio.features import SILENCE_DB, Analysis, log_mel
from audiohelix.audio.files import AudioFile
from audiohelix.audio.reader import probe, stream_mono
from audiohelix.common.storage import atomic_file, cache_folder

# Raise this when the reader or the features change what they give.
_VERSION = 1
_LEVEL = np.dtype("<f2")
# After the frames: their count, the count of samples, the file's own rate and the highest level.
_FOOTER = struct.Struct("<qqqd")


@dataclass(frozen=True)
class Spectra:
    """One recording's cached mel spectra."""

    path: Path
    bands: int
    frame_count: int
    duration: float
    native_rate: int
    peak: float

    def read(self, start: int, end: int) -> np.ndarray:
        """Frames x bands in dB, cut short at the ends of the recording."""
        start, end = max(start, 0), min(end, self.frame_count)
        row = self.bands * _LEVEL.itemsize
        levels = np.fromfile(self.path, _LEVEL, (end - start) * self.bands, offset=start * row)
        return levels.reshape(-1, self.bands).astype(np.float32)


def cached_spectra(file: AudioFile, analysis: Analysis) -> Spectra:
    """Raises `UnreadableAudio` for a file that does not decode."""
    key = hashlib.sha256(f"{_VERSION} {file.digest} {analysis}".encode()).hexdigest()[:40]
    path = cache_folder() / "features" / key[:2] / key
    return _open(path, analysis) or _compute(file, analysis, path)


def _open(path: Path, analysis: Analysis) -> Spectra | None:
    try:
        with path.open("rb") as stored:
            size = stored.seek(-_FOOTER.size, 2)
            frames, samples, rate, peak = _FOOTER.unpack(stored.read())
    except OSError:
        return None
    if not frames or size != frames * analysis.bands * _LEVEL.itemsize:
        return None
    return Spectra(path, analysis.bands, frames, samples / analysis.rate, rate, peak)


def _compute(file: AudioFile, analysis: Analysis, path: Path) -> Spectra:
    rate, frames, samples, peak = probe(file.path).rate, 0, 0, SILENCE_DB

    def counted() -> Iterator[np.ndarray]:
        nonlocal samples
        for block in stream_mono(file.path, analysis.rate):
            samples += len(block)
            yield block

    with atomic_file(path) as stored:
        for levels in log_mel(counted(), analysis):
            frames, peak = frames + len(levels), max(peak, float(levels.max()))
            stored.write(levels.astype(_LEVEL).tobytes())
        stored.write(_FOOTER.pack(frames, samples, rate, peak))
    return Spectra(path, analysis.bands, frames, samples / analysis.rate, rate, peak)
