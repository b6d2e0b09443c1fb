"""Spectrograms as bare pictures: time runs edge to edge, and the top row is the top of the band."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import soxr
from PIL import Image

from audiohelix.report.colours import loudness_palette
from audiohelix.report.drawing import hertz, round_step

_RANGE_DB = (24, 66)
"""The least and most that the palette spans. Between them, it starts just under the noise."""
_BLOCK_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Band:
    """A frequency axis in Hz. It bends as the mel scale does, but in proportion to the band."""

    low: float
    high: float

    @classmethod
    def spanning(cls, frequencies: np.ndarray) -> "Band":
        return cls(float(frequencies.min()), float(frequencies.max()))

    def position(self, frequency: np.ndarray | float) -> np.ndarray:
        """0 at the bottom of the band and 1 at the top."""
        knee = self.high / 10
        return np.log((frequency + knee) / (self.low + knee)) / np.log((self.high + knee) / (self.low + knee))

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
    if rate > 8 * band.high:
        lower_rate = int(np.ceil(2.5 * band.high))
        samples, rate = soxr.resample(samples, rate, lower_rate), lower_rate
    return draw_levels(10 * np.log10(_band_power(samples, rate, band, size) + 1e-14), size)


def draw_levels(decibels: np.ndarray, size: tuple[int, int]) -> Image.Image:
    """A picture of frames x bands in dB, lowest band first."""
    peak = decibels.max()
    sample = np.sort(decibels[:: 1 + len(decibels) // 16], axis=None)
    span = np.clip(peak - sample[len(sample) // 7], *_RANGE_DB)
    shades = np.clip((decibels - peak) / span + 1, 0, 1) ** 1.3 * 255 * (peak > decibels.min())
    picture = Image.fromarray(shades.T[::-1].astype(np.uint8)).resize(size, Image.Resampling.BICUBIC)
    picture.putpalette(_palette())
    return picture.convert("RGB")


def _band_power(samples: np.ndarray, rate: int, band: Band, size: tuple[int, int]) -> np.ndarray:
    """Columns x rows. Every sample counts, so a click shows however long the sound is."""
    # The window holds 32 to 256 cycles of the highest frequency, and shrinks for a short sound.
    cycle = rate / band.high
    window = 2 ** max(4, round(np.log2(np.clip(len(samples) / 24, 32 * cycle, 256 * cycle))))
    columns = int(np.clip(4 * len(samples) // window, 1, size[0]))
    frames_per_column = max(1, int(np.ceil(2 * len(samples) / window / columns)))
    frame_count = columns * frames_per_column
    centres = ((np.arange(frame_count) + 0.5) * len(samples) / frame_count).astype(int)

    padded = np.pad(samples.astype(np.float32), window // 2, "reflect" if len(samples) > 1 else "constant")
    frames = np.lib.stride_tricks.sliding_window_view(padded, window)
    taper = np.hanning(window).astype(np.float32)
    filters = _filters(rate, window, band, size[1])
    blocks = []
    for block in np.array_split(centres, 1 + frame_count * window // _BLOCK_SAMPLES):
        # NumPy stays in single precision only when the transform is scaled.
        spectra = np.fft.rfft(frames[block] * taper, norm="ortho")[:, : len(filters)]
        blocks.append((spectra.real**2 + spectra.imag**2) @ filters)
    return np.concatenate(blocks).reshape(columns, frames_per_column, -1).mean(axis=1)


@lru_cache(32)
def _filters(rate: int, window: int, band: Band, rows: int) -> np.ndarray:
    """Bins x rows of triangles, each at least a bin wide. Rows above the file's own top stay dark."""
    frequencies = np.fft.rfftfreq(window, 1 / rate)
    bins = band.position(frequencies[frequencies < band.high + 2 * rate / window]) * rows
    centres = np.arange(rows) + 0.5
    widths = np.maximum(1, np.interp(centres, bins, np.gradient(bins)))
    weights = np.maximum(0, 1 - np.abs(bins[:, None] - centres) / widths)
    return (weights / np.maximum(weights.sum(axis=0), 1e-9)).astype(np.float32)


_palette = cache(loudness_palette)
