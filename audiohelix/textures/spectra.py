"""A piece's mel spectra, and what they say of its sound from moment to moment."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.features.spectrogram import SILENCE_DB, Analysis, log_mel
from audiohelix.audio.source import Source
from audiohelix.common.progress import stage
from audiohelix.textures.labelling import runs

ANALYSIS = Analysis(rate=22050, window=2048, hop=512, bands=96, low=30, high=10500)
FRAMES_PER_MOMENT = 4
MOMENTS_PER_STEP = 3
"""Moments are compared with each other, and steps get the labels."""
_FRAMES_PER_STEP = FRAMES_PER_MOMENT * MOMENTS_PER_STEP
STEP_SECONDS = _FRAMES_PER_STEP * ANALYSIS.hop_seconds

_RANGE_DB = 70
_DITHER_DB = -125
"""Just above the dither of 16-bit audio."""
_SHORTEST_SILENCE_STEPS = 7
"""About two seconds. Shorter rests are part of the music."""
_CEPSTRA = 13
_REGIONS = 8
_SECOND = 11
"""In moments."""
_STEPS_AT_ONCE = 1024


@dataclass(frozen=True)
class Spectra:
    levels: np.ndarray
    """Steps x frames x bands, in dB. What is too quiet to matter is raised to `floor`."""
    floor: float
    duration: float

    @property
    def edges(self) -> np.ndarray:
        return np.r_[np.arange(len(self.levels)) * STEP_SECONDS, self.duration]

    def audible(self) -> np.ndarray:
        """For each step, whether it lies outside every silence."""
        heard = self.levels.max(axis=(1, 2)) > max(self.floor, _DITHER_DB)
        if heard.any():
            for start, stop in runs(heard):
                heard[start:stop] |= stop - start < _SHORTEST_SILENCE_STEPS
        return heard


def read_spectra(source: Path | Source) -> Spectra:
    samples = 0

    def counted() -> Iterator[np.ndarray]:
        nonlocal samples
        for block in stream_mono(source, ANALYSIS.rate):
            samples += len(block)
            yield block

    with stage("Reading"):
        blocks = list(log_mel(counted(), ANALYSIS))
    blocks = blocks or [np.full((1, ANALYSIS.bands), SILENCE_DB, np.float32)]
    # The last step is filled up, or dropped if it is under half full, so that no segment is a sliver.
    frames = sum(map(len, blocks))
    steps = max(1, round(frames / _FRAMES_PER_STEP))
    levels = np.concatenate([*blocks, blocks[-1][-1:].repeat(_FRAMES_PER_STEP, axis=0)])
    del blocks
    levels = levels[: steps * _FRAMES_PER_STEP]
    floor = float(np.float32(np.percentile(levels.max(axis=1), 99) - _RANGE_DB))
    np.maximum(levels, floor, out=levels)
    return Spectra(levels.reshape(steps, _FRAMES_PER_STEP, -1), floor, samples / ANALYSIS.rate)


def describe(spectra: Spectra, steps: np.ndarray) -> np.ndarray:
    """The given steps x moments x features, all in dB: colour, movement and roughness."""
    parts = np.array_split(steps, 1 + len(steps) // _STEPS_AT_ONCE)
    colour, movement, roughness = map(
        np.concatenate, zip(*(_measure(spectra.levels[part]) for part in parts), strict=True)
    )
    brief = np.hstack([colour, dct(movement, norm="ortho") / _REGIONS**0.5, roughness])
    lasting = uniform_filter1d(np.hstack([movement, roughness]), _SECOND, axis=0)
    features = uniform_filter1d(np.hstack([brief, lasting]), MOMENTS_PER_STEP, axis=0)
    return features.reshape(len(steps), MOMENTS_PER_STEP, -1)


def _measure(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each moment: its envelope, and by region its change over time and from band to band.

    Drums move much and are smooth across bands. Held notes are the opposite.
    """

    def by_moment(values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, FRAMES_PER_MOMENT, values.shape[1]).mean(axis=1)

    def by_region(values: np.ndarray) -> np.ndarray:
        return np.column_stack([part.mean(axis=1) for part in np.array_split(values, _REGIONS, axis=1)])

    frames = levels.reshape(-1, ANALYSIS.bands)
    colour = dct(by_moment(frames), norm="ortho")[:, :_CEPSTRA] / ANALYSIS.bands**0.5
    movement = by_moment(np.abs(np.diff(frames, axis=0, prepend=frames[:1])))
    roughness = by_moment(np.abs(np.diff(frames, axis=1)))
    return colour, by_region(movement), by_region(roughness)
