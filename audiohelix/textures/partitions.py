"""Ways to cut the graph into textures, proposed by its eigenvectors, and the worth of each.

A partition gives each node a label, from 0 and with none left out.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import scipy.linalg
from scipy.cluster.vq import kmeans2
from scipy.ndimage import gaussian_filter

from audiohelix.textures.graph import Graph
from audiohelix.textures.labelling import runs
from audiohelix.textures.smoothing import best_path
from audiohelix.toolbox.distance.cosine import unit_vectors

_TEXTURE_COST = 0.25
"""The share of its links that a texture must keep to itself, beyond what the others lose by it."""
_SEGMENT_COST = 0.33
"""What more it must keep if its segments are as short as they may be."""
_SWITCH_COST = 0.33
"""A switch of texture costs this share of the shortest segment, at one nat a second."""
_BLUR = 0.22
"""Of the shortest segment."""
_STRAY_VOTES = 0.05
_ROUNDS = 6
_MERGES = 2


def propose(graph: Graph, most: int, shortest: float) -> Iterator[np.ndarray]:
    """Partitions into `most` textures or fewer, with no segment under `shortest` seconds."""
    nodes = len(graph.weights)
    yield np.zeros(nodes, int)
    vectors = _leading_eigenvectors(graph, min(most, nodes), _BLUR * shortest)
    for count in range(2, vectors.shape[1] + 1):
        labels = _settle(graph, _cluster(vectors[:, :count]), shortest)
        yield labels
        for _ in range(_MERGES):
            if labels.max() > 1:
                labels = _settle(graph, _merge_closest(graph, labels), shortest)
                yield labels


def worth(graph: Graph, labels: np.ndarray, shortest: float) -> float:
    """The normalised association, less a cost for each texture, which is higher for one in many pieces."""
    members = membership(labels)
    flows = members.T @ graph.weights @ members
    segments = np.bincount([labels[start] for start, _ in runs(labels)])
    brevity = shortest * segments / (members.sum(axis=0) * graph.node_seconds)
    return float(np.sum(flows.diagonal() / flows.sum(axis=1) - _TEXTURE_COST - _SEGMENT_COST * brevity))


def votes(links: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Rows of `links` x textures: the share of each row's links that go there, with large textures damped."""
    members = membership(labels)
    shares = links @ (members / np.sqrt(members.mean(axis=0))).astype(links.dtype)
    return shares / shares.sum(axis=1, keepdims=True)


def follow(shares: np.ndarray, row_seconds: float, shortest: float) -> np.ndarray:
    """The texture of each row of `votes`, in segments of `shortest` seconds or more."""
    rows = shortest / row_seconds
    return best_path(np.log(shares + _STRAY_VOTES), _SWITCH_COST * rows, int(rows))


def membership(labels: np.ndarray) -> np.ndarray:
    """Nodes x textures, of ones and zeros."""
    return (labels[:, None] == np.unique(labels)).astype(float)


def _leading_eigenvectors(graph: Graph, count: int, blur_seconds: float) -> np.ndarray:
    # Blurring over time joins the kick to the snare, and the sung bar to the rest after it.
    weights = gaussian_filter(graph.weights, blur_seconds / graph.node_seconds)
    degrees = weights.sum(axis=1)
    return np.linalg.eigh(weights / np.sqrt(np.outer(degrees, degrees)))[1][:, ::-1][:, :count]


def _cluster(vectors: np.ndarray) -> np.ndarray:
    """k-means on the rows' directions. A pivoted QR gives the start, so nothing is random."""
    pivots = scipy.linalg.qr(vectors.T, mode="r", pivoting=True)[1][: vectors.shape[1]]
    left, _, right = np.linalg.svd(vectors[pivots].T)
    labels = (vectors @ left @ right).argmax(axis=1)
    directions, members = unit_vectors(vectors), membership(labels)
    start = members.T @ directions / members.sum(axis=0)[:, None]
    with warnings.catch_warnings(action="ignore"):  # That a cluster is left empty, which does no harm here.
        return kmeans2(directions, start, _ROUNDS, minit="matrix")[1]


def _settle(graph: Graph, labels: np.ndarray, shortest: float) -> np.ndarray:
    """Let every node join the texture that its links go to, until none moves."""
    for _ in range(_ROUNDS):
        before, labels = labels, follow(votes(graph.weights, labels), graph.node_seconds, shortest)
        if np.array_equal(before, labels):
            break
    return np.unique(labels, return_inverse=True)[1]


def _merge_closest(graph: Graph, labels: np.ndarray) -> np.ndarray:
    members = membership(labels)
    flows = members.T @ graph.weights @ members
    inside, total = flows.diagonal(), flows.sum(axis=1)
    together = (np.add.outer(inside, inside) + 2 * flows) / np.add.outer(total, total)
    gains = together - np.add.outer(inside / total, inside / total)
    np.fill_diagonal(gains, -np.inf)
    one, other = np.unravel_index(gains.argmax(), gains.shape)
    return np.where(labels == one, other, labels)
