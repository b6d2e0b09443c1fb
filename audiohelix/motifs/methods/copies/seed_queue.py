"""Choose the next seeds to grow, so that the effort goes to different sounds."""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.embeddings import WINDOW, Embeddings
from audiohelix.motifs.methods.copies.matching import same_sound
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.ranking import reels
from audiohelix.motifs.steps.features import Library


class SeedQueue:
    """The most promising seeds first, as far as no cluster accounts for them."""

    def __init__(self, embeddings: Embeddings, seeds: np.ndarray) -> None:
        self._embeddings, self._seeds = embeddings, seeds
        self._novelty = np.ones(len(seeds))
        """1 outside all clusters. Inside one, how much closer the pair is: it may be a copy among takes."""
        self._taken = embeddings.at(seeds["row"][:0])
        # A sound earns its turn by being heard in many places, or by one pair that agrees in every detail.
        exact = np.where(seeds["detail"] > COPIES.min_seed_detail, _places(seeds["detail"]), np.inf)
        self._merits = 1 / np.minimum(exact, _places(_merits(embeddings.library, seeds)))

    def take(self, count: int) -> np.ndarray:
        """At most that many. One that may be part of a better one's sound waits for that one's cluster."""
        merits = self._merits * self._novelty
        numbers = np.argsort(-merits, kind="stable")[: min(32 * count, np.count_nonzero(merits))]
        pairs = np.sort([self._seeds["row"][numbers], self._seeds["partner"][numbers]], axis=0)
        met: set[tuple[int, ...]] = set()
        chosen: list[int] = []
        files = self._embeddings.library.locate(pairs[0])[0]
        for number, early, late, file in zip(numbers, *pairs.tolist(), files.tolist(), strict=True):
            # Two places, and the lag between them, which all the seeds of one long repeat share.
            marks = [(early // 4,), (late // 4,), (file, late - early)]
            if met.isdisjoint(marks):
                self._novelty[number] = 0
                window = self._embeddings.at(self._seeds["row"][[number]])
                # A frequent sound has more sites than its cluster holds so far.
                same = same_sound(max(self._seeds["similarity"][number], COPIES.exact_similarity))
                if (self._taken @ window[0]).max(initial=0) < same:
                    chosen.append(number)
                    self._taken = np.vstack([self._taken, window])
            if len(chosen) == count:
                break
            # Those that wait pass it on, so the seeds of a sound with many sites all wait for one.
            met.update((*mark[:-1], mark[-1] + step) for mark in marks for step in (-1, 0, 1))
        return self._seeds[chosen]

    def claim(self, clusters: Sequence[Cluster]) -> None:
        rows = np.ascontiguousarray(self._seeds["row"])
        for cluster in clusters:
            starts, ends = cluster.rows(self._embeddings.library)
            bounds = np.searchsorted(rows, [starts - WINDOW // 4, ends + WINDOW // 4]).tolist()
            for low, high, similarity in zip(*bounds, cluster.hits["similarity"], strict=True):
                left = 1 - similarity / same_sound(self._seeds["similarity"][low:high])
                self._novelty[low:high] = left.clip(0, self._novelty[low:high])

    def left_out(self) -> np.ndarray:
        """The seeds that were not tried, and that nothing accounts for."""
        return self._seeds[self._novelty == 1]


def _places(scores: np.ndarray) -> np.ndarray:
    """1 for the highest."""
    return 1 + np.argsort(np.argsort(-scores, kind="stable"))


def _merits(library: Library, seeds: np.ndarray) -> np.ndarray:
    """About what the ranking would make of each seed's cluster, by the reels that its places link to."""
    seeds_first = np.argsort(-seeds["weight"], kind="stable")
    ends = np.stack([seeds["row"], seeds["partner"]], axis=1)[seeds_first]
    places, others = (ends // (2 * WINDOW)).ravel(), reels(library, ends)[:, ::-1]
    within = others[:, 0] == others[:, 1]
    weights = seeds["weight"][seeds_first]
    links = np.unique(places << 24 | others.ravel(), return_index=True)[1]
    votes = np.bincount(places[links], (weights / (1 + within) ** COPIES.scene_discount)[links // 2])
    merits = np.zeros(len(seeds))
    merits[seeds_first] = weights * votes[places].reshape(-1, 2).sum(axis=1)
    # What repeats within a reel, as a clock or a tune does, gives way to other seeds more and more.
    own, reel = seeds_first[within], others[within, 0]
    order = np.lexsort((-merits[own], reel))
    merits[own[order]] /= np.sqrt(1 + np.arange(len(own)) - np.searchsorted(reel[order], reel[order]))
    return merits
