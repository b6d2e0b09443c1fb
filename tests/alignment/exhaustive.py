"""What the paper's sampler should find: the best of all lags under its own score."""

import numpy as np
from scipy import signal

from audiohelix.alignment.sampler import FIDELITY


def exhaustive_lag(first, second):
    """At full resolution the score is linear in how many bits agree, so a correlation gives every lag's."""
    lead = signal.fftconvolve(2.0 * first - 1, 2.0 * second[::-1] - 1, axes=0).sum(axis=1)
    lags = np.arange(1 - len(second), len(first))
    bits = first.shape[1] * (np.minimum(len(first), lags + len(second)) - np.maximum(lags, 0))
    bias = (2 * FIDELITY - 1) ** 2
    return int(lags[np.argmax((bits + lead) * np.log1p(bias) + (bits - lead) * np.log1p(-bias))])
