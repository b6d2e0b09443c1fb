"""Feature extraction: the recordings of a run as one table of frames, the library, kept on disk.

A place in it is a recording's number and a frame of that recording, both from 0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features import contrast, rise
from audiohelix.audio.features.spectrogram import Analysis, mfcc
from audiohelix.audio.finding.files import SkippedFile
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.run.results import Recording
from audiohelix.runners.base import Runner

BLOCK = 1 << 14
"""Frames that are worth a task, and take little memory."""
SPAN = np.dtype([("file", np.int64), ("start", float), ("end", float)])
"""A recording's number, and seconds in it."""
NO_SPANS = np.zeros(0, SPAN)

_FAR = 1e8  # Seconds, by which recordings lie apart on one clock.
_FRAMES_AT_ONCE = BLOCK // 4  # With more, each step's result would be fresh memory, which is a third slower.


@dataclass(frozen=True)
class Features:
    compute: Callable[[np.ndarray, float], np.ndarray]
    """From a block of mel spectra in dB and the recording's highest dB, one row for each frame."""
    context: int = 0
    """How many frames on each side a row depends on."""


# Stored runs name their features, so an entry must keep giving what it gives now.
FEATURES = {
    "mfcc": Features(mfcc),
    "mfcc-60": Features(partial(mfcc, depth=60)),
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
    learned: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    """What its features took from this audio, and need to read other audio alike. See `Reading`."""
    spoken: np.ndarray = field(default_factory=NO_SPANS.copy, kw_only=True)
    """A `SPAN` for each stretch of running speech that has been found."""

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
        patches = self.table.take(rows)
        patches[outside] = 0
        return patches.astype(np.float32)

    def sample(self, most: int) -> np.ndarray:
        """At most that many frames, evenly spread."""
        return self.table.take(np.arange(0, len(self.table), max(1, -(-len(self.table) // most))))

    def seconds(self, file: int, start: float, end: float) -> tuple[float, float]:
        """The times of a span of frames, within the recording and to a tenth of a millisecond."""
        hop, duration = self.analysis.hop_seconds, self.recordings[file].duration
        return round(max(0.0, start * hop), 4), round(min(duration, end * hop), 4)


def within(spans: np.ndarray, files: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Whether each moment of a recording lies in any `SPAN`."""
    begun, ended = (
        np.searchsorted(np.sort(spans["file"] * _FAR + spans[edge]), files * _FAR + seconds, "right")
        for edge in ("start", "end")
    )
    return begun > ended


def build_library(audio: Audio, analysis: Analysis, features: str, runner: Runner) -> Library:
    spectra = audio.spectra[analysis]
    blocks = [(each, start) for each in spectra for start in range(0, each.frame_count, _FRAMES_AT_ONCE)]
    tasks = batches(blocks, lambda block: min(_FRAMES_AT_ONCE, block[0].frame_count - block[1]), BLOCK)
    table = runner.share(runner.stream(partial(_rows, features), tasks, "Computing features"))
    offsets = np.cumsum([0, *(each.frame_count for each in spectra)])
    return Library(audio.source, audio.recordings, audio.skipped, analysis, features, spectra, table, offsets)


def _rows(name: str, blocks: Sequence[tuple[Spectra, int]]) -> np.ndarray:
    features, rows = FEATURES[name], []
    for spectra, start in blocks:
        lead = min(start, features.context)
        levels = spectra.read(start - lead, start + _FRAMES_AT_ONCE + features.context)
        rows.append(features.compute(levels, spectra.peak)[lead : lead + _FRAMES_AT_ONCE])
    return np.concatenate(rows)
