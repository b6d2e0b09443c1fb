"""Follow a match from where it was proposed through the whole overlap, and fit a line to its lags."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from audiohelix.alignment.closeup import STRETCH, Closeup, Measure, measure_both, measure_contour
from audiohelix.alignment.proposals import SAME_LAG, Point
from audiohelix.alignment.traces import Trace

_REACH = 0.06
_FARTHEST_REACH = 2.0
_MOST_STRETCHES = 16
_MOST_SEEDS = 4
_PROMISING = 5.0
"""A proposal stands for up to a minute. From this score on, more than its middle is looked at."""
_SHORTEST_OVERLAP = 1.0
_DRIFT_PRECISION = 3e-6
_ECHO = 0.015
"""A lag this far from the line may be an echo's. Farther ones may follow a cut, and must not tilt it."""


@dataclass(frozen=True)
class View:
    """How one view of the recordings is compared."""

    measure: Measure
    least_score: float
    precision: float
    """Of one lag, in seconds."""
    steepest: float
    """The most drift that is followed. Beyond it, a file is slowed first."""
    chance: float
    """The deviation of the agreement in one half second, between files that have nothing in common."""


WAVEFORM = View(measure_both, least_score=5.5, precision=5e-5, steepest=500e-6, chance=0.0194)
CONTOUR = View(measure_contour, least_score=6.0, precision=2e-3, steepest=1200e-6, chance=0.05)


@dataclass(frozen=True)
class Track:
    line: Point
    """The best fit to the stretches that match, with their joint score."""
    knows_slope: bool
    overlap: float
    closeups: tuple[Closeup, ...]
    """The stretches that were looked at, whether they match or not, in order of time."""
    straying: float
    """How far the lag of a clear match lies from the line, at most."""

    def passes(self, point: Point) -> bool:
        return abs(self.line.lag_at(point.time) - point.lag) <= SAME_LAG

    @property
    def best_closeup(self) -> Closeup:
        return max(self.closeups, key=lambda closeup: closeup.point.score)

    @cached_property
    def agreement(self) -> np.ndarray:
        return np.concatenate([closeup.agreement for closeup in self.closeups])


def follow(
    first: Trace, second: Trace, proposal: Point, view: View, within: tuple[float, float] = (0, math.inf)
) -> Track | None:
    """None if the files do not match where the proposal says. `within` limits the times in `first`."""
    start, end = overlap(first, second, proposal.lag)
    start, end = max(start, within[0]), min(end, within[1])
    if end - start < min(_SHORTEST_OVERLAP, 0.8 * first.duration, 0.8 * second.duration):
        return None
    count = math.ceil((end - start) / STRETCH)
    length = (end - start) / count

    def look(time: float, guess: Point) -> Closeup:
        reach = _REACH + min(view.steepest * abs(time - guess.time), _FARTHEST_REACH)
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

    line, knows_slope = _fit_line(matches, view)
    clear = [point for point in matches if point.score > 2 * view.least_score]
    straying = max((abs(point.lag - line.lag_at(point.time)) for point in clear), default=0.0)
    return Track(line, knows_slope, end - start, tuple(closeups[time] for time in sorted(closeups)), straying)


def overlap(first: Trace, second: Trace, lag: float) -> tuple[float, float]:
    """Its start and end in `first`."""
    return max(lag, 0), min(first.duration, lag + second.duration)


def _fit_line(points: list[Point], view: View) -> tuple[Point, bool]:
    """The line that most points lie on, and whether its slope is sure. Echoes and gaps put some far off."""
    times, lags, scores = np.array([(point.time, point.lag, point.score) for point in points]).T
    precision, score = view.precision, float(np.linalg.norm(scores))
    strongest = points[int(scores.argmax())]
    alone = Point(strongest.time, strongest.lag, score, strongest.slope)
    if len(points) < 3:
        return alone, False
    i, j = np.triu_indices(len(points), 1)
    slopes = (lags[j] - lags[i]) / (times[j] - times[i])
    misses = np.abs(lags - lags[i, None] - slopes[:, None] * (times - times[i, None]))
    closest = misses[np.minimum(misses, 20 * precision).sum(axis=1).argmin()]
    on_line = closest <= max(20 * precision, min(3 * float(np.quantile(closest, 0.4)), _ECHO))
    if on_line.sum() < 3:
        return alone, False
    times, lags = times[on_line], lags[on_line]
    centred = times - times.mean()
    slope, lag = np.polyfit(centred, lags, 1)
    if abs(slope) > view.steepest:
        return alone, False
    error = max(precision, np.std(lags - slope * centred, ddof=2)) / np.linalg.norm(centred)
    is_sure = bool(error <= max(_DRIFT_PRECISION, abs(slope) / 20))
    is_likely = is_sure or abs(slope) > 3 * error
    return Point(float(times.mean()), float(lag), score, float(slope) if is_likely else 0.0), is_sure
