"""Where a repeated sound begins and ends: as far as its sites go on agreeing with each other."""

import numpy as np

from audiohelix.audio.features.contrast import STEPS
from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.similarity import Matcher

_SHARE_OF_CORE = 0.2
"""A frame counts for the sound if the sites agree this much there, against where they agree best."""
_LONGEST_PAUSE = 20
_FAINT = 0.25 * STEPS
_MARGIN = 24
_MOST_SITES = 12


def agreed_span(matcher: Matcher, hits: np.ndarray, length: int, longest: int) -> tuple[int, int]:
    """The first frame and the end of the sound, counted from the hits' starts. `hits` come best first."""
    hits = hits[:_MOST_SITES]
    noise = np.sqrt(2 / (len(hits) * (len(hits) - 1) * matcher.library.analysis.bands))
    margin = _MARGIN
    while True:
        agreement = _agreement(matcher, moved(hits, -margin), length + 2 * margin)
        core = agreement[margin : margin + length]
        threshold = max(_SHARE_OF_CORE * np.sort(core)[len(core) // 2 :].mean(), noise)
        gains = np.minimum(agreement / threshold - 1, 2)
        peak = margin + int(np.convolve(core, np.ones(3), "same").argmax())
        start, end = peak - _reach(gains[:peak][::-1]), peak + 1 + _reach(gains[peak + 1 :])
        if (
            start > _LONGEST_PAUSE and end < len(gains) - _LONGEST_PAUSE
        ) or margin >= longest + _LONGEST_PAUSE:
            break
        margin *= 3
    # A part that is cut to `longest` keeps the peak, or a clock's motif would leave its PWM for another tick.
    start, end = max(start, peak + 1 - longest), min(end, peak + longest)
    first, last = _best_run(agreement[start:end], longest)
    return start + first - margin, start + last - margin


def best_part(matcher: Matcher, hits: np.ndarray, length: int, longest: int) -> tuple[int, int]:
    """The span of at most `longest` frames in which the sites agree most."""
    return _best_run(_agreement(matcher, hits[:_MOST_SITES], length), longest)


def weakest_cut(matcher: Matcher, hits: np.ndarray, length: int) -> int:
    """How far to move sites that follow each other without a gap, so that no tick is cut in two."""
    lead = length // 2 + 1
    mean = matcher.patches(moved(hits[:_MOST_SITES], -lead), length + 1).mean(axis=0)
    strength = np.einsum("fb,fb->f", mean, mean)
    return int((strength[:-1] + strength[1:]).argmin()) + 1 - lead


def _best_run(agreement: np.ndarray, longest: int) -> tuple[int, int]:
    length = min(longest, len(agreement))
    sums = np.concatenate([[0], np.cumsum(agreement, dtype=float)])
    start = int((sums[length:] - sums[:-length]).argmax())
    return start, start + length


def _agreement(matcher: Matcher, hits: np.ndarray, length: int) -> np.ndarray:
    """For each frame, the mean product of two different sites: about 1 where they are the same."""
    patches = matcher.patches(hits, length)
    patches /= np.sqrt(np.einsum("hfb,hfb->hf", patches, patches) + patches.shape[2] * _FAINT**2)[..., None]
    total = patches.sum(axis=0)
    products = np.einsum("fb,fb->f", total, total) - np.einsum("hfb,hfb->f", patches, patches)
    return products / (len(hits) * (len(hits) - 1))


def _reach(gains: np.ndarray) -> int:
    """How many frames give the best sum, stopping where it has fallen by a pause's worth, as BLAST does."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    fallen = np.flatnonzero(np.maximum.accumulate(sums) - sums > _LONGEST_PAUSE)
    return int(sums[: fallen[0] if len(fallen) else None].argmax())
