"""Measure the lag over one short stretch, close to a guess."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from audiohelix.alignment.proposals import Point, spread
from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt

STRETCH = 20.0
STEEPEST = 250e-6
_WINDOW = RATE // 2
_BACKGROUND = 0.25
"""Chance is judged from lags this far to either side, and 8 times as far for contours."""
_FINER = 2
"""Lags are tried between samples too."""
_ROOM_ALLOWANCE = 1.3
_HUM_SCORE = 5.2
_FAINT = 5.5, 12.0
_ALIKE = 0.55
_CONTOUR_ERROR = 0.02
_DRIFT_COST = 6.0
"""Taken from the squared score of a drifting match, since there are so many more of them to try."""


@dataclass(frozen=True)
class Closeup:
    start: float
    end: float
    point: Point
    agreement: np.ndarray
    """The correlation of the two files in each half second."""

    @property
    def peak_time(self) -> float:
        return min(self.start + (int(self.agreement.argmax()) + 0.5) / 2, self.end)


Measure = Callable[[Trace, Trace, float, float, float, float], Closeup]
"""Takes two traces, the stretch's start and end in the first, a lag, and how far off that lag may be."""


def measure_waveform(
    first: Trace, second: Trace, start: float, end: float, lag: float, reach: float
) -> Closeup:
    """Sums the correlations of half seconds along every slope: even 50 ppm blurs one long correlation."""
    shift, length = round(lag * RATE), round((end - start) * RATE)
    near, far = round(reach * RATE), round((reach + _BACKGROUND) * RATE)
    steps = int(STEEPEST * length) if length > _WINDOW else 0
    rows = _correlations(first, second, round(start * RATE), length, shift, far + steps)
    slopes = np.arange(-steps, steps + 1) / length
    middles = (np.arange(len(rows)) + 0.5) * _WINDOW - length / 2
    centres = rows.shape[1] // 2 + np.rint(_FINER * np.outer(slopes, middles)).astype(int)

    sums = np.abs(_sum_along(rows, centres, _FINER * near))
    penalties = _DRIFT_COST * (slopes != 0)
    best = int(np.argmax(np.square(sums.max(axis=1)) / length - penalties))
    peak = int(sums[best].argmax()) - _FINER * near
    around = _sum_along(rows, centres[[best]] + peak, _FINER * (far - near))[0]
    score = math.sqrt(max((sums[best].max() / _chance(around, length)) ** 2 - penalties[best], 0))

    point = Point((start + end) / 2, (shift + peak / _FINER) / RATE, score, float(slopes[best]))
    along = rows[np.arange(len(rows)), centres[best] + peak]
    return Closeup(start, end, point, along * np.sign(along.sum()) * len(rows) / length)


def measure_both(first: Trace, second: Trace, start: float, end: float, lag: float, reach: float) -> Closeup:
    """As `measure_waveform`. Held notes give several faint peaks alike, and contours choose among them."""
    found = measure_waveform(first, second, start, end, lag, reach)
    if _FAINT[0] < found.point.score < _FAINT[1] and reach > _CONTOUR_ERROR:
        guide = measure_contour(first, second, start, end, found.point.lag, 3 * _CONTOUR_ERROR).point
        if guide.score > _FAINT[0] and abs(guide.lag - found.point.lag) > _CONTOUR_ERROR:
            near = measure_waveform(first, second, start, end, guide.lag, _CONTOUR_ERROR)
            if near.point.score > _ALIKE * found.point.score:
                return replace(near, point=replace(near.point, score=found.point.score))
    return found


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
    return Closeup(start, end, point, np.array([half.mean() for half in halves]))


def _correlations(first: Trace, second: Trace, start: int, length: int, shift: int, side: int) -> np.ndarray:
    """Half seconds x lags, from `side` samples below `shift` to as many above."""
    count = math.ceil(length / _WINDOW)
    ours = excerpt(first.waveform[start : start + length], 0, count * _WINDOW).reshape(count, _WINDOW)
    around = excerpt(second.waveform, start - shift - side, count * _WINDOW + 2 * side)
    theirs = np.lib.stride_tricks.sliding_window_view(around, _WINDOW + 2 * side)[::_WINDOW]
    size = fft.next_fast_len(theirs.shape[1], real=True)
    products = fft.rfft(theirs, size) * fft.rfft(ours, size).conj()
    return _FINER * fft.irfft(products, _FINER * size)[:, 2 * _FINER * side :: -1]


def _sum_along(rows: np.ndarray, centres: np.ndarray, side: int) -> np.ndarray:
    """Lines x lags. A line gives one column in each row, and the lags run `side` to either side of it."""
    windows = np.lib.stride_tricks.sliding_window_view(rows, 2 * side + 1, axis=1)
    sums = np.zeros((len(centres), 2 * side + 1), np.float32)
    for row, columns in zip(windows, centres.T, strict=True):
        sums += row[columns - side]
    return sums


def _chance(around: np.ndarray, length: int) -> float:
    """The standard deviation that a peak in the middle of `around` has to stand out from."""
    # Held notes raise all nearby lags. So does the room around a true match, which is allowed for.
    nearby = spread(around) / _ROOM_ALLOWANCE
    # Hum gives a row of equal peaks, and none of them should pass.
    flank = len(around) // 3
    periodic = min(np.abs(around[:flank]).max(), np.abs(around[-flank:]).max()) / _HUM_SCORE
    return max(math.sqrt(length), nearby, float(periodic))
