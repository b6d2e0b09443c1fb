"""Quantile-based noise estimation, after Stahl, Fischer and Bippus: a band's noise is its quiet level.

It departs from them in passing over digital silence, and over the quiet before a recorder's hiss sets in.
"""

from dataclasses import dataclass

import numpy as np

from audiohelix.common.compiling import compiled

_QUANTILES = np.array([0.2, 0.35, 0.5, 0.65, 0.8])
"""The noise is at the first, or at a later one where the level holds steady far above it."""


@dataclass(frozen=True)
class NoisySpectrogram:
    power: np.ndarray
    smooth: np.ndarray
    """The mean of each cell and its eight neighbours."""
    noise: np.ndarray
    margin: np.ndarray
    """For each band, how many times the noise `smooth` must be to count as sound."""


def calibrate(white_noise: np.ndarray, false_alarms: float) -> tuple[np.ndarray, np.ndarray]:
    """Each band's bias, and its margin for a constant false-alarm rate. A narrow band flutters more."""
    smooth = smoothed(white_noise)
    mean, quiet = smooth.mean(axis=0), np.sort(smooth.T, axis=1)[:, int(_QUANTILES[0] * len(smooth))]
    return mean / quiet, (np.quantile(smooth, 1 - false_alarms, axis=0) / mean).astype(np.float32)


def estimate_noise(
    power: np.ndarray, bias: np.ndarray, margin: np.ndarray, *, window: int, range_db: float
) -> NoisySpectrogram:
    """Over `window` frames, anew each quarter of that. Noise is at most `range_db` under the loudest cell."""
    smooth, noise, step = smoothed(power), np.empty_like(power), window // 4
    for first in range(0, len(power), step):
        start = max(0, min(first - (window - step) // 2, len(power) - window))
        around = smooth[start : start + window]
        around = around[:: max(1, 6 * len(around) // window)]  # Neighbouring frames say the same.
        floor = bias * _quiet_level(_without_digital_silence(around))
        noise[first : first + step] = np.maximum(floor, 10 ** (-range_db / 10) * around.max())
    return NoisySpectrogram(power, smooth, noise, margin)


def smoothed(power: np.ndarray) -> np.ndarray:
    smooth = np.empty_like(power)
    compiled(_smooth, "void(f4[:,::1], f4[:,::1])")(power, smooth)
    return smooth


def _smooth(power: np.ndarray, smooth: np.ndarray) -> None:
    frames, bands = power.shape
    sums = np.empty(bands + 2, np.float32)
    for at in range(frames):
        before, here, after = power[max(at - 1, 0)], power[at], power[min(at + 1, frames - 1)]
        for band in range(bands):
            sums[band + 1] = before[band] + here[band] + after[band]
        sums[0], sums[-1] = sums[1], sums[-2]
        for band in range(bands):
            smooth[at, band] = (sums[band] + sums[band + 1] + sums[band + 2]) * np.float32(1 / 9)


def _without_digital_silence(smooth: np.ndarray, under_sound: float = 0.03) -> np.ndarray:
    """It says nothing of the noise, unless all that is left is the sound itself."""
    totals = smooth.sum(axis=1)
    heard = totals > 1e-9 * totals.max()
    if heard.all():
        return smooth
    return smooth[heard] if np.quantile(totals[heard], _QUANTILES[0]) < under_sound * totals.max() else smooth


def _quiet_level(smooth: np.ndarray, steady_ratio: float = 1.5, min_frames: int = 300) -> np.ndarray:
    levels = np.sort(smooth.T, axis=1)[:, (_QUANTILES * len(smooth)).astype(int)].T
    ratios = np.sort([levels[1:] / levels[:-1], levels[:-1] / levels[0]])
    steps, rises = (
        ratios[..., (ratios.shape[2] - 1) // 2] + ratios[..., ratios.shape[2] // 2]
    ) / 2  # Medians.
    steady, far_above = (steps < steady_ratio) & (len(smooth) >= min_frames), rises > 10
    hiss = (steady & far_above).argmax() or steady.argmax()
    return levels[hiss and hiss + 1]  # The step may begin among the very quietest frames of the hiss.
