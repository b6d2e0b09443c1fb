"""Find the moment of a cut, between the last anchor at one lag and the first at the next."""

import numpy as np

from audiohelix.alignment.anchors import Anchor
from audiohelix.alignment.results import Seam, Span
from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt
from audiohelix.alignment.tracking import WAVEFORM, View

_MARGIN = 2.0
_WIDEST_WAVEFORM_GAP = 10.0
_WIDEST_GAP = 600.0
_SMEAR = 0.07
"""How far whitening carries sound into digital silence."""


def locate_cut(first: Trace, second: Trace, before: Anchor, after: Anchor, view: View) -> tuple[Seam, Seam]:
    old, new = before.point.lag_at(before.end), after.point.lag_at(after.start)
    if before.jump_to(after) < 0:
        return _seams(first, second, (before.end, after.start), (-old, -new), view)
    theirs, ours = _seams(second, first, (before.end - old, after.start - new), (old, new), view)
    return ours, theirs


def _seams(lacking: Trace, having: Trace, gap: Span, shifts: Span, view: View) -> tuple[Seam, Seam]:
    """Where in `gap` the file that lacks something goes from one shift against the other to the next."""
    start, end = min(gap) - _MARGIN, max(gap) + _MARGIN
    time = (start + end) / 2
    if end - start < _WIDEST_GAP:
        is_fine = view is WAVEFORM and end - start < _WIDEST_WAVEFORM_GAP
        ours, theirs = (trace.waveform[:, None] if is_fine else trace.contour for trace in (lacking, having))
        rate = RATE if is_fine else CONTOUR_RATE
        at, length, margin = round(start * rate), round((end - start) * rate), round(_MARGIN * rate)
        old, new = (
            (excerpt(ours, at, length) * excerpt(theirs, at + round(shift * rate), length)).sum(axis=1)
            for shift in shifts
        )
        # A microphone may turn the waveform over.
        lead = np.cumsum(old * np.sign(old[:margin].sum()) - new * np.sign(new[-margin:].sum()))
        time = (at + int(lead.argmax()) + 1) / rate
    there, extra = time + shifts[0], max(shifts[1] - shifts[0], 0)
    is_in_silence = _silence(lacking, time, 0) > 0.01
    is_silence = _silence(having, there, extra) > max(extra - 2 * _SMEAR, 0.01)
    return Seam(time, 0.0, is_in_silence), Seam(there, extra, is_silence)


def _silence(trace: Trace, start: float, length: float) -> float:
    """How many seconds are digital silence, in a stretch or just beside it."""
    part, _ = trace.cropped(start - 2 * _SMEAR, start + length + 2 * _SMEAR)
    blocks = part.waveform[: len(part.waveform) // 32 * 32].reshape(-1, 32)
    return float(np.sum(~blocks.any(axis=1))) * 32 / RATE
