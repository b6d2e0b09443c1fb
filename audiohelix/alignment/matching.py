"""The default method for one pair: propose lags, follow each, and weigh those that hold."""

from collections.abc import Sequence
from dataclasses import replace

from audiohelix.alignment.closeup import STEEPEST
from audiohelix.alignment.cuts import Reading, is_moved, read_cuts
from audiohelix.alignment.evidence import (
    beyond_chance,
    evenness,
    fit,
    is_patchy,
    is_shared_passage,
)
from audiohelix.alignment.proposals import Point, propose_by_contour, propose_by_waveform
from audiohelix.alignment.results import Link
from audiohelix.alignment.speed import Speed, other_speeds
from audiohelix.alignment.traces import Trace, slowed
from audiohelix.alignment.tracking import CONTOUR, WAVEFORM, Track, View, follow

_CHEAP_TO_PROBE = 120.0
_RIVALRY = 6
"""A rival lag counts with its share of the best fit, to this power."""
_CLEAR_WINNER = 0.6
_LEAST_CONFIDENCE = 0.05
_FAIR_SCORE = 10.0
_PLAIN_SCORE = 20.0
_EVEN = 0.75
_WHOLE = 0.65
"""Sound has pauses, so this much evenness counts as a match of the whole overlap."""
_HALF_SILENT = 0.5
_LASTING = 5.0
_SURE = 0.8
_AUDIBLE_STRAYING = 0.04
_CONTOUR_SCORE = 10.0
_CONTOUR_OVERLAP = 5.0
_CONTOUR_CONFIDENCE = 0.5


def match(first: Trace, second: Trace) -> Link | None:
    """None if the files have nothing in common, and a link of no confidence if they only share a passage."""
    if second.duration > first.duration:
        link = match(second, first)
        return link and link.turned()

    proposals = propose_by_contour(first, second)
    tracks = _waveform_tracks(first, second, proposals)
    best = max(tracks, key=lambda track: track.line.score, default=None)
    if not (best and _is_settled(best, _FAIR_SCORE)):
        for speed in other_speeds(first, second, best):
            if link := _match_at(speed, first, second, best):
                return link
    return _weigh(first, second, tracks, proposals)


def _match_at(speed: Speed, first: Trace, second: Trace, rival: Track | None) -> Link | None:
    """None unless the files match better at this speed than `rival` does at their own."""
    second = slowed(second, speed.factor, speed.moves_pitch)
    proposals = [speed.proposal(), *propose_by_contour(first, second)]
    tracks = _waveform_tracks(first, second, proposals) if not speed.error else []
    if rival and not speed.error and all(track.line.score <= rival.line.score for track in tracks):
        return None
    link = _weigh(first, second, tracks, proposals, knows_slope=True)
    if not link or not link.confidence:
        return None
    # With the speed free too, one chord or call can be made to fit another.
    lasts = sum(end - start for (start, end), _ in link.parts) >= _LASTING
    return link.sped_up(speed.factor) if lasts or link.confidence > _SURE else None


def _waveform_tracks(first: Trace, second: Trace, proposals: list[Point]) -> list[Track]:
    tracks = _follow_all(first, second, proposals, WAVEFORM)
    if first.duration < _CHEAP_TO_PROBE or not any(_is_settled(track, _PLAIN_SCORE) for track in tracks):
        return _follow_all(first, second, propose_by_waveform(first, second), WAVEFORM, tracks)
    return tracks


def _is_settled(track: Track, least_score: float) -> bool:
    """Whether the match lasts, and is not blurred by a drift far beyond that of any crystal."""
    is_sharp = max(abs(track.line.slope), abs(track.best_closeup.point.slope)) < 0.8 * STEEPEST
    is_straight = track.straying < _AUDIBLE_STRAYING and not is_patchy(track)
    return evenness(track) > _EVEN and track.line.score > least_score and is_sharp and is_straight


def _weigh(
    first: Trace, second: Trace, tracks: list[Track], proposals: list[Point], knows_slope: bool = False
) -> Link | None:
    odds = [beyond_chance(track, first, second) for track in tracks]
    if max(odds, default=0) <= 0.5:
        return _match_contours(first, second, proposals, knows_slope)

    best, _ = max(zip(tracks, odds, strict=True), key=lambda each: fit(each[0]) * each[1] ** 0.25)
    reading, rivals = read_cuts(first, second, best, tracks, WAVEFORM)
    # Two programmes may share both an opening and a closing tune.
    if (not reading.cuts or evenness(reading.track) < _WHOLE) and is_shared_passage(best, first, second):
        loudest = best.best_closeup
        lag = abs(loudest.point.lag_at(loudest.peak_time))
        doubt = f"share a short passage at a lag of {lag:.3f} s but differ around it"
        return Link(best.line.lag, 0.0, 0.0, doubt=f"{doubt}, so they are taken not to overlap")

    sureness = beyond_chance(reading.track, first, second)
    # Scraps that match, faintly or at many lags, are like instruments playing different things.
    if is_patchy(reading.track) and (_share(reading.track, rivals) < _CLEAR_WINNER or sureness < 0.9):
        return None
    link = _link(reading, rivals, sureness, knows_slope)
    if any(rival.line.score > _PLAIN_SCORE and is_moved(first, second, reading, rival) for rival in rivals):
        doubt = "share passages in another order: one was cut and rearranged, and only a part of it lines up"
        link = replace(link, doubt=doubt)
    return link if link.confidence >= _LEAST_CONFIDENCE else None


def _match_contours(first: Trace, second: Trace, proposals: list[Point], knows_slope: bool) -> Link | None:
    """For a microphone that moves or hears only the room, and for a change of speed that keeps the pitch."""
    tracks = _follow_all(first, second, proposals, CONTOUR)
    best = max(tracks, key=fit, default=None)
    if not best or best.line.score < _CONTOUR_SCORE or best.overlap < _CONTOUR_OVERLAP:
        return None
    reading, rivals = read_cuts(first, second, best, tracks, CONTOUR)
    if evenness(reading.track) < (_EVEN if best.line.score < _PLAIN_SCORE else _HALF_SILENT):
        return None
    doubt = "match in their spectrograms only, so the offset is rough, and they may be two takes of one piece"
    return replace(_link(reading, rivals, _CONTOUR_CONFIDENCE, knows_slope), doubt=doubt)


def _follow_all(
    first: Trace, second: Trace, proposals: list[Point], view: View, known: Sequence[Track] = ()
) -> list[Track]:
    tracks = list(known)
    for proposal in proposals:
        is_new = not any(track.passes(proposal) for track in tracks)
        if is_new and (track := follow(first, second, proposal, view)):
            tracks.append(track)
    return tracks


def _share(best: Track, rivals: list[Track]) -> float:
    return 1 / (1 + sum((fit(rival) / fit(best)) ** _RIVALRY for rival in rivals))


def _link(reading: Reading, rivals: list[Track], most_confidence: float, knows_slope: bool) -> Link:
    best = reading.track
    share, cover = _share(best, rivals), min(evenness(best) / _WHOLE, 1.0)
    doubt = None
    if share < _CLEAR_WINNER:
        doubt = "fit at several offsets, as looped music does"
    elif best.straying > _AUDIBLE_STRAYING:
        doubt = f"part by up to {best.straying:.2f} s in places: a recorder may have moved or lost samples"
    elif cover < 0.8:
        doubt = "match in only a part of their overlap"
    # Without a known drift, the lag that matters is the one where the later file starts.
    knows_slope = knows_slope or best.knows_slope
    time = best.line.time if knows_slope else max(best.line.lag, 0)
    drift = -best.line.slope if knows_slope else None
    confidence = most_confidence * share * cover
    return Link(time, time - best.line.lag_at(time), confidence, drift, doubt, reading.spans, reading.cuts)
