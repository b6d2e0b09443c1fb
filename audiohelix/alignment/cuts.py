"""From a pair's anchors to the parts that match at one lag each, and the cuts between them."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from audiohelix.alignment.anchors import SMALLEST_CUT, find_anchors
from audiohelix.alignment.closeup import measure_waveform
from audiohelix.alignment.evidence import evenness, fit
from audiohelix.alignment.results import Seam, Span
from audiohelix.alignment.runs import proven_runs, strongest
from audiohelix.alignment.seams import locate_cut
from audiohelix.alignment.traces import Trace
from audiohelix.alignment.tracking import Track, View, follow, overlap

_MOST_READINGS = 3
_ROOM_TO_GAIN = 0.85
"""A track that is more even than this has no stretch left for another lag to explain."""
_NEAR_TIE = 0.9
_SAMPLE = 4.0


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
    least = best.line.score * (0.5 if readings[0].cuts else 1)
    by_score = sorted(tracks, key=lambda track: -track.line.score)
    for track in [each for each in by_score if not readings[0].holds(each)][: _MOST_READINGS - 1]:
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


def is_moved(first: Trace, second: Trace, reading: Reading, rival: Track) -> bool:
    """Whether `rival` matches well just where `reading` fails, as a passage does that was moved."""
    closeup = rival.best_closeup
    lag = closeup.point.lag_at(closeup.peak_time)
    there = closeup.peak_time - lag
    part = reading.parts[sum(seam.time < there for _, seam in reading.cuts)]
    agreements = []
    for each in (lag, part.line.lag_at(there + part.line.lag)):
        low, high = overlap(first, second, each)
        start, end = max(there + each - _SAMPLE / 2, low), min(there + each + _SAMPLE / 2, high)
        if end - start < _SAMPLE / 2:
            return False
        agreements.append(measure_waveform(first, second, start, end, each, SMALLEST_CUT).agreement.mean())
    return bool(agreements[0] > max(4 * agreements[1], 0.8 * reading.track.agreement.mean()))


def _read(first: Trace, second: Trace, track: Track, view: View) -> Reading:
    anchors = find_anchors(first, second, track, view)
    runs = proven_runs(first, second, anchors, view)
    if len(runs) > 1:
        cuts = tuple(
            locate_cut(first, second, one[-1], other[0], view) for one, other in itertools.pairwise(runs)
        )
        starts = [0.0, *(seam.time + seam.extra for seam, _ in cuts)]
        ends = [*(seam.time for seam, _ in cuts), math.inf]
        parts, extents = [], []
        for run, start, end in zip(runs, starts, ends, strict=True):
            if part := follow(first, second, strongest(run).point, view, (start, end)):
                parts.append(part)
                extents.append((max(run[0].start, start), min(run[-1].end, end)))
        if len(parts) == len(runs):
            return Reading(tuple(parts), tuple(extents), cuts)
    spans = [(each.start, each.end) for each in anchors if track.passes(each.point)]
    spans = spans or [(track.best_closeup.start, track.best_closeup.end)]
    return Reading((track,), ((spans[0][0], spans[-1][1]),))
