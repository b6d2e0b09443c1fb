"""Find the moment of a cut, between the last anchor at one lag and the first at the next."""

import numpy as np

from audiohelix.alignment.anchors import Anchor
from audiohelix.alignment.proposals import Point
from audiohelix.alignment.results import Seam, Span
from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt
from audiohelix.alignment.tracking import WAVEFORM, View

_MARGIN = 2.0
_WIDEST_WAVEFORM_GAP = 10.0
_WIDEST_GAP = 600.0
_SMEAR = 0.1
"""How far resampling and whitening carry sound into digital silence."""


def locate_cut(first: Trace, second: Trace, before: Anchor, after: Anchor, view: View) -> tuple[Seam, Seam]:
    old, new = before.local, after.local
    if before.jump_to(after) < 0:
        return _seams(first, second, (before.end, after.start), (old, new), view)
    gap = before.end - old.lag_at(before.end), after.start - new.lag_at(after.start)
    theirs, ours = _seams(second, first, gap, (_turned(old), _turned(new)), view)
    return ours, theirs


def _turned(line: Point) -> Point:
    return Point(line.time - line.lag, -line.lag, line.score, -line.slope)


def _seams(
    lacking: Trace, having: Trace, gap: Span, lines: tuple[Point, Point], view: View
) -> tuple[Seam, Seam]:
    """Where in `gap` the file that lacks something goes from one lag against the other to the next."""
    start, end = min(gap) - _MARGIN, max(gap) + _MARGIN
    time = (start + end) / 2
    if end - start < _WIDEST_GAP:
        is_fine = view is WAVEFORM and end - start < _WIDEST_WAVEFORM_GAP
        ours, theirs = (trace.waveform[:, None] if is_fine else trace.contour for trace in (lacking, having))
        rate = RATE if is_fine else CONTOUR_RATE
        places, margin = np.arange(round(start * rate), round(end * rate)), round(_MARGIN * rate)
        old, new = (_products(ours, theirs, places, rate, line) for line in lines)
        # A microphone may turn the waveform over.
        lead = np.cumsum(old * np.sign(old[:margin].sum()) - new * np.sign(new[-margin:].sum()))
        time = int(places[lead.argmax()] + 1) / rate
    there, resumes = (time - line.lag_at(time) for line in lines)
    extra = max(resumes - there, 0)
    is_in_silence = _silence(lacking, time, 0) > 0.01
    is_silence = _silence(having, there, extra) > max(extra - 2 * _SMEAR, 0.01)
    return Seam(time, 0.0, is_in_silence), Seam(there, extra, is_silence)


def _products(
    ours: np.ndarray, theirs: np.ndarray, places: np.ndarray, rate: float, line: Point
) -> np.ndarray:
    partners = np.rint(places - rate * (line.lag + line.slope * (places / rate - line.time))).astype(int)
    low = int(partners[0])
    around = excerpt(theirs, low, int(partners[-1]) - low + 1)
    return (excerpt(ours, int(places[0]), len(places)) * around[partners - low]).sum(axis=1)


def _silence(trace: Trace, start: float, length: float) -> float:
    """How many seconds are digital silence, in a stretch or just beside it."""
    part, _ = trace.cropped(start - 2 * _SMEAR, start + length + 2 * _SMEAR)
    blocks = part.waveform[: len(part.waveform) // 32 * 32].reshape(-1, 32)
    return float(np.sum(~blocks.any(axis=1))) * 32 / RATE
