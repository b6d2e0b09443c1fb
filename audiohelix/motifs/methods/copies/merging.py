"""Join groups that are one sound, although their letters differ and so do their sites.

A short sound is spelled in several ways, according to where the frames happen to fall on it.
"""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import Group
from audiohelix.motifs.methods.copies.judge import Judge
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.patches import unit

_SAME_SOUND = 0.6
_LONGEST = 100
"""In frames. A longer sound has so many letters that FIMO finds all its spellings."""


def merged(groups: Sequence[Group], matcher: Matcher, judge: Judge) -> list[Group]:
    """Each group with the sites of the later groups that sound like it. Ranking then drops those."""
    templates = {
        at: unit(group.template(matcher))
        for at, group in enumerate(groups)
        if len(group.hits) and group.length <= _LONGEST
    }
    result = list(groups)
    while templates:
        first = min(templates)
        template, offered = templates.pop(first), []
        for later, other in list(templates.items()):
            similarity, lag = _best_lag(template, other)
            if similarity >= _SAME_SOUND:
                offered.append(moved(groups[later].hits, lag))
                del templates[later]
        if offered:
            result[first] = judge.regrouped(groups[first], np.concatenate(offered))
    return result


def _best_lag(template: np.ndarray, other: np.ndarray) -> tuple[float, int]:
    """The highest similarity, and the frame of `other` at which `template` then starts."""
    lags = np.arange(len(other)) - np.arange(len(template))[:, None] + len(template)
    sums = np.bincount(lags.ravel(), (template @ other.T).ravel())
    return float(sums.max()), int(sums.argmax()) - len(template)
