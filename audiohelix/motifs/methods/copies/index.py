"""An inverted-file index of a library's windows, kept on disk so that each list can be searched by itself.

A window is a member of the list of its nearest centroid, and as a query it probes those of its nearest few.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.copies.embeddings import Embeddings
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import BLOCK
from audiohelix.runners.base import Runner
from audiohelix.toolbox.cluster.kmeans import nearest_centroids, spherical_kmeans
from audiohelix.toolbox.neighbours import probed_lists
from audiohelix.toolbox.sampling import systematic_sample

_TASKS_A_RUN = 64
_ROW_BITS = 40

Leaf = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The rows and the embeddings of some queries, and those of the members that they meet. Rows rise."""


@dataclass(frozen=True)
class Index:
    list_count: int
    runs: tuple[SharedArray, ...]
    """For one long stretch of the library after another, its entries in order (see `_entries`)."""

    def leaves(self, embeddings: Embeddings, number: int, seed: int) -> Iterator[Leaf]:
        """A list in parts of a bounded size. A long one is indexed as the library was."""
        for query_rows, member_rows in _dealt(self._rows(2 * number + 1), self._rows(2 * number), 4 * BLOCK):
            queries, members = embeddings.at(query_rows), embeddings.at(member_rows)
            for ours, theirs in _second_level(queries, members, seed):
                for few, met in _dealt(ours, theirs, 4 * COPIES.list_size):
                    yield query_rows[few], queries[few], member_rows[met], members[met]

    def _rows(self, key: int) -> np.ndarray:
        bounds = np.array([key, key + 1]) << _ROW_BITS
        entries = [run.array[slice(*np.searchsorted(run.array, bounds))] for run in self.runs]
        return np.concatenate(entries) - bounds[0]


def build_index(embeddings: Embeddings, runner: Runner, seed: int) -> Index:
    (centroids,) = runner.map(partial(_learn_centroids, embeddings), [seed], "Preparing the index")
    firsts = range(0, len(embeddings.quarters), 4 * BLOCK)
    entries = runner.stream(partial(_entries, embeddings, centroids), firsts, "Indexing windows")
    runs = []
    while of_run := list(islice(entries, _TASKS_A_RUN)):
        runs.append(runner.share(np.sort(np.concatenate(of_run))))
    return Index(len(centroids), tuple(runs))


def _learn_centroids(embeddings: Embeddings, seed: int) -> np.ndarray:
    step = -(-len(embeddings.quarters) // (8 * BLOCK))
    rows = embeddings.heard(np.arange(0, len(embeddings.quarters), step))
    count = int(np.clip(len(rows) * step // 2 // COPIES.list_size, 1, COPIES.max_lists))
    rows = systematic_sample(rows, 16 * max(count, 128)) if len(rows) else np.zeros(1, np.int64)
    return _centroids(embeddings.at(rows), count, seed)


def _entries(embeddings: Embeddings, centroids: np.ndarray, first: int) -> np.ndarray:
    """Each is a row, with a key in the high bits: twice its list, and one more for a query.

    Every second window is a member and every third a query, so some query meets its match at the very frame.
    """
    span, entries = np.arange(first, min(first + 4 * BLOCK, len(embeddings.quarters))), []
    span = embeddings.heard(span[(span % 2 == 0) | (span % 3 == 0)])
    for rows in np.array_split(span, 1 + len(span) // 2048):
        keys = 2 * nearest_centroids(embeddings.at(rows), centroids, COPIES.probes)
        entries.append((keys[0] << _ROW_BITS | rows)[rows % 2 == 0])
        entries.append(((keys + 1) << _ROW_BITS | rows)[:, rows % 3 == 0].ravel())
    return np.concatenate(entries)


def _second_level(
    queries: np.ndarray, members: np.ndarray, seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    count = len(members) // COPIES.list_size
    if count < COPIES.probes:
        return iter([(np.arange(len(queries)), np.arange(len(members)))])
    centroids = _centroids(members[:: max(1, len(members) // (64 * count))], count, seed)
    probes = nearest_centroids(queries, centroids, COPIES.probes - 1)
    return probed_lists(probes, nearest_centroids(members, centroids, 1)[0])


def _dealt(queries: np.ndarray, members: np.ndarray, most: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Dealt out like cards, or each tick of a clock that ran for a week would meet all the others."""
    if len(queries) and len(members):
        hands = -(-max(len(members), len(queries) // (2 * COPIES.probes)) // most)
        for hand in range(min(hands, len(queries))):
            yield queries[hand::hands], members if len(members) <= most else members[hand::hands]


def _centroids(vectors: np.ndarray, count: int, seed: int) -> np.ndarray:
    start = vectors[np.random.default_rng(seed).choice(len(vectors), count, replace=len(vectors) < count)]
    return spherical_kmeans(vectors, start, iterations=3)[0]
