"""Spherical k-means, for the centroids of an index and the letters of speech.

scikit-learn's `KMeans` learns the other letters. It has no spherical form, and is slow to import.
"""

import numpy as np

from audiohelix.toolbox.distance.cosine import unit_vectors


def spherical_kmeans(
    vectors: np.ndarray, start: np.ndarray, iterations: int
) -> tuple[np.ndarray, np.ndarray]:
    """Lloyd's steps on unit vectors from the centroids `start`: the centroids, and whose mean each is."""
    centroids = start.copy()
    for _ in range(iterations):
        (labels,) = nearest_centroids(vectors, centroids, 1)
        order = np.argsort(labels, kind="stable")
        used, firsts = np.unique(labels[order], return_index=True)
        centroids[used] = unit_vectors(np.add.reduceat(vectors[order], firsts))
    return centroids, labels


def nearest_centroids(vectors: np.ndarray, centroids: np.ndarray, count: int) -> np.ndarray:
    """`count` x vectors: the nearest centroid of each, then the next. Fewer if there are fewer centroids."""
    nearest = np.zeros((min(count, len(centroids)), len(vectors)), np.int64)
    batch = 2**22 // len(centroids)
    for first in range(0, len(vectors), batch):
        products = vectors[first : first + batch] @ centroids.T
        for choice in nearest[:, first : first + batch]:
            choice[:] = products.argmax(axis=1)
            products[np.arange(len(products)), choice] = -np.inf
    return nearest
