"""Stretches that sound alike."""

from dataclasses import dataclass, field, replace

import numpy as np

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.extent import agreed_span, best_part, weakest_cut
from audiohelix.motifs.methods.copies.significance import least_similarity, significance
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.patches import unit
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.steps.features import Library
from audiohelix.run.results import Kind

TEMPLATE_SITES = 20
CLEAN = 0.8
"""The similarity of copies that have little other sound over them."""

_SHARE_OF_TYPICAL = 0.5
"""A site needs this share of the similarity of the group's best few."""
_CODEC_LOSS = 0.02
_TRAIN = 0.7
_SAME_BEAT = 0.45
_LONGEST_BEAT = 50
_ENDLESS = 10 * _LONGEST_BEAT


@dataclass(frozen=True, eq=False)
class Group:
    hits: np.ndarray
    """Best first."""
    length: int
    surprises: np.ndarray = field(default_factory=lambda: np.zeros(0))
    variance: float = 1e-9
    """The least that the null is given, as measured with a decoy."""
    kind: Kind = "copy"

    def with_sites(self, chosen: np.ndarray | slice) -> "Group":
        return replace(self, hits=self.hits[chosen], surprises=self.surprises[chosen])

    def closest(self) -> "Group":
        """With the sites that fall short of sameness by at most about twice what the best two do."""
        shortfalls = 1 - self.hits["similarity"]
        return self.with_sites(shortfalls <= 2 * shortfalls[1] + _CODEC_LOSS)

    def spread(self, count: int) -> np.ndarray:
        """At most that many hits, evenly from the best to the poorest."""
        return self.hits[np.linspace(0, len(self.hits) - 1, min(len(self.hits), count)).astype(int)]

    def min_similarity(self, frame_count: int) -> float:
        """What a further site would need."""
        return max(share_of_typical(self.hits["similarity"]), least_similarity(self.variance, frame_count))

    def stands(self, min_sites: int, fewest_frames: int, library: Library) -> bool:
        """Whether it has enough sites, is long enough, and is more than chance."""
        return (
            len(self.hits) >= max(2, min_sites)
            and self.length >= fewest_frames
            and significance(self.surprises, len(library.frames)) > 0
        )

    def template(self, matcher: Matcher) -> np.ndarray:
        return unit(matcher.patches(self.hits[:TEMPLATE_SITES], self.length)).mean(axis=0)


def resized(matcher: Matcher, group: Group, longest: int) -> Group:
    """The group over the whole of its sound, and no more."""
    group = _whole_trains(matcher, group, longest)
    period = _period(group.hits, longest)
    start, end = agreed_span(matcher, group.hits, group.length, period)
    if period < longest and end - start > _TRAIN * period:
        # The sites follow each other without a break, like ticks. One tick is the motif, not three.
        template = Group(moved(group.hits, start), end - start).template(matcher)
        first, last = best_part(matcher, moved(group.hits, start), end - start, _beat(template, _SAME_BEAT))
        start, end = start + first, start + last
        if end - start >= period - 1:
            lag = weakest_cut(matcher, moved(group.hits, start), end - start)
            # The cut recurs every period. Take the one that leaves the group on its own tick.
            lag -= period * round((start + end + 2 * lag - group.length) / (2 * period))
            start, end = start + lag, end + lag
    elif end - start >= max(longest, _ENDLESS):
        # Two stretches of one clock agree for as long as it runs.
        template = Group(moved(group.hits[:1], start), _ENDLESS).template(matcher)
        if (beat := _beat(template, CLEAN)) < _ENDLESS:
            first, last = best_part(matcher, moved(group.hits, start), _ENDLESS, beat)
            start, end = start + first, start + last
    missing = max(0, min(SHORTEST_FRAMES, longest) - (end - start))
    start, end = start - missing // 2, end + (missing + 1) // 2
    return replace(group, hits=moved(group.hits, start), length=end - start)


def share_of_typical(best_first: np.ndarray) -> float:
    typical = float(np.median(best_first[:5])) if len(best_first) else 1.0
    # Clean copies must not shut out those that lie under other sound.
    return _SHARE_OF_TYPICAL * min(typical, CLEAN)


def _whole_trains(matcher: Matcher, group: Group, longest: int) -> Group:
    """Where the sites come in several unbroken runs of one length, as a jingle's bars do, those runs."""
    order = np.lexsort((group.hits["start"], group.hits["file"]))
    files, starts = group.hits["file"][order], group.hits["start"][order]
    firsts = np.flatnonzero(
        np.append(True, (np.diff(files) > 0) | (np.diff(starts) > 1.1 * group.length + 2))
    )
    spans = starts[np.append(firsts[1:], len(order)) - 1] + group.length - starts[firsts]
    room = np.minimum(starts[firsts], matcher.library.lengths[files[firsts]] - starts[firsts] - spans)
    # A run that fills its recording is a loop without an end, such as a clock.
    if len(firsts) < 2 or room.max() < group.length or not 2 * group.length < spans.min() <= longest:
        return group
    if np.ptp(spans) > 2:
        return group
    return replace(group, hits=group.hits[order[firsts]], length=int(spans.min()))


def _period(hits: np.ndarray, longest: int) -> int:
    """The usual distance from a site to the nearest other one, which the sound cannot outlast."""
    ordered = np.sort(hits, order=["file", "start"])
    gaps = np.where(np.diff(ordered["file"]) == 0, np.diff(ordered["start"]), longest)
    nearest = np.minimum(np.append(gaps, longest), np.append(longest, gaps))
    return int(np.clip(np.median(nearest), 1, longest))


def _beat(template: np.ndarray, least: float) -> int:
    """The shortest lag at which the template repeats itself, or else its length."""
    for lag in range(SHORTEST_FRAMES, min(len(template) - 2, _LONGEST_BEAT)):
        if np.vdot(unit(template[:-lag]), unit(template[lag:])) >= least:
            return lag
    return len(template)
