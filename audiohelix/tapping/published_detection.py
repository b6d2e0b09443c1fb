"""The paper's kurtosis detector, and the four spectral ones that it is compared with."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.tapping.detection import RATE, peaks, spectra

FRAME = 512
HOP = 64
KURTOSIS_THRESHOLD = 4.5
SPECTRAL_FRAME = 256

# Of two transients within one frame, the higher is kept.
_REACH = FRAME // HOP
# The paper adds noise of no stated level. Under this share of the peak, every rustle in a pause is a tap.
_DITHER = 0.03
_TINY = 1e-9


def kurtosis_taps(samples: np.ndarray) -> np.ndarray:
    signal = np.pad(
        samples - samples.mean(dtype=float), (0, max(-len(samples) % HOP, FRAME + HOP - len(samples)))
    )
    signal += np.random.default_rng(0).normal(0, _DITHER * np.abs(signal).max() + _TINY, len(signal))
    squares = signal.reshape(-1, HOP) ** 2
    second, fourth = (
        sliding_window_view(power.mean(axis=1), FRAME // HOP).mean(axis=1) for power in (squares, squares**2)
    )
    rises = np.maximum(np.diff(fourth / second**2), 0)
    # A rise comes from the samples that have just entered the frame, at its end.
    return (peaks(rises, KURTOSIS_THRESHOLD, _REACH) * HOP + FRAME) / RATE


def spectral_taps(
    curve_of: Callable[[np.ndarray], np.ndarray], share: float, samples: np.ndarray
) -> np.ndarray:
    """The peaks of a curve that lie more than `share` of the way from its median to its loud moments."""
    curve = curve_of(spectra(samples, SPECTRAL_FRAME, HOP))
    median, loud = np.percentile(curve, [50, 99])
    return peaks(curve, median + share * (loud - median) + _TINY, _REACH) * HOP / RATE


def complex_domain(frames: np.ndarray) -> np.ndarray:
    """The distance from a spectrum that keeps its magnitudes and goes on turning at the same rate."""
    last, before = _delayed(frames, 1), _delayed(frames, 2)
    return np.abs(frames - last * np.exp(1j * (np.angle(last) - np.angle(before)))).sum(axis=1)


def high_frequency_content(frames: np.ndarray) -> np.ndarray:
    return np.abs(frames) @ np.arange(frames.shape[1], dtype=np.float32)


def spectral_difference(frames: np.ndarray) -> np.ndarray:
    power = np.abs(frames) ** 2
    return np.sqrt(np.maximum(power - _delayed(power, 1), 0)).sum(axis=1)


def modified_kullback_leibler(frames: np.ndarray) -> np.ndarray:
    magnitudes = np.abs(frames)
    return np.log1p(magnitudes / (_delayed(magnitudes, 1) + magnitudes.mean() + _TINY)).sum(axis=1)


def _delayed(frames: np.ndarray, count: int) -> np.ndarray:
    return np.pad(frames, ((count, 0), (0, 0)), "edge")[:-count]
