"""Stretches that sound alike, and the check that a further one must pass to join them."""

from dataclasses import dataclass, field, replace

import numpy as np

from audiohelix.motifs.extent import agreed_span, best_part
from audiohelix.motifs.matching import MOST_STEPS, Matcher, least_distance, unit
from audiohelix.motifs.patterns import moved
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.significance import least_similarity, price_of_site, surprise

TEMPLATE_SITES = 20

_SHARE_OF_TYPICAL = 0.5
"""A site needs this share of the similarity of the group's best few."""
_MOST_TYPICAL = 0.8
"""Clean copies must not shut out the takes that lie under other sound."""
_HOPELESS = 0.12
_TRAIN = 0.7
_SAME_BEAT = 0.45
_LONGEST_BEAT = 50


@dataclass(frozen=True, eq=False)
class Group:
    hits: np.ndarray
    """Best first."""
    length: int
    surprises: np.ndarray = field(default_factory=lambda: np.zeros(0))
    variance: float = 1e-9
    """The least that the null is given, as measured with a decoy."""
    shift: int = 0
    """Frames by which resizing has moved the starts."""

    def min_similarity(self, frame_count: int) -> float:
        """What a further site would need."""
        return max(_share_of_typical(self.hits["similarity"]), least_similarity(self.variance, frame_count))

    def template(self, matcher: Matcher) -> np.ndarray:
        return unit(matcher.patches(self.hits[:TEMPLATE_SITES], self.length)).mean(axis=0)


def regrouped(matcher: Matcher, group: Group, candidates: np.ndarray) -> Group:
    """The members and candidates that sound like the group. None is compared with itself."""
    members, length = group.hits[:TEMPLATE_SITES], group.length
    shares = unit(matcher.patches(members, length))
    template = shares.sum(axis=0)
    pool = matcher.best_fits(template, np.concatenate([group.hits, candidates]), _HOPELESS)

    surprises = np.zeros(len(pool))
    for part in matcher.batches(len(pool), length):
        hits = pool[part]
        patches = unit(matcher.patches(hits, length))
        near = np.abs(hits["start"][:, None] - members["start"]) < least_distance(length)
        itself = near & (hits["file"][:, None] == members["file"])
        for index in np.flatnonzero(itself.any(axis=1) & ~itself.all(axis=1)):
            hits["similarity"][index] = np.vdot(
                patches[index], unit(template - shares[itself[index]].sum(axis=0))
            )
        surprises[part] = surprise(hits["similarity"], template, patches, group.variance)

    order = np.argsort(-pool["similarity"], kind="stable")
    order = order[surprises[order] > price_of_site(len(matcher.library.frames))]
    order = order[pool["similarity"][order] >= _share_of_typical(pool["similarity"][order])]
    hits = pool[order]
    if len(hits):
        hits["speed"] = np.clip(hits["speed"] - int(np.median(hits["speed"])), -MOST_STEPS, MOST_STEPS)
    return replace(group, hits=hits, surprises=surprises[order])


def resized(matcher: Matcher, group: Group, longest: int) -> Group:
    """The group over the whole of its sound, and no more."""
    period = _period(group.hits, longest)
    start, end = agreed_span(matcher, group.hits, group.length, period)
    if period < longest and end - start > _TRAIN * period:
        # The sites follow each other without a break, like ticks. One tick is the motif, not three.
        template = Group(moved(group.hits, start), end - start).template(matcher)
        first, last = best_part(matcher, moved(group.hits, start), end - start, _beat(template))
        start, end = start + first, start + last
    missing = max(0, min(SHORTEST_FRAMES, longest) - (end - start))
    start, end = start - missing // 2, end + (missing + 1) // 2
    return replace(group, hits=moved(group.hits, start), length=end - start, shift=group.shift + start)


def _share_of_typical(best_first: np.ndarray) -> float:
    typical = float(np.median(best_first[:5])) if len(best_first) else 1.0
    return _SHARE_OF_TYPICAL * min(typical, _MOST_TYPICAL)


def _period(hits: np.ndarray, longest: int) -> int:
    """The usual distance from a site to the nearest other one, which the sound cannot outlast."""
    ordered = np.sort(hits, order=["file", "start"])
    gaps = np.where(np.diff(ordered["file"]) == 0, np.diff(ordered["start"]), longest)
    nearest = np.minimum(np.append(gaps, longest), np.append(longest, gaps))
    return int(np.clip(np.median(nearest), 1, longest))


def _beat(template: np.ndarray) -> int:
    """The shortest lag at which the template repeats itself, or else its length."""
    for lag in range(SHORTEST_FRAMES, min(len(template) - 2, _LONGEST_BEAT)):
        if np.vdot(unit(template[:-lag]), unit(template[lag:])) >= _SAME_BEAT:
            return lag
    return len(template)
