"""Cluster takes: Paris on their shared-nearest-neighbour graph, and then centroid linkage.

The graph alone splits a sound the more finely, the more takes it has. So clusters with close centroids are
merged, by a threshold that their normalised cut relaxes.
"""

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy

from audiohelix.motifs.methods.takes.distance import Shapes, distances, nearest
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.cluster.graph import merge_pairs, normalised_cuts, paris_clusters, snn_graph
from audiohelix.toolbox.sampling import golden_sequence


def cluster_takes(shapes: Shapes) -> list[np.ndarray]:
    """Each take is in one cluster, which may be its own."""
    # Among few takes each sound has few, and more neighbours than those would tie it to the next sound.
    count = int(np.clip(len(shapes) / 15, TAKES.min_takes - 1, TAKES.neighbours))
    neighbours, apart = nearest(shapes, shapes, count + 1, TAKES.exemplars)
    graph = snn_graph(neighbours, np.isfinite(apart))
    clusters = paris_clusters(graph, min_cut=TAKES.min_cut, min_size=TAKES.min_takes)
    while len(clusters) > 1:
        before, clusters = clusters, merge_pairs(clusters, *_gains(clusters, graph, shapes))
        if len(clusters) == len(before):
            break
    return clusters


def cluster_timbres(timbres: np.ndarray) -> list[np.ndarray]:
    """By Ward's method. Timbres shade into each other, so their graph has no bottlenecks to cut at."""
    labels = hierarchy.fcluster(
        hierarchy.ward(timbres), TAKES.ward_height * len(timbres) ** (1 / 6), "distance"
    )
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _gains(
    clusters: list[np.ndarray], graph: sparse.csr_array, shapes: Shapes
) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's nearest others, and how far under the threshold each lies."""
    centroids = shapes.centroids(clusters)
    others, apart = nearest(centroids, centroids, TAKES.neighbours // 2, TAKES.neighbours // 2)
    cuts, shares = normalised_cuts(graph, clusters, others)
    relaxation = TAKES.merge_relaxation * np.sqrt(np.minimum(1, cuts / TAKES.full_cut))
    gains = (TAKES.merge_distance + relaxation - apart) * (others != np.arange(len(clusters))[:, None])
    rows, columns = np.nonzero((gains > 0) & ((cuts < TAKES.full_cut / 2) | (shares < TAKES.min_cut_share)))
    ours, theirs = _pairs(clusters, TAKES.exemplars // 2)
    average = distances(shapes, shapes, ours[rows], theirs[others[rows, columns]]).mean(axis=1)
    gains[rows, columns] *= average <= TAKES.max_radius
    return others, gains


def _pairs(clusters: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Twice clusters x `count` members, spread over each cluster, from which to estimate average linkage."""
    sizes = np.array([len(each) for each in clusters])[:, None]
    members, firsts = np.concatenate(clusters), np.cumsum(sizes)[:, None] - sizes
    ours, onward = np.arange(count) * sizes // count, 1 + (golden_sequence(count) * (sizes - 1)).astype(int)
    return members[firsts + ours], members[firsts + (ours + onward) % sizes]
