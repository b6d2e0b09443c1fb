"""Onset detection."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d


def spectral_flux(
    power: np.ndarray,
    noise: np.ndarray,
    *,
    before: int,
    spans: Sequence[tuple[int, float]],
    flutter_db: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The root mean square, over bands, of the dB gained at each frame, and the power that it was gained on.

    Unlike librosa's, the gain is on both the noise and the `before` frames, and is a weighted sum over
    several `spans` of (frames, weight). The first `flutter_db` of it do not count.
    """
    lead = np.repeat(noise[:1], before + 1, axis=0)
    padded = np.concatenate([lead, power, np.repeat(noise[-1:], max(spans)[0], axis=0)])

    def mean(offset: int, frames: int) -> np.ndarray:
        return sliding_window_view(padded[len(lead) + offset :], frames, 0)[: len(power)].mean(axis=-1)

    floor = np.maximum(mean(-len(lead), before), noise)
    flux = np.zeros(len(power))
    for frames, weight in spans:
        gained = np.maximum(10 * np.log10(mean(0, frames) / floor) - flutter_db, 0)
        flux += weight * np.sqrt(np.mean(gained**2, axis=1))
    return flux, floor


def pick_peaks(values: np.ndarray, *, reach: int, threshold: float) -> np.ndarray:
    """The frames above `threshold` that are the highest within `reach`."""
    return np.flatnonzero((values == maximum_filter1d(values, 2 * reach + 1)) & (values > threshold))
