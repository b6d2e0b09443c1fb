"""Mel spectra on disk, named by the audio's content and the analysis, so that no file is decoded twice."""

import hashlib
import struct
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from audiohelix.audio.cache.pieces import LEVEL, Frames, Heard
from audiohelix.audio.features.spectrogram import SILENCE_DB, Analysis
from audiohelix.audio.finding.files import AudioFile
from audiohelix.common.compiling import compiled
from audiohelix.common.shared import SharedFile
from audiohelix.common.storage import atomic_file, cache_folder

# Raise this when the reader or the features change what they give.
_VERSION = 4
# After the frames come the notices, a line each, and then the count of frames, the count of samples,
# the file's own rate, the highest level and the notices' size.
_FOOTER = struct.Struct("<qqqdq")


@dataclass(frozen=True)
class Spectra:
    """One recording's cached mel spectra. Tasks can read them on any machine."""

    file: SharedFile
    bands: int
    frame_count: int
    """0 where the recording holds nothing in the analysis's band."""
    duration: float
    native_rate: int
    peak: float
    notices: tuple[str, ...] = ()
    """What reading the file has to warn of, on every run. Pass each to `warn_once`."""

    def read(self, start: int, end: int) -> np.ndarray:
        """Frames x bands in dB, cut short at the ends of the recording."""
        return self._stored(start, end).astype(np.float32)

    def power(self, start: int, end: int, scale: int = 1) -> np.ndarray:
        """The same as power, with the mean of each `scale` frames as one."""
        codes = self._stored(start, end).view(np.uint16)
        power = np.zeros((-(-len(codes) // scale), self.bands), np.float32)
        compiled(_add_up, "void(u2[:,::1], f4[::1], i8, f4[:,::1])")(codes, _powers(), scale, power)
        return power if scale == 1 else power / np.float32(scale)

    def _stored(self, start: int, end: int) -> np.ndarray:
        start, end = max(start, 0), min(end, self.frame_count)
        row = self.bands * LEVEL.itemsize
        levels = np.fromfile(self.file.local(), LEVEL, max(0, end - start) * self.bands, offset=start * row)
        return levels.reshape(-1, self.bands)


@cache
def _powers() -> np.ndarray:
    """The power for each bit pattern of a level. Looking it up is quicker than even converting the level."""
    with np.errstate(all="ignore"):
        return np.exp(
            np.arange(1 << 16, dtype=np.uint16).view(LEVEL).astype(np.float32) * np.float32(np.log(10) / 10)
        )


def _add_up(codes: np.ndarray, powers: np.ndarray, scale: int, sums: np.ndarray) -> None:
    for frame in range(len(codes)):
        total = sums[frame // scale]
        for band in range(codes.shape[1]):
            total[band] += powers[codes[frame, band]]


def features_folder() -> Path:
    return cache_folder() / "features"


def entry_path(file: AudioFile, analysis: Analysis) -> Path:
    return path_for(f"{_VERSION} {file.digest} {file.channel} {analysis}")


def path_for(facts: str) -> Path:
    """Of the entry whose content depends on nothing but these."""
    key = hashlib.sha256(facts.encode()).hexdigest()[:40]
    return features_folder() / key[:2] / key


def stored_spectra(path: Path, analysis: Analysis) -> Spectra | None:
    """None if they are missing or cut off."""
    try:
        with path.open("rb") as stored:
            size = stored.seek(-_FOOTER.size, 2)
            frames, samples, rate, peak, text_size = _FOOTER.unpack(stored.read())
            if rate <= 0 or size - text_size != frames * analysis.bands * LEVEL.itemsize:
                return None
            stored.seek(size - text_size)
            notices = tuple(stored.read(text_size).decode().splitlines())
        file = SharedFile.of(path)
    except (OSError, ValueError):
        return None
    return Spectra(file, analysis.bands, frames, samples / analysis.rate, rate, peak, notices)


def store_spectra(paths: Sequence[Path], pieces: Iterable[Heard]) -> None:
    """Join the pieces of one recording into an entry for each analysis, holding one piece at a time."""
    with ExitStack() as files:
        entries = [_Entry(files.enter_context(atomic_file(path))) for path in paths]
        notices: dict[str, None] = {}
        for piece in pieces:
            notices |= dict.fromkeys(piece.notices)
            for entry, frames in zip(entries, piece.frames, strict=True):
                entry.add(frames)
        for entry in entries:
            entry.finish(piece.native_rate, "\n".join(notices).encode())


class _Entry:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._frames, self._samples, self._peak = file, 0, 0, SILENCE_DB

    def add(self, frames: Frames) -> None:
        if not len(frames.levels):
            return
        # Damage may have ended the piece before this one early. Later times stay true.
        self._file.write(
            np.full((frames.first - self._frames, frames.levels.shape[1]), SILENCE_DB, LEVEL).data
        )
        self._file.write(frames.levels.data)
        self._frames, self._samples = frames.first + len(frames.levels), frames.samples
        self._peak = max(self._peak, frames.peak)

    def finish(self, native_rate: int, notices: bytes) -> None:
        footer = _FOOTER.pack(self._frames, self._samples, native_rate, self._peak, len(notices))
        self._file.write(notices + footer)
