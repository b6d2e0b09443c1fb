"""Spectrograms as bare pictures: time runs edge to edge, and the top row is the top of the band."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
import soxr
from PIL import Image

from audiohelix.report.colours import loudness_palette
from audiohelix.report.drawing import hertz, round_step

_RANGE_DB = (24, 66)
"""The least and most that the palette spans. Between them, it starts just under the noise."""
_BLOCK_SAMPLES = 1 << 20
_SILENCE = 1e-14
_CONTRAST = (255 * np.linspace(0, 1, 256) ** 1.3).astype(np.uint8)


class Scale(NamedTuple):
    """The dB at the two ends of the palette."""

    floor: float
    peak: float


@dataclass(frozen=True)
class Band:
    """A frequency axis in Hz. It bends as the mel scale does, but in proportion to the band."""

    low: float
    high: float
    linear: bool = False
    """Without the bend, which only sounds with something at the low end need."""

    @classmethod
    def spanning(cls, frequencies: np.ndarray) -> "Band":
        return cls(float(frequencies.min()), float(frequencies.max()))

    def position(self, frequency: np.ndarray | float) -> np.ndarray:
        """0 at the bottom of the band and 1 at the top."""
        if self.linear:
            return (np.asarray(frequency) - self.low) / (self.high - self.low)
        knee = self.high / 10
        return np.log((frequency + knee) / (self.low + knee)) / np.log((self.high + knee) / (self.low + knee))

    def shares(self, frequencies: Sequence[float]) -> list[int]:
        """Positions in thousandths, kept inside the band."""
        return np.rint(1000 * self.position(np.clip(frequencies, self.low, self.high))).astype(int).tolist()

    def ticks(self) -> list[tuple[float, str]]:
        """A few round frequencies, as positions with labels."""
        step = round_step((self.high - self.low) / 25)
        candidates = np.arange(np.ceil(self.low / step), self.high / step) * step
        roundest_first = sorted(candidates, key=lambda value: (len(f"{value:g}".strip("0.")), value))
        ticks: list[tuple[float, str]] = []
        for frequency in roundest_first:
            position = float(self.position(frequency))
            if 0.07 < position < 0.95 and all(abs(position - other) > 0.17 for other, _ in ticks):
                ticks.append((position, hertz(frequency)))
        return sorted(ticks)


def draw_spectrogram(samples: np.ndarray, rate: int, band: Band, size: tuple[int, int]) -> Image.Image:
    """A picture of one channel, `size` pixels wide and high."""
    return coloured(shade_spectrogram(samples, rate, band, size, slice(0, len(samples)), (0, 1)))


def shade_spectrogram(
    samples: np.ndarray,
    rate: int,
    band: Band,
    size: tuple[int, int],
    subject: slice,
    heights: tuple[float, float],
) -> np.ndarray:
    """Rows x columns from 0 to 255.

    The samples of `subject`, between two `heights` on the axis, set the scale, whatever is loud around them.
    """
    first, last = subject.start / len(samples), subject.stop / len(samples)
    levels = _levels(samples, rate, band, size, len(samples) / rate)
    columns = slice(int(first * len(levels)), math.ceil(last * len(levels)))
    rows = slice(min(int(heights[0] * size[1]), size[1] - 1), int(heights[1] * size[1]) + 1)
    return _shades(levels, size, _scale(levels, levels[columns, rows].max()))


def common_scale(
    pieces: Sequence[np.ndarray], rate: int, band: Band, seconds: float, size: tuple[int, int]
) -> Scale:
    """For pictures of `seconds` each that stand side by side, from some pieces of their recording."""
    levels = np.concatenate([_levels(piece, rate, band, size, seconds) for piece in pieces])
    floor, _ = _scale(levels, levels.max())
    # The pieces may all be quiet ones, and noise must not fill the palette.
    return Scale(floor, max(float(levels.max()), floor + 40))


def shade_on_scale(
    samples: np.ndarray, rate: int, band: Band, size: tuple[int, int], scale: Scale
) -> np.ndarray:
    return _shades(_levels(samples, rate, band, size, len(samples) / rate), size, scale)


def draw_levels(decibels: np.ndarray, size: tuple[int, int]) -> Image.Image:
    """A picture of frames x bands in dB, lowest band first."""
    return coloured(_shades(decibels, size, _scale(decibels, decibels.max())))


def coloured(shades: np.ndarray) -> Image.Image:
    picture = Image.fromarray(shades)
    picture.putpalette(_palette())
    return picture.convert("RGB")


def _levels(samples: np.ndarray, rate: int, band: Band, size: tuple[int, int], seconds: float) -> np.ndarray:
    """Columns x rows in dB, as sharp as suits a picture of `seconds`."""
    if rate > 8 * band.high:
        lower_rate = int(np.ceil(2.5 * band.high))
        samples, rate = soxr.resample(samples, rate, lower_rate), lower_rate
    power = _band_power(samples, rate, band, size, _window_length(seconds, rate, band))
    return 10 * np.log10(power + np.float32(_SILENCE))


def _scale(decibels: np.ndarray, peak: float) -> Scale:
    sample = np.sort(decibels[:: 1 + len(decibels) // 16], axis=None)
    # A margin beyond the end of a file is silent, and says nothing of the noise.
    sample = sample[min(np.searchsorted(sample, 10 * math.log10(2 * _SILENCE)), len(sample) - 1) :]
    span = min(max(peak - sample[len(sample) // 7], _RANGE_DB[0]), _RANGE_DB[1])
    # Digital silence is dark, though it is its own peak.
    return Scale(float(peak - span), float(peak)) if peak > decibels.min() else Scale(peak, peak + 1)


def _shades(decibels: np.ndarray, size: tuple[int, int], scale: Scale) -> np.ndarray:
    shares = np.clip((decibels - scale.peak) * (255 / (scale.peak - scale.floor)) + 255, 0, 255)
    picture = Image.fromarray(_CONTRAST.take(shares.T[::-1].astype(np.uint8)))
    return np.asarray(picture.resize(size, Image.Resampling.BICUBIC))


def _window_length(seconds: float, rate: int, band: Band) -> int:
    """The one that blurs time and frequency by like shares of the picture, so a short sound stays sharp."""
    width = band.high - band.low
    length = max(16, rate * min(1.8 * math.sqrt(seconds / width), 256 / width))
    # Few lengths, all quick to transform, so that their filters are shared.
    step = 2 ** (int(math.log2(length)) - 1)
    return step * round(length / step)


def _band_power(samples: np.ndarray, rate: int, band: Band, size: tuple[int, int], window: int) -> np.ndarray:
    """Columns x rows. Every sample counts, so a click shows however long the sound is."""
    columns = max(1, min(4 * len(samples) // window, size[0]))
    frames_per_column = max(1, math.ceil(2 * len(samples) / window / columns))
    frame_count = columns * frames_per_column
    centres = ((np.arange(frame_count) + 0.5) * (len(samples) / frame_count)).astype(int)

    # At the ends a frame stays inside the sound, since an edge would show as a click.
    samples = np.pad(samples, (0, window - len(samples))) if len(samples) < window else samples
    frames = np.lib.stride_tricks.sliding_window_view(samples.astype(np.float32, copy=False), window)
    starts = np.minimum(np.maximum(centres - window // 2, 0), len(frames) - 1)
    # Where bins are fewer than rows, finer ones keep a sweep from becoming a staircase.
    length = 2 * window if (band.high - band.low) * window / rate < size[1] else window
    filters = _filters(rate, length, band, size[1])
    blocks, step = [], max(1, _BLOCK_SAMPLES // length)
    for first in range(0, frame_count, step):
        block = frames[starts[first : first + step]] * _taper(window)
        spectra = scipy.fft.rfft(block, length, norm="ortho")[:, : len(filters)]
        blocks.append((spectra.real**2 + spectra.imag**2) @ filters)
    power = np.concatenate(blocks)
    return power if frames_per_column == 1 else power.reshape(columns, frames_per_column, -1).mean(axis=1)


@cache
def _taper(window: int) -> np.ndarray:
    return np.hanning(window).astype(np.float32)


@lru_cache(512)
def _filters(rate: int, window: int, band: Band, rows: int) -> np.ndarray:
    """Bins x rows of triangles, each at least a bin wide. Rows above the file's own top stay dark."""
    frequencies = np.fft.rfftfreq(window, 1 / rate)
    bins = band.position(frequencies[frequencies < band.high + 2 * rate / window]) * rows
    centres = np.arange(rows) + 0.5
    widths = np.maximum(1, np.interp(centres, bins, np.gradient(bins)))
    weights = np.maximum(0, 1 - np.abs(bins[:, None] - centres) / widths)
    return (weights / np.maximum(weights.sum(axis=0), 1e-9)).astype(np.float32)


@cache
def _palette() -> bytes:
    return bytes(loudness_palette())
