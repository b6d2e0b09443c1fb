"""Choose the next seeds to grow, so that the effort goes to different sounds."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.embeddings import WINDOW, embed, embeddings_at
from audiohelix.motifs.methods.copies.matching import Matcher, likely_the_same, surely_the_same
from audiohelix.motifs.methods.copies.parameters import COPIES


class SeedQueue:
    """The seeds that no cluster accounts for yet, the most promising first.

    One whose partner is much closer than the cluster that holds it may be a copy among takes. It goes last.
    """

    def __init__(self, matcher: Matcher, seeds: np.ndarray) -> None:
        self._matcher, self._seeds = matcher, seeds
        self._claims = np.zeros(len(seeds))
        """How like a cluster each is. Infinite once it has been taken."""
        self._frequent: list[np.ndarray] = []
        self._frequent_met = np.zeros(len(seeds), np.int64)
        self._order = np.argsort(seeds["row"])

    def take(self, count: int) -> np.ndarray:
        """At most that many. One that may be the same sound as a better one waits for that one's cluster."""
        numbers = self._next(16 * count)
        pairs = np.stack([self._seeds["row"][numbers], self._seeds["partner"][numbers]], axis=1)
        files, frames = self._matcher.library.locate(np.sort(pairs))
        met: set[tuple[int, ...]] = set()
        chosen: list[int] = []
        for number, (ours, theirs), (early, late) in zip(
            numbers, files.tolist(), frames.tolist(), strict=True
        ):
            # Two places, and the lag between them, which all the seeds of one long repeat share.
            marks = [(ours, early // WINDOW), (theirs, late // WINDOW), (ours, theirs, late - early)]
            if len(chosen) < count and met.isdisjoint(marks):
                chosen.append(number)
            # Those that wait pass it on, so the seeds of a sound with many sites all wait for one.
            met.update((*mark[:-1], mark[-1] + step) for mark in marks for step in (-1, 0, 1))
        self._claims[chosen] = np.inf
        return self._seeds[chosen]

    def claim(self, clusters: Sequence[Cluster]) -> None:
        offsets, rows = self._matcher.library.offsets, self._seeds["row"][self._order]
        for cluster in clusters:
            firsts, ends = offsets[cluster.hits["file"]], offsets[cluster.hits["file"] + 1]
            starts = firsts + cluster.hits["start"]
            lows = np.searchsorted(rows, np.maximum(starts - WINDOW // 4, firsts))
            highs = np.searchsorted(rows, np.minimum(starts + cluster.length + WINDOW // 4, ends))
            for at in np.flatnonzero(highs > lows):
                within = self._order[lows[at] : highs[at]]
                self._claims[within] = np.maximum(self._claims[within], cluster.hits["similarity"][at])
            if len(cluster.hits) >= COPIES.template_sites and cluster.length <= 2 * COPIES.max_beat_frames:
                self._frequent.append(self._windows(cluster))

    def _windows(self, cluster: Cluster) -> np.ndarray:
        margin = WINDOW - 2
        around = cluster.spanning(-margin, cluster.length + margin).template(self._matcher)
        return embed(sliding_window_view(around, WINDOW, 0).swapaxes(1, 2)[::2])

    def _next(self, count: int) -> list[int]:
        likely, surely = (rule(self._seeds["similarity"]) for rule in (likely_the_same, surely_the_same))
        free: list[int] = []
        waiting = np.flatnonzero(self._claims < likely)
        for first in range(0, len(waiting), COPIES.list_size):
            batch = waiting[first : first + COPIES.list_size]
            self._meet_frequent(batch)
            free += batch[self._claims[batch] < likely[batch]].tolist()
            if len(free) >= count:
                break
        return [*free, *np.flatnonzero((self._claims >= likely) & (self._claims < surely))[:count].tolist()][
            :count
        ]

    def _meet_frequent(self, numbers: np.ndarray) -> None:
        """A sound may have more sites than its cluster holds so far."""
        if unmet := self._frequent[self._frequent_met[numbers].min() :]:
            products = (
                embeddings_at(self._matcher.library, self._seeds["row"][numbers]) @ np.concatenate(unmet).T
            )
            self._claims[numbers] = np.maximum(self._claims[numbers], products.max(axis=1))
            self._frequent_met[numbers] = len(self._frequent)
