"""Each band's own noise, and the level that this noise seldom passes."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis, log_mel

_STEP, _REACH, _EVERY = 512, 768, 6
"""The noise is measured anew every `_STEP` frames, from one frame in `_EVERY` up to `_REACH` away."""
_QUIET_SHARE = 0.2
_DEEPEST = 1e-6
"""What lies 60 dB under the loudest sound nearby counts as noise, also in digital silence."""
_PADDING, _UNDER_SOUND = 1e-9, 0.03
_STEADY, _FEWEST = 1.5, 300
_SELDOM = 0.997


@dataclass(frozen=True)
class Scene:
    """A block of a recording. Each array is power, frames x bands."""

    power: np.ndarray
    smooth: np.ndarray
    noise: np.ndarray
    margin: np.ndarray
    """For each band, how many times the noise `smooth` must be to count as sound."""


def measure(levels: np.ndarray, analysis: Analysis) -> Scene:
    """`levels` are mel spectra in dB."""
    power = np.exp(levels * np.float32(np.log(10) / 10))
    smooth, noise = _smoothed(power), np.empty_like(power)
    bias, margin = _of_white_noise(analysis)
    for first in range(0, len(power), _STEP):
        start = max(0, min(first - _REACH, len(power) - _STEP - 2 * _REACH))
        around = smooth[start : start + _STEP + 2 * _REACH]
        around = around[:: max(1, _EVERY * len(around) // (_STEP + 2 * _REACH))]
        noise[first : first + _STEP] = np.maximum(
            bias * _floor(_without_padding(around)), _DEEPEST * around.max()
        )
    return Scene(power, smooth, noise, margin)


def _smoothed(power: np.ndarray) -> np.ndarray:
    """The mean of each cell and its eight neighbours."""
    padded = np.pad(power, 1, "edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    return (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) * np.float32(1 / 9)


def _without_padding(smooth: np.ndarray) -> np.ndarray:
    """Digital silence says nothing of the noise, unless all that is left is the sound itself."""
    totals = smooth.sum(axis=1)
    heard = totals > _PADDING * totals.max()
    if heard.all():
        return smooth
    return smooth[heard] if np.quantile(totals[heard], _QUIET_SHARE) < _UNDER_SOUND * totals.max() else smooth


def _floor(smooth: np.ndarray) -> np.ndarray:
    """The quiet level of each band. Where a recorder's hiss sets in after silence, it is that of the hiss."""
    shares = (np.array([_QUIET_SHARE, 0.35, 0.5, 0.65, 0.8]) * len(smooth)).astype(int)
    levels = np.sort(smooth.T, axis=1)[:, shares].T
    steps = np.median(levels[1:] / levels[:-1], axis=1)
    steady = (steps < _STEADY) & (len(smooth) >= _FEWEST)
    far_above = np.median(levels[:-1] / levels[0], axis=1) > 10
    hiss = (steady & far_above).argmax() or steady.argmax()
    return levels[hiss and hiss + 1]  # The step may begin among the very quietest frames of the hiss.


def _quiet(smooth: np.ndarray) -> np.ndarray:
    return np.sort(smooth.T, axis=1)[:, int(_QUIET_SHARE * len(smooth))]


@cache
def _of_white_noise(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """A narrow band flutters more than a wide one. This measures by how much, for each band."""
    hiss = np.random.default_rng(0).standard_normal(8000 * analysis.hop, np.float32)
    smooth = _smoothed(10 ** (np.concatenate(list(log_mel([hiss], analysis))) / 10))
    mean = smooth.mean(axis=0)
    return mean / _quiet(smooth), (np.quantile(smooth, _SELDOM, axis=0) / mean).astype(np.float32)
