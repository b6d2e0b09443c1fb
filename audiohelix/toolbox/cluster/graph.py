"""Agglomerative clustering on a graph of shared nearest neighbours.

SciPy's `linkage` needs all pairs, and scikit-learn's `SpectralClustering` the number of clusters.
"""

import heapq
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse


def snn_graph(neighbours: np.ndarray, valid: np.ndarray) -> sparse.csr_array:
    """The shared-nearest-neighbour graph of Jarvis and Patrick, weighted by the squared Jaccard index.

    Each row of `neighbours` has a point's nearest, itself included. Only those that are `valid` count.
    """
    count = len(neighbours)
    rows = np.repeat(np.arange(count), neighbours.shape[1])
    near = sparse.csr_array((valid.ravel() * 1.0, (rows, neighbours.ravel())), (count, count))
    shared = (near @ near.T).multiply((near + near.T) > 0).tocoo()
    weights = (shared.data / (2 * neighbours.shape[1] - shared.data)) ** 2 * (shared.row != shared.col)
    graph = sparse.csr_array((weights, (shared.row, shared.col)), (count, count))
    graph.eliminate_zeros()
    return graph


def paris_clusters(graph: sparse.csr_array, *, min_cut: float, min_size: int) -> list[np.ndarray]:
    """Paris, the average linkage of Bonald and others, which divides each weight by the two volumes.

    It builds no whole tree here: two clusters of `min_size` stay apart if their normalised cut is under
    `min_cut`. That gives many small, pure clusters.
    """
    names, weights, volumes = graph.indices.tolist(), graph.data.tolist(), graph.sum(axis=1).tolist()
    edges = [dict(zip(names[a:b], weights[a:b], strict=True)) for a, b in pairwise(graph.indptr.tolist())]
    members = [[point] for point in range(len(edges))]
    queue: list[tuple[float, int, int]] = []

    def offer(j: int) -> None:
        """Queue only its best edge to an older cluster. The next is offered once that cluster is gone."""
        volume, small = volumes[j], len(members[j]) < min_size
        choices = [
            (-weight / (volume * volumes[i]), i, j)
            for i, weight in edges[j].items()
            if i < j
            and (small or len(members[i]) < min_size or weight * (1 / volumes[i] + 1 / volume) >= min_cut)
        ]
        if choices:
            heapq.heappush(queue, min(choices))

    for point in range(len(edges)):
        offer(point)
    while queue:
        _, i, j = heapq.heappop(queue)
        if not (members[i] and members[j]):
            if members[j]:
                offer(j)
            continue
        new = len(members)
        members.append(members[i] + members[j])
        members[i], members[j] = [], []
        volumes.append(volumes[i] + volumes[j])
        edges.append({})
        for old in (i, j):
            for other, weight in edges[old].items():
                if other not in (i, j):
                    edges[new][other] = edges[other][new] = edges[new].get(other, 0) + weight
                    del edges[other][old]
        offer(new)
    return [np.array(each) for each in members if each]


def membership(clusters: Sequence[np.ndarray], count: int) -> sparse.csr_array:
    """Clusters x `count` points, with 1 where a cluster holds a point."""
    rows = np.repeat(np.arange(len(clusters)), list(map(len, clusters)))
    return sparse.csr_array((np.ones(len(rows)), (rows, np.concatenate(clusters))), (len(clusters), count))


def normalised_cuts(
    graph: sparse.csr_array, clusters: Sequence[np.ndarray], others: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shi and Malik's normalised cut between each cluster and those in its row of `others`.

    Also the lesser share that the cut is of all that leaves either cluster.
    """
    members = membership(clusters, graph.shape[0])
    between = (members @ graph @ members.T).tocsr()
    volumes = between.sum(axis=1) + 1e-9
    leaving, own = volumes - between.diagonal(), np.arange(len(clusters))[:, None]
    cuts = between[np.broadcast_to(own, others.shape).ravel(), others.ravel()].reshape(others.shape)
    return cuts * (1 / volumes[own] + 1 / volumes[others]), cuts / np.maximum(leaving[own], leaving[others])


def merge_pairs(clusters: list[np.ndarray], others: np.ndarray, gains: np.ndarray) -> list[np.ndarray]:
    """Greedy matching: each cluster merges with the one of its `others` that gains most, if both are free."""
    choices, best = others[np.arange(len(others)), gains.argmax(axis=1)], gains.max(axis=1)
    merged, taken = [], set()
    for one in np.argsort(-best, kind="stable")[: (best > 0).sum()].tolist():
        if one not in taken and choices[one] not in taken:
            taken |= {one, choices[one]}
            merged.append(np.concatenate([clusters[one], clusters[choices[one]]]))
    return merged + [each for at, each in enumerate(clusters) if at not in taken]
