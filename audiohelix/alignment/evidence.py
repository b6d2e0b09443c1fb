"""What a track says: whether it is more than chance, how well it fits, and whether it is only a repeat."""

import math

import numpy as np

from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt
from audiohelix.alignment.tracking import Track

_LEAST_ODDS = 6.0
"""The log odds that a match needs over its number of lags, since sound is not Gaussian noise."""
_PARTS = 8
_CHANCE_VARIANCE = 1.5 / (RATE / 2)
"""Of the agreement in one half second, between files that have nothing in common."""
_LONGEST_PASSAGE = 60
_EVENTFUL = 0.03


def beyond_chance(track: Track, first: Trace, second: Trace) -> float:
    """How likely it is that the best of all these files' lags is no accident."""
    log_odds = track.line.score**2 / 2 - math.log(RATE * (first.duration + second.duration)) - _LEAST_ODDS
    # Halved, for the same reason that the odds are raised.
    return 1 / (1 + math.exp(-log_odds / 2))


def evenness(track: Track) -> float:
    """The share of the overlap that matches: 1 if all parts agree alike, and 1/8 if one part has it all."""
    count = min(_PARTS, len(track.agreement))
    parts = np.array([part.mean() for part in np.array_split(track.agreement, count)])
    variance = max(parts.var() - _CHANCE_VARIANCE * count / len(track.agreement), 0.0)
    square = max(parts.mean(), 1e-6) ** 2
    return float(square / (square + variance))


def fit(track: Track) -> float:
    """Greatest at the true lag. There all of the sound agrees, and at a repeat only some of it, or for a while.

    The score would favour a long overlap that half agrees, and the agreement alone a short and lucky one.
    """
    return max(float(track.agreement.mean()), 1e-6) * evenness(track) * track.overlap**0.25


def is_shared_passage(track: Track, first: Trace, second: Trace) -> bool:
    """Whether one short passage is plainly the same, while for the rest each file has other things to say."""
    agreement = track.agreement
    length = min(int(0.4 * len(agreement)), _LONGEST_PASSAGE)
    if length < 2:
        return False
    inside = np.convolve(agreement, np.ones(length), "valid").max()
    outside = (agreement.sum() - inside) / math.sqrt(_CHANCE_VARIANCE * (len(agreement) - length))
    lag = track.line.lag
    return bool(
        np.sort(agreement)[-2] > 0.15
        and outside < 2.5
        and _is_eventful(first, max(lag, 0), track.overlap)
        and _is_eventful(second, max(-lag, 0), track.overlap)
    )


def _is_eventful(trace: Trace, start: float, duration: float) -> bool:
    """Whether most seconds hold more than steady noise, whose spectrum is new in each frame."""
    times = np.linspace(start, start + duration - 1, 21)
    seconds = np.array([excerpt(trace.contour, round(t * CONTOUR_RATE), round(CONTOUR_RATE)) for t in times])
    return bool(np.median((seconds[:, 2:] * seconds[:, :-2]).mean(axis=(1, 2))) > _EVENTFUL)
