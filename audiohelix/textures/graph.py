"""The graph of a piece: short segments, linked by how many of their moments are near neighbours."""

from dataclasses import dataclass

import numpy as np

from audiohelix.textures.spectra import MOMENTS_PER_STEP, STEP_SECONDS

# These two keep time and memory linear in the length of the piece.
_MOST_NODES = 600
_MOST_LANDMARKS = 2000
_NEIGHBOUR_SHARE = 0.1
_LEAST_SPREAD_DB = 0.05
_MOMENTS_AT_ONCE = 512 * MOMENTS_PER_STEP


@dataclass(frozen=True)
class Graph:
    weights: np.ndarray
    """Nodes x nodes, symmetric. Each row sums to about 1."""
    links: np.ndarray
    """Steps x nodes: where each step's neighbours lie."""
    node_of_step: np.ndarray
    node_seconds: float


def build_graph(features: np.ndarray, apart: float) -> Graph:
    """From steps x moments x features. Moments within `apart` seconds are alike anyway, and not linked."""
    steps_per_node = -(-len(features) // _MOST_NODES)
    node_of_step = np.arange(len(features)) // steps_per_node
    links = _links(_directions(features), node_of_step, round(apart / STEP_SECONDS * MOMENTS_PER_STEP))

    weights = np.add.reduceat(links, np.arange(0, len(links), steps_per_node), dtype=np.float64)
    weights = weights + weights.T
    # Some moments are everyone's neighbour. Balancing the degrees keeps them from joining textures.
    for _ in range(2):
        degrees = weights.sum(axis=1)
        weights /= np.sqrt(np.outer(degrees, degrees))
    return Graph(weights, links, node_of_step, steps_per_node * STEP_SECONDS)


def _directions(features: np.ndarray) -> np.ndarray:
    """Moments x features: how each differs from the piece's average, as a unit vector."""
    moments = features.reshape(-1, features.shape[2])
    moments = (moments - moments.mean(axis=0)) / (moments.std(axis=0) + _LEAST_SPREAD_DB)
    return moments / (np.linalg.norm(moments, axis=1, keepdims=True) + 1e-9)


def _links(moments: np.ndarray, node_of_step: np.ndarray, apart: int) -> np.ndarray:
    landmarks = np.arange(0, len(moments), -(-len(moments) // _MOST_LANDMARKS))
    node_of_landmark = node_of_step[landmarks // MOMENTS_PER_STEP]
    neighbours = max(1, int(_NEIGHBOUR_SHARE * len(landmarks)))
    strengths = np.arange(1, neighbours + 1, dtype=np.float32) ** -0.5

    links = np.zeros((len(node_of_step), node_of_step[-1] + 1), np.float32)
    for start in range(0, len(moments), _MOMENTS_AT_ONCE):
        asking = np.arange(start, min(start + _MOMENTS_AT_ONCE, len(moments)))[:, None]
        distances = -moments[asking[:, 0]] @ moments[landmarks].T
        distances[np.abs(asking - landmarks) <= apart] = np.inf
        nearest = np.argpartition(distances, neighbours, axis=1)[:, :neighbours]
        order = np.take_along_axis(distances, nearest, axis=1).argsort(axis=1)
        nodes = node_of_landmark[np.take_along_axis(nearest, order, axis=1)]
        np.add.at(links, (asking // MOMENTS_PER_STEP, nodes), strengths[None].repeat(len(nodes), axis=0))
    return links
