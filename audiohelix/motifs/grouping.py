"""Grow seeds into groups of stretches that sound alike. Each group becomes one chunk for MEME."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.common.progress import stage
from audiohelix.motifs.groups import TEMPLATE_SITES, Group, regrouped, resized
from audiohelix.motifs.matching import Matcher
from audiohelix.motifs.neighbours import WINDOW, WindowIndex
from audiohelix.motifs.patterns import apart, moved
from audiohelix.motifs.seeds import find_seeds
from audiohelix.motifs.significance import variance_behind

_ROUNDS = 3
_CANDIDATES = 40
_DECOY_STEPS = 8
_DECOY_CANDIDATES = 12
_SEEDS_A_BATCH = 64
_SAME_SOUND = 0.8
"""A seed belongs to a known group if it is this like the group, against how like its own partner it is."""


def find_groups(matcher: Matcher, index: WindowIndex, longest: int, attempts: int) -> list[Group]:
    """At most `attempts` seeds are grown, the most promising first, and none that a group accounts for."""
    seeds = find_seeds(matcher.library, index)
    claimed = _Claimed(matcher, index)
    groups = []
    with stage("Grouping", attempts) as advance:
        for pair in islice(claimed.unclaimed(seeds), attempts):
            group = _grown(matcher, index, pair, longest)
            claimed.add(Group(pair[:1], WINDOW))
            if len(group.hits) >= 2:
                claimed.add(group)
                groups.append(group)
            advance()
    return groups


def calibrated(matcher: Matcher, index: WindowIndex, group: Group) -> Group:
    """The group with the variance that its decoys show: its template backwards and at another pitch.

    A decoy is as smooth and as harmonic as the sound itself. One held note finds its like in any
    library of voices and engines, and so does its decoy.
    """
    backwards = group.template(matcher)[::-1]
    best = []
    for step in (-_DECOY_STEPS, _DECOY_STEPS):
        decoy = matcher.at_speed(backwards, step)
        fits = matcher.best_fits(decoy, _lookalikes(matcher, index, decoy, (0,), _DECOY_CANDIDATES), 0)
        best.append(fits["similarity"].max(initial=0))
    return replace(group, variance=variance_behind(float(np.mean(best)), len(matcher.library.frames)))


def _grown(matcher: Matcher, index: WindowIndex, pair: np.ndarray, longest: int) -> Group:
    group = regrouped(matcher, Group(pair[:1], WINDOW), pair[1:])
    size = 1
    for _ in range(_ROUNDS):
        if len(group.hits) <= size:
            break
        size = len(group.hits)
        group = calibrated(matcher, index, resized(matcher, group, longest))
        group = regrouped(matcher, group, _lookalikes(matcher, index, group.template(matcher)))
    return group


def _lookalikes(
    matcher: Matcher,
    index: WindowIndex,
    template: np.ndarray,
    steps: tuple[int, ...] = (-2, 0, 2),
    count: int = _CANDIDATES,
) -> np.ndarray:
    """Neighbours of a template, which has less of any one background than a single take has."""
    spare = len(template) - WINDOW
    if spare <= 2:
        offsets = [spare // 2]
        windows = [np.pad(template, ((WINDOW, WINDOW), (0, 0)))[WINDOW + spare // 2 :][:WINDOW]]
    else:
        offsets = [0, spare]
        windows = [template[:WINDOW], template[spare:]]
    hits = index.search(
        np.stack([matcher.at_speed(window, step) for window in windows for step in steps]), count
    )
    hits["start"] -= np.repeat(offsets, len(steps))[:, None]
    hits = hits.ravel()[np.argsort(-hits["similarity"].ravel(), kind="stable")]
    return hits[apart(hits, 4)][:count]


class _Claimed:
    """The stretches that groups hold, and the sounds that have more sites than a group can hold."""

    def __init__(self, matcher: Matcher, index: WindowIndex) -> None:
        self._matcher, self._index = matcher, index
        self._rows = np.zeros(len(matcher.library.frames), bool)
        self._frequent: list[np.ndarray] = []

    def add(self, group: Group) -> None:
        offsets = self._matcher.library.offsets
        for file, start in group.hits[["file", "start"]].tolist():
            self._rows[offsets[file] : offsets[file + 1]][
                max(0, start - 4) : max(0, start + group.length + 4)
            ] = True
        if len(group.hits) >= TEMPLATE_SITES:
            margin = WINDOW // 2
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
