"""Follow a match from where it was proposed through the whole overlap, and fit a line to its lags."""

import math
from dataclasses import dataclass

import numpy as np

from audiohelix.alignment.closeup import STRETCH, Closeup, Measure, measure_contour, measure_waveform
from audiohelix.alignment.proposals import Point
from audiohelix.alignment.traces import Trace

_REACH = 0.06
_FARTHEST_REACH = 2.0
_STEEPEST = 1200e-6
"""Takes in the 0.1% by which video sound may be slowed down."""
_MOST_STRETCHES = 16
_MOST_SEEDS = 4
_PROMISING = 5.0
"""A proposal stands for up to a minute. From this score on, more than its middle is looked at."""
_SHORTEST_OVERLAP = 1.0
_DRIFT_PRECISION = 3e-6


@dataclass(frozen=True)
class View:
    """How one view of the recordings is compared."""

    measure: Measure
    least_score: float
    precision: float
    """Of one lag, in seconds."""


WAVEFORM = View(measure_waveform, least_score=5.5, precision=5e-5)
CONTOUR = View(measure_contour, least_score=6.0, precision=2e-3)


@dataclass(frozen=True)
class Track:
    line: Point
    """The best fit to the stretches that match, with their joint score."""
    knows_slope: bool
    overlap: float
    agreement: np.ndarray
    """The correlation in each half second that was looked at, whether it matches or not."""
    straying: float
    """How far the lag of a clear match lies from the line, at most."""

    def lag_at(self, time: float) -> float:
        return self.line.lag + self.line.slope * (time - self.line.time)


def follow(first: Trace, second: Trace, proposal: Point, view: View) -> Track | None:
    """None if the files do not match where the proposal says."""
    start, end = max(proposal.lag, 0), min(first.duration, proposal.lag + second.duration)
    if end - start < min(_SHORTEST_OVERLAP, 0.8 * first.duration, 0.8 * second.duration):
        return None
    count = math.ceil((end - start) / STRETCH)
    length = (end - start) / count

    def look(time: float, guess: Point) -> Closeup:
        reach = _REACH + min(_STEEPEST * abs(time - guess.time), _FARTHEST_REACH)
        return view.measure(first, second, time - length / 2, time + length / 2, guess.lag, reach)

    times = start + length * (np.arange(count) + 0.5)
    closeups: dict[float, Closeup] = {}
    nearest = times[np.argsort(np.abs(times - proposal.time))]
    for time in nearest[: _MOST_SEEDS if proposal.score >= _PROMISING else 1].tolist():
        closeups[time] = look(time, proposal)
        if closeups[time].point.score >= view.least_score:
            break
    else:
        return None

    matches = [closeups[time].point]
    spread_out = times[np.linspace(0, count - 1, min(count, _MOST_STRETCHES)).round().astype(int)].tolist()
    for time in sorted(set(spread_out) - set(closeups), key=lambda time: abs(time - matches[0].time)):
        closeups[time] = look(time, min(matches, key=lambda point: abs(point.time - time)))
        if closeups[time].point.score >= view.least_score:
            matches.append(closeups[time].point)

    line, knows_slope = _fit_line(matches, view.precision)
    clear = [point for point in matches if point.score > 2 * view.least_score]
    misses = [abs(point.lag - line.lag - line.slope * (point.time - line.time)) for point in clear]
    agreement = np.concatenate([closeups[time].agreement for time in sorted(closeups)])
    return Track(line, knows_slope, end - start, agreement, max(misses, default=0.0))


def _fit_line(points: list[Point], precision: float) -> tuple[Point, bool]:
    """The line that most points lie on, and whether its slope is sure. Echoes and gaps put some far off."""
    times, lags, scores = np.array([(point.time, point.lag, point.score) for point in points]).T
    score = float(np.linalg.norm(scores))
    strongest = points[int(scores.argmax())]
    alone = Point(strongest.time, strongest.lag, score, strongest.slope)
    if len(points) < 3:
        return alone, False
    i, j = np.triu_indices(len(points), 1)
    slopes = (lags[j] - lags[i]) / (times[j] - times[i])
    misses = np.abs(lags - lags[i, None] - slopes[:, None] * (times - times[i, None]))
    closest = misses[np.minimum(misses, 20 * precision).sum(axis=1).argmin()]
    on_line = closest <= max(20 * precision, 3 * np.quantile(closest, 0.4))
    if on_line.sum() < 3:
        return alone, False
    times, lags = times[on_line], lags[on_line]
    centred = times - times.mean()
    slope, lag = np.polyfit(centred, lags, 1)
    error = max(precision, np.std(lags - slope * centred, ddof=2)) / np.linalg.norm(centred)
    if error > max(_DRIFT_PRECISION, abs(slope) / 20):
        return Point(float(times.mean()), float(lag), score), False
    return Point(float(times.mean()), float(lag), score, float(slope)), True
