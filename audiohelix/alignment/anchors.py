"""Map where two recordings agree, and at which lags, so that a pause or a cut shows.

A track gives the first anchors. Wherever it fails, the room between two anchors is searched for more. So
anchors keep their order in both files, and a chorus cannot be taken for an earlier one.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import find_objects, label, uniform_filter1d

from audiohelix.alignment.closeup import STRETCH, Closeup
from audiohelix.alignment.proposals import SAME_LAG, Point, propose_by_contour, propose_by_waveform
from audiohelix.alignment.results import Span
from audiohelix.alignment.traces import Trace
from audiohelix.alignment.tracking import WAVEFORM, Track, View, follow

SMALLEST_CUT = 0.03
"""Lags change by less when a sound comes from another place in the room."""

_FLOOR = 0.3
"""Files agree where they reach this share of their best agreement."""
_LEAST_SCORE = 5.0
_SMALLEST_ROOM = 1.5
_SUSPECT_SPELL = 3.0
_WAVEFORM_ROOM = 100.0
_PROMISING_CONTOUR = 4.5
_PROMISING_WAVEFORM = 6.5
_MOST_PROPOSALS = 4
_NEAR_TIE = 0.85
_MOST_SEARCHES = 2000


@dataclass(frozen=True)
class Anchor:
    """A stretch of the first file that the second has too."""

    start: float
    end: float
    point: Point
    agreement: float
    local: Point
    """With the slope that was measured here. It is truer nearby, and `point` far away."""

    @property
    def weight(self) -> float:
        return self.agreement * (self.end - self.start)

    def jump_to(self, other: "Anchor") -> float:
        time = (self.end + other.start) / 2
        return other.point.lag_at(time) - self.point.lag_at(time)

    def agrees_with(self, other: "Anchor") -> bool:
        return abs(self.jump_to(other)) < SMALLEST_CUT


def find_anchors(first: Trace, second: Trace, track: Track, view: View) -> list[Anchor]:
    """In order of time."""
    finder = _Finder(first, second, view, track.line.slope)
    anchors = finder.along(track)
    if not anchors:
        return []
    gaps = _suspect_gaps([None, *anchors, None], track)
    for gap in itertools.islice(gaps, _MOST_SEARCHES):
        if found := finder.fill(gap):
            anchors += found
            gaps += _suspect_gaps([gap.before, *found, gap.after], track)
    return sorted(anchors, key=lambda anchor: anchor.start)


def _suspect_gaps(anchors: list[Anchor | None], track: Track) -> list["_Gap"]:
    """Those at either end, those across which the lag changes, and those where the track was seen to fail."""

    def is_suspect(before: Anchor | None, after: Anchor | None) -> bool:
        if not (before and after and before.agrees_with(after)):
            return True
        seen = (min(each.end, after.start) - max(each.start, before.end) for each in track.closeups)
        return sum(max(seconds, 0) for seconds in seen) >= _SUSPECT_SPELL

    return [_Gap(*pair) for pair in itertools.pairwise(anchors) if is_suspect(*pair)]


@dataclass(frozen=True)
class _Gap:
    """Between two anchors, or between one and the start or the end of the files."""

    before: Anchor | None
    after: Anchor | None

    @property
    def sides(self) -> list[Anchor]:
        return [anchor for anchor in (self.before, self.after) if anchor]

    def jump(self, point: Point) -> float:
        return min(abs(point.lag - side.point.lag_at(point.time)) for side in self.sides)


@dataclass(frozen=True)
class _Finder:
    first: Trace
    second: Trace
    view: View
    slope: float
    """The drift, which a cut does not change."""

    def along(self, track: Track) -> list[Anchor]:
        matches = [each for each in track.closeups if each.point.score >= self.view.least_score]
        floor = _FLOOR * max(_smoothed(each).max() for each in matches)
        return [anchor for closeup in matches for anchor in self._within(closeup, floor)]

    def fill(self, gap: _Gap) -> list[Anchor]:
        ours, theirs = self._room(gap)
        if min(ours[1] - ours[0], theirs[1] - theirs[0]) < _SMALLEST_ROOM:
            return []
        return self._halve(gap) or self._search(gap)

    def _within(self, closeup: Closeup, floor: float) -> list[Anchor]:
        anchors = []
        for (run,) in find_objects(label(_smoothed(closeup) > floor)[0]):
            halves = run.start + np.flatnonzero(closeup.agreement[run] > floor)
            if not len(halves):
                continue
            low, high = int(halves[0]), int(halves[-1]) + 1
            agreement = float(closeup.agreement[low:high].mean())
            score = agreement * math.sqrt(high - low) / self.view.chance
            start, end = closeup.start + low / 2, min(closeup.start + high / 2, closeup.end)
            if score >= _LEAST_SCORE and end > start:
                time = (start + end) / 2
                point = Point(time, closeup.point.lag_at(time), score, self.slope)
                anchors.append(Anchor(start, end, point, agreement, closeup.point))
        return anchors

    def _room(self, gap: _Gap) -> tuple[Span, Span]:
        """The gap in each file."""
        before, after = gap.before, gap.after
        starts = (before.end, before.end - before.point.lag_at(before.end)) if before else (0.0, 0.0)
        ends = self.first.duration, self.second.duration
        if after:
            ends = after.start, after.start - after.point.lag_at(after.start)
        return (max(starts[0], 0), ends[0]), (max(starts[1], 0), ends[1])

    def _room_at(self, gap: _Gap, point: Point) -> Span:
        """The times in the first file at which a lag lies in both files' gaps."""
        ours, theirs = self._room(gap)
        start, end = (time + point.lag_at(time + point.lag) for time in theirs)
        return max(ours[0], start), min(ours[1], end)

    def _halve(self, gap: _Gap) -> list[Anchor]:
        """Look whether the lag of either side lasts into the middle of the gap."""
        found = []
        for side in gap.sides:
            start, end = self._room_at(gap, side.point)
            middle, half = (start + end) / 2, min(end - start, STRETCH) / 2
            if 2 * half >= _SMALLEST_ROOM:
                lag = side.point.lag_at(middle)
                closeup = self.view.measure(
                    self.first, self.second, middle - half, middle + half, lag, SMALLEST_CUT
                )
                if closeup.point.score >= self.view.least_score:
                    found.append(self._within(closeup, _FLOOR * side.agreement))
        return max(found, key=lambda anchors: sum(anchor.weight for anchor in anchors), default=[])

    def _search(self, gap: _Gap) -> list[Anchor]:
        """The anchors of the lag that explains most of the gap. Of two repeats, the nearer is taken."""
        proposals: list[Point] = []
        for point in self._propose(gap):
            if all(abs(point.lag - other.lag) > SAME_LAG for other in proposals):
                proposals.append(point)
        found = []
        for point in proposals[:_MOST_PROPOSALS]:
            track = follow(self.first, self.second, point, self.view, self._room_at(gap, point))
            if track and track.line.score > 1.5 * self.view.least_score:
                found.append((max(float(track.agreement.mean()), 0) * track.overlap, track))
        most = max((weight for weight, _ in found), default=0)
        good = [track for weight, track in found if weight >= _NEAR_TIE * most]
        return self.along(min(good, key=lambda track: gap.jump(track.line))) if good else []

    def _propose(self, gap: _Gap) -> list[Point]:
        room = self._room(gap)
        searches = [(propose_by_contour, room, _PROMISING_CONTOUR)]
        if self.view is WAVEFORM:
            # Waveforms are slow to search, so only beside an anchor.
            near = [
                (start, min(end, start + _WAVEFORM_ROOM))
                if gap.before
                else (max(start, end - _WAVEFORM_ROOM), end)
                for start, end in room
            ]
            searches.append((propose_by_waveform, (near[0], near[1]), _PROMISING_WAVEFORM))
        points = []
        for propose, (ours, theirs), least in searches:
            (first, at), (second, their_at) = self.first.cropped(*ours), self.second.cropped(*theirs)
            points += [
                replace(point, time=point.time + at, lag=point.lag + at - their_at)
                for point in propose(first, second)
                if point.score >= least
            ]
        return sorted(points, key=lambda point: -point.score)


def _smoothed(closeup: Closeup) -> np.ndarray:
    return uniform_filter1d(closeup.agreement, 3)
