"""How far a sound rises above the steady background of its own moment."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

_STRIDE = 4
_REACH = 16  # Strides to each side: sounds that last less than this leave the background alone.
_DEEPEST = 1e-7
_SHAPE_RANGE = 10**2.5
_SHAPE_FRAMES = 21
_SMOOTH_BANDS = 5
_QUIET_DB = 4.0

CONTEXT = _STRIDE * (_REACH + 4)
"""A frame depends on at most this many frames on each side."""


def power_of(spectra: np.ndarray, peak: float) -> np.ndarray:
    """From dB, relative to the recording's highest level. Digital silence becomes a faint, flat hiss."""
    return np.exp((spectra - np.float32(peak)) * np.float32(np.log(10) / 10)) + np.float32(_DEEPEST)


def background(power: np.ndarray) -> np.ndarray:
    """Each band's running median."""
    coarse = uniform_filter1d(power.astype(float), _STRIDE, axis=0)[::_STRIDE].astype(np.float32)
    around = sliding_window_view(np.pad(coarse, ((_REACH, _REACH), (0, 0)), "reflect"), 2 * _REACH + 1, 0)
    return np.repeat(np.partition(around, _REACH)[..., _REACH], _STRIDE, axis=0)[: len(power)]


def rise(spectra: np.ndarray, peak: float) -> np.ndarray:
    """Frames x (bands + 1): dB above the background, at most 25 for the loudest of a moment.

    The last column is constant. Letters go by direction, and it gives the background a direction of its own.
    """
    power = power_of(spectra, peak)
    ratio = np.maximum(power / background(power) - 1, 0)
    ratio /= np.maximum(1, maximum_filter1d(ratio.max(axis=1), _SHAPE_FRAMES) / _SHAPE_RANGE)[:, None]
    levels = uniform_filter1d(10 * np.log10(1 + ratio), _SMOOTH_BANDS, axis=1)
    quiet = np.full((len(levels), 1), _QUIET_DB * np.sqrt(levels.shape[1]))
    return np.hstack([levels, quiet]).astype(np.float16)
