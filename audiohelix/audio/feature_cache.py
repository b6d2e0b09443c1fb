"""Mel spectra on disk, named by the audio's content and the analysis, so that no file is decoded twice."""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from audiohelix.audio.features import SILENCE_DB, Analysis, log_mel
from audiohelix.audio.files import AudioFile
from audiohelix.audio.problems import collect_notices
from audiohelix.audio.reader import probe, stream_mono
from audiohelix.common.storage import atomic_file, cache_folder

# Raise this when the reader or the features change what they give.
_VERSION = 2
_LEVEL = np.dtype("<f2")
# After the frames come the notices, a line each, and then the count of frames, the count of samples,
# the file's own rate, the highest level and the notices' size.
_FOOTER = struct.Struct("<qqqdq")


@dataclass(frozen=True)
class Spectra:
    """One recording's cached mel spectra."""

    path: Path
    bands: int
    frame_count: int
    duration: float
    native_rate: int
    peak: float
    notices: tuple[str, ...] = ()
    """What reading the file has to warn of, on every run. Pass each to `warn_once`."""

    def read(self, start: int, end: int) -> np.ndarray:
        """Frames x bands in dB, cut short at the ends of the recording."""
        start, end = max(start, 0), min(end, self.frame_count)
        row = self.bands * _LEVEL.itemsize
        levels = np.fromfile(self.path, _LEVEL, (end - start) * self.bands, offset=start * row)
        return levels.reshape(-1, self.bands).astype(np.float32)


def cached_spectra(file: AudioFile, analysis: Analysis) -> Spectra:
    """Raises `UnreadableAudio` for a file that does not decode."""
    key = hashlib.sha256(f"{_VERSION} {file.digest} {file.channel} {analysis}".encode()).hexdigest()[:40]
    path = cache_folder() / "features" / key[:2] / key
    return _open(path, analysis) or _compute(file, analysis, path)


def _open(path: Path, analysis: Analysis) -> Spectra | None:
    try:
        with path.open("rb") as stored:
            size = stored.seek(-_FOOTER.size, 2)
            frames, samples, rate, peak, text_size = _FOOTER.unpack(stored.read())
            if frames <= 0 or size - text_size != frames * analysis.bands * _LEVEL.itemsize:
                return None
            stored.seek(size - text_size)
            notices = stored.read(text_size).decode().splitlines()
    except (OSError, ValueError):
        return None
    return Spectra(path, analysis.bands, frames, samples / analysis.rate, rate, peak, tuple(notices))


def _compute(file: AudioFile, analysis: Analysis, path: Path) -> Spectra:
    frames, samples, peak = 0, 0, SILENCE_DB

    def counted() -> Iterator[np.ndarray]:
        nonlocal samples
        for block in stream_mono(file.source, analysis.rate):
            samples += len(block)
            yield block

    with collect_notices() as notices, atomic_file(path) as stored:
        rate = probe(file.source).rate
        for levels in log_mel(counted(), analysis):
            frames, peak = frames + len(levels), max(peak, float(levels.max()))
            stored.write(levels.astype(_LEVEL).tobytes())
        text = "\n".join(notices).encode()
        stored.write(text + _FOOTER.pack(frames, samples, rate, peak, len(text)))
    return Spectra(path, analysis.bands, frames, samples / analysis.rate, rate, peak, tuple(notices))
