"""Whether a group of takes is one sound, or what noise gives by chance.

Each take has a decoy: itself played backwards, a band higher or lower. Decoys are as many and as smooth as
the takes, so in noise a take's nearest decoys are as near as its nearest takes. A real sound's are not.
"""

import numpy as np

from audiohelix.motifs.methods.takes.shapes import cosines, unit
from audiohelix.motifs.methods.takes.similarity import Sounds, nearest

FEWEST_TAKES = 3

_WITNESSES = 2
_TRIED = 10
_DIMENSIONS = 8
"""Halving the distance to a neighbour is taken to make it 2 to this power times as rare."""
_MOST_SURPRISE, _PRICE = 6.0, 0.5
_MOST_SIGNIFICANCE = 100.0
_LEAST_EDGE_DB = 5.0


def surprises(sounds: Sounds, bands: int) -> np.ndarray:
    """For each take, minus the logarithm of the chance that takes are this much nearer than decoys."""
    basis, shapes = cosines(bands), sounds.shapes[:, ::-1].copy()
    for half, step in enumerate((-1, 1)):
        shapes[half::2] = shapes[half::2] @ (basis.T @ basis[np.clip(np.arange(bands) + step, 0, bands - 1)])
    real = nearest(sounds, sounds, _WITNESSES + 1, _TRIED)[1][:, 1:]
    found, false = nearest(sounds, Sounds(unit(shapes), sounds.log_lengths), _WITNESSES + 1, _TRIED)
    false = np.sort(np.where(found == np.arange(len(sounds))[:, None], np.inf, false), axis=1)[:, :_WITNESSES]
    ratios = np.clip(np.minimum(false, 2).mean(axis=1) / (np.minimum(real, 2).mean(axis=1) + 1e-6), 0, 10)
    return np.minimum(np.log1p(ratios**_DIMENSIONS), _MOST_SURPRISE) - np.log(2)


def significance(surprise: np.ndarray, take_count: int) -> float:
    """Minus log10 of the number of groups this good that chance gives. One take earns nothing."""
    earned = (surprise - _PRICE).mean() * (len(surprise) - 1)
    return min(_MOST_SIGNIFICANCE, float((earned - np.log(take_count)) / np.log(10)))


def has_an_edge(takes: np.ndarray) -> bool:
    """A sound starts or stops. Noise that swells and fades does neither."""
    return bool(np.median(takes["edge"]) >= _LEAST_EDGE_DB)
