"""A map in two dimensions, on which neighbours lie close."""

import numpy as np

from audiohelix.common.compiling import compiled


def umap_layout(vectors: np.ndarray, neighbours: np.ndarray, epochs: int) -> np.ndarray:
    """Points x 2, from 0 to 1, by UMAP's forces with equal weights, starting from the principal axes.

    The package umap-learn takes longer to import and compile than a whole run takes.
    """
    centred = vectors - vectors.mean(axis=0)
    points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    points = np.ascontiguousarray(5 * points / (points.std() + 1e-9), np.float64)
    compiled(_descend, "void(f8[:,::1], i8[:,::1], i8)")(points, np.array(neighbours, np.int64), epochs)
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-9)


def _descend(points: np.ndarray, neighbours: np.ndarray, epochs: int) -> None:
    """Each neighbour pulls, and then three negative samples push. A Lehmer generator draws those."""
    draw = 1
    for epoch in range(epochs):
        step = 1 - epoch / epochs
        repulsion = 0.02 if epoch < epochs // 3 else 0.3  # Gently at first, or a cloud is torn in two.
        for one in range(len(points)):
            for neighbour in neighbours[one]:
                for push in range(4):
                    draw = draw * 48271 % 2147483647
                    other = draw % len(points) if push else neighbour
                    across, down = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
                    square = across * across + down * down
                    force = step * (repulsion / (0.1 + square) if push else -0.5) / (1 + square)
                    points[one, 0] += force * across
                    points[one, 1] += force * down
