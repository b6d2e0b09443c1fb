"""Grow seeds into clusters by query expansion: search for a cluster's mean, add the finds, and search again.

Seeds are grown in waves. Those of a wave do not wait for each other, and share one search of the library.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.embeddings import WINDOW
from audiohelix.motifs.methods.copies.extension import extended
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.ranking import distinct
from audiohelix.motifs.methods.copies.search import Query, search
from audiohelix.motifs.methods.copies.seed_queue import SeedQueue
from audiohelix.motifs.methods.copies.verification import queries, verified
from audiohelix.runners.base import Runner

Verify = Callable[[Matcher, Cluster, Sequence[np.ndarray]], Cluster]


class Expansion:
    """With `longest`, each cluster is first extended up to so many frames. Without it, its ends stay."""

    def __init__(
        self, matcher: Matcher, runner: Runner, longest: int | None, verify: Verify = verified
    ) -> None:
        self._matcher, self._runner, self._longest, self._verify = matcher, runner, longest, verify
        self._map = partial(runner.map_in_batches, label="Checking matches", size=8)

    def from_seeds(self, seeds: np.ndarray, attempts: int) -> tuple[list[Cluster], list[Cluster]]:
        """The clusters of at most `attempts` seeds after two searches, and each as it was after the first."""
        queue = SeedQueue(self._matcher, seeds)
        again: list[Cluster] = []
        done: list[Cluster] = []
        young: list[Cluster] = []
        with stage("Clustering", COPIES.waves + 1) as advance:
            for count in [attempts // COPIES.waves] * COPIES.waves + [0]:
                pairs = self._map(
                    partial(_pair, self._matcher), queue.take(count)[["row", "partner"]].tolist()
                )
                before = again + [pair for pair in pairs if len(pair.hits) == 2]
                grown = [(at, each) for at, each in enumerate(self._searched(before)) if len(each.hits) >= 2]
                clusters, first_new, again = [each for _, each in grown], len(again), []
                queue.claim(clusters)
                young += [each for at, each in grown if at >= first_new]
                for at, each in (grown[kept] for kept in distinct(clusters, self._matcher.library)):
                    (again if at >= first_new and len(each.hits) > 2 else done).append(each)
                advance()
        return done, young

    def completed(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        """Each with all its sites, however many."""
        result, growing = list(clusters), list(range(len(clusters)))
        for _ in range(COPIES.max_searches):
            before = {at: result[at] for at in growing}
            for at, cluster in zip(growing, self._searched(list(before.values())), strict=True):
                result[at] = cluster
            growing = [at for at in growing if len(result[at].hits) >= 1.5 * len(before[at].hits)]
        return result

    def _searched(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        asking = self._map(partial(_with_queries, self._matcher, self._longest), clusters)
        found = iter(search(self._matcher.library, self._runner, [x for _, asked in asking for x in asked]))
        work = [(cluster, [next(found) for _ in asked]) for cluster, asked in asking]
        return self._map(partial(_verified, self._verify, self._matcher), work)


def _pair(matcher: Matcher, rows: tuple[int, int]) -> Cluster:
    files, centres = matcher.library.locate(np.array(rows))
    pair = make_hits(files, centres - WINDOW // 2)
    return verified(matcher, Cluster(pair[:1], WINDOW), [pair[1:]])


def _with_queries(matcher: Matcher, longest: int | None, cluster: Cluster) -> tuple[Cluster, list[Query]]:
    cluster = extended(matcher, cluster, longest) if longest else cluster
    return cluster, queries(matcher, cluster, COPIES.candidates_per_site * max(3, len(cluster.hits)))


def _verified(verify: Verify, matcher: Matcher, work: tuple[Cluster, list[np.ndarray]]) -> Cluster:
    return verify(matcher, *work)
