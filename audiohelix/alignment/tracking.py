"""Follow a match from where it was proposed through the whole overlap, and fit a line to its lags."""

import math
from dataclasses import dataclass

import numpy as np

from audiohelix.alignment.closeup import STRETCH, Closeup, Measure, measure_contour, measure_waveform
from audiohelix.alignment.proposals import Point
from audiohelix.alignment.traces import Trace

_REACH = 0.06
_MOST_STRETCHES = 16
_SHORTEST_OVERLAP = 1.0
_DRIFT_PRECISION = 3e-6


@dataclass(frozen=True)
class View:
    """How one view of the recordings is compared."""

    measure: Measure
    least_score: float
    precision: float
    """Of one lag, in seconds."""
    steepest: float


WAVEFORM = View(measure_waveform, least_score=5.5, precision=1e-4, steepest=250e-6)
CONTOUR = View(measure_contour, least_score=6.0, precision=2e-3, steepest=1500e-6)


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
        reach = _REACH + min(view.steepest * abs(time - guess.time), 2.0)
        return view.measure(first, second, time - length / 2, time + length / 2, guess.lag, reach)

    times = np.linspace(start + length / 2, end - length / 2, min(count, _MOST_STRETCHES)).tolist()
    seed = look(min(max(proposal.time, times[0]), times[-1]), proposal)
    if seed.point.score < view.least_score:
        return None
    closeups, matches = [seed], [seed.point]
    for time in sorted(times, key=lambda time: abs(time - seed.point.time))[1:]:
        closeups.append(look(time, min(matches, key=lambda point: abs(point.time - time))))
        if closeups[-1].point.score >= view.least_score:
            matches.append(closeups[-1].point)

    line, knows_slope = _fit_line(matches, view.precision)
    clear = [point for point in matches if point.score > 2 * view.least_score]
    misses = [abs(point.lag - line.lag - line.slope * (point.time - line.time)) for point in clear]
    agreement = np.concatenate(
        [closeup.agreement for closeup in sorted(closeups, key=lambda c: c.point.time)]
    )
    return Track(line, knows_slope, end - start, agreement, max(misses, default=0.0))


def _fit_line(points: list[Point], precision: float) -> tuple[Point, bool]:
    """The line that most points lie on, for an echo or lost samples can put some far off; and if it is sure."""
    times, lags, scores = np.array([(point.time, point.lag, point.score) for point in points]).T
    score = float(np.linalg.norm(scores))
    strongest = points[int(scores.argmax())]
    alone = Point(strongest.time, strongest.lag, score, strongest.slope)
    if len(points) < 3:
        return alone, False
    i, j = np.triu_indices(len(points), 1)
    slopes = (lags[j] - lags[i]) / (times[j] - times[i])
    misses = np.abs(lags - lags[i, None] - slopes[:, None] * (times - times[i, None]))
    closest = misses[np.minimum(misses, 10 * precision).sum(axis=1).argmin()]
    on_line = closest <= max(10 * precision, 3 * np.quantile(closest, 0.4))
    if on_line.sum() < 3:
        return alone, False
    times, lags = times[on_line], lags[on_line]
    centred = times - times.mean()
    slope, lag = np.polyfit(centred, lags, 1)
    error = max(precision, np.std(lags - slope * centred, ddof=2)) / np.linalg.norm(centred)
    return Point(float(times.mean()), float(lag), score, float(slope)), bool(error < _DRIFT_PRECISION)
