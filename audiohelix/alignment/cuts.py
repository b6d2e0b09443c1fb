"""From a pair's anchors to the parts that match at one lag each, and the cuts between them."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from audiohelix.alignment.anchors import SMALLEST_CUT, Anchor, find_anchors
from audiohelix.alignment.evidence import evenness, fit
from audiohelix.alignment.results import Seam, Span
from audiohelix.alignment.seams import locate_cut
from audiohelix.alignment.traces import Trace
from audiohelix.alignment.tracking import Track, View, follow, overlap

_SHORTEST_PART = 2.0
_LEAST_SCORE = 9.0
_ACROSS_A_ROOM = 0.1
"""Sound takes this long for 34 m."""
_LEFT_OVER = 0.4
"""Beyond a cut, the old lag agrees by less than this share of the new one's agreement."""
_THERE_ALL_ALONG = 0.7
"""A lag that keeps this share of its own agreement is a loop's. It shows where noise hides the truth."""
_NEAR_THE_CUT = 30.0
_MOST_READINGS = 3
_ROOM_TO_GAIN = 0.85
"""A track that is more even than this has no stretch left for another lag to explain."""
_NEAR_TIE = 0.9

_Run = list[Anchor]


@dataclass(frozen=True)
class Reading:
    """One account of an overlap: parts that match at one lag each, and the cuts between them."""

    parts: tuple[Track, ...]
    extents: tuple[Span, ...]
    """For each part, from where the files first agree to where they last do, in the first."""
    cuts: tuple[tuple[Seam, Seam], ...] = ()

    @cached_property
    def track(self) -> Track:
        """All parts as one, with the first one's lag and the drift that they share."""
        timed = [part for part in self.parts if part.knows_slope] or self.parts
        slope = np.average([part.line.slope for part in timed], weights=[part.overlap**3 for part in timed])
        score = math.hypot(*(part.line.score for part in self.parts))
        return Track(
            replace(self.parts[0].line, slope=float(slope), score=score),
            timed[0].knows_slope,
            sum(part.overlap for part in self.parts),
            tuple(closeup for part in self.parts for closeup in part.closeups),
            max(part.straying for part in self.parts),
        )

    @property
    def spans(self) -> tuple[tuple[Span, Span], ...]:
        """The extents in both files."""
        lines = [replace(part.line, slope=self.track.line.slope) for part in self.parts]
        return tuple(
            ((start, end), (start - line.lag_at(start), end - line.lag_at(end)))
            for line, (start, end) in zip(lines, self.extents, strict=True)
        )

    def holds(self, track: Track) -> bool:
        return any(part.passes(track.line) for part in self.parts)


def read_cuts(
    first: Trace, second: Trace, best: Track, tracks: list[Track], view: View
) -> tuple[Reading, list[Track]]:
    """The best account of the overlap, and its rivals.

    In music a repeat may fit better than any one true part does, so other tracks are read for cuts too.
    """
    readings = [_read(first, second, best, view)]
    least = 0 if readings[0].cuts else best.line.score
    strongest = sorted(tracks, key=lambda track: -track.line.score)
    for track in [each for each in strongest if not readings[0].holds(each)][: _MOST_READINGS - 1]:
        is_new = not any(reading.holds(track) for reading in readings)
        if is_new and track.line.score > least and evenness(track) < _ROOM_TO_GAIN:
            other = _read(first, second, track, view)
            readings += [other] if other.cuts else []
    enough = _NEAR_TIE * max(fit(reading.track) for reading in readings)
    chosen = min(
        (reading for reading in readings if fit(reading.track) >= enough),
        key=lambda reading: sum(seam.extra for seams in reading.cuts for seam in seams),
    )
    rivals = [*tracks, *(reading.track for reading in readings if reading.cuts)]
    return chosen, [rival for rival in rivals if not chosen.holds(rival)]


def _read(first: Trace, second: Trace, track: Track, view: View) -> Reading:
    anchors = find_anchors(first, second, track, view)
    runs = _proven(first, second, anchors, view)
    if len(runs) > 1:
        cuts = tuple(
            locate_cut(first, second, one[-1], other[0], view) for one, other in itertools.pairwise(runs)
        )
        starts = [0.0, *(seam.time + seam.extra for seam, _ in cuts)]
        ends = [*(seam.time for seam, _ in cuts), math.inf]
        parts, extents = [], []
        for run, start, end in zip(runs, starts, ends, strict=True):
            if part := follow(first, second, _strongest(run).point, view, (start, end)):
                parts.append(part)
                extents.append((max(run[0].start, start), min(run[-1].end, end)))
        if len(parts) == len(runs):
            return Reading(tuple(parts), tuple(extents), cuts)
    spans = [(each.start, each.end) for each in anchors if track.passes(each.point)]
    spans = spans or [(track.best_closeup.start, track.best_closeup.end)]
    return Reading((track,), ((spans[0][0], spans[-1][1]),))


def _proven(first: Trace, second: Trace, anchors: list[Anchor], view: View) -> list[_Run]:
    """Runs of anchors at one lag. Those that an echo, a repeat or chance may explain are left out."""
    runs = _runs([anchor for run in _runs(anchors) if _is_solid(run) for anchor in run])
    if _goes_back_and_forth(runs):
        runs = _runs([anchor for run in runs for anchor in run], _ACROSS_A_ROOM)
    index = 1
    while index < len(runs):
        before, after = runs[index - 1 : index + 1]
        if abs(before[-1].jump_to(after[0])) < SMALLEST_CUT:
            runs[index - 1 : index + 1] = [before + after]
        elif _is_cut(first, second, before, after, view):
            index += 1
        else:
            runs.remove(min(before, after, key=lambda run: sum(anchor.weight for anchor in run)))
            index = max(index - 1, 1)
    return runs


def _runs(anchors: list[Anchor], smallest_cut: float = SMALLEST_CUT) -> list[_Run]:
    runs: list[_Run] = []
    for anchor in anchors:
        if runs and abs(runs[-1][-1].jump_to(anchor)) < smallest_cut:
            runs[-1].append(anchor)
        else:
            runs.append([anchor])
    return runs


def _is_solid(run: _Run) -> bool:
    length = sum(anchor.end - anchor.start for anchor in run)
    return length >= _SHORTEST_PART and math.hypot(*(anchor.point.score for anchor in run)) >= _LEAST_SCORE


def _goes_back_and_forth(runs: list[_Run]) -> bool:
    """As the lag does when two people take turns to speak, each near a microphone."""
    return any(
        abs(one[-1].jump_to(between[0])) < _ACROSS_A_ROOM and one[-1].agrees_with(other[0])
        for one, between, other in zip(runs, runs[1:], runs[2:], strict=False)
    )


def _is_cut(first: Trace, second: Trace, before: _Run, after: _Run, view: View) -> bool:
    """Whether each lag fails on the other's side."""
    jump = before[-1].jump_to(after[0])
    last = _strongest([anchor for anchor in before if anchor.end > before[-1].end - _NEAR_THE_CUT])
    next_ = _strongest([anchor for anchor in after if anchor.start < after[0].start + _NEAR_THE_CUT])
    for anchor, other, change in ((last, next_, jump), (next_, last, -jump)):
        lag = anchor.point.lag + change
        low, high = overlap(first, second, lag)
        most = min(_LEFT_OVER * anchor.agreement, _THERE_ALL_ALONG * other.agreement)
        # The other lag is tried on the anchor's stretch of each file in turn.
        for shift in (0, change):
            start, end = max(anchor.start + shift, low), min(anchor.end + shift, high)
            if end - start >= 1:
                closeup = view.measure(first, second, start, end, lag, 0.002)
                if closeup.agreement.mean() > most and closeup.point.score > view.least_score:
                    return False
    return True


def _strongest(run: _Run) -> Anchor:
    return max(run, key=lambda anchor: anchor.weight)
