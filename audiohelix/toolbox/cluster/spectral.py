"""Spectral bisection."""

import numpy as np
import scipy.linalg


def normalised_cut(distances: np.ndarray, neighbours: int, fewest: int) -> np.ndarray:
    """Which items are in the smaller of two parts, by the method of Shi and Malik. Each has `fewest` or more.

    The graph is that of the nearest neighbours. Every cut along its first few eigenvectors is tried, since
    the very first may only set a few outliers apart.
    """
    count = len(distances)
    nearest = np.argsort(distances + np.diag(np.full(count, np.inf)), axis=1)[:, : min(neighbours, count - 1)]
    edges = np.zeros((count, count))
    np.put_along_axis(edges, nearest, 1, axis=1)
    # A faint edge between all pairs orders the pieces of a graph that falls apart.
    edges += edges.T + np.exp(-distances / (distances.mean() + 1e-12)) / count
    np.fill_diagonal(edges, 0)
    degrees = edges.sum(axis=1)
    scale = degrees**-0.5
    vectors = scipy.linalg.eigh(
        scale[:, None] * edges * scale, subset_by_index=(max(0, count - 4), count - 2)
    )[1]

    cuts = []
    for order in np.argsort(scale * vectors.T, axis=1, kind="stable"):
        volumes = degrees[order].cumsum()[:-1]
        crossing = volumes - 2 * np.tril(edges[np.ix_(order, order)]).sum(axis=1).cumsum()[:-1]
        costs = (crossing / volumes + crossing / (degrees.sum() - volumes))[fewest - 1 : count - fewest]
        cuts.append((costs.min(), order[: fewest + int(costs.argmin())]))
    part = np.isin(np.arange(count), min(cuts, key=lambda cut: cut[0])[1])
    return ~part if 2 * part.sum() > count else part
