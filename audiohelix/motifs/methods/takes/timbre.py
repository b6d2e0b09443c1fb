"""A sound's timbre: statistics that depend neither on its level nor on when things happen in it.

They are like those by which McDermott and Simoncelli describe sound textures, but far fewer.
"""

import numpy as np

from audiohelix.motifs.methods.takes.features import TAKE, dct_basis
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.distance.cosine import unit_vectors

_LAGS = np.array([1, 2, 4, 8, 16, 32])
_SIZES = {"spectrum": 10, "spread": 8, "modulation": 5 * len(_LAGS), "ripple": 8, "envelope": 5, "length": 2}

CLIP = np.dtype([*TAKE.descr, ("timbre", np.float32, sum(_SIZES.values()))])


def timbre(power: np.ndarray) -> np.ndarray:
    """From frames x bands, in the order of `_SIZES`."""
    power = np.maximum(power / (power.max() + 1e-30), 10 ** (-TAKES.noise_range_db / 10))
    levels, envelope = 10 * np.log10(power), 10 * np.log10(power.sum(axis=1) / power.sum(axis=1).max())
    loud = np.flatnonzero(envelope > -TAKES.band_range_db)
    cepstra, heard = levels @ dct_basis(power.shape[1]), levels[loud]
    before, after = (cepstra.take(loud + side * _LAGS[:, None], 0, mode="clip") for side in (-1, 1))
    modulation = [np.sqrt(_means(each, [1, 3, 6, 12])) for each in ((after - before) ** 2).mean(axis=1)]
    ripple = [
        _means(np.abs(heard[:, 2 * n :] + heard[:, : -2 * n] - 2 * heard[:, n:-n]).mean(0), 4) for n in (1, 3)
    ]
    sizes = np.concatenate([cepstra[loud, : _SIZES["spread"]].std(axis=0), *modulation, *ripple])
    return np.r_[
        cepstra[loud, 1 : 1 + _SIZES["spectrum"]].mean(axis=0),
        np.log(0.1 + sizes),
        np.quantile(envelope, [0.1, 0.3, 0.5, 0.7, 0.9]),
        np.log([loud[-1] - loud[0] + 1, len(loud)]),
    ]


def standards(clips: np.ndarray) -> np.ndarray:
    """The means and the units for `standardised`. A kind of statistic gains little by having many."""
    sizes = np.repeat(list(_SIZES.values()), list(_SIZES.values()))
    return np.array([clips["timbre"].mean(axis=0), (clips["timbre"].std(axis=0) + 1e-3) * sizes**0.25])


def standardised(clips: np.ndarray, known: np.ndarray) -> np.ndarray:
    clips = clips.copy()
    clips["timbre"] = unit_vectors((clips["timbre"] - known[0]) / known[1])
    return clips


def _means(values: np.ndarray, sections: int | list[int]) -> list[float]:
    return [each.sum() / max(1, len(each)) for each in np.array_split(values, sections)]
