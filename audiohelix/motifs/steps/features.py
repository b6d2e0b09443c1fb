"""Feature extraction: the recordings of a run as one table of frames, the library, kept on disk.

A place in it is a recording's number and a frame of that recording, both from 0.
"""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from audiohelix.audio import contrast, rise
from audiohelix.audio.began import began
from audiohelix.audio.feature_cache import Spectra, cached_spectra
from audiohelix.audio.features import SILENCE_DB, Analysis, mfcc
from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.audio.problems import UnreadableAudio, warn_once
from audiohelix.audio.reader import probe
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores
from audiohelix.common.shared import SharedArray
from audiohelix.run.results import Recording
from audiohelix.runners.base import Runner

BLOCK = 1 << 14
MOST_FRAMES = 200_000_000

_FEWEST_BYTES_A_SECOND = 50  # A damaged header may state any length.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Features:
    compute: Callable[[np.ndarray, float], np.ndarray]
    """From a block of mel spectra in dB and the recording's highest dB, one row for each frame."""
    context: int = 0
    """How many frames on each side a row depends on."""


# Stored runs name their features, so an entry must keep giving what it gives now.
FEATURES = {
    "mfcc": Features(mfcc),
    "contrast": Features(contrast.contrast, contrast.CONTEXT),
    "rise": Features(rise.rise, rise.CONTEXT),
}


@dataclass(frozen=True, eq=False)
class Library:
    source: str
    """The folder or file that messages name."""
    recordings: tuple[Recording, ...]
    skipped: tuple[SkippedFile, ...]
    analysis: Analysis
    features: str
    spectra: tuple[Spectra, ...]
    table: SharedArray
    """The features of all recordings, end to end."""
    offsets: np.ndarray
    """The first row of each recording, and then the number of rows."""

    @property
    def frames(self) -> np.ndarray:
        return self.table.array

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def locate(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The recording and the frame of each row."""
        files = np.searchsorted(self.offsets, rows, side="right") - 1
        return files, rows - self.offsets[files]

    def patches(self, files: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        """Places x `length` x features. Frames beyond the ends of a recording are zero."""
        rows = (self.offsets[files] + starts)[:, None] + np.arange(length)
        outside = (rows < self.offsets[files, None]) | (rows >= self.offsets[files + 1, None])
        patches = self.frames.take(rows, axis=0, mode="clip")
        patches[outside] = 0
        return patches.astype(np.float32)

    def sample(self, most: int) -> np.ndarray:
        """At most that many frames, evenly spread."""
        return np.array(self.frames[:: -(-len(self.frames) // most)])

    def seconds(self, file: int, start: float, end: float) -> tuple[float, float]:
        """The times of a span of frames, within the recording and to a tenth of a millisecond."""
        hop, duration = self.analysis.hop_seconds, self.recordings[file].duration
        return round(max(0.0, start * hop), 4), round(min(duration, end * hop), 4)


def read_library(
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    analysis: Analysis,
    features: str,
    runner: Runner,
) -> Library:
    """Files that do not decode join `skipped`, and so do silent ones. It is an error if none decodes."""

    def analyse(file: AudioFile) -> Spectra | str:
        try:
            spectra = cached_spectra(file, analysis)
        except UnreadableAudio as error:
            return error.reason
        if spectra.native_rate / 2 <= analysis.low:
            return f"is sampled at {spectra.native_rate:,} Hz, and holds nothing above {analysis.low:,.0f} Hz"
        return spectra

    _check_size(files, analysis)
    outcomes = map_on_cores(analyse, files, "Reading audio")
    if all(isinstance(outcome, str) for outcome in outcomes):
        others = f" None of the other {len(files) - 1} files can be used either." if files[1:] else ""
        raise InputError(f"{files[0].path}: {outcomes[0]}.{others}")

    recordings, spectra, unused = [], [], list(skipped)
    for file, outcome in zip(files, outcomes, strict=True):
        for notice in () if isinstance(outcome, str) else outcome.notices:
            warn_once(file.path, notice)
        if isinstance(outcome, str) or outcome.peak < SILENCE_DB + 1:
            unused.append(SkippedFile(file.name, outcome if isinstance(outcome, str) else "is silent"))
            log.warning("Skipped %s: %s.", file.name, unused[-1].reason)
        else:
            start = began(file.path, file.timezone)
            recordings.append(
                Recording(file.name, file.path, outcome.duration, outcome.native_rate, start, file.channel)
            )
            spectra.append(outcome)
    table = _table(spectra, features, runner)
    offsets = np.cumsum([0, *(each.frame_count for each in spectra)])
    source = os.path.commonpath([file.path for file in files])
    return Library(
        source, tuple(recordings), tuple(unused), analysis, features, tuple(spectra), table, offsets
    )


def _check_size(files: Sequence[AudioFile], analysis: Analysis) -> None:
    def most_seconds(file: AudioFile) -> float:
        try:
            return file.path.stat().st_size / _FEWEST_BYTES_A_SECOND
        except OSError:
            return 0

    def stated_seconds(file: AudioFile) -> float:
        try:
            return min(probe(file.path).duration, most_seconds(file))
        except (UnreadableAudio, OSError):
            return 0

    most = MOST_FRAMES * analysis.hop_seconds / 3600
    if sum(map(most_seconds, files)) / 3600 <= most:
        return
    hours = sum(map_on_cores(stated_seconds, files, "Measuring audio")) / 3600
    if hours > most:
        raise InputError(
            f"{os.path.commonpath([file.path for file in files])}: {hours:,.1f} hours of audio, and at "
            f"{1000 * analysis.hop_seconds:.2g} ms a frame the limit is {most:,.1f}. Search a part at a time."
        )


def _table(spectra: Sequence[Spectra], features: str, runner: Runner) -> SharedArray:
    blocks = [(each, start) for each in spectra for start in range(0, each.frame_count, BLOCK)]
    return runner.share(runner.stream(partial(_block, features), blocks, "Computing features"))


def _block(name: str, block: tuple[Spectra, int]) -> np.ndarray:
    (spectra, start), features = block, FEATURES[name]
    lead = min(start, features.context)
    levels = spectra.read(start - lead, start + BLOCK + features.context)
    return features.compute(levels, spectra.peak)[lead : lead + BLOCK]
