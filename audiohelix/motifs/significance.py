"""How surprising a likeness between two sounds is, given how smooth they are.

The null keeps each patch's two-dimensional power spectrum, and so its smoothness in time and in
frequency, and draws its phases at random. docs/discover.md has the reasoning and the calibration.
"""

import numpy as np
import scipy.fft

_MOST_SIMILARITY = 0.98
_HEAVY_TAIL = 4.0


def surprise(similarities: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Minus the logarithm of the chance of each similarity, in nats.

    `theirs` has one patch for each similarity. So has `ours`, or it is one patch for all.
    """
    first, second = _power(ours), _power(theirs)
    # Bartlett's formula. The 2 is for the half of the spectrum that a real transform leaves out.
    variance = (first * second).sum(axis=(-2, -1)) / 2
    return np.arctanh(np.clip(similarities, 0, _MOST_SIMILARITY)) ** 2 / (2 * variance + 1e-9)


def price_of_site(frame_count: int) -> float:
    """The surprise that the best of all the places in a library reaches by chance."""
    return float(np.log(frame_count)) + _HEAVY_TAIL


def significance(surprises: np.ndarray, frame_count: int) -> float:
    """Minus log10 of the number of motifs this good that chance gives. Above 0 a motif is reported.

    The first site could have been anywhere and earns nothing. Each other earns its surprise less its price.
    """
    earned = np.sort(surprises)[:-1] - price_of_site(frame_count)
    return float((earned.sum() - price_of_site(frame_count)) / np.log(10))


def _power(patches: np.ndarray) -> np.ndarray:
    power = np.abs(scipy.fft.rfft2(patches)) ** 2
    return power / (power.sum(axis=(-2, -1), keepdims=True) + 1e-20)
