"""Sort onsets into classes that sound alike. Each class becomes one MEME job."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from audiohelix.audio.feature_cache import Spectra
from audiohelix.motifs.methods.events.evidence import (
    CLEAR,
    FEWEST_EVENTS,
    LEAST_LIKENESS,
    is_class,
    strong_enough,
)
from audiohelix.motifs.methods.events.similarity import SHIFTS, Ear, mean_sound, sounds_at

_SAME_SOUND = 0.62
"""Groups whose means are this alike are one. Tick and tock are; kick and snare are not."""
_STRICTER = (0.7, 0.78, 0.86, 0.92, 0.96)
_PASSES = 3
_SAMPLE = 160
_ROUNDS = 4
_USUAL_MOST = 12


@dataclass(frozen=True, eq=False)
class EventClass:
    onsets: np.ndarray
    """The most typical first."""
    sound: np.ndarray
    weight: float
    """The sum of its onsets' strengths."""


def find_classes(
    spectra: Sequence[Spectra], onsets: np.ndarray, ear: Ear, classes: int | None
) -> list[EventClass]:
    """The weightiest first. Where fewer than `classes` come out, finer differences count."""
    groups: list[EventClass] = []
    for same_sound in (_SAME_SOUND, *_STRICTER):
        finer = _in_rounds(spectra, onsets, ear, same_sound)
        groups = max(groups, finer, key=len)
        if not groups or len(groups) >= (classes or 0):
            break
    return groups[: classes or _USUAL_MOST]


def _in_rounds(
    spectra: Sequence[Spectra], onsets: np.ndarray, ear: Ear, same_sound: float
) -> list[EventClass]:
    """All pairs are compared only within a sample. The next is drawn from what no group explains yet."""
    groups: list[EventClass] = []
    for _ in range(_ROUNDS):
        sample = _sample(onsets)
        share = sample["strength"].sum() / max(onsets["strength"].sum(), 1e-9)
        found = _Sorting(spectra, sample, ear).groups(same_sound, 1 / max(share, 1e-9))
        groups += found
        if len(sample) == len(onsets) or not found:
            break
        onsets = onsets[
            ~np.isin(onsets[["file", "frame"]], sample[["file", "frame"]]) & (onsets["strength"] > CLEAR)
        ]
        means = np.stack([group.sound for group in found])
        unexplained = np.zeros(len(onsets), bool)
        for first in range(0, len(onsets), _SAMPLE):
            sounds = sounds_at(spectra, onsets[first : first + _SAMPLE])[:, 0]
            unexplained[first : first + _SAMPLE] = ear.likeness(sounds, means).max(axis=1) < LEAST_LIKENESS
        onsets = onsets[unexplained]
    return sorted(groups, key=lambda group: -group.weight)


def _sample(onsets: np.ndarray) -> np.ndarray:
    """Spread over the recording, each onset with a chance that grows with its strength."""
    if len(onsets) <= _SAMPLE:
        return onsets
    running = np.cumsum(onsets["strength"] ** 2)
    # Even steps could fall in with a steady beat, and miss one drum. The golden ratio's never do.
    draws = np.arange(1, _SAMPLE + 1) * (5**0.5 - 1) / 2 % 1
    return onsets[np.unique(np.searchsorted(running, draws * running[-1]))]


class _Sorting:
    """Groups are arrays of indices into the onsets here."""

    def __init__(self, spectra: Sequence[Spectra], onsets: np.ndarray, ear: Ear) -> None:
        self._onsets, self._ear = onsets, ear
        self._shifted = sounds_at(spectra, onsets)
        self._sounds = self._shifted[:, 0].copy()
        self._fits = np.zeros(len(onsets))

    def groups(self, same_sound: float, scale: float) -> list[EventClass]:
        strengths = self._onsets["strength"]
        if len(strengths) < FEWEST_EVENTS:
            return []
        distances = 1 - self._ear.likeness(self._sounds, self._sounds)[np.triu_indices(len(strengths), 1)]
        labels = fcluster(linkage(np.maximum(distances, 0), "average"), 0.92 * (1 - same_sound), "distance")
        groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        for _ in range(_PASSES):
            if groups := [group for group in groups if len(group) > 1]:
                groups = self._reassigned(self._merged(groups, same_sound))
        groups = [each for each in groups if is_class(self._onsets[each], self._sounds[each], self._ear)]
        return [
            EventClass(
                self._onsets[part[np.argsort(-self._fits[part], kind="stable")]],
                mean_sound(self._sounds[part]),
                scale * weight,
            )
            for group in groups
            for part, weight in self._layers(group)
        ]

    def _means(self, groups: list[np.ndarray]) -> np.ndarray:
        return np.stack([mean_sound(self._sounds[group]) for group in groups])

    def _merged(self, groups: list[np.ndarray], same_sound: float) -> list[np.ndarray]:
        while len(groups) > 1:
            means = self._means(groups)
            likeness = np.triu(self._ear.likeness(means, means), 1)
            if likeness.max() < same_sound:
                break
            first, second = divmod(int(likeness.argmax()), len(groups))
            groups[first] = np.concatenate([groups[first], groups.pop(second)])
        return groups

    def _reassigned(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """Each onset goes to the mean that it is most like, at the shift that fits best."""
        count, means = len(self._onsets), self._means(groups)
        likeness = self._ear.likeness(np.concatenate(list(self._shifted)), means).reshape(count, -1)
        shifts, labels = np.unravel_index(likeness.argmax(axis=1), (len(SHIFTS), len(groups)))
        self._sounds, self._fits = self._shifted[np.arange(count), shifts], likeness.max(axis=1)
        labels[self._fits < LEAST_LIKENESS] = -1
        groups = [np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0])]
        return [group[strong_enough(self._onsets["strength"][group])] for group in groups]

    def _layers(self, group: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The group and its weight, or two where some of it has a second sound on top: a snare on a kick."""
        strengths, sounds = self._onsets["strength"], self._sounds[group]
        floor = sounds[:, -1].mean(axis=0) + 1e-5 * sounds[:, :-1].mean(axis=0).max()
        levels = np.log(sounds[:, :-1] + floor).reshape(len(group), -1)
        axis = np.linalg.svd(levels - levels.mean(axis=0), full_matrices=False)[0][:, 0]
        side = axis > 0
        for _ in range(_PASSES):
            if side.any() and not side.all():
                side = axis > (axis[side].mean() + axis[~side].mean()) / 2
        if min(side.sum(), (~side).sum()) >= FEWEST_EVENTS:
            for plain, mixed in ((group[side], group[~side]), (group[~side], group[side])):
                if self._ear.holds(*self._means([mixed, plain])):
                    return [(plain, strengths[group].sum()), (mixed, strengths[mixed].sum() / 2)]
        return [(group, strengths[group].sum())]
