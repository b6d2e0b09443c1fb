"""Slaney's mel scale and its filters, as librosa has them. Importing that costs each process a second."""

import numpy as np

_KNEE_HZ, _KNEE_MEL = 1000.0, 15.0
_LOG_STEP = np.log(6.4) / 27


def mel_edges(low: float, high: float, bands: int) -> np.ndarray:
    """The foot of the first band, the centre of each, and the foot of the last, in Hz."""
    mels = np.linspace(to_mel(low), to_mel(high), bands + 2)
    above = _KNEE_HZ * np.exp(_LOG_STEP * (mels - _KNEE_MEL))
    return np.where(mels < _KNEE_MEL, mels * _KNEE_HZ / _KNEE_MEL, above)


def mel_bank(edges: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Bins x bands: triangles of equal area. `bins` are in Hz."""
    left, centre, right = edges[:-2], edges[1:-1], edges[2:]
    rising, falling = (bins[:, None] - left) / (centre - left), (right - bins[:, None]) / (right - centre)
    return (np.maximum(0, np.minimum(rising, falling)) * 2 / (right - left)).astype(np.float32)


def to_mel(hertz: float) -> float:
    if hertz < _KNEE_HZ:
        return hertz * _KNEE_MEL / _KNEE_HZ
    return _KNEE_MEL + np.log(hertz / _KNEE_HZ) / _LOG_STEP
