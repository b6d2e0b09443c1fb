"""Mel spectra and MFCCs, a block at a time.

Arrays are frames x bands. Frame `i` stands for the time from `i` to `i + 1` hops,
and its window is centred there.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from operator import iadd

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.audio.features.mel import mel_bank, mel_edges
from audiohelix.common.storage import cache_folder

NOMINAL_RATE = 22050
"""Bands are laid out as if sound were played at this rate, so bats and whales get the same shape of scale."""
SILENCE_DB = -200.0

_SAMPLES_AT_ONCE = 1 << 17  # They stay in the processor's cache from one step to the next.
_BANDS_AT_ONCE = 16


@dataclass(frozen=True)
class Analysis:
    """How sound is cut into frames and bands. `window` and `hop` are in samples, `low` and `high` in Hz."""

    rate: int
    window: int
    hop: int
    bands: int
    low: float
    high: float
    taper: str = "hann"

    @property
    def hop_seconds(self) -> float:
        return self.hop / self.rate

    @property
    def frequencies(self) -> np.ndarray:
        """The centre of each band, in Hz."""
        return _nominal_edges(self)[1:-1] * self.rate / NOMINAL_RATE

    def band_limits(
        self, first: np.ndarray, last: np.ndarray, reach: float = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Hz that bands `first` to `last` cover. A filter's foot lies a `reach` of 1 from its centre."""
        places = np.array([first - reach, last + reach])
        low, high = np.interp(places, np.arange(self.bands), self.frequencies, self.low, self.high)
        return low, high


class MelStream:
    """Power in dB, from blocks at `analysis.rate`. Their sizes do not change the result.

    A block is one channel, or frames x `channels`. Those add as powers, since waveforms may cancel.
    """

    def __init__(self, analysis: Analysis, channels: int = 1) -> None:
        self._analysis = analysis
        self._lead = (analysis.window - analysis.hop) // 2
        self._held = np.zeros((channels, self._lead), np.float32)

    def push(self, block: np.ndarray) -> np.ndarray:
        """The frames that `block` completes."""
        samples = np.concatenate([self._held, np.atleast_2d(block.T)], axis=1, dtype=np.float32)
        count = max(0, (samples.shape[1] - self._analysis.window) // self._analysis.hop + 1)
        self._held = samples[:, count * self._analysis.hop :]
        return self._levels(samples, count)

    def finish(self) -> np.ndarray:
        """The frames whose windows reach past the end."""
        window, hop = self._analysis.window, self._analysis.hop
        owed = max(0, -(-(self._held.shape[1] - self._lead) // hop))
        return self._levels(np.pad(self._held, ((0, 0), (0, window + hop))), owed)

    def _levels(self, samples: np.ndarray, count: int) -> np.ndarray:
        analysis = self._analysis
        levels = np.empty((count, analysis.bands), np.float32)
        if not count:
            return levels
        windows = sliding_window_view(samples, analysis.window, axis=1)[:, :: analysis.hop][:, :count]
        taper, filters = _taper(analysis.taper, analysis.window), _filters(analysis)
        step = max(16, _SAMPLES_AT_ONCE // analysis.window)
        for at in range(0, count, step):
            power = reduce(iadd, (_power(each[at : at + step] * taper) for each in windows))
            for bins, bands, weights in filters:
                np.matmul(power[:, bins], weights, out=levels[at : at + step, bands])
        levels += np.float32(10 ** (SILENCE_DB / 10))
        np.log10(levels, out=levels)
        levels *= 10
        return levels


def _power(windows: np.ndarray) -> np.ndarray:
    magnitudes = np.abs(scipy.fft.rfft(windows))
    return np.square(magnitudes, out=magnitudes)


def log_mel(blocks: Iterable[np.ndarray], analysis: Analysis) -> Iterator[np.ndarray]:
    """The frames of a `MelStream`, in blocks of which none is empty."""
    stream = MelStream(analysis)
    yield from filter(len, map(stream.push, blocks))
    if len(last := stream.finish()):
        yield last


def mfcc(spectra: np.ndarray, peak: float, depth: float = 80) -> np.ndarray:
    """Twelve coefficients, without the first, which is loudness.

    `peak` is the recording's highest dB, and whatever lies more than `depth` below it is taken as silence.
    """
    return _librosa_mfcc()(S=np.maximum(spectra, peak - depth).T, n_mfcc=13)[1:].T.astype(np.float32)


@cache
def _librosa_mfcc() -> Callable[..., np.ndarray]:
    """Its first import fills numba's cache, which two processes at once would leave corrupt for good."""
    from filelock import FileLock

    with FileLock(cache_folder() / "librosa.lock"):
        from librosa.feature import mfcc

    return mfcc


@cache
def _taper(name: str, size: int) -> np.ndarray:
    taper = {"hann": np.hanning, "blackman": np.blackman}[name](size + 1)[:-1]
    return (taper / taper.sum()).astype(np.float32)


@cache
def _filters(analysis: Analysis) -> list[tuple[slice, slice, np.ndarray]]:
    """The bank is mostly zeros, so it is cut into runs of bands, each with only its own bins."""
    bank = mel_bank(_nominal_edges(analysis), np.fft.rfftfreq(analysis.window, 1 / NOMINAL_RATE))
    filters = []
    for first in range(0, analysis.bands, _BANDS_AT_ONCE):
        bands = slice(first, first + _BANDS_AT_ONCE)
        used = np.flatnonzero(bank[:, bands].any(axis=1))
        bins = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
        filters.append((bins, bands, bank[bins, bands].copy()))
    return filters


def _nominal_edges(analysis: Analysis) -> np.ndarray:
    scale = NOMINAL_RATE / analysis.rate
    return mel_edges(analysis.low * scale, analysis.high * scale, analysis.bands)
