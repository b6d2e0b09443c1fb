"""What a track says: whether it is more than chance, how well it fits, and whether it is only a repeat."""

import math

import numpy as np

from audiohelix.alignment.closeup import Closeup, measure_contour
from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt
from audiohelix.alignment.tracking import CONTOUR, WAVEFORM, Track

_LEAST_ODDS = 11.0
_CAUTION = 4.0
"""Sound matches by chance more often than Gaussian noise does. These two lower and flatten the log odds."""
_CERTAIN = 40.0
_MOST_FROM_CONTOURS = 6.0
_BRIEF = 2.0
_PARTS = 8
_CHANCE_VARIANCE = WAVEFORM.chance**2
_LONGEST_PASSAGE = 60
"""In half seconds."""
_EVENTFUL = 0.1
_STEADY_NOISE = -0.04
"""How a contour of steady noise agrees with itself two frames later."""
_SHARED_EVENTS = 0.4
"""The least share of their events on which two contours of one scene should agree."""


def beyond_chance(track: Track, first: Trace, second: Trace) -> float:
    """How likely it is that the best of all these files' lags is no accident."""
    log_odds = track.line.score**2 / 2 - math.log(RATE * (first.duration + second.duration)) - _LEAST_ODDS
    if log_odds < _CERTAIN:
        log_odds += _odds_from_contours(track.best_closeup, first, second)
    return 1 / (1 + math.exp(-log_odds / _CAUTION))


def evenness(track: Track) -> float:
    """The share of the overlap that matches: 1 if all parts agree alike, and 1/8 if one part has it all."""
    split = np.array_split(track.agreement, min(_PARTS, len(track.agreement)))
    parts = np.array([part.mean() for part in split])
    variance = max(parts.var() - _CHANCE_VARIANCE * len(parts) / len(track.agreement), 0.0)
    square = max(parts.mean(), 1e-6) ** 2
    return float(square / (square + variance))


def fit(track: Track) -> float:
    """Greatest at the true lag. There all the sound agrees, and at a repeat only some, or for a while.

    The score would favour a long overlap that half agrees, and the agreement alone a short and lucky one.
    """
    extent = track.overlap**0.25 * track.overlap / (track.overlap + _BRIEF)
    return max(float(track.agreement.mean()), 1e-6) * evenness(track) * extent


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
        and np.median(_events(first, max(lag, 0), track.overlap)) > _EVENTFUL
        and np.median(_events(second, max(-lag, 0), track.overlap)) > _EVENTFUL
    )


def is_patchy(track: Track) -> bool:
    """Whether a few half seconds hold most of the agreement."""
    return bool(np.median(track.agreement) < 0.4 * track.agreement.mean())


def _odds_from_contours(closeup: Closeup, first: Trace, second: Trace) -> float:
    """What the contours add to the log odds of a faint match of the waveforms.

    Held notes leave little in the waveforms, but the contours show that they start together. A drum sample
    under two different tunes leaves as much, but the contours show two files that have other things to say.
    """
    start, length, lag = closeup.start, closeup.end - closeup.start, closeup.point.lag
    found = measure_contour(first, second, start, closeup.end, lag, 0)
    ours, theirs = _events(first, start, length).mean(), _events(second, start - lag, length).mean()
    expected = _SHARED_EVENTS * math.sqrt(max(ours, 0) * max(theirs, 0))
    shortfall = (expected - found.agreement.mean()) * math.sqrt(len(found.agreement)) / CONTOUR.chance
    in_favour, against = np.clip([found.point.score, shortfall], 0, _MOST_FROM_CONTOURS).tolist()
    return (in_favour**2 - 1 - against**2) / 2


def _events(trace: Trace, start: float, duration: float) -> np.ndarray:
    """For some seconds, how much more they hold than steady noise, whose spectrum is new in each frame."""
    times = np.linspace(start, start + duration - 1, 21)
    seconds = np.array([excerpt(trace.contour, round(t * CONTOUR_RATE), round(CONTOUR_RATE)) for t in times])
    return (seconds[:, 2:] * seconds[:, :-2]).mean(axis=(1, 2)) - _STEADY_NOISE
