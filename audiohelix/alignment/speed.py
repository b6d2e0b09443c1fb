"""Find a recording that plays too fast or too slow for its waveform to be followed, as film does on PAL.

Contours are searched at every speed, with the pitch moving and with it kept. The best are then made exact:
first by the slope of the contours' lags, and then by resampling the waveform in small steps.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from audiohelix.alignment.closeup import STEEPEST, measure_contour, measure_waveform
from audiohelix.alignment.proposals import Point
from audiohelix.alignment.traces import CONTOUR_RATE, Trace, excerpt, slowed, slowed_contour
from audiohelix.alignment.tracking import Track, overlap

_STEP = 0.005
_SPEEDS = np.exp(_STEP * np.arange(-10, 11)).tolist()
_PROBE = 640
"""In frames. At the nearest of the speeds, each end of a probe is off by less than one."""
_MOST_PROBES = 5
_BLOCK = 4096 - _PROBE
_PROMISING = 5.5
_MOST_GUESSES = 2

_NEIGHBOURHOOD = 30.0
_MOST_WINDOWS = 8
_SHORTEST_WINDOW = 1.5
_WINDOW_SCORE = 3.0
_WINDOW_REACH = 0.15
_LEAST_RISE = 0.02
"""Contours show another speed if their lag changes by this many seconds."""

_FAN_STEP = 2 * STEEPEST
_FAN_STRETCH = 10.0
_FAN_SCORE = 6.5
_FAN_GAIN = 1.2
_LEAST_CHANGE = 0.8 * STEEPEST


@dataclass(frozen=True)
class Speed:
    """The second file plays `factor` times as fast as the first, and they meet at the two times."""

    factor: float
    moves_pitch: bool
    first_time: float
    second_time: float
    error: float
    """How far off `factor` may be. 0 once the waveforms match, which they do not if the pitch was kept."""

    def proposal(self) -> Point:
        """Where the first file matches the slowed second."""
        return Point(self.first_time, self.first_time - self.second_time * self.factor, math.inf)


def other_speeds(first: Trace, second: Trace, best: Track | None) -> Iterator[Speed]:
    """Speeds that may fit better than the first file's, surest first. `best` was found at that speed."""
    guesses = _search(first, second)
    if best:
        # A small change of speed blurs a match, but may leave more of it in the waveforms than the contours.
        closeup = best.best_closeup
        time = closeup.peak_time
        guesses.append(Speed(1.0, True, time, time - closeup.point.lag_at(time), 3 * _FAN_STEP))
    rough = None
    for guess in guesses:
        guess, is_steady = _by_contours(first, second, guess)
        exact = _by_waveforms(first, second, guess)
        if exact and abs(exact.factor - 1) > _LEAST_CHANGE:
            yield exact
        elif exact and not is_steady:
            break
        if is_steady:
            rough = rough or guess
    if rough:
        yield rough


def _search(first: Trace, second: Trace) -> list[Speed]:
    """The best matches of a few probes of `second`, each at every speed."""
    length = len(second.contour)
    size = min(_PROBE, int(length * _SPEEDS[0]))
    if size < 3 * CONTOUR_RATE:
        return []
    count = min(math.ceil(length / _PROBE), _MOST_PROBES)
    middles = np.linspace(size / 2, length - size / 2, count).tolist() if count > 1 else [length / 2]
    kinds = [(speed, moves) for speed in _SPEEDS for moves in (True, False) if moves or speed != 1]
    found = []
    # A probe read between frames is smoother and scores more, so at speed 1 too it is read between them.
    for middle in np.floor(middles) + 0.3:
        frames = np.arange(size) - size // 2
        probes = (slowed_contour(second.contour, frames + middle * each[0], *each) for each in kinds)
        score, kind, start = max(_peaks(first.contour, probes, size))
        times = (start + size // 2) / CONTOUR_RATE, float(middle) / CONTOUR_RATE
        # A short overlap tells the speed less well.
        shared = min(start + size, len(first.contour)) - max(start, 0)
        found.append((score, Speed(*kinds[kind], *times, _STEP if shared > _PROBE / 2 else 2 * _STEP)))
    found.sort(key=lambda each: -each[0])
    return [speed for score, speed in found[:_MOST_GUESSES] if score >= _PROMISING]


def _peaks(contour: np.ndarray, probes: Iterator[np.ndarray], size: int) -> Iterator[tuple[float, int, int]]:
    """For each block of `contour`: the best score, the probe that has it, and the frame where that starts."""
    block = min(_BLOCK, len(contour))
    length = fft.next_fast_len(block + size, real=True)
    spectra = np.stack([fft.rfft(probe, length, axis=0).conj() for probe in probes], axis=1)
    lags = np.arange(1 - size, block)
    for start in range(0, len(contour), block):
        spectrum = fft.rfft(excerpt(contour, start, block), length, axis=0)
        scores = fft.irfft((spectra @ spectrum[:, :, None])[:, :, 0], length, axis=0)[lags]
        shared = (np.minimum(lags + size, min(block, len(contour) - start)) - np.maximum(lags, 0)).clip(0)
        scores /= np.sqrt((shared[:, None] + CONTOUR_RATE / 2) * contour.shape[1])
        scores /= max(1.4826 * float(np.median(np.abs(scores[shared > 0][::16]))), 0.5)
        lag, kind = np.unravel_index(scores.argmax(), scores.shape)
        yield float(scores[lag, kind]), int(kind), start + int(lags[lag])


def _around(second: Trace, speed: Speed, reach: float) -> tuple[Trace, float]:
    """The second file near the meeting point, slowed, and its lag in the first."""
    part, start = second.cropped(speed.second_time - reach, speed.second_time + reach)
    lag = speed.first_time - (speed.second_time - start) * speed.factor
    return slowed(part, speed.factor, speed.moves_pitch), lag


def _by_contours(first: Trace, second: Trace, guess: Speed) -> tuple[Speed, bool]:
    """The speed at which the contours' lag stays the same, and whether it is plainly not the first file's."""
    part, lag = _around(second, guess, _NEIGHBOURHOOD)
    low, high = overlap(first, part, lag)
    edges = np.linspace(low, high, max(min(int((high - low) / _SHORTEST_WINDOW), _MOST_WINDOWS), 0) + 1)
    points = [
        measure_contour(first, part, start, end, lag, _WINDOW_REACH).point
        for start, end in itertools.pairwise(edges.tolist())
    ]
    clear = [(each.time - guess.first_time, each.lag - lag) for each in points if each.score > _WINDOW_SCORE]
    if len(clear) < 4:
        return guess, False
    times, lags = np.transpose(clear)
    i, j = np.triu_indices(len(times), 1)
    slope = float(np.median((lags[j] - lags[i]) / (times[j] - times[i])))
    shift = float(np.median(lags - slope * times))
    # A cut changes the lag too, but in one step, which leaves the lags far from a line.
    miss = float(np.median(np.abs(lags - slope * times - shift)))
    error, factor = max(_LEAST_RISE, 10 * miss) / float(np.ptp(times)), guess.factor / (1 - slope)
    if error > guess.error and abs(factor - 1) < error:
        return guess, False
    second_time = guess.second_time - shift / guess.factor
    speed = Speed(factor, guess.moves_pitch, guess.first_time, second_time, min(error, guess.error))
    return speed, abs(factor - 1) > error


def _by_waveforms(first: Trace, second: Trace, guess: Speed) -> Speed | None:
    """The speed near the guess at which the waveforms match best, if they do."""
    part, lag = _around(second, guess, _NEIGHBOURHOOD / 2)
    low, high = overlap(first, part, lag)
    start = max(low, min(guess.first_time - _FAN_STRETCH / 2, high - _FAN_STRETCH))
    end = min(start + _FAN_STRETCH, high)
    if end - start < 1:
        return None
    middle = (start + end) / 2
    there = guess.second_time + (middle - guess.first_time) / guess.factor

    def tried(factor: float) -> tuple[float, Speed]:
        part, lag = _around(second, Speed(factor, True, middle, there, 0), _FAN_STRETCH / 2 + 1)
        point = measure_waveform(first, part, start, end, lag, 0.06).point
        return point.score, Speed(
            factor / (1 - point.slope), True, middle, there - (point.lag - lag) / factor, 0
        )

    steps = math.ceil(guess.error / _FAN_STEP) + 1
    tries = [tried(guess.factor + step * _FAN_STEP) for step in range(-steps, steps + 1)]
    scores = [score for score, _ in tries]
    best = int(np.argmax(scores))
    # Where the pitch was kept, scraps of the waveform survive. They give no peak near the guess.
    is_peak = 0 < best < 2 * steps and scores[best] >= _FAN_GAIN * max(scores[0], scores[-1])
    return tries[best][1] if is_peak and scores[best] >= _FAN_SCORE else None
