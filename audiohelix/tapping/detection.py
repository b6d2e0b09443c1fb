"""The default tap detector: sudden rises in any band, above that band's own noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

RATE = 8000

_WINDOW = 128
_HOP = 32
# In bins of 62.5 Hz. The two lowest hold hum and the offset of cheap recorders.
_BAND_STARTS = [2, 4, 6, 9, 13, 18, 25, 34, 46]
# A band is heard from twice its median power, or from 25 dB below its loud moments if that is more.
_ABOVE_NOISE = 2
_BELOW_LOUD = 10**-2.5
_SILENCE = 1e-9
_LOUDNESS_EXPONENT = 0.3
# A rise counts from the loudest of 16 frames (64 ms) that end 3 frames ago, so a ringing tap counts once.
_MEMORY = 16
_LAG = 3
_SHORTEST_INTERVAL = 0.09
_SMALLEST_RISE = 0.2
_SHARE_OF_USUAL_RISE = 0.3
# This many knocks or bumps may be far louder than the taps.
_OUTLIERS = 3


def detect_taps(samples: np.ndarray) -> np.ndarray:
    rises = _rises(np.add.reduceat(np.abs(spectra(samples, _WINDOW, _HOP)) ** 2, _BAND_STARTS, axis=1))
    found = peaks(rises, _SMALLEST_RISE, round(_SHORTEST_INTERVAL * RATE / _HOP))
    if len(found) > _OUTLIERS:
        found = found[rises[found] > _SHARE_OF_USUAL_RISE * _usual_rise(rises[found])]
    return found * _HOP / RATE


def spectra(samples: np.ndarray, window: int, hop: int) -> np.ndarray:
    """Frames x bins. Frame k is centred on sample k * hop."""
    padded = np.pad(samples - samples.mean(), window // 2, "reflect")
    return np.fft.rfft(sliding_window_view(padded, window)[::hop] * np.hanning(window).astype(np.float32))


def peaks(curve: np.ndarray, threshold: float, reach: int) -> np.ndarray:
    """The frames above `threshold` with none higher within `reach`. Of equals, the first."""
    around = sliding_window_view(np.pad(curve, reach, constant_values=-np.inf), 2 * reach + 1)
    high = np.flatnonzero(curve > threshold)
    return high[around[high].argmax(axis=1) == reach]


def _rises(power: np.ndarray) -> np.ndarray:
    median, loud = np.percentile(power, [50, 99], axis=0)
    floor = np.maximum(_ABOVE_NOISE * median, _BELOW_LOUD * loud) + _SILENCE
    loudness = (1 + power / floor) ** _LOUDNESS_EXPONENT
    # Before the recording there is only its noise, so a tap on its first sample counts.
    past = np.pad(loudness, ((_MEMORY + _LAG - 1, 0), (0, 0)), constant_values=2**_LOUDNESS_EXPONENT)
    before = sliding_window_view(past, _MEMORY, axis=0)[: len(loudness)].max(axis=-1)
    return np.maximum(loudness - before, 0).mean(axis=1)


def _usual_rise(rises: np.ndarray) -> float:
    """The median by energy, which any number of faint rustles leaves where it is."""
    ordered = np.sort(rises)
    ordered = np.minimum(ordered, ordered[-1 - _OUTLIERS])
    energy = np.cumsum(ordered**2)
    return float(ordered[np.searchsorted(energy, energy[-1] / 2)])
