"""Extend a cluster for as long as its sites agree, by X-drop extension. Of a clock, one tick is the motif."""

from dataclasses import replace

import numpy as np

from audiohelix.audio.features.contrast import STEPS
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.gaps import gaps, shared_by
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.toolbox.distance.cosine import autocorrelation_period, framewise_cosines, unit_patches
from audiohelix.toolbox.segment.endpoints import best_window, x_drop_extension

_BEATS = range(SHORTEST_FRAMES, COPIES.max_beat_frames)


def extended(matcher: Matcher, cluster: Cluster, longest: int) -> Cluster:
    """The cluster over the whole of its sound, and no more."""
    cluster = _whole_trains(matcher, cluster, longest)
    period, endless = _period(cluster.hits, longest), 10 * COPIES.max_beat_frames
    start, end = _agreed_span(matcher, cluster, period)
    whole = cluster.spanning(start, end)
    if period < longest and whole.length > 0.7 * period:  # The sites follow each other without a break.
        beat = autocorrelation_period(whole.template(matcher), _BEATS, COPIES.beat_similarity)
        start, end = (start + at for at in best_part(matcher, whole, beat))
        if end - start >= period - 1:
            lag = _weakest_cut(matcher, cluster.spanning(start, end))
            # The cut recurs every period. Take the one that leaves the cluster on its own tick.
            lag -= period * round((start + end + 2 * lag - cluster.length) / (2 * period))
            start, end = start + lag, end + lag
    elif whole.length >= max(longest, endless):  # Two stretches of one clock agree for as long as it runs.
        template = Cluster(whole.hits[:1], endless).template(matcher)
        if (beat := autocorrelation_period(template, _BEATS, COPIES.clean_similarity)) < endless:
            start, end = (start + at for at in best_part(matcher, whole.spanning(0, endless), beat))
    missing = max(0, min(SHORTEST_FRAMES, longest) - (end - start))
    return cluster.spanning(start - missing // 2, end + (missing + 1) // 2)


def best_part(matcher: Matcher, cluster: Cluster, longest: int) -> tuple[int, int]:
    """The span of at most `longest` frames in which the sites agree most."""
    return best_window(_agreement(matcher, cluster), longest)


def _best_sites(cluster: Cluster) -> np.ndarray:
    return cluster.core()[: COPIES.agreement_sites]


def _agreement(matcher: Matcher, cluster: Cluster) -> np.ndarray:
    """For each frame, about 1 where the sites are the same."""
    return framewise_cosines(matcher.patches(_best_sites(cluster), cluster.length), floor=STEPS / 4)


def _agreed_span(matcher: Matcher, cluster: Cluster, longest: int) -> tuple[int, int]:
    count, pause, margin = len(_best_sites(cluster)), COPIES.max_pause_frames, 2 * COPIES.context_frames
    noise = np.sqrt(2 / (count * (count - 1) * matcher.library.analysis.bands))
    while True:
        agreement = _agreement(matcher, cluster.spanning(-margin, cluster.length + margin))
        core = agreement[margin:-margin]
        threshold = max(COPIES.agreement_share * np.sort(core)[len(core) // 2 :].mean(), noise)
        peak = margin + int(np.convolve(core, np.ones(3), "same").argmax())
        start, end = x_drop_extension(np.minimum(agreement / threshold - 1, 2), peak, pause)
        if (start > pause and end < len(agreement) - pause) or margin >= longest + pause:
            break
        margin *= 3
    # A part that is cut to `longest` keeps the peak, or a clock's motif would leave its PWM for another tick.
    start, end = max(start, peak + 1 - longest), min(end, peak + longest)
    # A sound ends where one of its sites does, though the others may all go on to the same next one.
    if count > 2:
        sites = _best_sites(cluster.spanning(start - margin, end - margin))
        shared = shared_by(unit_patches(matcher.patches(sites, end - start)))
        lacking = start + np.flatnonzero(gaps(matcher.library, sites, shared, shared).any(axis=0))
        if peak not in lacking:
            start, end = (
                lacking[lacking < peak].max(initial=start - 1) + 1,
                lacking[lacking > peak].min(initial=end),
            )
    first, last = best_window(agreement[start:end], longest)
    return start + first - margin, start + last - margin


def _weakest_cut(matcher: Matcher, cluster: Cluster) -> int:
    """How far to move sites that follow each other without a gap, so that no tick is cut in two."""
    lead = cluster.length // 2 + 1
    mean = matcher.patches(_best_sites(cluster.spanning(-lead, 0)), cluster.length + 1).mean(axis=0)
    strength = np.einsum("fb,fb->f", mean, mean)
    return int((strength[:-1] + strength[1:]).argmin()) + 1 - lead


def _whole_trains(matcher: Matcher, cluster: Cluster, longest: int) -> Cluster:
    """Where the sites come in several unbroken runs of one length, as a jingle's bars do, those runs."""
    order, length = np.lexsort((cluster.hits["start"], cluster.hits["file"])), cluster.length
    files, starts = cluster.hits["file"][order], cluster.hits["start"][order]
    firsts = np.flatnonzero(np.append(True, (np.diff(files) > 0) | (np.diff(starts) > 1.1 * length + 2)))
    spans = starts[np.append(firsts[1:], len(order)) - 1] + length - starts[firsts]
    room = np.minimum(starts[firsts], matcher.library.lengths[files[firsts]] - starts[firsts] - spans)
    # A run that fills its recording is a loop without an end, such as a clock.
    if len(firsts) < 2 or room.max() < length or not 2 * length < spans.min() <= longest or np.ptp(spans) > 2:
        return cluster
    return replace(cluster, hits=cluster.hits[order[firsts]], length=int(spans.min()))


def _period(hits: np.ndarray, longest: int) -> int:
    """The usual distance from a site to the nearest other one, which the sound cannot outlast."""
    ordered = np.sort(hits, order=["file", "start"])
    gaps = np.where(np.diff(ordered["file"]) == 0, np.diff(ordered["start"]), longest)
    nearest = np.minimum(np.append(gaps, longest), np.append(longest, gaps))
    return int(np.clip(np.median(nearest), 1, longest))
