"""Sort onsets into classes that sound alike. Each class becomes one MEME job."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.motifs.methods.events.evidence import (
    CLEAR,
    FEWEST_EVENTS,
    LEAST_LIKENESS,
    is_class,
    strong_enough,
)
from audiohelix.motifs.methods.events.grouping import group_sounds
from audiohelix.motifs.methods.events.similarity import Ear, sounds_at

_SAME_SOUND = 0.88
"""Groups this alike are one. Tick and tock are; kick and snare are not."""
_STRICTER = (0.95, 1.02, 1.09, 1.16, 1.23, 1.3)
"""These pass 1 because of the credit that `group_sounds` gives to close groups."""
_SAMPLE = 300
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
        found = _classes_among(spectra, sample, ear, same_sound, 1 / max(share, 1e-9))
        groups += found
        if len(sample) == len(onsets) or not found:
            break
        grouped = np.concatenate([group.onsets for group in found])[["file", "frame"]]
        onsets = onsets[~np.isin(onsets[["file", "frame"]], grouped) & (onsets["strength"] > CLEAR)]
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


def _classes_among(
    spectra: Sequence[Spectra], onsets: np.ndarray, ear: Ear, same_sound: float, scale: float
) -> list[EventClass]:
    if len(onsets) < FEWEST_EVENTS:
        return []
    sounds, strengths = sounds_at(spectra, onsets)[:, 0], onsets["strength"]
    groups = group_sounds(ear.likeness(sounds, sounds), same_sound)
    groups = [group[strong_enough(strengths[group])] for group in groups]
    return [
        EventClass(onsets[part], sounds[part].mean(axis=0), scale * weight)
        for group in groups
        if is_class(onsets[group], sounds[group], ear)
        for part, weight in _layers(group, sounds, strengths, ear)
    ]


def _layers(
    group: np.ndarray, sounds: np.ndarray, strengths: np.ndarray, ear: Ear
) -> list[tuple[np.ndarray, float]]:
    """The group and its weight, or two where some of it has a second sound on top: a snare on a kick."""
    own = sounds[group]
    floor = own[:, -1].mean(axis=0) + 1e-5 * own[:, :-1].mean(axis=0).max()
    levels = np.log(own[:, :-1] + floor).reshape(len(group), -1)
    side = np.linalg.svd(levels - levels.mean(axis=0), full_matrices=False)[0][:, 0] > 0
    if min(side.sum(), (~side).sum()) >= FEWEST_EVENTS:
        for plain, mixed in ((group[side], group[~side]), (group[~side], group[side])):
            if ear.holds(sounds[mixed].mean(axis=0), sounds[plain].mean(axis=0)):
                return [(plain, strengths[group].sum()), (mixed, strengths[mixed].sum() / 2)]
    return [(group, strengths[group].sum())]
