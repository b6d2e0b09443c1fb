"""Nearest neighbours among unit vectors, through an inverted-file index.

Each vector is on the list of its nearest centroid, and a query probes the lists of its nearest few. This is
not faiss, which brings a second OpenMP runtime to macOS.
"""

from collections.abc import Iterator

import numpy as np

from audiohelix.toolbox.cluster.kmeans import nearest_centroids, spherical_kmeans


def probed_lists(probes: np.ndarray, homes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The queries that probe each list, and its members. `probes` is as `nearest_centroids` gives it."""
    for home in np.unique(homes):
        yield np.flatnonzero((probes == home).any(axis=0)), np.flatnonzero(homes == home)


def ivf_search(
    queries: np.ndarray,
    vectors: np.ndarray,
    count: int,
    *,
    list_size: int,
    probes: int,
    scalars: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """Queries x `count` rising indices into `vectors`, with -1 where the probed lists hold too few.

    `scalars` has a number for each query and for each vector. Their difference adds to the distance.
    """
    centroids, homes = spherical_kmeans(vectors, vectors[::list_size], iterations=4)
    best = np.full((len(queries), count), -1)
    costs = np.full(best.shape, np.inf, np.float32)
    for asking, members in probed_lists(nearest_centroids(queries, centroids, probes), homes):
        for some in np.array_split(asking, 1 + len(asking) * len(members) // 2**20):
            here = np.sqrt(np.maximum(2 - 2 * queries[some] @ vectors[members].T, 0))
            if scalars:
                here += np.abs(scalars[0][some, None] - scalars[1][members])
            both = np.hstack([costs[some], here])
            names = np.hstack([best[some], np.broadcast_to(members, here.shape)])
            kept = np.argpartition(both, count - 1, axis=1)[:, :count]
            costs[some], best[some] = np.take_along_axis(both, kept, 1), np.take_along_axis(names, kept, 1)
    return np.sort(best, axis=1)


def knn_distance(distances: np.ndarray, count: int, skipped: int = 0) -> np.ndarray:
    """The mean of each row's `count` smallest distances. Skip one where a row has its distance to itself."""
    return np.sort(distances, axis=1)[:, skipped : skipped + count].mean(axis=1)


def knn_classify(
    labels: np.ndarray, distances: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each query's class by the least mean distance to its nearest few members, and that mean.

    The arrays are queries x neighbours, nearest first. `wanted` is how many members of that neighbour's class
    count. One that is not among the neighbours is taken to lie as far away as the last of them.
    """
    fellows = (labels[:, :, None] == labels[:, None, :]) & np.isfinite(distances)[:, None, :]
    fellows &= np.cumsum(fellows, axis=2) <= wanted[..., None]
    distances = np.where(np.isfinite(distances), distances, 0)
    missing = (wanted - fellows.sum(axis=2)) * distances.max(axis=1, keepdims=True)
    means = ((fellows * distances[:, None, :]).sum(axis=2) + missing) / wanted
    best = np.arange(len(labels)), means.argmin(axis=1)
    return labels[best], means[best]
