"""Cosines between sounds under a common noise floor: Klatt's noise masking.

Each sound is power above its noise, spans x bands. Given the higher of two sounds' floors, what the noise
hides in one costs nothing in the other.
"""

import numpy as np

from audiohelix.toolbox.distance.cosine import unit_vectors


def masked_shapes(
    sounds: np.ndarray, floor: np.ndarray, weights: np.ndarray, *, range_db: float, centring: float
) -> np.ndarray:
    """Unit vectors of the top `range_db` of the log spectrogram, less the share `centring` of its mean."""
    ratio = sounds / floor
    ratio /= np.maximum(1, ratio.max(axis=(-2, -1), keepdims=True) / 10 ** (range_db / 10))
    levels = (np.log(1 + ratio) * weights).reshape(*ratio.shape[:-2], -1)
    return unit_vectors(levels - centring * levels.mean(axis=-1, keepdims=True))


def masked_envelopes(sounds: np.ndarray, floor: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Unit vectors of the mean amplitude in broad bands, after spectral subtraction with a soft floor."""
    power, floor = sounds.mean(axis=-2), floor[..., 0, :]
    heard = np.maximum(power - 2 * floor, 0) + 0.01 * power * np.minimum(1, power / floor)
    return unit_vectors(np.sqrt(heard @ filters))


def log_filters(hertz: np.ndarray, count: int) -> np.ndarray:
    """Bands x `count` Gaussian filters, evenly spaced in log frequency, with more gain for the wider ones."""
    places = np.log(hertz / hertz[0]) / np.log(hertz[-1] / hertz[0]) * (count - 1)
    filters = np.exp(-0.5 * ((places[:, None] - np.arange(count)) / 0.6) ** 2)
    gains = np.sqrt(np.geomspace(1, hertz[-1] / hertz[0], count))
    return (filters / filters.sum(axis=0) * gains).astype(np.float32)
