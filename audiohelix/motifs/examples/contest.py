"""Settle, for each sound, between its takes and its examples' matches, and between sounds for each place."""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.examples.takes import Sorted
from audiohelix.motifs.methods.copies.group import Group
from audiohelix.motifs.methods.takes.assignment import NONE

_SAME_PLACE = 0.5
"""The share of the time that either of two sites covers which both must cover."""
_RECORDING = 1e7
"""Seconds. Recordings are laid this far apart on one clock."""


def settle(
    groups: Sequence[Group], owners: Sequence[int], hop: float, takes: Sorted
) -> list[tuple[int, Group]]:
    """The groups that stand in place of their sound's takes, each with the number of that sound.

    A sound has several only where its examples match different places.
    """
    places = takes.library.places.array[: len(takes.labels)]
    take_hop = takes.library.analysis.hop_seconds
    of_takes = _spans(places["file"], places["start"] * take_hop, places["end"] * take_hop)

    def spans(group: Group) -> np.ndarray:
        sites = group.hits[1:]
        return _spans(sites["file"], sites["start"] * hop, (sites["start"] + group.length) * hop)

    standing: list[tuple[int, Group]] = []
    for sound, group in sorted(zip(owners, groups, strict=True), key=lambda pair: -len(pair[1].hits)):
        own = [spans(other) for owner, other in standing if owner == sound]
        # The sound decides what a mere likeness is: one that is a take of something else is none.
        foreign = [of_takes[(takes.labels != NONE) & (takes.labels != sound)]] if group.kind == "take" else []
        free = _best_at(spans(group), np.concatenate([of_takes[:0], *own, *foreign])) == 0
        if free.sum() <= len(free) / 2:
            continue
        rival, are_takes = takes.sounds[sound], _best_at(spans(group), of_takes[takes.labels == sound]) > 0
        as_many = free.sum() >= len(rival.numbers)
        # Takes that miss most of the example's true copies are those of its background.
        missed = len(free) > 1 and are_takes.mean() < 0.5
        if (as_many or missed) if group.kind == "copy" else (as_many and rival.significance is None):
            standing.append((sound, group.with_sites(np.append(True, free))))

    everywhere = np.concatenate([of_takes[:0], *(spans(group) for _, group in standing)])
    similarities = np.concatenate([[], *(group.hits["similarity"][1:] for _, group in standing)])
    won = [
        group.hits["similarity"][1:] >= _best_at(spans(group), everywhere, similarities)
        for _, group in standing
    ]
    return [
        (sound, group.with_sites(np.append(True, kept)))
        for (sound, group), kept in zip(standing, won, strict=True)
    ]


def _spans(files: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.column_stack([starts, ends]) + _RECORDING * files[:, None]


def _best_at(ours: np.ndarray, theirs: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """For each of our spans, the highest value among those of theirs at the same place, or else 0."""
    order = np.argsort(theirs[:, 0], kind="stable")
    starts, ends = theirs[order].T
    values = np.ones(len(order)) if values is None else values[order]
    best = np.zeros(len(ours))
    for at, (start, end) in enumerate(ours.tolist()):
        near = slice(*np.searchsorted(starts, [2 * start - end, end]))
        shared = np.minimum(ends[near], end) - np.maximum(starts[near], start)
        covered = np.maximum(ends[near], end) - np.minimum(starts[near], start)
        best[at] = values[near][shared >= _SAME_PLACE * covered].max(initial=0)
    return best
