"""Grow seeds into clusters by query expansion: search for a cluster's mean, add the finds, and search again.

Seeds are grown in waves. Those of a wave do not wait for each other, and share one search of the library.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.embeddings import WINDOW, embed_library
from audiohelix.motifs.methods.copies.extension import extended
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.search import Query, search
from audiohelix.motifs.methods.copies.seed_queue import SeedQueue
from audiohelix.motifs.methods.copies.seeds import find_seeds
from audiohelix.motifs.methods.copies.verification import queries, verified
from audiohelix.runners.base import Runner

Verify = Callable[[Matcher, Cluster, Sequence[np.ndarray]], Cluster]


class Expansion:
    """With `longest`, each cluster is first extended up to so many frames. Without it, its ends stay."""

    def __init__(
        self, matcher: Matcher, runner: Runner, longest: int | None, verify: Verify = verified
    ) -> None:
        self._matcher, self._runner, self._longest, self._verify = matcher, runner, longest, verify
        self._embeddings = embed_library(matcher.library, runner)
        self._map = partial(runner.map_in_batches, label="Checking matches", size=8)

    def from_seeds(self, seed: int, attempts: int) -> tuple[list[Cluster], np.ndarray]:
        """The clusters of at most `attempts` seeds after one search, and the seeds that were left out."""
        queue = SeedQueue(self._embeddings, find_seeds(self._embeddings, self._runner, seed))
        clusters: list[Cluster] = []
        with stage("Clustering", COPIES.waves) as advance:
            for _ in range(COPIES.waves):
                pairs = self._map(
                    partial(_pair, self._matcher), queue.take(attempts // COPIES.waves).tolist()
                )
                grown = [each for each in self._searched(pairs) if len(each.hits) >= 2]
                queue.claim(grown)
                clusters += grown
                advance()
        return clusters, queue.left_out()

    def completed(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        """Each with all its sites, however many."""
        result, growing = list(clusters), list(range(len(clusters)))
        while growing:
            before = {at: result[at] for at in growing}
            for at, cluster in zip(growing, self._searched(list(before.values())), strict=True):
                result[at] = cluster
            growing = [at for at in growing if len(result[at].hits) >= max(1, 1.5 * len(before[at].hits))]
        return result

    def _searched(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        asking = self._map(partial(_with_queries, self._matcher, self._longest), clusters)
        found = iter(search(self._embeddings, self._runner, [x for _, asked in asking for x in asked]))
        work = [(cluster, [next(found) for _ in asked]) for cluster, asked in asking]
        return self._map(partial(_verified, self._verify, self._matcher), work)


def _pair(matcher: Matcher, seed: tuple[int, int, float, float, float]) -> Cluster:
    files, centres = matcher.library.locate(np.array(seed[:2]))
    pair = make_hits(files, centres - WINDOW // 2)
    partner = matcher.best_fits(matcher.patches(pair[:1], WINDOW)[0], pair[1:], -1)
    return Cluster(np.append(pair[:1], partner), WINDOW, detail=seed[-1])


def _with_queries(matcher: Matcher, longest: int | None, cluster: Cluster) -> tuple[Cluster, list[Query]]:
    cluster = extended(matcher, cluster, longest) if longest else cluster
    return cluster, queries(matcher, cluster, COPIES.candidates_per_site * max(3, len(cluster.hits)))


def _verified(verify: Verify, matcher: Matcher, work: tuple[Cluster, list[np.ndarray]]) -> Cluster:
    return verify(matcher, *work)
