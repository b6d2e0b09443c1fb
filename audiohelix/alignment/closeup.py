"""Measure the lag over one short stretch, close to a guess."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from audiohelix.alignment.proposals import Point, spread
from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt

STRETCH = 20.0
_STEEPEST = 250e-6
_WINDOW = RATE // 2
_BACKGROUND = 0.25
"""Chance is judged from lags this far to either side, and 8 times as far for contours."""
_ROOM_ALLOWANCE = 1.3
_DRIFT_COST = 6.0
"""Taken from the squared score of a drifting match, since there are so many more of them to try."""


@dataclass(frozen=True)
class Closeup:
    point: Point
    agreement: np.ndarray
    """The correlation of the two files in each half second."""


Measure = Callable[[Trace, Trace, float, float, float, float], Closeup]
"""Takes two traces, the stretch's start and end in the first, a lag, and how far off that lag may be."""


def measure_waveform(
    first: Trace, second: Trace, start: float, end: float, lag: float, reach: float
) -> Closeup:
    """Sums the correlations of half seconds along every slope: even 50 ppm would blur one long correlation."""
    side, near = round((reach + _BACKGROUND) * RATE), round(reach * RATE)
    at, shift, length = round(start * RATE), round(lag * RATE), round((end - start) * RATE)
    count = math.ceil(length / _WINDOW)
    ours = excerpt(first.waveform[at : at + length], 0, count * _WINDOW).reshape(count, _WINDOW)
    around = excerpt(second.waveform, at - shift - side, count * _WINDOW + 2 * side)
    theirs = np.lib.stride_tricks.sliding_window_view(around, _WINDOW + 2 * side)[::_WINDOW]
    size = fft.next_fast_len(theirs.shape[1], real=True)
    products = fft.rfft(theirs, size) * fft.rfft(ours, size).conj()
    # At twice the rate, so that little is lost between samples. Column `2 * side` is the guess.
    rows = 2 * fft.irfft(products, 2 * size)[:, 4 * side :: -1]
    # Hum or a held note raises all nearby lags. So does a room around a true match, but less.
    chance = max(spread(rows.sum(axis=0)) / _ROOM_ALLOWANCE, math.sqrt(length))

    steps = int(_STEEPEST * length) if count > 1 else 0
    slopes = np.arange(-steps, steps + 1) / length
    middles = (np.arange(count) + 0.5) * _WINDOW - length / 2
    lefts = 2 * (side - near) + np.rint(2 * np.outer(slopes, middles)).astype(int)
    sums = np.zeros((len(slopes), 4 * near + 1), np.float32)
    for row, left in zip(rows, lefts.T, strict=True):
        sums += np.lib.stride_tricks.sliding_window_view(row, sums.shape[1])[left]
    merits = np.square(sums / chance) - np.float32(_DRIFT_COST) * (slopes != 0)[:, None]
    best, column = np.unravel_index(merits.argmax(), merits.shape)

    found = (shift - near + column / 2) / RATE
    point = Point((start + end) / 2, float(found), math.sqrt(merits[best, column]), float(slopes[best]))
    along = rows[np.arange(count), lefts[best] + column] * np.sign(sums[best, column])
    return Closeup(point, along * count / length)


def measure_contour(
    first: Trace, second: Trace, start: float, end: float, lag: float, reach: float
) -> Closeup:
    side, near = round((reach + 8 * _BACKGROUND) * CONTOUR_RATE), math.ceil(reach * CONTOUR_RATE)
    at, shift = round(start * CONTOUR_RATE), round(lag * CONTOUR_RATE)
    ours = excerpt(first.contour, at, max(round((end - start) * CONTOUR_RATE), 1))
    around = excerpt(second.contour, at - shift - side, len(ours) + 2 * side)
    theirs = np.lib.stride_tricks.sliding_window_view(around, ours.shape)[::-1, 0]
    rows = np.einsum("lfb,fb->lf", theirs, ours)
    sums = rows.sum(axis=1)
    peak = side - near + int(sums[side - near : side + near + 1].argmax())
    before, top, after = sums[peak - 1 : peak + 2].tolist()
    between = (after - before) / (2 * (2 * top - before - after)) if top > max(before, after) else 0.0
    score = top / max(spread(sums), math.sqrt(ours.size))
    halves = np.array_split(rows[peak] / ours.shape[1], math.ceil(2 * len(ours) / CONTOUR_RATE))
    point = Point((start + end) / 2, (shift + peak - side + between) / CONTOUR_RATE, score)
    return Closeup(point, np.array([half.mean() for half in halves]))
