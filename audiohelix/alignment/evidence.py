"""What a track says: whether it is more than chance, how well it fits, and whether it is only a repeat."""

import math

import numpy as np

from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt
from audiohelix.alignment.tracking import Track

_LEAST_ODDS = 11.0
_CAUTION = 4.0
"""Sound matches by chance more often than Gaussian noise does. These two lower and flatten the log odds."""
_BRIEF = 2.0
_PARTS = 8
_CHANCE_VARIANCE = 1.5 / (RATE / 2)
"""Of the agreement in one half second, between files that have nothing in common."""
_LONGEST_PASSAGE = 60
"""In half seconds."""
_EVENTFUL = 0.03


def beyond_chance(track: Track, first: Trace, second: Trace) -> float:
    """How likely it is that the best of all these files' lags is no accident."""
    log_odds = track.line.score**2 / 2 - math.log(RATE * (first.duration + second.duration)) - _LEAST_ODDS
    return 1 / (1 + math.exp(-log_odds / _CAUTION))


def evenness(track: Track) -> float:
    """The share of the overlap that matches: 1 if all parts agree alike, and 1/8 if one part has it all."""
    parts = _parts(track)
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
        and _is_eventful(first, max(lag, 0), track.overlap)
        and _is_eventful(second, max(-lag, 0), track.overlap)
    )


def is_patchy(track: Track) -> bool:
    """Whether a few half seconds hold most of the agreement."""
    return bool(np.median(track.agreement) < 0.4 * track.agreement.mean())


def takes_over(rival: Track, track: Track) -> bool:
    """Whether `rival` matches well just where `track` does not, as after a cut."""
    ours, theirs = _parts(track), _parts(rival)
    if len(ours) != len(theirs) or abs(rival.line.lag - track.line.lag) > track.overlap / 4:
        return False
    return bool(np.any((theirs > 0.5 * ours.max()) & (ours < 0.1 * theirs)))


def _parts(track: Track) -> np.ndarray:
    parts = np.array_split(track.agreement, min(_PARTS, len(track.agreement)))
    return np.array([part.mean() for part in parts])


def _is_eventful(trace: Trace, start: float, duration: float) -> bool:
    """Whether most seconds hold more than steady noise, whose spectrum is new in each frame."""
    times = np.linspace(start, start + duration - 1, 21)
    seconds = np.array([excerpt(trace.contour, round(t * CONTOUR_RATE), round(CONTOUR_RATE)) for t in times])
    return bool(np.median((seconds[:, 2:] * seconds[:, :-2]).mean(axis=(1, 2))) > _EVENTFUL)
