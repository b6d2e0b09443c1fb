"""How surprising a cosine is, if its Fisher transform is normal under the null hypothesis."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike


def fisher_z(cosines: ArrayLike) -> np.ndarray:
    """Held below infinity, as two exact copies say no more than two that a codec has been over."""
    return np.arctanh(np.clip(cosines, 0, 0.98))


def surprisal(cosines: ArrayLike, variances: ArrayLike) -> np.ndarray:
    """About minus the logarithm of each p-value, in nats."""
    return fisher_z(cosines) ** 2 / (2 * np.maximum(variances, 1e-9))


def bartlett_variance(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Bartlett's formula: the variance between patches that are as smooth as these, with random phases."""
    # The 2 is for the half of the spectrum that a real transform leaves out.
    return (_power_spectrum(ours) * _power_spectrum(theirs)).sum(axis=(-2, -1)) / 2


def _power_spectrum(patches: np.ndarray) -> np.ndarray:
    power = np.abs(scipy.fft.rfft2(patches)) ** 2
    return power / (power.sum(axis=(-2, -1), keepdims=True) + 1e-20)
