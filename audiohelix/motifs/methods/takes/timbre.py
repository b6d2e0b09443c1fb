"""A sound's timbre: statistics that do not depend on the order of its frames, or on its level.

They are like those by which McDermott and Simoncelli describe sound textures, but far fewer.
"""

import numpy as np
from scipy import ndimage

from audiohelix.motifs.methods.takes.features import dct_basis
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.distance.cosine import unit_vectors

_LAGS = (1, 2, 4, 8, 16, 32)
_SIZES = {"spectrum": 10, "modulation": 5 * len(_LAGS), "ripple": 8, "attack": 9, "envelope": 5, "length": 2}
_KINDS = np.repeat(list(_SIZES), list(_SIZES.values()))
TIMBRE = len(_KINDS)


def timbre(power: np.ndarray) -> np.ndarray:
    """From frames x bands."""
    power = ndimage.uniform_filter1d(power / np.float64(power.max() + 1e-30), 4, axis=0, mode="nearest")
    levels = 10 * np.log10(np.maximum(power / (power.max() + 1e-30), 10 ** (-TAKES.noise_range_db / 10)))
    envelope = 10 * np.log10((10 ** (levels / 10)).sum(axis=1))
    loud = np.flatnonzero(envelope > envelope.max() - TAKES.word_tail_db)
    basis, heard = dct_basis(power.shape[1]), levels[loud]
    changes = [
        levels.take(loud + lag, 0, mode="clip") - levels.take(loud - lag, 0, mode="clip") for lag in _LAGS
    ]
    modulation = [_means(((each @ basis) ** 2).mean(axis=0), [1, 3, 6, 12]) ** 0.5 for each in changes]
    ripple = [
        np.abs(heard[:, 2 * n :] + heard[:, : -2 * n] - 2 * heard[:, n:-n]).mean(axis=0) for n in (1, 3)
    ]
    return np.concatenate(
        [
            heard.mean(axis=0) @ basis[:, 1 : 1 + _SIZES["spectrum"]],
            np.log(0.1 + np.concatenate(modulation)),
            np.log(0.1 + np.concatenate([_means(each, 4) for each in ripple])),
            *(_means((each > 0).mean(axis=0), 3) for each in changes[::2]),
            np.quantile(envelope - envelope.max(), [0.1, 0.3, 0.5, 0.7, 0.9]),
            np.log([loud[-1] - loud[0] + 1, len(loud)]),
        ]
    )


def diversity(timbres: np.ndarray) -> float:
    """How much the sounds differ in their modulation, as the logarithm of a ratio. A voice differs little."""
    return float(timbres[:, _KINDS == "modulation"].std(axis=0).mean())


def standards(timbres: np.ndarray) -> np.ndarray:
    """The means and the units for `standardised`. A kind of statistic gains little by having many."""
    sizes = np.repeat(list(_SIZES.values()), list(_SIZES.values()))
    return np.array([timbres.mean(axis=0), (timbres.std(axis=0) + 1e-3) * sizes**0.25])


def standardised(timbres: np.ndarray, known: np.ndarray) -> np.ndarray:
    return unit_vectors((timbres - known[0]) / known[1])


def _means(values: np.ndarray, sections: int | list[int]) -> np.ndarray:
    return np.array([each.sum() / max(1, len(each)) for each in np.array_split(values, sections)])
