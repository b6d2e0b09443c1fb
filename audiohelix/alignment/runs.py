"""Sort anchors into runs at one lag, and keep the changes of lag that only a cut can explain."""

import math

from audiohelix.alignment.anchors import SMALLEST_CUT, Anchor
from audiohelix.alignment.traces import Trace
from audiohelix.alignment.tracking import View, overlap

_SHORTEST_PART = 2.0
_LEAST_SCORE = 9.0
_ACROSS_A_ROOM = 0.1
"""Sound takes this long for 34 m."""
_LEFT_OVER = 0.4
"""Beyond a cut, the old lag agrees by less than this share of the new one's agreement."""
_THERE_ALL_ALONG = 0.7
"""A lag that keeps this share of its own agreement is a loop's. It shows where noise hides the truth."""
_NEAR_THE_CUT = 30.0

Run = list[Anchor]


def proven_runs(first: Trace, second: Trace, anchors: list[Anchor], view: View) -> list[Run]:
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


def _runs(anchors: list[Anchor], smallest_cut: float = SMALLEST_CUT) -> list[Run]:
    runs: list[Run] = []
    for anchor in anchors:
        if runs and abs(runs[-1][-1].jump_to(anchor)) < smallest_cut:
            runs[-1].append(anchor)
        else:
            runs.append([anchor])
    return runs


def _is_solid(run: Run) -> bool:
    length = sum(anchor.end - anchor.start for anchor in run)
    return length >= _SHORTEST_PART and math.hypot(*(anchor.point.score for anchor in run)) >= _LEAST_SCORE


def _goes_back_and_forth(runs: list[Run]) -> bool:
    """As the lag does when two people take turns to speak, each near a microphone."""
    return any(
        abs(one[-1].jump_to(between[0])) < _ACROSS_A_ROOM and one[-1].agrees_with(other[0])
        for one, between, other in zip(runs, runs[1:], runs[2:], strict=False)
    )


def _is_cut(first: Trace, second: Trace, before: Run, after: Run, view: View) -> bool:
    """Whether each lag fails on the other's side."""
    jump = before[-1].jump_to(after[0])
    last = strongest([anchor for anchor in before if anchor.end > before[-1].end - _NEAR_THE_CUT])
    next_ = strongest([anchor for anchor in after if anchor.start < after[0].start + _NEAR_THE_CUT])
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


def strongest(run: Run) -> Anchor:
    return max(run, key=lambda anchor: anchor.weight)
