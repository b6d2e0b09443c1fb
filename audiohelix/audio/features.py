"""Mel spectra and MFCCs, a block at a time.

Arrays are frames x bands. Frame `i` stands for the time from `i` to `i + 1` hops,
and its window is centred there.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.common.storage import cache_folder

NOMINAL_RATE = 22050
"""Bands are laid out as if sound were played at this rate, so bats and whales get the same shape of scale."""
SILENCE_DB = -200.0

_first_use = threading.Lock()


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
        return _filters(self)[2]


def log_mel(blocks: Iterable[np.ndarray], analysis: Analysis) -> Iterator[np.ndarray]:
    """Power in dB, from blocks of one channel at `analysis.rate`. Their sizes do not change the result."""
    taper, bank, _ = _filters(analysis)
    for windows in _windows(blocks, analysis.window, analysis.hop):
        power = np.abs(scipy.fft.rfft(windows * taper)) ** 2
        yield 10 * np.log10(power @ bank + np.float32(10 ** (SILENCE_DB / 10)))


def mfcc(spectra: np.ndarray, peak: float) -> np.ndarray:
    """Twelve coefficients, without the first, which is loudness. `peak` is the recording's highest dB."""
    return _librosa_mfcc()(S=np.maximum(spectra, peak - 80).T, n_mfcc=13)[1:].T.astype(np.float32)


@cache
def _librosa_mfcc() -> Callable[..., np.ndarray]:
    """Its first import fills numba's cache, which two processes at once would leave corrupt for good."""
    from filelock import FileLock

    with FileLock(cache_folder() / "librosa.lock"):
        from librosa.feature import mfcc

    return mfcc


def _windows(blocks: Iterable[np.ndarray], window: int, hop: int) -> Iterator[np.ndarray]:
    lead = (window - hop) // 2
    held = np.zeros(lead, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        if len(held) >= window:
            windows = sliding_window_view(held, window)[::hop]
            yield windows
            held = held[len(windows) * hop :]
    if (owed := -(-(len(held) - lead) // hop)) > 0:
        yield sliding_window_view(np.pad(held, (0, window + hop)), window)[::hop][:owed]


def _filters(analysis: Analysis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # librosa loads lazily, which two threads must not do at once.
    with _first_use:
        return _make_filters(analysis)


@cache
def _make_filters(analysis: Analysis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    import librosa

    scale = NOMINAL_RATE / analysis.rate
    low, high = analysis.low * scale, analysis.high * scale
    taper = librosa.filters.get_window(analysis.taper, analysis.window)
    bank = librosa.filters.mel(
        sr=NOMINAL_RATE, n_fft=analysis.window, n_mels=analysis.bands, fmin=low, fmax=high
    )
    centres = librosa.mel_frequencies(analysis.bands + 2, fmin=low, fmax=high)[1:-1] / scale
    return (taper / taper.sum()).astype(np.float32), np.ascontiguousarray(bank.T), centres
