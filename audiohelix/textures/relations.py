"""The paper's relation graph: the weight of the link between every two pre-segments (section 3.2)."""

from itertools import pairwise

import numpy as np

from audiohelix.textures.presegments import BIN_HERTZ, FRAME_SECONDS, Frames

_LIMITS = (5, 95)
"""Percentiles, so that a frame or two from across a boundary do not set a pre-segment's range."""
_LEAST_POWER_RANGE = 0.1
"""Of the power itself. A steady sound has no range, and the equations divide by it."""
_LEAST_SIMILARITY = 0.1
_SUB_LEVEL_HERTZ = 100
_LOW_HERTZ, _HIGH_HERTZ, _HALF_BANK = 950, 4500, 20
_THRESHOLDS = (0.9, 0.7)
"""At 0 Hz and at 8 kHz."""
_SHORTEST_PERIOD = round(0.1 / FRAME_SECONDS)
_LEAST_PERIODICITY = 0.5
_SMOOTHING_FRAMES = 2 / FRAME_SECONDS
_SMOOTHING_SHARE = 0.25


def relation_matrix(frames: Frames, cuts: np.ndarray) -> np.ndarray:
    """Pre-segments x pre-segments, from 0 to 1, with no link from one to itself."""
    power, centroid, rolloff = (
        np.split(feature, cuts[1:-1]) for feature in (frames.power, frames.centroid, frames.rolloff)
    )
    least_power = np.array([_LEAST_POWER_RANGE * part.mean() + 1e-12 for part in power])
    overlap, _, range_similarity = similarities(power, least_power)
    spectral = [measure for parts in (centroid, rolloff) for measure in similarities(parts, BIN_HERTZ)[:2]]
    least = np.minimum.reduce([overlap, range_similarity, *spectral])

    shared = _correlated_fractions(frames, cuts)
    weights = np.where(least > _LEAST_SIMILARITY, np.minimum.reduce([shared, shared.T, least]), 0)
    smoothed = _smoothed(weights, cuts)
    for index, pair in enumerate(pairwise(power)):
        if periodicity := _periodicity(np.concatenate(pair)):
            smoothed[index, index + 1] = smoothed[index + 1, index] = periodicity
    np.fill_diagonal(smoothed, 0)
    return smoothed


def similarities(
    parts: list[np.ndarray], least_range: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Overlap similarity, overlap strength and range similarity of one feature: equations 2, 3 and 4."""
    low, high = np.array([np.percentile(part, _LIMITS) for part in parts]).T
    widening = np.maximum(least_range - (high - low), 0) / 2
    low, high = low - widening, high + widening
    bottom, top = np.maximum.outer(low, low), np.minimum.outer(high, high)
    narrower = np.minimum.outer(high - low, high - low)

    inside = np.empty_like(bottom)
    for index, part in enumerate(map(np.sort, parts)):
        held = np.searchsorted(part, top[index], "right") - np.searchsorted(part, bottom[index])
        inside[index] = np.maximum(held, 0) / len(part)
    return (
        np.clip((top - bottom) / narrower, 0, 1),
        np.minimum(inside, inside.T),
        1 - np.minimum(1, np.abs(np.subtract.outer(high - low, high - low)) / narrower),
    )


def _correlated_fractions(frames: Frames, cuts: np.ndarray) -> np.ndarray:
    """Row i, column j: the share of i's frames in rolloff sub-levels where its spectrum is like j's."""
    lengths = np.diff(cuts)
    owner = np.repeat(np.arange(len(lengths)), lengths)
    sub_level = frames.rolloff // _SUB_LEVEL_HERTZ
    fractions = np.zeros((len(lengths), len(lengths)))
    for level in np.unique(sub_level):
        hertz = (level + 0.5) * _SUB_LEVEL_HERTZ
        bank = frames.filter_bank[sub_level == level]
        if hertz < _LOW_HERTZ:
            bank = bank[:, :_HALF_BANK]
        elif hertz > _HIGH_HERTZ:
            bank = bank[:, -_HALF_BANK:]
        present, firsts, counts = np.unique(owner[sub_level == level], return_index=True, return_counts=True)
        shapes = np.add.reduceat(bank, firsts)
        shapes -= shapes.mean(axis=1, keepdims=True)
        shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-20
        alike = shapes @ shapes.T > np.interp(hertz, (0, 8000), _THRESHOLDS)
        fractions[np.ix_(present, present)] += alike * (counts / lengths[present])[:, None]
    return fractions


def _periodicity(power: np.ndarray) -> float:
    """The first clear peak of the normalised autocorrelation, or 0."""
    if power.std() <= _LEAST_POWER_RANGE * power.mean():
        return 0.0
    varying = power - power.mean()
    curve = np.correlate(varying, varying, "full")[len(power) - 1 :] / (varying @ varying)
    lags = np.arange(_SHORTEST_PERIOD, len(curve) - 1)
    peaks = curve[lags][(curve[lags] > curve[lags - 1]) & (curve[lags] >= curve[lags + 1])]
    return float(next(iter(peaks[peaks >= _LEAST_PERIODICITY]), 0))


def _smoothed(weights: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """What lies between two alike pre-segments that are close in time gets a share of their link."""
    added = np.zeros_like(weights)
    for first in range(len(weights)):
        beyond = min(np.searchsorted(cuts, cuts[first + 1] + _SMOOTHING_FRAMES), len(weights))
        for last in range(first + 2, beyond):
            added[[first, last], first + 1 : last] += _SMOOTHING_SHARE * weights[first, last]
    return np.minimum(weights + added + added.T, 1)
