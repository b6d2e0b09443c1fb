"""Principal component analysis. scikit-learn's whitens fully or not at all, and is slow to import."""

import numpy as np


def principal_axes(vectors: np.ndarray, count: int, whitening: float) -> np.ndarray:
    """Features x at most `count`, about the origin. A `whitening` of 1 gives all axes the same spread."""
    variances, axes = np.linalg.eigh((vectors.T @ vectors).astype(float) / len(vectors))
    variances = np.maximum(variances, 1e-6 * variances[-1] + 1e-30)
    return (axes / variances ** (whitening / 2))[:, ::-1][:, :count].astype(np.float32)
