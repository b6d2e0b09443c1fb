"""Cluster events from the similarity of each pair: Paris, average linkage, and one step of kernel k-means."""

import numpy as np
from scipy import sparse

from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.toolbox.cluster.graph import membership, normalised_cuts, paris_clusters, snn_graph


def cluster_events(similarities: np.ndarray, threshold: float) -> list[np.ndarray]:
    """Each has its most typical event first. An event that is like no cluster is in none."""
    graph, wider = (_graph(similarities, count) for count in (EVENTS.neighbours, 3 * EVENTS.neighbours))
    clusters = paris_clusters(graph, min_cut=EVENTS.min_cut, min_size=EVENTS.neighbours)
    clusters = [each for each in clusters if len(each) > 1]
    while len(clusters) > 1 and (linkage := _linkage(clusters, similarities, wider)).max() >= threshold:
        first, second = divmod(int(linkage.argmax()), len(clusters))
        clusters[first] = np.concatenate([clusters[first], clusters.pop(second)])
    return _reassigned(clusters, similarities) if clusters else []


def _graph(similarities: np.ndarray, count: int) -> sparse.csr_array:
    nearest = np.argsort(-similarities, axis=1, kind="stable")[:, : count + 1]
    return snn_graph(nearest, np.take_along_axis(similarities, nearest, 1) >= EVENTS.min_similarity)


def _means(clusters: list[np.ndarray], count: int) -> np.ndarray:
    members = membership(clusters, count).toarray()
    return members / members.sum(axis=1, keepdims=True)


def _linkage(clusters: list[np.ndarray], similarities: np.ndarray, graph: sparse.csr_array) -> np.ndarray:
    """1 for two clusters whose events are as like the other's as like their own, and more for their cut."""
    means = _means(clusters, len(similarities))
    between = means @ similarities @ means.T
    within = np.minimum(between.diagonal(), EVENTS.max_cohesion)
    cuts, _ = normalised_cuts(graph, clusters, np.tile(np.arange(len(clusters)), (len(clusters), 1)))
    relaxation = EVENTS.merge_relaxation * np.minimum(1, cuts / EVENTS.full_cut)
    # Neighbours spill out of any small cluster. That shows one sound only where noise has made it loose.
    looseness = np.minimum(1, (1 - between.diagonal()) / (1 - EVENTS.max_cohesion))
    relaxation *= np.maximum.outer(looseness, looseness) ** 2
    return np.triu(1 + between - np.add.outer(within, within) / 2 + relaxation, 1)


def _reassigned(clusters: list[np.ndarray], similarities: np.ndarray) -> list[np.ndarray]:
    means = _means(clusters, len(similarities))
    fits = means @ similarities
    fits /= np.sqrt(np.maximum((fits * means).sum(axis=1, keepdims=True), 1e-9))
    best = fits.max(axis=0)
    order = np.argsort(-best, kind="stable")[: (best >= EVENTS.min_similarity).sum()]
    labels = fits.argmax(axis=0)[order]
    return [order[labels == label] for label in np.unique(labels)]
