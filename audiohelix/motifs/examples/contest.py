"""Settle, for each sound, between its takes and its examples' matches, and between sounds for each place."""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.examples.takes import Sorted
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.takes.exemplars import NONE
from audiohelix.toolbox.intervals import best_overlapping


def settle(
    clusters: Sequence[Cluster], owners: Sequence[int], hop: float, takes: Sorted
) -> list[tuple[int, Cluster]]:
    """The clusters that stand in place of their sound's takes, each with the number of that sound.

    A sound has several only where its examples match different places.
    """
    places = takes.library.places.array[: len(takes.labels)]
    take_hop = takes.library.analysis.hop_seconds
    of_takes = _spans(places["file"], places["start"] * take_hop, places["end"] * take_hop)

    def spans(cluster: Cluster) -> np.ndarray:
        sites = cluster.hits[1:]
        return _spans(sites["file"], sites["start"] * hop, (sites["start"] + cluster.length) * hop)

    standing: list[tuple[int, Cluster]] = []
    for sound, cluster in sorted(zip(owners, clusters, strict=True), key=lambda pair: -len(pair[1].hits)):
        own = [spans(other) for owner, other in standing if owner == sound]
        # The sound decides what a mere likeness is: one that is a take of something else is none.
        foreign = (
            [of_takes[(takes.labels != NONE) & (takes.labels != sound)]] if cluster.kind == "take" else []
        )
        free = best_overlapping(spans(cluster), np.concatenate([of_takes[:0], *own, *foreign])) == 0
        if free.sum() <= len(free) / 2:
            continue
        rival, are_takes = (
            takes.sounds[sound],
            best_overlapping(spans(cluster), of_takes[takes.labels == sound]) > 0,
        )
        as_many = free.sum() >= len(rival.numbers)
        # Takes that miss most of the example's true copies are those of its background.
        missed = len(free) > 1 and are_takes.mean() < 0.5
        if (as_many or missed) if cluster.kind == "copy" else (as_many and rival.significance is None):
            standing.append((sound, cluster.with_sites(np.append(True, free))))

    everywhere = np.concatenate([of_takes[:0], *(spans(cluster) for _, cluster in standing)])
    similarities = np.concatenate([[], *(cluster.hits["similarity"][1:] for _, cluster in standing)])
    won = [
        cluster.hits["similarity"][1:] >= best_overlapping(spans(cluster), everywhere, similarities)
        for _, cluster in standing
    ]
    return [
        (sound, cluster.with_sites(np.append(True, kept)))
        for (sound, cluster), kept in zip(standing, won, strict=True)
    ]


def _spans(files: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """On one clock, with the recordings months apart."""
    return np.column_stack([starts, ends]) + 1e7 * files[:, None]
