"""The default method for one pair: propose lags, follow each, and weigh those that hold."""

from collections.abc import Sequence
from dataclasses import replace

from audiohelix.alignment.closeup import STEEPEST
from audiohelix.alignment.evidence import (
    beyond_chance,
    evenness,
    fit,
    is_patchy,
    is_shared_passage,
    takes_over,
)
from audiohelix.alignment.proposals import SAME_LAG, Point, propose_by_contour, propose_by_waveform
from audiohelix.alignment.results import Link
from audiohelix.alignment.traces import Trace
from audiohelix.alignment.tracking import CONTOUR, WAVEFORM, Track, View, follow

_CHEAP_TO_PROBE = 120.0
_RIVALRY = 6
"""A rival lag counts with its share of the best fit, to this power."""
_CLEAR_WINNER = 0.6
_LEAST_CONFIDENCE = 0.05
_PLAIN_SCORE = 20.0
_EVEN = 0.75
_AUDIBLE_STRAYING = 0.04
_CONTOUR_SCORE = 10.0
_CONTOUR_OVERLAP = 5.0
_CONTOUR_CONFIDENCE = 0.5


def match(first: Trace, second: Trace) -> Link | None:
    """None if the files have nothing in common, and a link of no confidence if they only share a passage."""
    if second.duration > first.duration:
        link = match(second, first)
        return link and _turned(link)

    proposals = propose_by_contour(first, second)
    tracks = _follow_all(first, second, proposals, WAVEFORM)
    is_settled = any(evenness(track) > _EVEN and track.line.score > _PLAIN_SCORE for track in tracks)
    if first.duration < _CHEAP_TO_PROBE or not is_settled:
        tracks = _follow_all(first, second, propose_by_waveform(first, second), WAVEFORM, tracks)
    if not any(beyond_chance(track, first, second) > 0.5 for track in tracks):
        return _match_contours(first, second, proposals)

    best = max(tracks, key=lambda track: fit(track) * beyond_chance(track, first, second) ** 0.25)
    if is_shared_passage(best, first, second):
        doubt = f"share a short passage at a lag of {abs(best.line.lag):.3f} s but differ around it"
        return replace(_link(best, [best], 0.0), doubt=f"{doubt}, so they are taken not to overlap")
    # Scraps that match, faintly or at many lags, are like instruments playing different things.
    if is_patchy(best) and (_share(best, tracks) < _CLEAR_WINNER or beyond_chance(best, first, second) < 0.9):
        return None
    link = _link(_with_steep_drift(best, first, second), tracks, beyond_chance(best, first, second))
    return link if link.confidence >= _LEAST_CONFIDENCE else None


def _with_steep_drift(track: Track, first: Trace, second: Trace) -> Track:
    """Waveforms blur under a drift far beyond that of any crystal, and contours do not."""
    if track.knows_slope and abs(track.line.slope) < STEEPEST:
        return track
    rough = follow(first, second, track.line, CONTOUR)
    if rough and rough.knows_slope and abs(rough.line.slope) > STEEPEST:
        return replace(track, line=rough.line, knows_slope=True, straying=rough.straying)
    return track


def _match_contours(first: Trace, second: Trace, proposals: list[Point]) -> Link | None:
    """For a microphone that moves, or hears only the room. Then the waveforms have too little in common."""
    tracks = _follow_all(first, second, proposals, CONTOUR)
    best = max(tracks, key=fit, default=None)
    if (
        not best
        or best.line.score < _CONTOUR_SCORE
        or best.overlap < _CONTOUR_OVERLAP
        or evenness(best) < _EVEN
    ):
        return None
    doubt = "match in their spectrograms only, so the offset is rough, and they may be two takes of one piece"
    return replace(_link(best, tracks, _CONTOUR_CONFIDENCE), doubt=doubt)


def _follow_all(
    first: Trace, second: Trace, proposals: list[Point], view: View, known: Sequence[Track] = ()
) -> list[Track]:
    tracks = list(known)
    for proposal in proposals:
        is_new = all(abs(track.lag_at(proposal.time) - proposal.lag) > SAME_LAG for track in tracks)
        if is_new and (track := follow(first, second, proposal, view)):
            tracks.append(track)
    return tracks


def _share(best: Track, tracks: list[Track]) -> float:
    return 1 / sum((fit(track) / fit(best)) ** _RIVALRY for track in tracks)


def _link(best: Track, tracks: list[Track], most_confidence: float) -> Link:
    share = _share(best, tracks)
    cover = min(evenness(best) / _EVEN, 1.0)
    doubt = None
    if any(track.line.score > _PLAIN_SCORE and takes_over(track, best) for track in tracks):
        doubt = "match at another offset in a part of their overlap: one may have been paused or cut"
    elif share < _CLEAR_WINNER:
        doubt = "fit at several offsets, as looped music does"
    elif best.straying > _AUDIBLE_STRAYING:
        doubt = f"part by up to {best.straying:.2f} s in places: a recorder may have moved or lost samples"
    elif cover < 0.7:
        doubt = "match in only a part of their overlap"
    # Without a known drift, the lag that matters is the one where the later file starts.
    time = best.line.time if best.knows_slope else max(best.line.lag, 0)
    drift = -best.line.slope if best.knows_slope else None
    return Link(time, time - best.lag_at(time), most_confidence * share * cover, drift, doubt)


def _turned(link: Link) -> Link:
    drift = None if link.drift is None else 1 / (1 + link.drift) - 1
    return replace(link, first_time=link.second_time, second_time=link.first_time, drift=drift)
