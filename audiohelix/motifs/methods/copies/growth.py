"""Grow seeds into groups of stretches that sound alike. Each group becomes one chunk for MEME."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.common.progress import stage
from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group, resized
from audiohelix.motifs.methods.copies.index import WINDOW, WindowIndex
from audiohelix.motifs.methods.copies.judge import Judge
from audiohelix.motifs.methods.copies.seeds import find_seeds
from audiohelix.motifs.methods.copies.similarity import Matcher

_ROUNDS = 3
_SEEDS_A_BATCH = 64
_MOST_FREQUENT = 64
_SAME_SOUND = 0.8
"""A seed belongs to a known group if it is this like the group, against how like its own partner it is."""


def find_groups(matcher: Matcher, index: WindowIndex, longest: int, attempts: int) -> list[Group]:
    """At most `attempts` seeds are grown, the most promising first, and none that a group accounts for."""
    seeds = find_seeds(matcher.library, index)
    claimed, judge = _Claimed(matcher, index), Judge(matcher, index)
    groups = []
    with stage("Grouping", attempts) as advance:
        for pair in islice(claimed.unclaimed(seeds), attempts):
            group = _grown(matcher, judge, pair, longest)
            claimed.add(Group(pair[:1], WINDOW))
            if len(group.hits) >= 2:
                claimed.add(group)
                groups.append(group)
            advance()
    return groups


def _grown(matcher: Matcher, judge: Judge, pair: np.ndarray, longest: int) -> Group:
    group = judge.regrouped(Group(pair[:1], WINDOW), pair[1:], decoys=False)
    size = 1
    for _ in range(_ROUNDS):
        if len(group.hits) <= size:
            break
        size = len(group.hits)
        group = judge.regrouped(resized(matcher, group, longest))
    return group


class _Claimed:
    """The stretches that groups hold, and the sounds that have more sites than a group can hold."""

    def __init__(self, matcher: Matcher, index: WindowIndex) -> None:
        self._matcher, self._index = matcher, index
        self._rows = np.zeros(len(matcher.library.frames), bool)
        # Only the latest, or the cost of a seed would grow with the library. An older one is found again.
        self._frequent: deque[np.ndarray] = deque(maxlen=_MOST_FREQUENT)

    def add(self, group: Group) -> None:
        offsets = self._matcher.library.offsets
        for file, start in group.hits[["file", "start"]].tolist():
            self._rows[offsets[file] : offsets[file + 1]][
                max(0, start - 4) : max(0, start + group.length + 4)
            ] = True
        if len(group.hits) >= TEMPLATE_SITES:
            margin = WINDOW - 2
            around = Group(moved(group.hits, -margin), group.length + 2 * margin).template(self._matcher)
            self._frequent.append(self._index.embed(sliding_window_view(around, WINDOW, 0).swapaxes(1, 2)))

    def unclaimed(self, seeds: np.ndarray) -> Iterator[np.ndarray]:
        """The seeds that are not accounted for when their turn comes."""
        rows = self._matcher.library.offsets[seeds["file"][:, 0]] + seeds["start"][:, 0] + WINDOW // 2
        for first in range(0, len(seeds), _SEEDS_A_BATCH):
            batch = first + np.flatnonzero(~self._rows[rows[first : first + _SEEDS_A_BATCH]])
            if self._frequent and len(batch):
                vectors = self._index.embed(self._index.windows(rows[batch]))
                likeness = np.max([(known @ vectors.T).max(axis=0) for known in self._frequent], axis=0)
                batch = batch[likeness < _SAME_SOUND * seeds["similarity"][batch, 1]]
            yield from (seeds[number] for number in batch if not self._rows[rows[number]])
