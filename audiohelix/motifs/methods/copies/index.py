"""An inverted-file index of a library's windows, kept on disk so that each list can be searched by itself.

A window is a member of the list of its nearest centroid, and as a query it probes those of its nearest few.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.copies.embeddings import embeddings_along, embeddings_at
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.runners.base import Runner
from audiohelix.toolbox.cluster.kmeans import nearest_centroids, spherical_kmeans
from audiohelix.toolbox.neighbours import probed_lists

_TASKS_A_RUN = 64
_ROW_BITS = 40

Leaf = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The rows and the embeddings of some queries, and those of the members that they meet. Rows rise."""


@dataclass(frozen=True)
class Index:
    list_count: int
    runs: tuple[SharedArray, ...]
    """For one long stretch of the library after another, its entries in order (see `_entries`)."""

    def leaves(self, library: Library, number: int, seed: int) -> Iterator[Leaf]:
        """A list in parts of a bounded size. A long one is indexed as the library was."""
        for query_rows, member_rows in _dealt(self._rows(2 * number + 1), self._rows(2 * number), 4 * BLOCK):
            queries, members = embeddings_at(library, query_rows), embeddings_at(library, member_rows)
            for ours, theirs in _second_level(queries, members, seed):
                for few, met in _dealt(ours, theirs, 4 * COPIES.list_size):
                    yield query_rows[few], queries[few], member_rows[met], members[met]

    def _rows(self, key: int) -> np.ndarray:
        bounds = np.array([key, key + 1]) << _ROW_BITS
        entries = [run.array[slice(*np.searchsorted(run.array, bounds))] for run in self.runs]
        return np.concatenate(entries) - bounds[0]


def build_index(library: Library, runner: Runner, seed: int) -> Index:
    list_count = int(np.clip(len(library.frames) // 2 // COPIES.list_size, 1, COPIES.max_lists))
    (centroids,) = runner.map(partial(_learn_centroids, library, seed), [list_count], "Preparing the index")
    firsts = range(0, len(library.frames), 2 * BLOCK)
    entries = runner.stream(partial(_entries, library, centroids), firsts, "Indexing windows")
    runs = []
    while of_run := list(islice(entries, _TASKS_A_RUN)):
        runs.append(runner.share(np.sort(np.concatenate(of_run))))
    return Index(list_count, tuple(runs))


def _learn_centroids(library: Library, seed: int, count: int) -> np.ndarray:
    rows = np.linspace(0, len(library.frames) - 1, 16 * max(count, 128)).astype(np.int64)
    return _centroids(embeddings_at(library, rows), count, seed)


def _entries(library: Library, centroids: np.ndarray, first: int) -> np.ndarray:
    """Each is a row, with a key in the high bits: twice its list, and one more for a query.

    Every second window is a member and every third a query, so some query meets its match at the very frame.
    """
    entries = []
    for rows in np.array_split(np.arange(first, min(first + 2 * BLOCK, len(library.frames))), 8):
        if len(rows := rows[(rows % 2 == 0) | (rows % 3 == 0)]):
            embeddings = embeddings_along(library, rows)
            heard, keys = embeddings.any(axis=1), 2 * nearest_centroids(embeddings, centroids, COPIES.probes)
            entries.append((keys[0] << _ROW_BITS | rows)[heard & (rows % 2 == 0)])
            entries.append(((keys + 1) << _ROW_BITS | rows)[:, heard & (rows % 3 == 0)].ravel())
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
    heard = vectors[vectors.any(axis=1)] if vectors.any() else vectors
    start = heard[np.random.default_rng(seed).choice(len(heard), count, replace=len(heard) < count)]
    return spherical_kmeans(heard, start, iterations=3)[0]
