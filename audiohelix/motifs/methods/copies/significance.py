"""How surprising a likeness between two sounds is. docs/copies.md has the reasoning and the calibration.

Under the null, the Fisher transform of a similarity is normal. Its variance is the larger of two:
- that between patches with the same two-dimensional power spectra, and so the same smoothness in
  time and frequency, but random phases;
- that which would explain how well a decoy fits the library (see `judge.py`).
"""

import numpy as np
import scipy.fft

_MOST_SIMILARITY = 0.98
_HEAVY_TAIL = 4.0
_CERTAIN = 100.0
"""Sites are never as independent as a larger sum would need, so it would only count them."""


def surprise(
    similarities: np.ndarray, ours: np.ndarray, theirs: np.ndarray, least_variance: float = 1e-9
) -> np.ndarray:
    """Minus the logarithm of the chance of each similarity, in nats.

    `theirs` has one patch for each similarity. So has `ours`, or it is one patch for all.
    """
    return surprise_at(similarities, np.maximum(null_variance(ours, theirs), least_variance))


def surprise_at(similarities: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return _fisher(similarities) ** 2 / (2 * np.maximum(variances, 1e-9))


def null_variance(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Bartlett's formula. The 2 is for the half of the spectrum that a real transform leaves out."""
    return (_power(ours) * _power(theirs)).sum(axis=(-2, -1)) / 2


def variance_behind(best_similarity: float, frame_count: int) -> float:
    """The variance at which this is just what the best of all places reaches by chance."""
    return max(1e-9, float(_fisher(np.float64(best_similarity)) ** 2 / (2 * np.log(frame_count))))


def least_similarity(variance: float, frame_count: int) -> float:
    """The similarity that pays the price of a site."""
    return float(np.tanh(np.sqrt(2 * variance * price_of_site(frame_count))))


def price_of_site(frame_count: int) -> float:
    """The surprise that a site needs, given the number of places it was chosen from."""
    return float(np.log(frame_count)) + _HEAVY_TAIL


def significance(surprises: np.ndarray, frame_count: int) -> float:
    """Minus log10 of the number of motifs this good that chance gives. Above 0 a motif is reported.

    The first site could have been anywhere and earns nothing. Each other earns its surprise less its price.
    """
    earned = np.sort(surprises)[:-1] - price_of_site(frame_count)
    return min(_CERTAIN, float((earned.sum() - price_of_site(frame_count)) / np.log(10)))


def _fisher(similarities: np.ndarray | np.float64) -> np.ndarray:
    return np.arctanh(np.clip(similarities, 0, _MOST_SIMILARITY))


def _power(patches: np.ndarray) -> np.ndarray:
    power = np.abs(scipy.fft.rfft2(patches)) ** 2
    return power / (power.sum(axis=(-2, -1), keepdims=True) + 1e-20)
